"""The keys that pause, resume, promote, cancel, delete and label runs and groups."""

from collections.abc import Callable, Sequence
from functools import partial

from vptui import runs
from vptui.core.errors import InputError
from vptui.results import wording
from vptui.runs import Entry, Placement, RunError
from vptui.text import counted, size
from vptui.ui.background import Background
from vptui.ui.dialogs.questions import Confirm, Prompt
from vptui.ui.dialogs.resume_form import ResumeForm
from vptui.ui.screens.layout import Layout
from vptui.ui.screens.store_watch import StoreWatch

_MOST_REFUSALS, _MOST_NAMED = 3, 6
_SLOW_TO_CHANGE = 50


class Control:
    def __init__(self, panes: Layout, watcher: StoreWatch) -> None:
        self._panes, self._watcher = panes, watcher

    def _do(self, act: Callable[[Entry], object], entries: Sequence[Entry]) -> None:
        if (count := _count(entries)) >= _SLOW_TO_CHANGE:
            self._panes.notify(f"That takes a moment, for {counted(count, 'run')}")
        Background(self._panes).start(partial(_act_on_all, act, entries), lambda _: self._watcher.wake())

    def _chosen(self, fits: Callable[[Entry], bool], verb: str) -> list[Entry]:
        """Give the marked entries that the verb fits, or with none marked, the entry under the cursor."""
        if not (marked := self._panes.runs.marked_entries):
            return list(filter(None, [self._panes.selected()]))
        chosen = list(filter(fits, marked))
        if len(chosen) < len(marked):
            self._panes.notify(f"{_count(marked) - _count(chosen):,} of the marked runs cannot be {verb} now")
        return chosen

    def _announce(self, doing: str, entries: Sequence[Entry]) -> None:
        if entries and self._panes.runs.marked:
            self._panes.notify(f"{doing} {counted(_count(entries), 'run')}")

    def pause(self) -> None:
        self._announce("Pausing", entries := self._chosen(lambda entry: entry.live, "paused"))
        self._do(runs.pause, sorted(entries, key=lambda entry: -entry.created))

    def resume(self) -> None:
        self._announce("Resuming", entries := self._chosen(lambda entry: entry.resumable, "resumed"))
        for warning in (text for entry in entries for text in wording.edited_code(entry)):
            self._panes.notify(f"{warning} Press a for that.", severity="warning", timeout=15)
        self._do(_resume_in_place, sorted(entries, key=lambda entry: entry.created))

    def action_promote(self) -> None:
        """Move the chosen entries to the front of the queue, where they keep their order."""
        entries = self._chosen(lambda entry: bool(entry.counts["queued"]), "promoted")
        self._announce("Promoting", entries)
        self._do(runs.promote, sorted(entries, key=lambda entry: -(entry.position or 0)))

    async def action_resume_elsewhere(self) -> None:
        if (entry := self._panes.selected()) and entry.resumable:
            form = ResumeForm(_called([entry]), placement_of(entry), partial(runs.resume, entry))
            await self._panes.app.push_screen(form, lambda _: self._watcher.wake())
        elif entry:
            self._panes.notify(f"{entry.id} is {entry.state}, so there is nothing to resume")

    def action_resume_interrupted(self) -> None:
        stopped = self._panes.runs.interrupted[::-1]
        count = sum(run.resumable for entry in stopped for run in entry.runs)
        self._panes.notify(f"Resuming {counted(count, 'run')}" if stopped else "No run is interrupted")
        self._do(_resume_in_place, stopped)

    async def _confirm(
        self, entries: list[Entry], verb: str, result: str, act: Callable[[Entry], object]
    ) -> None:
        def answered(yes: bool | None) -> None:
            if yes:
                self._do(act, entries)

        what = f"the {entries[0].kind}" if len(entries) == 1 else counted(_count(entries), "run")
        keep = "keep it" if len(entries) == 1 else "keep them"
        question = Confirm(f"{verb.capitalize()} {what}?", f"{_called(entries)}: {result}", verb, keep)
        await self._panes.app.push_screen(question, answered)

    async def action_cancel(self) -> None:
        entries = self._chosen(_can_cancel, "cancelled")
        if entries and not _can_cancel(entries[0]):
            self._panes.notify(f"{entries[0].id} has ended, so there is nothing to cancel")
        elif entries:
            await self._confirm(
                entries, "cancel", "the rows so far are kept, but it cannot be resumed.", runs.cancel
            )

    async def action_remove(self) -> None:
        entries = self._chosen(lambda entry: not entry.live, "deleted")
        if entries and (entry := entries[0]).live:
            self._panes.notify(f"{entry.id} is {entry.state}; pause or cancel it first", severity="warning")
        elif entries:
            taken = size(sum(each.bytes for each in entries))
            is_group = len(entries) == 1 < _count(entries)
            result = f"{f'its {_count(entries):,} runs and ' * is_group}all results ({taken}) go for good."
            await self._confirm(entries, "delete", result, runs.remove)

    async def action_label(self, key: str) -> None:
        """Ask for the selected entry's new name or note. `key` is `name` or `note`."""
        if not (entry := self._panes.selected()):
            return

        def typed(text: str | None) -> None:
            if text is not None:
                self._do(lambda each: runs.label(each, **{key: text.strip()}), [entry])

        title, verb = (f"Rename {entry.id}", "rename") if key == "name" else (f"Note on {entry.id}", "save")
        await self._panes.app.push_screen(Prompt(title, getattr(entry, key), verb), typed)


def _count(entries: Sequence[Entry]) -> int:
    return sum(len(entry.runs) for entry in entries)


def _can_cancel(entry: Entry) -> bool:
    return entry.live or entry.resumable


def _called(entries: Sequence[Entry]) -> str:
    names = [" ".join(filter(None, (entry.name or entry.experiment, entry.id))) for entry in entries]
    return ", ".join(names[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else "")


def placement_of(entry: Entry) -> Placement:
    """Find where an entry ran last. On this machine and in a job, the number of workers is chosen afresh."""
    run = entry.runs[-1]
    return Placement((run.workers or None) if run.scheduler else None, run.scheduler, entry.slurm)


def _resume_in_place(entry: Entry) -> None:
    try:
        runs.resume(entry, placement := placement_of(entry))
    except (RunError, InputError) as error:
        elsewhere = entry.resumable and placement != Placement()
        raise RunError(f"{error} (W resumes {entry.id} elsewhere)" if elsewhere else str(error)) from None


def _act_on_all(act: Callable[[Entry], object], entries: Sequence[Entry]) -> None:
    """Apply an action to each entry, even if some refuse. The refusals are then raised together."""
    refusals = []
    for entry in entries:
        try:
            act(entry)
        except (RunError, InputError) as error:
            refusals.append(str(error))
    if len(refusals) > _MOST_REFUSALS:
        refusals[_MOST_REFUSALS:] = [f"and {len(refusals) - _MOST_REFUSALS} more"]
    if refusals:
        raise RunError("; ".join(refusals))
