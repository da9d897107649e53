"""Starting and pausing `reproduce`, which goes on when the app ends."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from vptui.runs.control.reproduce import Request, pause_reproduction, start_reproduction
from vptui.ui.background import Background
from vptui.ui.dialogs.questions import Menu
from vptui.ui.panes.experiment_list import Reproduction
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch
from vptui.ui.widgets.lines import plain

_WAYS = {
    "The whole paper, going on from the runs that are done": Request(),
    "Quickly, without the runs that take long": Request(quick=True),
    "The whole paper, with every run made again": Request(fresh=True),
}


class Reproducing:
    def __init__(self, store: Path, panes: Layout, watcher: StoreWatch) -> None:
        self._store, self._panes, self._watcher = store, panes, watcher
        self.paused_here = False

    def _do(self, act: Callable[[], object]) -> None:
        Background(self._panes).start(act, lambda _: self._watcher.wake())

    def show(self) -> None:
        self._panes.experiments.select(Reproduction().name)
        self._panes.visit(self._panes.experiments)
        self._panes.visit(self._panes.scorecard)

    async def start(self) -> None:
        if (card := self._panes.scorecard.card) and card.live:
            self._panes.notify("It is going on already; p pauses it")
            return

        def chosen(index: int | None) -> None:
            if index is not None:
                self.paused_here = False
                self._do(partial(start_reproduction, self._store, list(_WAYS.values())[index]))

        await self._panes.app.push_screen(
            Menu("Reproduce the paper", list(map(plain, _WAYS)), "start"), chosen
        )

    def pause(self) -> None:
        self.paused_here = True
        self._do(partial(pause_reproduction, self._store))
