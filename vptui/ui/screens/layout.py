"""The main screen's panes: which of them show what, and where the focus is."""

import contextlib
import os
from pathlib import Path

from textual import events
from textual.app import ComposeResult
from textual.containers import Container, Vertical
from textual.screen import Screen
from textual.widget import Widget

from vptui.runs import Run
from vptui.ui import states
from vptui.ui.background import Background
from vptui.ui.panes.compare_pane import ComparePane
from vptui.ui.panes.pages import about_experiment
from vptui.ui.panes.run_list import ExperimentList, RunList
from vptui.ui.panes.run_pane import RunPane, TabBar
from vptui.ui.screens.hints import hints
from vptui.ui.screens.store_watch import StoreWatch, newly_stopped
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.key_bar import KeyBar
from vptui.ui.widgets.lines import Rows, plain
from vptui.ui.widgets.page import Page

_NARROWEST_FOR_TWO = 76
_MOST_NOTICES = 3


class Workbench(Screen[None]):
    AUTO_FOCUS = ""

    def __init__(self, store: Path) -> None:
        super().__init__()
        self.store, self.watcher = store, StoreWatch(store)
        self.experiments, self.runs = ExperimentList(), RunList()
        self.filter = Field(placeholder="id, name, state, c=0.5", id="filter")
        self.about, self.pane, self.comparison = Page(id="experiment"), RunPane(), ComparePane()
        self.key_bar = KeyBar()
        self.side: Rows = self.runs if _has_folders(store) else self.experiments
        """The list that the right-hand pane follows."""
        self.comparing = False
        self.looked = False
        self._described = ""
        self._describer = Background(self)

    def compose(self) -> ComposeResult:
        with Container(id="body"):
            yield Vertical(self.experiments, self.runs, self.filter, id="side")
            yield Container(self.about, self.pane, self.comparison, id="panes")
        yield self.key_bar

    def on_mount(self) -> None:
        self._fit(*self.app.size)
        self.visit(self.side)
        self.call_after_refresh(self._start_watching)

    def _start_watching(self) -> None:
        """Only after the first paint, which reading runs and importing pyarrow would hold up."""
        self.run_worker(self.watcher.follow(self._seen))

    def on_resize(self, event: events.Resize) -> None:
        self._fit(*event.size)

    def _fit(self, width: int, height: int) -> None:
        self.set_class(width < _NARROWEST_FOR_TWO, "-narrow")
        self.set_class(width >= 120, "-wide")
        self.experiments.styles.height = min(self.experiments.count + 2, max(height * 3 // 8, 3))
        self.set_class(height < 10, "-low")

    @property
    def narrow(self) -> bool:
        return self.has_class("-narrow")

    @property
    def detail(self) -> Page | RunPane | ComparePane:
        if self.side is self.runs and self.comparing:
            return self.comparison
        return self.pane if self.side is self.runs and (self.runs.run or not self.looked) else self.about

    @property
    def detail_view(self) -> Widget:
        return self.detail if isinstance(self.detail, Page) else self.detail.view

    @property
    def inside(self) -> bool:
        return self.focused not in (self.experiments, self.runs, self.filter, None)

    def visit(self, widget: Widget) -> None:
        if isinstance(widget, ExperimentList | RunList):
            self.side = widget
            self.remove_class("-filled")
        self.set_focus(widget, scroll_visible=False)
        self.sync()

    def sync(self) -> None:
        """Bring every pane into line with the lists and the focus."""
        self.comparing &= len(self.runs.marked) > 1
        detail = self.detail
        for pane in (self.about, self.pane, self.comparison):
            pane.display = pane is detail
        if self.focused is None or (
            self.inside and not all(node.display for node in self.focused.ancestors_with_self)
        ):
            self.set_focus(self.detail_view if self.inside else self.side, scroll_visible=False)
        self.set_class(self.inside, "-inside")
        for each in (self.experiments, self.runs):
            each.set_class(each is not self.side, "-idle")
        self.filter.display = self.focused is self.filter or bool(self.filter.value)
        if detail is self.comparison:
            self.comparison.show(self.runs.marked_runs)
        elif detail is self.pane and self.runs.run:
            self.pane.show(self.runs.run)
        elif detail is self.about and self._described != (experiment := self.experiments.experiment).name:
            self._described = experiment.name
            self.about.entitle(plain(experiment.name), plain(experiment.figure))
            self.about.rewind()
            self._describer.start(lambda: about_experiment(experiment), self.about.show)
        self.key_bar.show(hints(self))

    def _seen(self, found: list[Run], trouble: str) -> None:
        before, first = self.runs.everything, not self.looked
        if first or found != before or trouble != self.runs.notice:
            stopped = [] if first or self.runs.notice else newly_stopped(before, found)
            self.runs.everything, self.runs.notice, self.looked = found, trouble, True
            self.runs.relist()
            self._announce(stopped)
            if first and not found and self.focused is self.runs:
                self.visit(self.experiments)
        elif not any(run.live for run in found):
            return
        self.sync()

    def _announce(self, stopped: list[Run]) -> None:
        if len(stopped) > _MOST_NOTICES:
            self.app.notify(f"{len(stopped):,} runs have ended")
            return
        for run in stopped:
            bad = states.state_of(run) in ("failed", "interrupted", "damaged")
            self.app.notify(states.ending(run), severity="error" if bad else "information")

    def on_descendant_focus(self) -> None:
        if isinstance(self.focused, ExperimentList | RunList):
            self.side = self.focused
        self.sync()

    def on_rows_moved(self) -> None:
        self.sync()

    def on_chart_view_pointed(self) -> None:
        self.key_bar.show(hints(self))

    def on_tab_bar_picked(self, message: TabBar.Picked) -> None:
        self.action_tab(message.tab)

    def on_input_changed(self) -> None:
        self.runs.words = self.filter.value
        self.runs.relist()
        self.sync()

    def action_next_pane(self, step: int) -> None:
        stops = [self.experiments, self.runs, self.detail_view]
        if self.detail is self.comparison:
            stops.append(self.comparison.legend)
        at = stops.index(self.focused) if self.focused in stops else 0
        self.visit(stops[(at + step) % len(stops)])

    def show_run(self) -> bool:
        """Put the selected run in the right-hand pane, if there is one."""
        self.side, self.comparing = self.runs if self.runs.run else self.side, False
        self.sync()
        return self.detail is self.pane

    def action_tab(self, tab: str) -> None:
        if self.show_run():
            self.pane.open_tab(tab)
            self.visit(self.pane.view)

    def action_filter(self) -> None:
        self.visit(self.runs)
        self.filter.display = True
        self.visit(self.filter)

    def action_fill(self) -> None:
        if self.has_class("-filled"):
            self.remove_class("-filled")
        else:
            self.visit(self.detail_view)
            self.add_class("-filled")

    def action_back(self) -> None:
        chart = self.comparison.chart if self.comparing else self.pane.chart
        if self.focused is chart and chart.point:
            chart.point_at(None)
            return
        if not self.inside and not self.comparing:
            if not self.filter.value and self.focused is not self.filter:
                self.runs.marked = []
            self.filter.value = self.runs.words = ""
            self.runs.relist()
        self.comparing = False
        self.visit(self.side)


def _has_folders(store: Path) -> bool:
    with contextlib.suppress(OSError), os.scandir(store) as entries:
        return any(entry.is_dir() for entry in entries)
    return False
