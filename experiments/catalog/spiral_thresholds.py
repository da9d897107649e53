"""Residue thresholds along one Farey path, and their limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vptui.core.rotation import tails
from vptui.core.statistics import fits
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit, WideTable
from vptui.experiments.orbits import torus
from vptui.experiments.orbits.periodic import OrbitUnit
from vptui.experiments.orbits.thresholds import (
    ThresholdExperiment,
    by_threshold,
    cautions,
    critical_headline,
    critical_value,
    shots,
    threshold_columns,
)
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Numbers
from vptui.experiments.table import Table, groups, ok_rows

_PERIODS_IN_VIEW = 40
_PRINTED = 5e-7
"""The error that rounds a threshold to seven decimals, so that several columns fit side by side."""
PERIOD = Axis("period n", log=True)


@dataclass(frozen=True, repr=False)
class LevelUnit(OrbitUnit):
    level: int
    best: bool
    threshold: float


class SpiralThresholds(torus.OfOneTorus, ThresholdExperiment):
    name = "spiral-thresholds"
    question = "At which ε does the paper's spiral torus break?"
    about = "Where the residues of a torus's approximants reach each threshold, and the limit ε_cr"
    figure = "Table 6, Fig. 13"
    position = 1
    parameters = (
        shared.HEAD,
        torus.LEVELS,
        Numbers("thresholds", "0.5,0.9,1.5", "Values of |R| to look for", 1e-6, 1e6),
        shared.TAIL,
        torus.OMEGA,
        *shared.SEARCH,
        *maps.MODEL,
    )
    presets = {
        "long": {"levels": "0..49"},
        "most-robust": {"head": shared.MOST_ROBUST_HEAD, "levels": "0..20"},
        "papers-last": {"head": published.LAST_HEAD, "levels": "0..18"},
    }
    columns = threshold_columns(level=int, best=bool)
    main_columns = ("level", "m1", "m2", "n", "threshold", "eps")
    spans = ("levels", "thresholds")

    def total(self, params: Params) -> int:
        return len(torus.level_orbits(params)) * len(params["thresholds"])

    def seconds(self, params: Params, workers: int) -> float:
        periods = [orbit.n for *_, orbit in torus.level_orbits(params)]
        return self.solver_seconds(params, periods, workers, len(params["thresholds"]), 2 * shots(params))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        orbits = torus.level_orbits(params)
        first, second, *_ = *torus.omega_of(params), 0.0
        best = tails.best_approximants((first, second), max(orbit.n for *_, orbit in orbits))
        periods = {each.n for each in best}  # as in Table 6, it is the period that is marked
        return [
            LevelUnit(path, *orbit, level, orbit.n in periods, threshold)
            for level, path, orbit in orbits
            for threshold in params["thresholds"]
        ]

    def wide_table(self, params: Params, table: Table) -> WideTable:
        """Lay the rows out as Table 6: a row for each level, and a column for each threshold."""
        _, first, place = np.unique(table["level"], return_index=True, return_inverse=True)
        wide, errors, headings = {name: table[name][first] for name in ("level", "m1", "m2", "n")}, {}, {}
        for (threshold,), rows in sorted(groups(table, "threshold"), key=lambda each: each[0]):
            headings[name := f"eps@{threshold:.10g}"] = f"ε at |R| = {threshold:.10g}"
            wide[name], errors[name] = np.full((2, len(first)), np.nan)
            wide[name][place[rows]], errors[name][place[rows]] = (
                table["eps"][rows],
                np.fmax(table["eps_error"][rows], _PRINTED),
            )
        status, failed = np.full(len(first), "ok", object), table["status"] != "ok"
        status[place[failed]] = table["status"][failed]
        return WideTable(wide | {"best": table["best"][first], "status": status}, errors, headings)

    def summary(self, params: Params, table: Table) -> Summary:
        critical = critical_value(table)
        best = sorted(set(table["n"][table["best"]].tolist()))
        found = summaries.SpiralSummary(best_periods=best)
        values: dict[str, Any] = {"fit": None}
        if critical is None:
            lines = [f"ε_cr needs thresholds at {fits.MIN_POINTS} periods or more."]
        else:
            lines = [f"ε_cr ≈ {critical}"]
            found = summaries.SpiralSummary(critical.value, (critical.low, critical.high), best)
            threshold, _, fit = fit_excess(table, critical.value)
            if fit:
                lines.append(f"Fit at |R| = {threshold:g}: ε − ε_cr = {fit}")
                values["fit"] = fit._asdict() | {"threshold": threshold}
        if torus.is_spiral(params):
            amplitude, exponent = published.SPIRAL_FIT
            eps, error = published.SPIRAL_EPS, published.SPIRAL_EPS_ERROR
            lines.append(f"Paper: ε_cr = {eps:.5f} ± {error:.5f}, ε − ε_cr = {amplitude} n^{exponent}")
            values["paper"] = {
                "eps_cr": eps,
                "eps_cr_error": error,
                "amplitude": amplitude,
                "exponent": exponent,
            }
        elif critical:
            lines.append(
                "A short fit can miss. breakup gives an interval that is tested on many maps and tori."
            )
        described, limit_values = torus.describe(params)
        lines += [
            *self.resonance_lines(params),
            *described,
            *torus.reach_of_digits(params),
            f"Best approximants: n = {', '.join(map(str, best)) or 'none'}",
            *cautions(params, table),
        ]
        return Summary(lines, found.as_dict() | values | limit_values)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        found = summaries.SpiralSummary.read(values)
        return critical_headline("ε_cr", found.eps_cr, found.eps_cr_interval)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        n, eps = table["n"], table["eps"]
        sequences = by_threshold(table)
        series = [Series(f"|R| = {level:g}", n[rows], eps[rows], rows=rows) for level, rows in sequences]
        best = np.intersect1d(np.flatnonzero(table["best"]), _main_sequence(table)[1])
        series.append(Series("best approximant", n[best], eps[best], "peak", rows=best))
        if torus.is_spiral(params) and len(ok_rows(table)):
            ends = np.array([n.min(), n.max()])
            series.append(
                Series("paper's ε_cr", ends, np.full(2, published.SPIRAL_EPS), "reference", joined=True)
            )
        whole = Chart("all-periods", "Thresholds against period", PERIOD, Axis("ε", log=True), tuple(series))
        return [
            _longest(params, table, replace(whole, name="thresholds")),
            _convergence(params, table),
            whole,
        ]


def _longest(params: Params, table: Table, chart: Chart) -> Chart:
    """Chart the longest orbits alone. Beside the shortest, their thresholds would all lie on one line."""
    shortest = max(orbit.n for *_, orbit in torus.level_orbits(params)) / _PERIODS_IN_VIEW
    rows = (rows := ok_rows(table))[table["n"][rows] >= shortest]
    if shortest < 10 or len(np.unique(table["n"][rows])) < 4:
        return chart
    kept = tuple(
        each.only(each.x >= shortest) if each.rows is not None else replace(each, x=each.x.clip(shortest))
        for each in chart.series
    )
    title = f"Thresholds against period, from {table['n'][rows].min():,} on"
    return replace(chart, title=title, y=Axis("ε"), series=kept)


def _main_sequence(table: Table) -> tuple[float, Any]:
    """Return the sequence of orbits whose threshold is nearest to the 0.9 of Fig. 13."""
    return min(by_threshold(table), key=lambda each: abs(each[0] - 0.9), default=(0.9, np.array([], int)))


def fit_excess(table: Table, critical: float) -> tuple[float, Any, fits.PowerLaw | None]:
    """Fit a power law to eps - critical. Return it with the threshold and the rows that it was fitted to."""
    threshold, rows = _main_sequence(table)
    return threshold, rows, fits.power_law(table["n"][rows].astype(float), table["eps"][rows] - critical)


def _convergence(params: Params, table: Table) -> Chart:
    series, note = [], f"ε_cr needs thresholds at {fits.MIN_POINTS} periods or more."
    if critical := critical_value(table):
        threshold, rows, fit = fit_excess(table, critical.value)
        n, note = table["n"][rows], f"ε_cr = {critical.value:.6g}"
        ends = np.array([n.min(), n.max()], float)
        series.append(Series(f"|R| = {threshold:g}", n, table["eps"][rows] - critical.value, rows=rows))
        if fit:
            series.append(Series("fit", ends, fit.amplitude * ends**fit.exponent, "line"))
            note += f"; fit {fit}"
        if torus.is_spiral(params):
            amplitude, exponent = published.SPIRAL_FIT
            series.append(Series("paper's fit", ends, amplitude * ends**exponent, "reference", joined=True))
    title = maps.titled(params, "Convergence of the thresholds", "Fig. 13")
    return Chart("convergence", title, PERIOD, Axis("ε − ε_cr", log=True), tuple(series), note=note)


EXPERIMENT = SpiralThresholds()
