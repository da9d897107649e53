"""Pausing and cancelling a run or a group."""

import contextlib
import os
import signal
import time

from vptui.runs.control.take_lock import HANDOVER, POLL, lock_stopped, refusal, try_lock
from vptui.runs.control.wait import outlast, wait
from vptui.runs.slurm import commands
from vptui.runs.slurm.tracking import current, end_job
from vptui.runs.store import files
from vptui.runs.store.ending import end_run
from vptui.runs.store.files import RunError
from vptui.runs.store.group import SameEntry
from vptui.runs.store.lock import SILENCE, Owner, read_owner
from vptui.runs.store.record import write_record
from vptui.runs.store.run import Run
from vptui.runs.store.submission import read_submission


def _signal(owner: Owner, number: signal.Signals) -> bool:
    is_launcher = owner.status.get("launcher", owner.status.get("pid")) == owner.status.get("pid")
    if is_launcher or not (owner.local and owner.alive()):
        return False
    try:
        os.kill(owner.status["pid"], number)
    except OSError:
        return False
    return True


def ask(owner: Owner, request: str) -> None:
    """Ask a run's process to `pause` or `cancel`, by a file, which also reaches another host."""
    try:
        with files.writing_to(owner.folder):
            (owner.folder / f"{request}.{owner.number}").touch()
    except RunError:
        if not _signal(owner, signal.SIGTERM):  # On a full disk a signal still gets through, and pauses.
            raise
    _signal(owner, signal.SIGCONT)


def withdraw(run: Run, state: str = "paused") -> bool:
    """Take a run from its supervisor, and return True. Return False if it has a process, or is over."""
    if (taken := try_lock(run)) is None:
        return False
    lock, record = taken
    record.supervisor = ""
    try:
        with files.writing_to(run.path):
            if record.state == "failed" or state == "interrupted":
                write_record(run.path, record)
            elif os.path.exists(run.path / files.JOURNAL) and not os.path.exists(run.path / files.RESULTS):
                from vptui.runs.control.save_results import close_run

                close_run(lock, record, "paused")
            else:
                end_run(run.path, record, "paused")
    finally:
        lock.release()
    return True


def _await_stop(run: Run, request: str) -> None:
    """Ask one run to pause or cancel, and wait until it is no longer live."""
    deadline = time.monotonic() + SILENCE + HANDOVER
    while (run := run.reload()).live:
        if time.monotonic() > deadline:
            raise RunError(f"the run {run.id} was asked to {request}, but has not stopped yet")
        if run.pid is None or (owner := read_owner(run.path)) is None:
            if not (run.supervisor and withdraw(run)):
                time.sleep(POLL)
            continue
        ask(owner, request)
        if run.phase == "suspended" and (job := current(run, now=True).job) and job.suspended:
            raise RunError(
                f"the run {run.id} will {request} when its Slurm job {job.id} is no longer suspended"
            )
        if not wait(run, timeout=0.5).live:
            with contextlib.suppress(OSError):
                (run.path / f"{request}.{owner.number}").unlink()


def _stop(entry: SameEntry, request: str) -> SameEntry:
    """Stop the entry's runs, and wait until none is live and its job or supervisor has ended."""
    submission, owner, killed = read_submission(entry.path), read_owner(entry.path), set()
    if submission and entry.job and entry.job.suspended:  # It answers nothing. This costs what a crash does.
        commands.cancel(submission)
        killed, entry = {run.id for run in entry.runs if run.live}, current(entry, now=True)
    while entry.live:
        for run in reversed(entry.runs):  # From the far end, so that none starts in place of another.
            if run.live and run.waits_for_its_turn:
                withdraw(run)
        live = [run for run in current(entry).runs if run.live]
        for other in filter(None, (read_owner(run.path) for run in live[1:] if run.pid)):
            ask(other, request)
        for run in live:
            _await_stop(run, request)
        entry = current(entry)
    for run in entry.runs:
        if run.id in killed and run.state == "interrupted":
            withdraw(run)
    end_job(entry.path, submission)
    outlast(owner)
    return current(entry)


def pause(entry: SameEntry) -> SameEntry:
    """Pause a run or a group, and return it once its processes are gone. It may just have ended instead."""
    entry = current(entry)
    live = {run.id for run in entry.runs if run.live}
    entry = _stop(entry, "pause")
    if failed := [run for run in entry.runs if run.id in live and run.error]:
        raise RunError(failed[0].error)
    if entry.state != "paused" and not any(
        run.id in live and run.state in ("paused", "done") for run in entry.runs
    ):
        raise refusal(entry, "paused")
    return entry


def cancel(entry: SameEntry) -> SameEntry:
    """End a run or a group for good. The runs keep their rows, and those that are done stay so."""
    from vptui.runs.control.save_results import close_run

    if (entry := current(entry)).state == "done" or not entry.experiment:
        raise refusal(entry, "cancelled")
    for run in _stop(entry, "cancel").runs:
        if run.resumable:
            lock, record = lock_stopped(run, "cancelled")
            with files.writing_to(run.path):
                try:
                    close_run(lock, record, "cancelled")
                except BaseException:
                    lock.release()
                    raise
                lock.release(for_good=True)
    return current(entry)
