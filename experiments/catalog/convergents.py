"""A torus's approximants at fixed eps, and the point that they tend to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits import torus
from vptui.experiments.orbits.periodic import OrbitExperiment, OrbitUnit, fixed_eps_columns
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.paper import published, summaries
from vptui.experiments.table import Table, groups, ok_rows

SPREAD_LEVELS = 5
"""The approximants spiral in on their limit, once around in about this many levels."""


@dataclass(frozen=True, repr=False)
class Approximant(OrbitUnit):
    level: int
    eps: float


class Convergents(torus.OfOneTorus, OrbitExperiment):
    name = "convergents"
    question = "Do a torus's periodic orbits settle or blow up at this ε?"
    about = "Residue, place and error of a torus's approximants at given ε, and their limit point"
    figure = "Figs. 6b, 11; Table 5"
    position = 7
    parameters = (
        shared.HEAD,
        torus.LEVELS,
        shared.eps_values("0,0.01,0.02,0.0259"),
        shared.TAIL,
        torus.OMEGA,
        shared.LINE,
        *maps.MODEL,
    )
    columns = fixed_eps_columns(level=int)
    main_columns = ("eps", "level", "n", "z", "delta", "residue")
    spans = ("levels", "eps")
    error_columns = {"residue": "residue_error"}

    def total(self, params: Params) -> int:
        return len(torus.level_orbits(params)) * len(params["eps"])

    def seconds(self, params: Params, workers: int) -> float:
        return self.solver_seconds(
            params, (orbit.n for *_, orbit in torus.level_orbits(params)), workers, len(params["eps"])
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        orbits = torus.level_orbits(params)
        return [
            Approximant(path, *orbit, level, eps) for eps in params["eps"] for level, path, orbit in orbits
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        lines, limits = [], []
        for (eps,), rows in groups(table, "eps", rows=ok_rows(table)):
            z, delta, last = table["z"][rows], table["delta"][rows], rows[-1]
            spread = max(np.ptp(each[-SPREAD_LEVELS:]) for each in (z, delta)) if len(rows) > 1 else None
            within = f" ± {spread:.1g}" if spread is not None else ""
            n, residue = table["n"].item(last), table["residue"].item(last)
            lines.append(
                f"ε = {eps:g}: (z, δ) → ({z[-1]:.8f}, {delta[-1]:.8f}){within}; R = {residue:.2g} at n = {n}"
            )
            limits.append(summaries.LimitPoint(eps, z[-1], delta[-1], spread, n, residue))
        if torus.is_spiral(params) and params["line"] == "S1" and published.SPIRAL_EPS in params["eps"]:
            lines.append(f"Paper, at ε = {published.SPIRAL_EPS}: {published.SPIRAL_POINT}")
        described, limit = torus.describe(params)
        found = summaries.ConvergentsSummary(limits).as_dict() | limit
        lines += [*described, *self.resonance_lines(params), *torus.reach_of_digits(params)]
        return Summary(lines + cautions(params, table), found)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        limits = summaries.ConvergentsSummary.read(values).limits
        if not limits:
            return Headline("no orbit", "limit z")
        last = max(limits, key=lambda each: each.eps)
        ends = () if last.spread is None else (last.z - last.spread, last.z + last.spread)
        return Headline(f"z → {last.z:.5f}", "limit z", last.z, *ends)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        sequences = [(eps, rows) for (eps,), rows in groups(table, "eps", rows=ok_rows(table))]

        def points(values: Any, rows: Any, eps: float, **bars: Any) -> Series:
            return Series(f"ε = {eps:g}", table["n"][rows], values, rows=rows, **bars)

        residues, places, errors = [], [], []
        for eps, rows in sequences:
            places.append(points(np.abs(table["z"][rows[:-1]] - table["z"][rows[-1]]), rows[:-1], eps))
            errors.append(points(table["error"][rows], rows, eps))
            if eps > 0:
                size, error = np.abs(table["residue"][rows]), table["residue_error"][rows]
                residues.append(
                    points(size, rows, eps, low=np.maximum(size - error, size / 100), high=size + error)
                )
        period, gap = Axis("period n", log=True), Axis("|z − z of the longest|", log=True)
        return [
            Chart(
                "residues",
                maps.titled(params, "Residues by period", "Fig. 6b"),
                period,
                Axis("|R|", log=True),
                tuple(residues),
            ),
            Chart(
                "position",
                maps.titled(params, "Convergence of the action", "Fig. 11"),
                period,
                gap,
                tuple(places),
            ),
            Chart("error", "The orbits' errors", period, Axis("κ", log=True), tuple(errors)),
        ]


EXPERIMENT = Convergents()
