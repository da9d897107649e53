"""The main screen: it keeps its panes up to date with the store, and hands each key to whoever acts on it."""

import contextlib
import inspect
import os
from pathlib import Path

from textual import actions, events
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widget import Widget

from vptui.runs import Run
from vptui.ui.dialogs.help import Help
from vptui.ui.keys import bindings
from vptui.ui.screens.announcing import announce
from vptui.ui.screens.browsing import Browsing
from vptui.ui.screens.control import Control
from vptui.ui.screens.exporting import Exporting
from vptui.ui.screens.hints import hints
from vptui.ui.screens.launching import Launching
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.key_bar import KeyBar
from vptui.ui.widgets.lines import Rows

_WHILE_FILTERING = ("open", "panes.back", "panes.next_pane")


class MainScreen(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS = bindings("Anywhere") + bindings("Runs") + bindings("Results")

    def __init__(self, store: Path) -> None:
        super().__init__()
        self.watcher, self.key_bar = StoreWatch(store), KeyBar()
        self.panes = Layout(start_at_runs=_has_folders(store))
        self.launching = Launching(store, self.panes, self.watcher)
        self.control = Control(self.panes, self.watcher)
        self.browsing, self.exporting = Browsing(self.panes), Exporting(self.panes)

    def compose(self) -> ComposeResult:
        yield from (self.panes, self.key_bar)

    def on_mount(self) -> None:
        self.panes.fit(*self.app.size)
        self.panes.visit(self.panes.side)
        self.call_after_refresh(self._start_watching)

    def on_resize(self, event: events.Resize) -> None:
        self.panes.fit(*event.size)

    def _start_watching(self) -> None:
        """Only after the first paint, which reading runs and importing pyarrow would hold up."""
        self.run_worker(self.watcher.follow(self._seen))

    def _seen(self, found: list[Run], trouble: str) -> None:
        listed = self.panes.runs
        before, first = listed.everything, not listed.looked
        if first or found != before or trouble != listed.notice:
            if not first and not listed.notice:
                announce(self.app, before, found)
            listed.take(found, trouble)
            if first and not found and self.focused is listed:
                self.panes.visit(self.panes.experiments)
        elif not any(run.live for run in found):
            return
        self.panes.sync()

    def on_layout_changed(self) -> None:
        self.key_bar.show(hints(self.panes))

    def on_chart_view_pointed(self) -> None:
        self.key_bar.show(hints(self.panes))

    async def on_rows_chosen(self, message: Rows.Chosen) -> None:
        if message.rows is self.panes.side:
            await self.action_open()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        meant = str(parameters[0]) if action == "hand_on" else action
        return self.focused is not self.panes.filter or meant.startswith(_WHILE_FILTERING)

    async def action_hand_on(self, action: str) -> None:
        """`control.pause` is `action_pause` of `self.control`."""
        part, name, arguments = actions.parse(action)
        if inspect.isawaitable(result := getattr(getattr(self, part), f"action_{name}")(*arguments)):
            await result

    async def action_open(self) -> None:
        panes = self.panes
        if self.focused is panes.filter:
            panes.visit(panes.runs)
        elif panes.detail is panes.about:
            await self.launching.open_form(panes.experiments.experiment)
        elif not panes.inside:
            panes.visit(panes.detail.view)

    async def action_help(self) -> None:
        groups: dict[Widget | None, str] = {self.panes.runs: "Runs", self.panes.pane.table: "Table"}
        first = "Chart" if isinstance(self.focused, ChartView) else groups.get(self.focused, "Anywhere")
        await self.app.push_screen(Help(first))

    async def perform(self, group: str, action: str) -> None:
        """Do what a key does, from wherever the focus is."""
        panes = self.panes
        target: Widget | None = self
        if group == "Chart" and (target := panes.open_chart()):
            panes.visit(target)
        elif group == "Table":
            panes.action_tab("table")
            target = panes.pane.table if panes.detail is panes.pane else None
        elif self.focused is panes.filter:
            panes.visit(panes.runs)
        if target:
            await self.app.run_action(action, target)


def _has_folders(store: Path) -> bool:
    with contextlib.suppress(OSError), os.scandir(store) as entries:
        return any(entry.is_dir() for entry in entries)
    return False
