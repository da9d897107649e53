"""Closing in on the most robust torus, one triangle at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import farey
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits import triangles
from vptui.experiments.orbits.thresholds import cautions, most_robust, peak_headline, shots, threshold_columns
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Number, Path
from vptui.experiments.table import Row, Table, groups, ok_rows


@dataclass(frozen=True, repr=False)
class StageUnit(triangles.TorusUnit):
    stage: int


class CriticalZoom(triangles.TriangleExperiment):
    name = "critical-zoom"
    question = "Which is the most robust torus of the paper's map?"
    about = "Zooms into the triangle that holds the peak, stage by stage, to find the last torus"
    figure = "Fig. 18"
    position = 4
    parameters = (
        Path("triangle", "r^2l^6", "The first triangle"),
        Number("depth", "9", "Each stage has 2^depth tori", 1, triangles.MAX_DEPTH, whole=True),
        Number(
            "step", "3", "Levels from one stage's triangle to the next", 1, triangles.MAX_DEPTH, whole=True
        ),
        Number("stages", "8", "Triangles in all", 1, 100, whole=True),
        shared.MIN_PERIOD,
        Number(
            "final_period", "25000", "Repeat the last triangle at this period; 0 for no", 0, 1e7, whole=True
        ),
        shared.THRESHOLD,
        shared.TAIL,
        *shared.SEARCH,
        *maps.MODEL,
    )
    presets = {"quick": {"depth": "6", "stages": "4", "min_period": "2000", "final_period": "8000"}}
    spans = ("triangle", "depth", "step", "stages", "min_period", "final_period")
    columns = threshold_columns(stage=int, head=str)
    main_columns = ("stage", "m1", "m2", "n", "omega1", "omega2", "eps")

    def validate(self, params: Params) -> None:
        super().validate(params)
        if params["step"] > params["depth"] and params["stages"] > 1:
            raise InputError(
                "step: it cannot exceed depth, since the peak's head picks the next triangle", "step"
            )
        period = max(params["min_period"], params["final_period"])
        triangles.check_periods(
            params, params["triangle"], _levels(params, params["stages"]) + params["depth"], period
        )

    def stages(self, params: Params) -> int:
        return int(params["stages"] + 1 if params["final_period"] else params["stages"])

    def total(self, params: Params) -> int:
        return self.stages(params) << int(params["depth"])

    def seconds(self, params: Params, workers: int) -> float:
        periods = (
            triangles.typical_period(
                params["triangle"], _levels(params, stage) + params["depth"], _period(params, stage)
            )
            for stage in range(1, self.stages(params) + 1)
        )
        return sum(
            self.solver_seconds(params, [period], workers, 2 ** params["depth"], shots(params))
            for period in periods
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        number, triangle = stage + 1, params["triangle"]
        if stage > 0:
            rows = ok_rows(earlier)
            peaks = most_robust(earlier, rows[earlier["stage"][rows] == stage])
            if not peaks:
                return []
            triangle = _triangle(params, number, peaks[0]["head"])
        tori = triangles.tori(triangle, params["depth"], shared.tail_of(params), _period(params, number))
        return [StageUnit(**vars(torus), stage=number) for torus in tori]

    def summary(self, params: Params, table: Table) -> Summary:
        peaks = [peak for peak, _ in _stages(table)]
        if not peaks:
            return Summary(
                ["No threshold so far.", *cautions(params, table)], summaries.ZoomSummary().as_dict()
            )
        lines = [f"Peak: {triangles.describe(peaks[-1])}"]
        if maps.is_paper_map(params) and params["triangle"] == "rrl^6":
            eps, error, omega = published.LAST_EPS, published.LAST_EPS_ERROR, published.LAST_OMEGA
            lines.append(f"Paper: ε = {eps} ± {error}, ω = {omega}")
        lines += [f"Stage {peak['stage']}: {triangles.describe(peak)}" for peak in peaks]
        limit_line, limit = triangles.peak_limit(params, peaks[-1])
        lines += [
            f"The peak's head: {farey.format_path(peaks[-1]['head'])}",
            limit_line,
            *cautions(params, table),
        ]
        stages = [
            summaries.StagePeak.read(peak | {"triangle": _triangle(params, peak["stage"], peak["head"])})
            for peak in peaks
        ]
        return Summary(lines, summaries.ZoomSummary(stages[-1], stages).as_dict() | limit)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        peak = summaries.ZoomSummary.read(values).peak
        return peak_headline(peak.eps if peak else None)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        stages = _stages(table)
        charts = []
        for peak, rows in reversed(stages):
            stage = peak["stage"]
            triangle = _triangle(params, stage, peak["head"])
            outlines = [triangles.outline("triangle", [triangle])]
            if stage < params["stages"]:
                outlines.append(triangles.outline("next", [_triangle(params, stage + 1, peak["head"])]))
            title = f"Stage {stage}: level-{len(triangle)} triangle, period ≥ {_period(params, stage)}"
            charts.append(triangles.plane_chart(f"stage-{stage}", title, table, rows, *outlines))
        x, y, rows = (np.array([peak[name] for peak, _ in stages]) for name in ("stage", "eps", "index"))
        series = (Series("", x, y, "line"), Series("peak", x, y, "peak", rows=rows))
        return [
            *charts[:1],
            Chart("peaks", "The peak by stage", Axis("stage"), Axis("ε"), series),
            *charts[:0:-1],
        ]


def _levels(params: Params, stage: int) -> int:
    """Count the levels from the first triangle to that of a stage. The final stage repeats the last one."""
    return int((min(stage, params["stages"]) - 1) * params["step"])


def _period(params: Params, stage: int) -> int:
    return int(params["final_period" if stage > params["stages"] else "min_period"])


def _triangle(params: Params, stage: int, head: str) -> str:
    return head[: len(farey.parse_path(params["triangle"])) + _levels(params, stage)]


def _stages(table: Table) -> list[tuple[Row, Any]]:
    """List each stage's peak, with the indices of the stage's good rows."""
    return [(most_robust(table, rows)[0], rows) for _, rows in groups(table, "stage", rows=ok_rows(table))]


EXPERIMENT = CriticalZoom()
