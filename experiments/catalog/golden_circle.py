"""Greene's value for the standard map: a check whose answer is known from outside the paper."""

import math
from collections.abc import Sequence

import numpy as np

from vptui.core import fits
from vptui.core.model import Model
from vptui.experiments import declarations as shared
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Params, Summary, Unit
from vptui.experiments.orbits.periodic import solver_seconds
from vptui.experiments.orbits.thresholds import (
    ThresholdExperiment,
    by_threshold,
    cautions,
    critical_value,
    threshold_columns,
)
from vptui.experiments.paper import published
from vptui.experiments.parameters import Numbers
from vptui.experiments.table import Table

MAX_LEVEL = 37


class GoldenCircle(ThresholdExperiment):
    name = "golden-circle"
    about = "Greene's value for the golden circle of the standard map, which is the map with b = c = 0"
    figure = "Section 2"
    position = 12
    parameters = (
        Numbers("levels", "2..20", "Level 13 is the orbit (377, 0, 610)", 0, MAX_LEVEL, whole=True),
        Numbers("thresholds", "0.25", "Values of |R| to look for", 1e-6, 1e6),
        *shared.SEARCH,
        *shared.model_parameters(Model(b=0.0, c=0.0)),
    )
    columns = threshold_columns(level=int)
    unit_columns = ("level", "threshold")

    def total(self, params: Params) -> int:
        return len(params["levels"]) * len(params["thresholds"])

    def seconds(self, params: Params, workers: int) -> float:
        return solver_seconds(
            [_orbit(level)[2] for level in params["levels"]], workers, len(params["thresholds"])
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [
            ("", *_orbit(level), level, each)
            for level in sorted(params["levels"])
            for each in params["thresholds"]
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        critical, scale = critical_value(table), _scale(params)
        lines = [f"ε_cr needs thresholds at {fits.MIN_POINTS} periods or more."]
        values: dict[str, object] = dict.fromkeys(("eps_cr", "eps_cr_interval", "k_cr", "k_cr_interval"))
        if critical:
            k, low, high = (scale * each for each in critical)
            lines = [f"k = 2π|a|ε_cr ≈ {fits.Estimate(k, low, high)}"]
            values = {"eps_cr": critical.value, "eps_cr_interval": list(critical[1:])}
            values |= {"k_cr": k, "k_cr_interval": [low, high]}
        if _is_standard_map(params):
            lines.append(f"Greene: k = {published.GREENE}")
        return Summary(lines + cautions(table), values)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        n, k, period = table["n"], _scale(params) * table["eps"], Axis("period n", log=True)
        series = [
            Series(f"|R| = {level:g}", n[rows], k[rows], rows=rows) for level, rows in by_threshold(table)
        ]
        if not _is_standard_map(params):
            return [Chart("thresholds", "Thresholds against period", period, Axis("k"), tuple(series))]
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


def _orbit(level: int) -> tuple[int, int, int]:
    m, n = 1, 1
    for _ in range(level):
        m, n = n, m + n
    return m, 0, n


def _scale(params: Params) -> float:
    return math.tau * abs(float(params["a"]))


def _is_standard_map(params: Params) -> bool:
    return bool(params["b"] == params["c"] == 0)


EXPERIMENT = GoldenCircle()
