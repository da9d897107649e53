"""An orbit's residue, place and error along its branch."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation.farey import Vector
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary
from vptui.experiments.orbits.periodic import fixed_eps_columns, result_columns, which_orbits
from vptui.experiments.orbits.tracing import Reading, TracingExperiment
from vptui.experiments.paper import summaries
from vptui.experiments.parameters import Choice, Number, Orbit, orbit_unit
from vptui.experiments.table import Row, Table, groups, ok_rows, row_at

MAX_POINTS = 10_000
MAX_ROWS = 200_000
_DECADES = ",".join(f"{step}e{power}" for power in range(-4, 1) for step in (1, 1.5, 2, 3, 5, 7))


class ResidueCurve(TracingExperiment):
    name = "residue-curve"
    question = "How does one orbit's residue grow with ε?"
    about = "R, z, δ and the error against ε, which shows why a threshold is where it is"
    figure = "Figs. 3–6a, 12"
    position = 6
    parameters = (
        Orbit("orbits", "2,1,4; 1,3,4; 1,1,3; 3,2,5", "The orbits to follow", many=True),
        shared.eps_values("0:0.15:151"),
        replace(shared.LINE, many=True),
        Number("threshold", "0.9", "The value of |R| to draw, and to report crossings of", 1e-6, 1e6),
        Choice(
            "between",
            "yes",
            "Add the solver's own steps, which find narrow peaks",
            ("yes", "no"),
            section="solver",
        ),
        *maps.MODEL,
    )
    presets = {
        "growth": {"orbits": "1,1,3; 2,1,4; 3,2,5", "eps": f"{_DECADES},10,15,20,30"},
        "error": {"orbits": "llr^30", "eps": "0.02:0.0265:131"},
        "spiral-short": {"orbits": "llr^8,llr^9,llr^10,llr^11,llr^12,llr^13", "eps": "0:0.04:161"},
        "spiral-long": {"orbits": "llr^24,llr^26,llr^28,llr^30,llr^32,llr^34", "eps": "0.025:0.0265:151"},
    }
    columns = {**fixed_eps_columns(), "requested": bool}
    main_columns = ("m1", "m2", "n", "line", "eps", "residue")
    error_columns = {"residue": "residue_error"}

    def validate(self, params: Params) -> None:
        super().validate(params)
        if len(params["eps"]) > MAX_POINTS or self.total(params) * len(params["eps"]) > MAX_ROWS:
            raise InputError(
                f"eps: the limit is {MAX_POINTS:,} values, and {MAX_ROWS:,} for all curves", "eps"
            )

    def seconds(self, params: Params, workers: int) -> float:
        periods, points = [orbit_unit(orbit).n for orbit in params["orbits"]], len(params["eps"]) + 60
        return self.solver_seconds(
            params, periods, workers, len(params["line"]), 12 * points
        ) + 2e-4 * points * self.total(params)

    def stops(self, params: Params) -> list[float]:
        return sorted(params["eps"])

    def reads_between(self, params: Params) -> bool:
        return bool(params["between"] == "yes")

    def traced_rows(self, params: Params, row: Row, readings: list[Reading]) -> list[Row]:
        rows = []
        for requested, found in readings:
            value = {"eps": found.eps, "residue_error": found.residue_error} if found.status == "ok" else {}
            rows.append(row | result_columns(found) | value | {"requested": requested})
        return rows

    def summary(self, params: Params, table: Table) -> Summary:
        lines, curves, level = [], [], params["threshold"]
        for label, rows in _curves(params, table):
            eps, residue = table["eps"][rows], table["residue"][rows]
            found = sorted(each for sign in (1, -1) for each in _crossings(eps, residue - sign * level))
            crossings = [value for _, value in found]
            extremes = _extremes(eps, residue, table["residue_error"][rows])
            places = [f"{value:.5g}" for value in crossings]
            near = ", ".join(places if len(places) <= 4 else [*places[:4], "…"])
            lines.append(
                f"{label}: |R| "
                + (f"crosses {level:g} near ε = {near}" if near else f"never crosses {level:g}")
            )
            curves.append(summaries.Curve(label, crossings, extremes))
        lines += [
            f"{self.label(row_at(table, index))} ends early: {table['status'][index]}"
            for index in np.flatnonzero(table["status"] != "ok").tolist()
        ]
        lines += which_orbits(params) + maps.which_solution(params, table)
        return Summary(lines or ["No curve so far."], summaries.CurvesSummary(curves).as_dict())

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        curves = summaries.CurvesSummary.read(values).curves
        first = min((curve.crossings[0] for curve in curves if curve.crossings), default=None)
        if first is None:
            return Headline("no crossing" if curves else "no curve", "first crossing")
        return Headline(f"crosses near {first:.3g}", "first crossing", first)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        curves, eps, level = _curves(params, table), table["eps"], params["threshold"]

        def lines(values: Any) -> tuple[Series, ...]:
            return tuple(Series(label, eps[rows], values[rows], "line", rows=rows) for label, rows in curves)

        def mark(label: str, height: float) -> Series:
            ends = np.array([min(params["eps"]), max(params["eps"])])
            return Series(label, ends, np.full(2, height), "outline")

        residue, window = table["residue"], 3 * max(level, 1.0)
        shown = np.clip(np.r_[residue[ok_rows(table)], level, -level], -window, window)
        height = Axis("R", low=float(shown.min()), high=float(shown.max()))
        size = np.where(np.abs(residue) > table["residue_error"], np.abs(residue), np.nan)
        marks = mark(f"|R| = {level:g}", level), mark("", -level)
        x, log_size = Axis("ε"), Axis("|R|", log=True)
        noise = "Residues within their rounding error are left out"
        return [
            Chart("residue", "Residue", x, height, (*marks, *lines(residue))),
            Chart("size", "Size of the residue", x, log_size, (marks[0], *lines(size)), note=noise),
            Chart("growth", "Growth of the residue", Axis("ε", log=True), log_size, lines(size), note=noise),
            Chart("z", "The orbit's action on its line", x, Axis("z"), lines(table["z"])),
            Chart("delta", "The orbit's δ", x, Axis("δ"), lines(table["delta"])),
            Chart("error", "The orbit's error", x, Axis("κ", log=True), lines(table["error"])),
        ]


def _curves(params: Params, table: Table) -> list[tuple[str, Any]]:
    found = groups(table, "path", "m1", "m2", "n", "line", rows=ok_rows(table))
    return [
        (f"{path or Vector(*orbit)} {line if len(params['line']) > 1 else ''}".strip(), rows)
        for (path, *orbit, line), rows in found
    ]


def _crossings(eps: Any, excess: Any) -> list[tuple[float, float]]:
    """Find where `excess` changes sign: each place among the rows, with its eps by linear interpolation."""
    before = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    share = excess[before] / (excess[before] - excess[before + 1])
    return list(
        zip((before + share).tolist(), (eps[before] + share * np.diff(eps)[before]).tolist(), strict=True)
    )


def _extremes(eps: Any, residue: Any, error: Any) -> list[summaries.Extreme]:
    """The turning points of R, each from the parabola through three rows."""
    rise, run = np.diff(residue), np.diff(eps)
    turns = (
        (rise[:-1] * rise[1:] < 0) & (run[:-1] * run[1:] > 0) & (np.abs(residue[1:-1]) > 100 * error[1:-1])
    )
    found = []
    for i in np.flatnonzero(turns):
        bend = (rise[i + 1] / run[i + 1] - rise[i] / run[i]) / (run[i] + run[i + 1])
        slope = rise[i] / run[i] + bend * run[i]
        place, height = eps[i + 1] - slope / (2 * bend), residue[i + 1] - slope**2 / (4 * bend)
        if math.isfinite(height):
            found.append(summaries.Extreme(float(place), float(height)))
    return found


EXPERIMENT = ResidueCurve()
