"""The keys that pause, resume, cancel, delete and rename a run or a group."""

from collections.abc import Callable
from functools import partial

from vptui import runs
from vptui.core.errors import InputError
from vptui.results.wording import Entry
from vptui.runs import Group, Placement, RunError
from vptui.text import counted
from vptui.ui.background import Background
from vptui.ui.dialogs.questions import Confirm, Prompt
from vptui.ui.dialogs.resume_form import ResumeForm
from vptui.ui.panes.run_list import members
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch

_MOST_REFUSALS = 3
_SLOW_TO_CHANGE = 50


class Control:
    def __init__(self, panes: Layout, watcher: StoreWatch) -> None:
        self._panes, self._watcher = panes, watcher

    def _do(self, act: Callable[[], object], entry: Entry | None = None) -> None:
        if isinstance(entry, Group) and len(entry.runs) >= _SLOW_TO_CHANGE:
            self._panes.notify(f"That takes a moment, for {counted(len(entry.runs), 'run')}")
        Background(self._panes).start(act, lambda _: self._watcher.wake())

    def pause(self) -> None:
        if isinstance(entry := self._panes.selected(), Group):
            self._do(partial(runs.pause_group, entry), entry)
        elif entry:
            self._do(partial(runs.pause, entry))

    def resume(self) -> None:
        if entry := self._panes.selected():
            self._do(partial(_resume_all, [entry]), entry)

    async def action_resume_elsewhere(self) -> None:
        if (entry := self._panes.selected()) and entry.resumable:
            form = ResumeForm(_called(entry), placement_of(entry), partial(_resume, entry))
            await self._panes.app.push_screen(form, lambda _: self._watcher.wake())
        elif entry:
            self._panes.notify(f"{entry.id} is {entry.state}, so there is nothing to resume")

    def action_resume_interrupted(self) -> None:
        stopped = self._panes.runs.interrupted[::-1]
        count = sum(run.resumable for entry in stopped for run in members(entry))
        self._panes.notify(f"Resuming {counted(count, 'run')}" if stopped else "No run is interrupted")
        self._do(partial(_resume_all, stopped))

    async def _confirm(self, entry: Entry, verb: str, consequence: str, act: Callable[[], object]) -> None:
        title = f"{verb.capitalize()} the {'group' if isinstance(entry, Group) else 'run'}?"
        question = Confirm(title, f"{_called(entry)}: {consequence}", verb)
        await self._panes.app.push_screen(question, lambda yes: self._do(act, entry) if yes else None)

    async def action_cancel(self) -> None:
        if not (entry := self._panes.selected()):
            return
        if not (entry.live or entry.resumable):
            self._panes.notify(f"{entry.id} has ended, so there is nothing to cancel")
        elif isinstance(entry, Group):
            consequence = "its runs keep the rows they have, but none can be resumed."
            await self._confirm(entry, "cancel", consequence, partial(runs.cancel_group, entry))
        else:
            consequence = "it keeps the rows it has, but cannot be resumed."
            await self._confirm(entry, "cancel", consequence, partial(runs.cancel, entry))

    async def action_remove(self) -> None:
        if not (entry := self._panes.selected()):
            return
        if entry.live:
            self._panes.notify(f"{entry.id} is {entry.state}; pause or cancel it first", severity="warning")
        elif isinstance(entry, Group):
            consequence = f"its {counted(len(entry.runs), 'run')} and all their rows go for good."
            await self._confirm(entry, "delete", consequence, partial(runs.remove_group, entry))
        else:
            consequence = "its folder and all its rows go for good."
            await self._confirm(entry, "delete", consequence, partial(runs.remove, entry))

    async def action_rename(self) -> None:
        if not (entry := self._panes.selected()):
            return
        rename = (
            partial(runs.rename_group, entry) if isinstance(entry, Group) else partial(runs.rename, entry)
        )
        await self._panes.app.push_screen(
            Prompt(f"Rename {entry.id}", entry.name, "rename"),
            lambda name: None if name is None else self._do(partial(rename, name.strip())),
        )


def _called(entry: Entry) -> str:
    return " ".join(filter(None, (entry.name or entry.experiment, entry.id)))


def placement_of(entry: Entry) -> Placement:
    """Where it ran last. On this machine and in a job, the number of workers is chosen afresh."""
    run = members(entry)[-1]
    return Placement((run.workers or None) if run.scheduler else None, run.scheduler, entry.slurm)


def _resume(entry: Entry, placement: Placement) -> None:
    if isinstance(entry, Group):
        runs.resume_group(entry, **placement._asdict())
    else:
        runs.resume(entry, **placement._asdict())


def _resume_all(stopped: list[Entry]) -> None:
    """Each where it ran before. One that cannot be resumed does not hold up the others."""
    refusals = []
    for entry in stopped:
        try:
            _resume(entry, placement := placement_of(entry))
        except (RunError, InputError) as error:
            elsewhere = entry.resumable and placement != Placement()
            refusals.append(f"{error} (W resumes {entry.id} elsewhere)" if elsewhere else str(error))
    if len(refusals) > _MOST_REFUSALS:
        refusals[_MOST_REFUSALS:] = [f"and {len(refusals) - _MOST_REFUSALS} more"]
    if refusals:
        raise RunError("; ".join(refusals))
