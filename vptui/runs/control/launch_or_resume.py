"""`--continue`: make the run of this name, or go on with it, however many ask at once."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui.core.errors import InputError
from vptui.runs.control.launch import launch_as, publish_drafts
from vptui.runs.control.names import IdTaken, check_name, check_note, ids_for_name
from vptui.runs.control.placement import Placement
from vptui.runs.control.plan import Plan, with_stored_roundings
from vptui.runs.control.resume import resume
from vptui.runs.control.take_lock import refusal
from vptui.runs.slurm.tracking import current
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry, with_groups
from vptui.runs.store.listing import list_runs
from vptui.runs.store.lock import read_owner

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params

_POLL = 0.5


def _named(store: Path, name: str) -> Entry | None:
    found = [each for each in with_groups(list_runs(store)) if each.name == name]
    if len(found) > 1:
        ids = ", ".join(each.id for each in found[:8])
        raise InputError(f"{len(found)} runs are named {name!r} ({ids}); rename all but one", "name")
    return found[0] if found else None


def _find_or_make(
    store: Path, experiment: "Experiment", plan: Plan, name: str, note: str, placement: Placement
) -> tuple[Entry, bool]:
    """Return the run of this name, and whether it is new. All who find none try one id, and one gets it."""
    with files.writing_to(store):
        store.mkdir(parents=True, exist_ok=True)
        ids = ids_for_name(store, name)
    folder = store / next(ids)
    while True:
        taken = os.path.lexists(folder)
        if taken and files.read_json(folder / files.NAME) == name:
            publish_drafts(folder)
        if found := _named(store, name):
            return found, False
        if taken:  # by a run that has been renamed, or whose name cannot be read
            if (
                run := next((each for each in list_runs(store) if each.path == folder), None)
            ) and run.problem:
                raise refusal(run, "continued")
            folder = store / next(ids)
            continue
        try:
            return launch_as(folder, experiment, plan, placement, name, note), True
        except IdTaken:
            continue


def _difference(experiment: "Experiment", stored: "Params", given: "Params") -> str:
    def written(name: str, params: "Params") -> str:
        return experiment.parameter(name).write(params[name])[:60] if name in params else "nothing"

    names = [name for name in given if stored.get(name) != given[name]]
    return "; ".join(f"{name}={written(name, stored)}, not {written(name, given)}" for name in names[:3])


def _require_same(found: Entry, experiment: "Experiment", plan: Plan) -> None:
    stored = [experiment.completed(run.params) for run in found.runs]
    if found.experiment != experiment.name:
        other = f"is a run of {found.experiment}"
    elif (found.kind == "group") != bool(plan.varied) or len(stored) != len(plan.params):
        other = f"has {len(stored)} combinations of values, not {len(plan.params)}"
    elif differences := [
        each for pair in zip(stored, plan.params, strict=True) if (each := _difference(experiment, *pair))
    ]:
        other = f"has other parameters: {differences[0]}"
    else:
        return
    raise InputError(f"{found.name!r} ({found.id}) {other}. Give the same as before, or another --name")


def _heartbeats(found: Entry) -> list[float] | None:
    """Return the times of the last beats on other hosts, where a process can be dead unseen, or None."""
    owners = [read_owner(run.path) for run in found.runs if run.host and run.phase != "suspended"]
    return [owner.beat for owner in owners if owner] or None


def continue_run(
    store: Path,
    experiment: "Experiment",
    plan: Plan,
    name: str,
    placement: Placement,
    watch: Callable[[Any], None] | None = None,
    note: str = "",
) -> Entry:
    """Make or resume the run of this name, and return it once it is done or this call has started it.

    While another process has it, this waits its turn, and gives `watch` what it sees. A caller that is
    not attached, or that sends it to Slurm, waits only until the other is seen to be alive.
    """
    check_name(name)
    check_note(note)
    if not name.strip():
        raise InputError("--continue finds the run by its name, so it needs --name", "name")
    placement = placement.checked(experiment)
    found, new = _find_or_make(store, experiment, plan, name, note, placement)
    if new:
        return found
    _require_same(found, experiment, with_stored_roundings(plan, found.runs))
    first = _heartbeats(found)
    waits = placement.attached and placement.slurm is None
    while found.state != "done":
        if not found.live:
            try:
                return resume(found, placement)
            except RunError:
                if (now := current(found)).state != "done" and not now.live:
                    raise
        elif not waits and ((beats := _heartbeats(found)) is None or beats != first):
            break
        if watch:
            watch(found)
        time.sleep(_POLL)
        found = current(found)
    return found
