"""Becoming the one writer of a run that has no process, or saying why that cannot be."""

import time

from vptui.runs.slurm.tracking import current
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry
from vptui.runs.store.lock import Lock, read_owner
from vptui.runs.store.record import LIVE, OVER, Record, read_record
from vptui.runs.store.run import Run

POLL = 0.05
HANDOVER = 5.0
"""The longest that a lock is held on a run which is not live: while it is resumed, or its process exits."""


def refusal(run: Entry, action: str) -> RunError:
    if not run.experiment:
        return RunError(f"the run {run.id} cannot be {action}: {run.problem}")
    where = (
        f" on {run.host}" if run.host else f" for the Slurm job {run.job.id}" if run.live and run.job else ""
    )
    state = {"failed": "has failed", "cancelled": "was cancelled"}.get(run.state, f"is {run.state}{where}")
    advice = ""
    if run.live:
        advice = (
            "; pause or cancel it first" if action == "removed" else f"; `vptui watch {run.id}` follows it"
        )
    elif run.state == "cancelled" and action == "resumed" and len(run.runs) == 1:
        advice = f"; this starts it afresh: {run.runs[0].command}"
    return RunError(f"the {run.kind} {run.id} {state}, so it cannot be {action}{advice}")


def try_lock(run: Run) -> tuple[Lock, Record] | None:
    """Take a run's lock, and return it with the current record. Return None if the run is held or over."""
    last = read_owner(run.path)
    with files.writing_to(run.path):
        if (lock := Lock.take(run.path, {})) is None:
            return None
    try:
        record = read_record(run.path)
    except RunError:
        lock.release()
        raise
    if record.state in OVER:
        lock.release(for_good=True)
        return None
    if last:
        record.catch_up(last.status)
    return lock, record


def lock_stopped(run: Run, action: str, *, ask_slurm: bool = True) -> tuple[Lock, Record]:
    """Take the lock of a run that is neither live nor over. Raises RunError for any other run."""
    deadline, run = time.monotonic() + HANDOVER, current(run, now=True) if ask_slurm else run.reload()
    while run.resumable:
        last = read_owner(run.path)
        if (run := run.reload()).resumable and (taken := try_lock(run)):
            lock, record = taken
            if lock.number == (last.number if last else 0) + 1:
                if record.state in LIVE:
                    record.state = "interrupted"
                return taken
            lock.release()  # Another has had it since we looked, and may have sent it to Slurm.
        elif time.monotonic() > deadline:
            raise RunError(f"the run {run.id} is in use by another process, so it cannot be {action}")
        time.sleep(POLL)
        run = run.reload()
    raise refusal(run, action)
