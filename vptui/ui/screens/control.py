"""The keys that pause, resume, cancel, delete and rename."""

from collections.abc import Callable
from functools import partial

from vptui import runs
from vptui.core.errors import InputError
from vptui.runs import Run, RunError
from vptui.text import counted
from vptui.ui.background import Background
from vptui.ui.dialogs.questions import Confirm, Prompt
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch

_MOST_REFUSALS = 3


class Control:
    def __init__(self, panes: Layout, watcher: StoreWatch) -> None:
        self._panes, self._watcher = panes, watcher

    def _do(self, act: Callable[[], object]) -> None:
        Background(self._panes).start(act, lambda _: self._watcher.wake())

    def action_pause(self) -> None:
        if run := self._panes.selected():
            self._do(partial(runs.pause, run))

    def action_resume(self) -> None:
        if run := self._panes.selected():
            self._do(partial(_resume, [run]))

    def action_resume_interrupted(self) -> None:
        stopped = self._panes.runs.interrupted[::-1]
        self._panes.notify(f"Resuming {counted(len(stopped), 'run')}" if stopped else "No run is interrupted")
        self._do(partial(_resume, stopped))

    async def _confirm(self, run: Run, verb: str, consequence: str, act: Callable[[Run], object]) -> None:
        called = " ".join(filter(None, (run.name or run.experiment, run.id)))
        question = Confirm(f"{verb.capitalize()} the run?", f"{called}: {consequence}", verb)
        await self._panes.app.push_screen(question, lambda yes: self._do(partial(act, run)) if yes else None)

    async def action_cancel(self) -> None:
        if (run := self._panes.selected()) and (run.live or run.resumable):
            await self._confirm(
                run, "cancel", "it keeps the rows it has, but cannot be resumed.", runs.cancel
            )
        elif run:
            self._panes.notify(f"{run.id} has ended, so there is nothing to cancel")

    async def action_remove(self) -> None:
        if (run := self._panes.selected()) and run.live:
            self._panes.notify(f"{run.id} is {run.state}; pause or cancel it first", severity="warning")
        elif run:
            await self._confirm(run, "delete", "its folder and all its rows go for good.", runs.remove)

    async def action_rename(self) -> None:
        if run := self._panes.selected():
            await self._panes.app.push_screen(
                Prompt(f"Rename {run.id}", run.name, "rename"),
                lambda name: None if name is None else self._do(partial(runs.rename, run, name.strip())),
            )


def _resume(stopped: list[Run]) -> None:
    """Each where it ran before. One that cannot be resumed does not hold up the others."""
    refusals = []
    for run in stopped:
        try:
            runs.resume(
                run, workers=(run.workers or None) if run.scheduler else None, scheduler=run.scheduler
            )
        except (RunError, InputError) as error:
            way_out = f" (`vptui resume {run.id}` resumes it on this machine)" if run.scheduler else ""
            refusals.append(f"{error}{way_out}")
    if len(refusals) > _MOST_REFUSALS:
        refusals[_MOST_REFUSALS:] = [f"and {len(refusals) - _MOST_REFUSALS} more"]
    if refusals:
        raise RunError("; ".join(refusals))
