"""The keys that lead to a new run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vptui import runs
from vptui.experiments import all_experiments
from vptui.experiments.contract import Experiment
from vptui.runs import Run
from vptui.ui.dialogs.launch_form import LaunchForm
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch

_DEEPER = {"curve": "residue curve", "portrait": "portrait", "zoom": "triangle to zoom into"}


class Launching:
    def __init__(self, store: Path, panes: Layout, watcher: StoreWatch) -> None:
        self._store, self._panes, self._watcher = store, panes, watcher

    async def open_form(self, experiment: Experiment, values: Mapping[str, Any] | None = None) -> None:
        await self._panes.app.push_screen(LaunchForm(self._store, experiment, values), self._launched)

    def _launched(self, run: Run | None) -> None:
        if run is None:
            return
        self._panes.show_new(run)
        self._watcher.wake()
        if warning := runs.logout_warning():
            self._panes.notify(warning, severity="warning", timeout=30)

    async def action_again(self) -> None:
        if not (run := self._panes.selected()):
            return
        if experiment := all_experiments().get(run.experiment):
            await self.open_form(experiment, run.params | {"--scheduler": run.scheduler})
        else:
            self._panes.notify(
                run.problem or f"This version has no experiment {run.experiment}", severity="error"
            )

    async def action_deeper(self, kind: str) -> None:
        pane = self._panes.pane
        row = pane.row() if self._panes.detail is pane else None
        if not (row and pane.results):
            pane.notify("Put the cursor on a row, a failure or a point of a run's chart first")
        elif link := pane.results.links(row).get(kind):
            await self.open_form(all_experiments()[link.experiment], link.values)
        else:
            pane.notify(f"This row has no {_DEEPER[kind]}")
