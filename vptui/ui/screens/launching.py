"""The keys that lead to a new run."""

import asyncio
import contextlib
from functools import partial
from pathlib import Path

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment, Link
from vptui.experiments.discovery import find_experiment
from vptui.plot.scale import Scale
from vptui.results.refining import refined
from vptui.results.verification import launch_verification
from vptui.runs import Entry, RunError, Settings
from vptui.runs.store.experiment import experiment_to_repeat, unknown_code
from vptui.ui.background import Background
from vptui.ui.dialogs.launch_form import Filled, LaunchForm
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.screens.control import placement_of
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch
from vptui.ui.widgets.chart_view import ChartView

_DEEPER = {
    "curve": "residue curve",
    "portrait": "portrait",
    "zoom": "region to zoom into",
    "check": "torus to check",
    "approximants": "ε_cr to look at the orbits around",
}


class Launching:
    def __init__(self, store: Path, panes: Layout, watcher: StoreWatch) -> None:
        self._store, self._panes, self._watcher = store, panes, watcher

    async def open_form(self, experiment: Experiment, filled: Filled = Filled()) -> None:
        await self._panes.app.push_screen(LaunchForm(self._store, experiment, filled), self._launched)

    def _launched(self, entry: Entry | None) -> None:
        if entry is None:
            return
        self._panes.show_new(entry)
        self._watcher.wake()
        if entry.slurm is None and (warning := runs.logout_warning()):
            self._panes.notify(warning, severity="warning", timeout=30)

    async def action_again(self, zoomed: ChartView | None = None) -> None:
        """Open the form that extends the selected entry.

        It waits for its thread, so later keys find the form open.
        """
        if not (entry := self._panes.selected()):
            return
        view = (
            (zoomed.with_scales(zoomed.chart), zoomed.window)
            if zoomed and zoomed.chart and zoomed.window
            else None
        )

        async def repeat(wanted: bool | None = True) -> None:
            try:
                if wanted:
                    await self.open_form(*await asyncio.to_thread(_to_extend, entry, view))
            except (RunError, InputError) as error:
                self._panes.notify(str(error), severity="error")

        unknown = []
        with contextlib.suppress(RunError):  # `repeat` says what is damaged.
            unknown = await asyncio.to_thread(unknown_code, entry.runs[0])
        if not unknown:
            return await repeat()
        words = (
            f"{', '.join(unknown)} is not the code that this run keeps. To launch again, it is "
            "executed as it is now."
        )
        await self._panes.app.push_screen(Confirm("Execute the file?", words, "execute it", "back"), repeat)

    async def action_deeper(self, kind: str) -> None:
        pane, group = self._panes.pane, self._panes.comparison
        if kind == "zoom" and self._panes.detail is group and group.group and group.chart.can_refine:
            return await self.action_again(group.chart)
        if (
            kind == "zoom"
            and self._panes.detail is pane
            and pane.view is pane.chart
            and pane.chart.can_refine
        ):
            return await self.action_again(pane.chart)
        row = pane.row() if self._panes.detail is pane else None
        if not (row and pane.results):
            where = "a row, a failure or a point of a run's chart"
            pane.notify(
                "Press w first, for a row of each orbit" if pane.wide else f"Put the cursor on {where} first"
            )
        elif link := pane.results.links(row).get(kind):
            await self.open_form(*_to_follow(link))
        else:
            advice = (
                ". On a sweep, zoom in with + first, or press a and type a finer grid"
                if kind == "zoom"
                else ""
            )
            pane.notify(f"This row has no {_DEEPER[kind]}{advice}")

    def action_verify(self) -> None:
        """Verify the row under the cursor, or with no such row, a sample of the run."""
        if not (run := self._panes.selected_run()):
            return
        index = self._panes.pane.index if self._panes.inside else None
        if self._panes.inside and self._panes.pane.wide and self._panes.pane.view is self._panes.pane.table:
            self._panes.notify("Press w first, for a row of each orbit")
        elif index is not None and run.live:
            self._panes.notify("Rows change their places while a run is live; wait for it, or pause it")
        else:
            verify = partial(launch_verification, self._store, run, None if index is None else [index])
            Background(self._panes).start(verify, self._launched)


def _to_follow(link: Link) -> tuple[Experiment, Filled]:
    """Give a link's experiment and the values for its form, without those that are the defaults."""
    experiment = find_experiment(link.experiment)
    with contextlib.suppress(InputError):
        return experiment, Filled(Settings(experiment.changed(experiment.resolve(link.values))))
    return experiment, Filled(Settings(link.values))


def _to_extend(entry: Entry, view: tuple[Chart, tuple[Scale, Scale]] | None) -> tuple[Experiment, Filled]:
    experiment = experiment_to_repeat(entry.runs[0])
    settings = refined(entry, experiment, *view) if view else runs.settings_of(entry, experiment)
    return experiment, Filled(settings, placement_of(entry), entry.runs)
