"""The main screen: it keeps its panes up to date with the store, and hands each key to whoever acts on it."""

import contextlib
import inspect
import os
from pathlib import Path

from textual import actions, events, on
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widget import Widget

from vptui.experiments.contract import Experiment
from vptui.experiments.discovery import Found
from vptui.ui.dialogs.help import Help
from vptui.ui.keys import bindings
from vptui.ui.panes.experiment_list import More
from vptui.ui.panes.run_list import RunList
from vptui.ui.screens.announcing import Announcing
from vptui.ui.screens.browsing import Browsing
from vptui.ui.screens.control import Control
from vptui.ui.screens.experiment_watch import follow_experiments
from vptui.ui.screens.exporting import Exporting
from vptui.ui.screens.hints import hints
from vptui.ui.screens.last_look import LastLook
from vptui.ui.screens.launching import Launching
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.reproducing import Reproducing
from vptui.ui.screens.sharing import Sharing
from vptui.ui.screens.store_watch import Look, StoreWatch
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.key_bar import KeyBar
from vptui.ui.widgets.lines import Rows
from vptui.ui.widgets.table_view import TableView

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
        self.reproducing = Reproducing(store, self.panes, self.watcher)
        self.sharing = Sharing(store, self.panes, self.watcher)
        self.announcing, self._last_look = Announcing(self), LastLook(store)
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
        """Start reading the store. This waits for the first paint, which importing pyarrow would hold up."""
        self.run_worker(self.watcher.follow(self._seen))
        self.run_worker(self.watcher.follow_up())

    @property
    def _quitting(self) -> bool:
        """Whether the app is ending. Its panes are taken down before its workers and messages end."""
        return not self.app.is_running

    def _found(self, found: Found) -> None:
        if not self._quitting:
            self.panes.experiments.take(found.experiments.values(), found.faults)
            self.panes.sync()

    def _seen(self, look: Look) -> None:
        if self._quitting:
            return
        listed, card = self.panes.runs, self.panes.scorecard.card
        first, changed = not listed.looked, look.runs != listed.everything or look.trouble != listed.notice
        reproducing = bool(card and card.live)
        if changed:
            before, is_news = listed.entries, not listed.notice
            listed.take(look.runs, look.trouble)
            if is_news:
                quiet = (
                    {run.id for run in look.card.needed}
                    if look.card and (reproducing or look.card.live)
                    else ()
                )
                news = [each for each in listed.entries if each.id not in quiet]
                self.announcing.ended(before, news)
                self.announcing.troubled(before, listed.entries)
            if not look.trouble and (unseen := self._last_look.update(listed.entries)):
                listed.unseen = unseen
                listed.relist()
        if look.card and look.card != card:
            self.panes.scorecard.take(look.card)
            if reproducing and not look.card.live and not self.reproducing.paused_here:
                self.announcing.reproduced(look.card)
        if first:
            self.run_worker(follow_experiments(self._found))
        if changed or look.live or look.card != card:
            self.announcing.entitle(listed.entries, look.card)
            self.panes.sync()

    @on(Layout.Changed)
    @on(ChartView.Pointed)
    def _offer_keys(self) -> None:
        if not self._quitting:
            self.key_bar.show(hints(self.panes))

    async def on_rows_chosen(self, message: Rows.Chosen) -> None:
        if message.rows in (self.panes.side, self.panes.comparison.table):
            await self.action_open()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        meant = str(parameters[0]) if action == "hand_on" else action
        return self.focused is not self.panes.filter or meant.startswith(_WHILE_FILTERING)

    async def action_hand_on(self, action: str) -> None:
        """Pass an action to a part of this screen: `control.cancel` calls `self.control.action_cancel`."""
        self.panes.sync()  # In a burst of keys, the message that the cursor has moved is still on its way.
        part, name, arguments = actions.parse(action)
        if inspect.isawaitable(result := getattr(getattr(self, part), f"action_{name}")(*arguments)):
            await result

    async def action_open(self) -> None:
        panes = self.panes
        if self.focused is panes.filter:
            panes.visit(panes.runs)
        elif panes.detail is panes.about and isinstance(experiment := panes.experiments.selected, Experiment):
            await self.launching.open_form(experiment)
        elif panes.detail is panes.about and isinstance(panes.experiments.selected, More):
            panes.experiments.toggle_fold()
            panes.visit(panes.experiments)
        elif panes.detail is panes.scorecard and not (panes.scorecard.card and panes.scorecard.card.claims):
            await self.reproducing.start()
        elif panes.detail is panes.comparison and panes.inside:
            if run := panes.comparison.pointed_run:
                panes.show_entry(run)
        elif self.focused is panes.runs and not panes.comparing and (group := panes.runs.group):
            panes.runs.toggle_group(group.id)
            panes.sync()
        elif not panes.inside:
            panes.visit(panes.detail.view)

    def action_pause(self) -> None:
        if self.panes.detail is self.panes.scorecard:
            self.reproducing.pause()
        else:
            self.control.pause()

    async def action_resume(self) -> None:
        if self.panes.detail is self.panes.scorecard:
            await self.reproducing.start()
        else:
            self.control.resume()

    async def action_help(self) -> None:
        groups = {RunList: "Runs", TableView: "Table", ChartView: "Chart"}
        first = next((group for kind, group in groups.items() if isinstance(self.focused, kind)), "Anywhere")
        await self.app.push_screen(Help(first))

    async def perform(self, group: str, action: str) -> None:
        """Do what a key does, from wherever the focus is."""
        panes = self.panes
        target: Widget | None = self
        if group == "Chart" and (target := panes.open_chart()):
            panes.visit(target)
        elif group == "Table":
            panes.action_tab("table")
            target = self.focused if isinstance(self.focused, TableView) else None
        elif self.focused is panes.filter:
            panes.visit(panes.runs)
        if target:
            await self.app.run_action(action, target)


def _has_folders(store: Path) -> bool:
    with contextlib.suppress(OSError), os.scandir(store) as entries:
        return any(entry.is_dir() for entry in entries)
    return False
