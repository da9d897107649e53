"""The store: a folder of runs."""

import difflib
import os
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from vptui.core.errors import InputError
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry, SameEntry, grouped, with_groups
from vptui.runs.store.imported import names_in
from vptui.runs.store.order import positions
from vptui.runs.store.run import Run, read_run
from vptui.runs.store.supervision import Supervision, Supervisors

_SETTLED = 3.0
"""The age in seconds from which a folder's time is trusted. A younger one may change unseen."""


def store_path(given: str | os.PathLike[str] | None = None) -> Path:
    """An absolute path. The folder is made by the first launch."""
    chosen = os.environ.get("VPTUI_STORE") if given is None else os.fspath(given)
    if not chosen:
        import platformdirs

        chosen = os.path.join(platformdirs.user_data_dir("vptui"), "runs")
    store = Path(os.path.abspath(os.path.expanduser(chosen)))
    if os.path.exists(store) and not os.path.isdir(store):
        raise InputError(f"the store {store} is a file, not a folder")
    return store


def run_folders(store: Path) -> list[str]:
    """The names that may be runs. Hidden folders are runs half made or half removed."""
    try:
        return [name for name in names_in(store) if not name.startswith(".")]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise RunError(f"cannot read the store {store}: {error.strerror}") from None


class _Known(NamedTuple):
    changed: float | None
    """The folder's time, unless that is too recent to go by."""
    group: Supervision | None
    run: Run | None


_UNKNOWN = _Known(None, None, None)


class Listing:
    """A store's runs, for those who look again and again."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self._known: dict[str, _Known] = {}
        self._newest_first: list[Run] = []
        self._queued: dict[str, tuple[Run, Run]] = {}

    def poll(self) -> list[Run]:
        """List the runs, newest first. One that has not changed costs one stat, and is the same object.

        Raises RunError if the store cannot be read.
        """
        known, now, supervisors = {}, time.time(), Supervisors(self.store)
        prefix, news = f"{self.store}/", False
        for name in run_folders(self.store):
            try:
                changed = os.stat(prefix + name).st_mtime
            except OSError:
                continue
            stamp, group, run = known[name] = self._known.get(name, _UNKNOWN)
            if stamp == changed and not (run and _may_have_changed(run, group, supervisors)):
                continue
            if (fresh := read_run(self.store / name, supervisors)) != run:
                run, news = fresh, True
            group = supervisors.of_shared(run.shared_folder) if run and run.shared_folder else None
            known[name] = _Known(changed if abs(now - changed) > _SETTLED else None, group, run)
        if news or known.keys() != self._known.keys():
            self._newest_first = self.in_order(each.run for each in known.values() if each.run)
        self._known = known
        return list(self._newest_first)

    def in_order(self, unsorted: Iterable[Run]) -> list[Run]:
        """Sort the runs newest first, and number the queued ones unless their Slurm job is pending."""
        runs = sorted(unsorted, key=lambda run: (run.created, run.id))
        places = {r.id: r.place for r in runs if r.place and not (r.job and r.job.state == "PENDING")}
        found, before, self._queued = positions(places), self._queued, {}
        for index, run in enumerate(runs):
            if position := found.get(run.id):
                source, numbered = before.get(run.id, (None, run))
                if source is not run or numbered.position != position:
                    numbered = replace(run, position=position)
                runs[index], self._queued[run.id] = numbered, (run, numbered)
        return runs[::-1]

    def entry(self, name: str) -> Entry:
        """The run or the group of this id, as it is now. Raises RunError if it has been removed."""
        if (run := read_run(self.store / name)) and not run.place:
            return run
        related = with_groups([each for each in self.poll() if name in (each.id, each.group)])
        found = next((each for each in related if each.id == name), None)
        if found is None:
            raise RunError(f"{name} has been removed")
        return found

    def again(self, entry: SameEntry) -> SameEntry:
        try:
            return cast(SameEntry, self.entry(entry.path.name))
        except RunError:
            raise RunError(f"the {entry.kind} {entry.id} has been removed") from None


def _may_have_changed(run: Run, group: Supervision | None, supervisors: Supervisors) -> bool:
    """Whether a run may have changed although its folder has not."""
    if run.shared_folder and supervisors.of_shared(run.shared_folder) != group:
        return True
    if run.waits_for_its_turn and run.phase in ("", "waiting"):
        return False
    return run.live or run.submission is not None


def list_runs(store: Path) -> list[Run]:
    """List the store's runs, newest first."""
    supervisors = Supervisors(store)
    found = (read_run(store / name, supervisors) for name in run_folders(store))
    return Listing(store).in_order(filter(None, found))


def find(store: Path, reference: str, *, last_run: bool = False) -> Entry:
    """Find a run or a group by id, `last`, name, or part of an id. Raises InputError unless just one fits.

    If the newest run is in a group, `last` is that group, unless `last_run` is set.
    """
    if reference in run_folders(store) and (run := read_run(store / reference)) and not run.place:
        return run
    runs, folded = list_runs(store), reference.strip().casefold()
    if not runs:
        raise InputError(f"no run matches {reference!r}: there are no runs in {store}")
    if not folded:
        raise InputError("name a run: its id, a part of the id, its name, or `last`")
    listed = grouped(runs)
    if folded == "last":
        return runs[0] if last_run else listed[0]
    entries = with_groups(runs)
    found = (
        [each for each in entries if each.id == reference]
        or [each for each in entries if each.name == reference]
        or [each for each in entries if folded in (each.name.strip().casefold(), each.id.casefold())]
        or [each for each in entries if os.path.abspath(reference) == str(each.path)]
        or [each for each in entries if folded in each.id.casefold()]
    )
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{reference!r} is ambiguous: it fits {len(found)} runs ({_ids(found)}); give an id")
    words = [word for each in entries for word in (each.id, each.name) if word]
    near = difflib.get_close_matches(reference[:200], [*words, "last"], n=1)
    near += [each.id for each in listed if each.experiment == folded]
    hint = f"did you mean {near[0]}?" if near else "`vptui ls` lists them"
    raise InputError(f"no run in {store} matches {reference[:200]!r}; {hint}")


def _ids(found: Sequence[Entry]) -> str:
    return ", ".join(each.id for each in found[:8]) + (", ..." if len(found) > 8 else "")
