"""The thresholds of many tori, over the frequency plane."""

from collections.abc import Mapping, Sequence
from typing import Any

from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits import triangles
from vptui.experiments.orbits.thresholds import (
    cautions,
    most_robust,
    peak_headline,
    peak_series,
    shots,
    threshold_columns,
)
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Number, Path
from vptui.experiments.table import Table, ok_rows

LISTED = 5


class CriticalFunction(triangles.TriangleExperiment):
    name = "critical-function"
    question = "Which tori are the most robust, over all ω?"
    about = "Thresholds of many tori over the frequency plane, and the most robust ones"
    figure = "Figs. 17, 19b"
    position = 3
    parameters = (
        Path("triangles", "rrl,llr", "The triangles to sample; these two make the unit square", many=True),
        Number("depth", "10", "Each triangle gives 2^depth tori", 0, triangles.MAX_DEPTH, whole=True),
        shared.MIN_PERIOD,
        shared.THRESHOLD,
        shared.TAIL,
        *shared.SEARCH,
        *maps.MODEL,
    )
    presets = {"quick": {"depth": "7", "min_period": "1000"}, "fine": {"depth": "13"}}
    spans = ("triangles", "depth", "min_period")
    columns = threshold_columns(head=str)

    def validate(self, params: Params) -> None:
        super().validate(params)
        for triangle in params["triangles"]:
            triangles.check_periods(params, triangle, params["depth"], params["min_period"])

    def total(self, params: Params) -> int:
        return len(params["triangles"]) << int(params["depth"])

    def seconds(self, params: Params, workers: int) -> float:
        depth = params["depth"]
        periods = [
            triangles.typical_period(each, depth, params["min_period"]) for each in params["triangles"]
        ]
        return self.solver_seconds(params, periods, workers, 2**depth, shots(params))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        sampling = params["depth"], shared.tail_of(params), params["min_period"]
        return [torus for triangle in params["triangles"] for torus in triangles.tori(triangle, *sampling)]

    def summary(self, params: Params, table: Table) -> Summary:
        best = most_robust(table, ok_rows(table), LISTED)
        if not best:
            return Summary(
                ["No threshold so far.", *cautions(params, table)], summaries.CriticalSummary().as_dict()
            )
        lines = [f"Peak: {triangles.describe(best[0])}"]
        if maps.is_paper_map(params) and sorted(params["triangles"]) == ["llr", "rrl"]:
            lines.append(f"Paper: ε = {published.PEAK_EPS} at {published.PEAK_ORBIT}, of 2048 tori")
        lines += [f"{rank:4}. {triangles.describe(torus)}" for rank, torus in enumerate(best[1:], 2)]
        limit_line, limit = triangles.peak_limit(params, best[0])
        tori = list(map(summaries.Torus.read, best))
        values = summaries.CriticalSummary(tori[0], tori).as_dict()
        return Summary([*lines, f"The peak's l{limit_line[1:]}", *cautions(params, table)], values | limit)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        peak = summaries.CriticalSummary.read(values).peak
        return peak_headline(peak.eps if peak else None)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows = ok_rows(table)
        outline = triangles.outline("", params["triangles"])
        series = (
            Series("tori", table["delta"][rows], table["eps"][rows], rows=rows),
            peak_series(most_robust(table, rows), "delta", "eps"),
        )
        return [
            triangles.plane_chart(
                "plane", maps.titled(params, "The critical function", "Fig. 17"), table, rows, outline
            ),
            Chart(
                "delta", maps.titled(params, "Thresholds against δ", "Fig. 19b"), Axis("δ"), Axis("ε"), series
            ),
        ]


EXPERIMENT = CriticalFunction()
