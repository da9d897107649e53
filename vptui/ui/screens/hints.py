"""Which keys the footer offers: at most six, and only those that would do something now."""

import functools
import shutil
from collections.abc import Iterator
from itertools import islice

from vptui import runs
from vptui.experiments.contract import Experiment
from vptui.results.verification import can_verify
from vptui.runs import Entry, Run
from vptui.ui.panes.experiment_list import More
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.sharing import is_waiting
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.key_bar import Hint

_DEEPER = {
    "curve": ("g", "curve"),
    "portrait": ("o", "portrait"),
    "zoom": ("z", "finer"),
    "check": ("T", "check"),
    "approximants": ("O", "orbits"),
}
_MANY_CHARTS = 4


def hints(panes: Layout) -> list[Hint]:
    if panes.focused is panes.filter:
        return [("enter", "keep the filter"), ("esc", "clear it")]
    entry = panes.runs.entry
    if panes.detail is panes.scorecard:
        offers = _for_the_scorecard(panes)
    elif panes.detail is panes.about or entry is None:
        offers = _for_an_experiment(panes)
    elif not panes.inside:
        offers = _in_the_list(panes, entry)
    elif panes.detail is panes.pane and isinstance(entry, Run):
        offers = _in_a_run(panes, entry)
    else:
        offers = _in_a_comparison(panes)
    go_on = any(each.live for each in panes.runs.entries) and not runs.quit_warning()
    return [*islice(offers, 4), ("?", "help"), ("q", "quit (runs go on)" if go_on else "quit")]


def _for_the_scorecard(panes: Layout) -> Iterator[Hint]:
    card = panes.scorecard.card
    if card and card.claims and not panes.inside:
        yield "enter", "read"
    yield ("p", "pause") if card and card.live else ("r", "reproduce")
    yield from (("pagedown", "more"), ("esc", "back")) if panes.inside else ()
    if panes.runs.entry and not panes.inside:
        yield "tab", "runs"


def _for_an_experiment(panes: Layout) -> Iterator[Hint]:
    if isinstance(panes.experiments.selected, Experiment):
        yield "enter", "launch"
    elif isinstance(panes.experiments.selected, More):
        yield "enter", "fold" if panes.experiments.unfolded else "unfold"
    if panes.runs.entry:
        yield "tab", "runs"
    if panes.runs.interrupted:
        yield "R", "resume all"
    yield "ctrl+p", "search"


@functools.cache
def _has_slurm() -> bool:
    return shutil.which("sbatch") is not None


def _control(entry: Entry) -> Iterator[Hint]:
    if entry.live:
        yield "p", "pause"
    elif entry.resumable:
        yield "r", "resume"


def _in_the_list(panes: Layout, entry: Entry) -> Iterator[Hint]:
    listed, is_group = panes.runs, entry.kind == "group"
    yield "enter", "close" if is_group and listed.open_group else "open"
    if listed.words.strip():
        yield "A", "mark all"
    if is_waiting(entry):
        yield "U", "read and trust"
    if is_group:
        yield "c", "compare"
    if (entry.position or 0) > 1:
        yield "P", "promote"
    yield from _control(entry)
    if entry.live:
        yield "x", "cancel"
    if not entry.experiment:
        yield "d", "delete"
    if listed.interrupted:
        yield "R", "resume all"
    if entry.resumable and not entry.live and _has_slurm():
        yield "W", "elsewhere"
    if entry.experiment and not is_group:
        yield from (("c", "compare"), ("d", "delete")) if listed.marked else ()
        yield "space", "mark"
    if entry.experiment:
        yield from (("a", "extend"), ("e", "export"))


def _other_charts(view: ChartView) -> Iterator[Hint]:
    if len(view.charts) > _MANY_CHARTS:
        yield "m", "charts"
    elif len(view.charts) > 1:
        yield "]", "next chart"


def _in_a_run(panes: Layout, run: Run) -> Iterator[Hint]:
    pane, focused = panes.pane, panes.focused
    row = pane.row()
    links = pane.results.links(row) if row and pane.results else {}
    on_the_row = [(key, links[name].word or word) for name, (key, word) in _DEEPER.items() if name in links]
    if row and row.get("status") == "ok" and can_verify(run):
        on_the_row.append(("V", "verify"))
    if isinstance(focused, ChartView) and focused.can_refine:
        on_the_row = [_DEEPER["zoom"], *(hint for hint in on_the_row if hint[0] != "z")]
    if not isinstance(focused, ChartView):
        if focused is pane.table:
            has_wide = run.experiment == "spiral-thresholds"
            yield ("w", "rows" if pane.wide else "Table 6") if has_wide else ("s", "sort")
            yield from [("esc", "all rows")] if pane.table.where else []
        yield from (*on_the_row, *_control(run))
        yield ("/", "filter") if focused is pane.table else ("y", "copy")
    elif focused.point:
        yield from (*on_the_row, ("+", "closer"), ("y", "copy"))
    else:
        yield from (
            *on_the_row,
            *_control(run),
            ("arrows", "cursor"),
            *_other_charts(focused),
            ("e", "export"),
        )
    if not (focused is pane.table and pane.table.where):
        yield "esc", "back"


def _in_a_comparison(panes: Layout) -> Iterator[Hint]:
    pane = panes.comparison
    if pane.pointed_run:
        yield "enter", "go to the run"
    if pane.chart.can_refine:
        yield _DEEPER["zoom"]
    if panes.focused is pane.table:
        yield from (("s", "sort"), ("/", "filter"))
    else:
        yield from (("2", "table"), ("]", "next chart"))
    yield from (("e", "export"), ("esc", "back"))
