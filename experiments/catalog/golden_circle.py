"""Greene's value for the standard map: a check whose answer is known from outside the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core.orbits import short_orbits
from vptui.core.rotation.farey import Vector
from vptui.core.statistics import fits
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits.periodic import OrbitUnit
from vptui.experiments.orbits.thresholds import (
    ThresholdExperiment,
    by_threshold,
    cautions,
    critical_headline,
    critical_value,
    threshold_columns,
)
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Numbers
from vptui.experiments.table import Table

MAX_LEVEL = 37


@dataclass(frozen=True, repr=False)
class FibonacciUnit(OrbitUnit):
    level: int
    threshold: float


class GoldenCircle(ThresholdExperiment):
    name = "golden-circle"
    question = "Does the method give Greene's value for the standard map?"
    about = "Greene's value for the golden circle of the standard map, which is the map with b = c = 0"
    figure = "Section 2"
    position = 12
    parameters = (
        Numbers("levels", "2..20", "Level 13 is the orbit (377, 0, 610)", 0, MAX_LEVEL, whole=True),
        Numbers("thresholds", "0.25", "Values of |R| to look for", 1e-6, 1e6),
        *shared.SEARCH,
        *maps.model_parameters(b=0.0, c=0.0),
    )
    columns = threshold_columns(level=int)
    compared = ("k_cr",)
    spans = ("levels", "thresholds")
    main_columns = ("level", "m1", "n", "threshold", "eps")

    def total(self, params: Params) -> int:
        return len(params["levels"]) * len(params["thresholds"])

    def seconds(self, params: Params, workers: int) -> float:
        return self.solver_seconds(
            params, [_orbit(level).n for level in params["levels"]], workers, len(params["thresholds"])
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [
            FibonacciUnit("", *_orbit(level), level, each)
            for level in sorted(params["levels"])
            for each in params["thresholds"]
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        critical, model = critical_value(table), self.model(params)
        lines, found = (
            [f"ε_cr needs thresholds at {fits.MIN_POINTS} periods or more."],
            summaries.GoldenSummary(),
        )
        if critical and (scale := short_orbits.standard_scale(model)):
            k = fits.Estimate(*(scale * each for each in critical))
            lines = [f"k = {maps.standard_k(params)}_cr ≈ {k}"]
            found = summaries.GoldenSummary(
                critical.value, (critical.low, critical.high), k.value, (k.low, k.high)
            )
        elif critical:
            lines = [f"ε_cr ≈ {critical}"]
            found = summaries.GoldenSummary(critical.value, (critical.low, critical.high))
        if short_orbits.is_standard_map(model):
            lines.append(f"Greene: k = {published.GREENE}")
        else:
            lines.append(
                "Greene's value is left out: it needs a force of sin 2πx₁ alone, and Ω₁ linear in z."
            )
        return Summary(lines + cautions(params, table), found.as_dict())

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        found = summaries.GoldenSummary.read(values)
        critical = critical_headline("ε_cr", found.eps_cr, found.eps_cr_interval)
        if found.k_cr is None:
            return critical
        # Only the words name k. The value is ε_cr on every map, so that a sweep can compare it.
        return critical._replace(text=critical_headline("k_cr", found.k_cr, found.k_cr_interval).text)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        scale = short_orbits.standard_scale(self.model(params))
        n, k, period = table["n"], (scale or 1.0) * table["eps"], Axis("period n", log=True)
        series = [
            Series(f"|R| = {level:g}", n[rows], k[rows], rows=rows) for level, rows in by_threshold(table)
        ]
        if not short_orbits.is_standard_map(self.model(params)):
            height = Axis("k" if scale else "ε")
            return [Chart("thresholds", "Thresholds against period", period, height, tuple(series))]
        gaps = tuple(
            Series(each.label, each.x, np.abs(each.y - published.GREENE), rows=each.rows) for each in series
        )
        series.append(
            Series("Greene", np.sort(n), np.full(len(n), published.GREENE), "reference", joined=True)
        )
        return [
            Chart("convergence", "Distance from Greene's value", period, Axis("|k − k_cr|", log=True), gaps),
            Chart("thresholds", "Thresholds against period", period, Axis("k"), tuple(series)),
        ]


def _orbit(level: int) -> Vector:
    m, n = 1, 1
    for _ in range(level):
        m, n = n, m + n
    return Vector(m, 0, n)


EXPERIMENT = GoldenCircle()
