"""All the points of long periodic orbits, which trace out the torus or what is left of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits.periodic import OrbitAtEps, OrbitExperiment, fixed_eps_columns
from vptui.experiments.orbits.portraits import portrait_charts
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.parameters import Orbit, orbit_unit
from vptui.experiments.table import Row, Table, groups, ok_rows

MAX_POINTS = 2_500_000
MAX_PORTRAITS = 100


class TorusPortrait(OrbitExperiment):
    name = "torus-portrait"
    question = "What does a torus look like before and after it breaks?"
    about = "The points of long orbits in projection, before and after their torus breaks"
    figure = "Figs. 14, 15"
    position = 9
    parameters = (
        Orbit("orbits", "llr^30,llr^32,llr^34", "The orbits to draw", many=True),
        shared.eps_values("0.025,0.0259,0.0265"),
        shared.LINE,
        *maps.MODEL,
    )
    presets = {"holes": {"orbits": "llr^34", "eps": "0.0265"}}
    columns = fixed_eps_columns(t=int, x1=float, x2=float)
    main_columns = ("n", "eps", "t", "x1", "x2", "z")
    spans = ("orbits", "eps")
    error_columns = {"residue": "residue_error"}
    batch = 8

    def validate(self, params: Params) -> None:
        super().validate(params)
        points = sum(_periods(params)) * len(params["eps"])
        if points > MAX_POINTS or self.total(params) > MAX_PORTRAITS:
            raise InputError(
                f"these orbits and values of eps make {self.total(params):,} portraits "
                f"of {points:,} points in all; the limits are {MAX_PORTRAITS} and {MAX_POINTS:,}"
            )

    def total(self, params: Params) -> int:
        return len(params["orbits"]) * len(params["eps"])

    def seconds(self, params: Params, workers: int) -> float:
        periods, copies = _periods(params), len(params["eps"])
        return self.solver_seconds(params, periods, workers, copies) + 2e-6 * copies * sum(periods)

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [OrbitAtEps(*orbit_unit(orbit), eps) for orbit in params["orbits"] for eps in params["eps"]]

    def rows(self, params: Params, row: Row, job: Any) -> list[Row]:
        (found,) = super().rows(params, row, job)
        if found["status"] != "ok":
            return [found]
        x1, x2, z = periodic.points(job, self.model(params))
        return [found | {"t": np.arange(len(z)), "x1": x1, "x2": x2, "z": z}]

    def summary(self, params: Params, table: Table) -> Summary:
        lines, portraits = [], []
        for name, eps, rows in _portraits(table):
            residue, z = table["residue"].item(rows[0]), table["z"][rows]
            lines.append(
                f"{name} at ε = {eps:g}: {len(rows)} points, R = {residue:.4g}, "
                f"z from {z.min():.4f} to {z.max():.4f}"
            )
            portraits.append({"orbit": name, "eps": eps, "residue": residue, "z_range": [z.min(), z.max()]})
        return Summary([*(lines or ["No orbit so far."]), *cautions(params, table)], {"portraits": portraits})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        sizes = [abs(each["residue"]) for each in values.get("portraits", [])]
        if not sizes:
            return Headline("no orbit", "largest |R|")
        return Headline(
            f"|R| {'=' if len(sizes) == 1 else 'up to'} {max(sizes):.3g}", "largest |R|", max(sizes)
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        angles, sides = [], []
        for number, (name, eps, rows) in enumerate(_portraits(table), 1):
            title = f"{name} at ε = {eps:g}, R = {table['residue'][rows[0]]:.3g}"
            which = f"{name.strip('()').replace(', ', '_').replace('^', '')}-eps{eps!r}"
            above, side = portrait_charts(table, rows, title)
            angles.append(replace(above, name=f"angles-{which}", aliases=(f"angles-{number}",)))
            sides.append(replace(side, name=f"side-{which}", aliases=(f"side-{number}",)))
        nothing = portrait_charts(table, np.array([], int), "No orbit so far")[0]
        return angles + sides or [replace(nothing, aliases=("angles-1",))]


def _periods(params: Params) -> list[int]:
    return [orbit_unit(orbit).n for orbit in params["orbits"]]


def _portraits(table: Table) -> list[tuple[str, float, Any]]:
    found = groups(table, "m1", "m2", "n", "eps", rows=ok_rows(table))
    return [(table["path"][rows[0]] or str(Vector(*orbit)), eps, rows) for (*orbit, eps), rows in found]


EXPERIMENT = TorusPortrait()
