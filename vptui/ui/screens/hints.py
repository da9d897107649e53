"""Which keys the footer offers: at most six, and only those that would do something now."""

from typing import TYPE_CHECKING

from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.key_bar import Hint

if TYPE_CHECKING:
    from vptui.ui.screens.layout import Workbench

_DEEPER = {"curve": ("g", "curve"), "portrait": ("o", "portrait"), "zoom": ("z", "zoom triangle")}


def hints(bench: "Workbench") -> list[Hint]:
    if bench.focused is bench.filter:
        return [("enter", "keep the filter"), ("esc", "clear it")]
    live = any(run.live for run in bench.runs.everything)
    return [*_offers(bench)[:4], ("?", "keys"), ("q", "quit (runs go on)" if live else "quit")]


def _offers(bench: "Workbench") -> list[Hint]:
    run, focused = bench.runs.run, bench.focused
    rescue = [("R", "resume all")] * bool(bench.runs.interrupted)
    if bench.detail is bench.about or run is None:
        return [("enter", "launch"), *[("tab", "runs")] * bool(run), *rescue, ("ctrl+p", "commands")]
    control = [("p", "pause")] if run.live else [("r", "resume")] * run.resumable
    if not bench.inside:
        marks = ("c", "compare") if bench.runs.marked else ("space", "mark")
        if not run.experiment:
            return [("enter", "open"), ("d", "delete"), *rescue]
        offers = [("enter", "open"), *control, *[("x", "cancel")] * run.live, *rescue, marks]
        return [*offers, ("a", "again"), ("e", "export")]
    row = bench.pane.row() if bench.detail is bench.pane else None
    links = bench.pane.results.links(row) if row and bench.pane.results else {}
    deeper = [hint for name, hint in _DEEPER.items() if name in links]
    if isinstance(focused, ChartView):
        if focused.point:
            return [*deeper, ("+", "closer"), ("y", "copy"), ("esc", "back")]
        return [
            *control,
            ("arrows", "cursor"),
            *[("]", "next chart")] * (len(focused.charts) > 1),
            ("e", "export"),
            ("esc", "back"),
        ]
    return [
        *[("s", "sort")] * (focused is bench.pane.table),
        *deeper,
        *control,
        ("y", "copy"),
        ("esc", "back"),
    ]
