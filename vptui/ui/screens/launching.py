"""The keys that lead to a new run."""

import asyncio
import contextlib
from functools import partial
from pathlib import Path

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment, Link
from vptui.experiments.discovery import find_experiment
from vptui.experiments.parameters import Numbers
from vptui.results.descriptions import written
from vptui.results.verification import launch_verification
from vptui.runs import Entry, Group, Run, RunError
from vptui.runs.store.experiment import experiment_to_repeat, unknown_code
from vptui.ui.background import Background
from vptui.ui.dialogs.launch_form import Filled, LaunchForm
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.screens.control import placement_of
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch

_DEEPER = {
    "curve": "residue curve",
    "portrait": "portrait",
    "zoom": "region to zoom into",
    "check": "torus to check",
}


class Launching:
    def __init__(self, store: Path, panes: Layout, watcher: StoreWatch) -> None:
        self._store, self._panes, self._watcher = store, panes, watcher

    async def open_form(self, experiment: Experiment, filled: Filled | None = None) -> None:
        await self._panes.app.push_screen(LaunchForm(self._store, experiment, filled), self._launched)

    def _launched(self, entry: Entry | None) -> None:
        if entry is None:
            return
        self._panes.show_new(entry)
        self._watcher.wake()
        if entry.slurm is None and (warning := runs.logout_warning()):
            self._panes.notify(warning, severity="warning", timeout=30)

    async def action_again(self) -> None:
        """It waits for the thread, so that the keys that follow find the form open."""
        if not (entry := self._panes.selected()):
            return

        async def repeat(wanted: bool | None = True) -> None:
            try:
                if wanted:
                    await self.open_form(*await asyncio.to_thread(_to_repeat, entry))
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
        pane = self._panes.pane
        row = pane.row() if self._panes.detail is pane else None
        if not (row and pane.results):
            pane.notify("Put the cursor on a row, a failure or a point of a run's chart first")
        elif link := pane.results.links(row).get(kind):
            await self.open_form(*_to_follow(link))
        else:
            pane.notify(f"This row has no {_DEEPER[kind]}")

    def action_verify(self) -> None:
        """The row under the cursor. With no such row, a sample of them all."""
        if not (run := self._panes.selected_run()):
            return
        index = self._panes.pane.index if self._panes.inside else None
        if index is not None and run.live:
            self._panes.notify("Rows change their places while a run is live; wait for it, or pause it")
        else:
            verify = partial(launch_verification, self._store, run, None if index is None else [index])
            Background(self._panes).start(verify, self._launched)


def _to_follow(link: Link) -> tuple[Experiment, Filled]:
    """Without the values that it would have anyway."""
    experiment = find_experiment(link.experiment)
    with contextlib.suppress(InputError):
        return experiment, Filled(experiment.changed(experiment.resolve(link.values)))
    return experiment, Filled(link.values)


def _to_repeat(entry: Entry) -> tuple[Experiment, Filled]:
    run = entry.runs[0]
    if not run.experiment:
        raise RunError(run.problem)
    experiment = experiment_to_repeat(run)
    if not experiment.listed:
        raise RunError(f"{experiment.name} has no form; V on the run that it checks starts it again")
    preset = run.preset if run.preset in experiment.presets else None
    values = _settings(experiment, run, preset)
    if isinstance(entry, Run):
        return experiment, Filled(values, preset, placement=placement_of(entry))
    fixed = {name: text for name, text in values.items() if name not in entry.varied}
    each = " ".join(f"{name}={_values_of(entry, name)}" for name in entry.varied)
    return experiment, Filled(fixed, preset, each, placement_of(entry))


def _settings(experiment: Experiment, run: Run, preset: str | None) -> dict[str, str]:
    """What was set at its launch, and whatever has had its default changed since."""
    declared = [each.name for each in experiment.parameters_for(run.params) if each.name in run.params]
    values = {
        name: written(run, name)
        for name in declared
        if name in (run.beyond_preset if preset else run.changed)
    }
    with contextlib.suppress(InputError):
        now = experiment.resolve(values, preset)
        values |= {name: written(run, name) for name in declared if now[name] != run.params[name]}
    return values


def _values_of(group: Group, name: str) -> str:
    values = [run.params.get(name) for run in group.runs]
    if all(type(value) is float for value in values):
        return Numbers(name, "", "").write(list(dict.fromkeys(values)))
    texts = dict.fromkeys(written(run, name) for run in group.runs)
    return ("; " if any("," in text for text in texts) else ",").join(texts)
