"""Which keys the footer offers: at most six, and only those that would do something now."""

from collections.abc import Iterator
from itertools import islice

from vptui.runs import Run
from vptui.ui.screens.layout import Layout
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.key_bar import Hint

_DEEPER = {"curve": ("g", "curve"), "portrait": ("o", "portrait"), "zoom": ("z", "zoom triangle")}


def hints(panes: Layout) -> list[Hint]:
    if panes.focused is panes.filter:
        return [("enter", "keep the filter"), ("esc", "clear it")]
    run = panes.runs.run
    if panes.detail is panes.about or run is None:
        offers = _for_an_experiment(panes)
    else:
        offers = _inside(panes, run) if panes.inside else _in_the_list(panes, run)
    live = any(run.live for run in panes.runs.everything)
    return [*islice(offers, 4), ("?", "help"), ("q", "quit (runs go on)" if live else "quit")]


def _for_an_experiment(panes: Layout) -> Iterator[Hint]:
    yield "enter", "launch"
    if panes.runs.run:
        yield "tab", "runs"
    if panes.runs.interrupted:
        yield "R", "resume all"
    yield "ctrl+p", "commands"


def _control(run: Run) -> Iterator[Hint]:
    if run.live:
        yield "p", "pause"
    elif run.resumable:
        yield "r", "resume"


def _in_the_list(panes: Layout, run: Run) -> Iterator[Hint]:
    yield "enter", "open"
    yield from _control(run)
    if run.live:
        yield "x", "cancel"
    if not run.experiment:
        yield "d", "delete"
    if panes.runs.interrupted:
        yield "R", "resume all"
    if run.experiment:
        yield ("c", "compare") if panes.runs.marked else ("space", "mark")
        yield from (("a", "again"), ("e", "export"))


def _inside(panes: Layout, run: Run) -> Iterator[Hint]:
    pane, focused = panes.pane, panes.focused
    row = pane.row() if panes.detail is pane else None
    links = pane.results.links(row) if row and pane.results else {}
    deeper = [hint for name, hint in _DEEPER.items() if name in links]
    if not isinstance(focused, ChartView):
        if focused is pane.table:
            yield "s", "sort"
        yield from (*deeper, *_control(run), ("y", "copy"))
    elif focused.point:
        yield from (*deeper, ("+", "closer"), ("y", "copy"))
    else:
        yield from (*_control(run), ("arrows", "cursor"))
        if len(focused.charts) > 1:
            yield "]", "next chart"
        yield "e", "export"
    yield "esc", "back"
