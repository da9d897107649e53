"""Pausing a run, and cancelling it."""

import contextlib
import os
import signal
import time

from vptui.runs.control.take_lock import HANDOVER, POLL, lock_stopped, refusal, try_lock
from vptui.runs.control.wait import wait
from vptui.runs.slurm import commands
from vptui.runs.slurm.tracking import current, end_job
from vptui.runs.store import files
from vptui.runs.store.events import record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import SILENCE, Owner, read_owner
from vptui.runs.store.record import timestamp, write_record
from vptui.runs.store.run import Run


def _signal(owner: Owner, number: signal.Signals) -> bool:
    if not (owner.local and owner.alive()) or owner.status["pid"] == owner.status.get(
        "launcher", owner.status["pid"]
    ):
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
    """Take a run that has no process from its supervisor. False if it has one, or is over."""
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
                if record.state != "paused":
                    record_event(run.path, "state", state="paused")
                record.state, record.ended = "paused", timestamp()
                write_record(run.path, record)
    finally:
        lock.release()
    return True


def _end_suspended(run: Run, request: str) -> None:
    """A suspended process answers nothing. scancel kills it, which costs what any crash does."""
    if run.supervisor == "job" and run.submission:
        commands.cancel(run.submission)
    elif (run := current(run, now=True)).phase == "suspended" and run.job and run.job.suspended:
        raise RunError(
            f"the run {run.id} will {request} when its Slurm job {run.job.id} is no longer suspended"
        )


def _stop(run: Run, request: str) -> Run:
    """Returns when the run is no longer live, and its own job is ended."""
    deadline, submission, killed = time.monotonic() + SILENCE + HANDOVER, run.submission, False
    while (run := run.reload()).live:
        if time.monotonic() > deadline:
            raise RunError(f"the run {run.id} was asked to {request}, but has not stopped yet")
        if run.pid is None or (owner := read_owner(run.path)) is None:
            if not (run.supervisor and withdraw(run)):
                time.sleep(POLL)
            continue
        ask(owner, request)
        if run.phase == "suspended" and not killed:
            _end_suspended(run, request)
            killed = True
        if not wait(run, timeout=0.5).live:
            with contextlib.suppress(OSError):
                (run.path / f"{request}.{owner.number}").unlink()
    if killed and run.state == "interrupted":
        withdraw(run)
    end_job(run.path, submission)
    return run.reload()


def pause(run: Run) -> Run:
    """Returns when the run is paused and its processes are gone, or when it has just ended by itself."""
    was_live = (run := current(run)).live
    run = _stop(run, "pause")
    if run.state == "paused" or (was_live and run.state == "done"):
        return run
    raise RunError(run.error) if was_live and run.error else refusal(run, "paused")


def cancel(run: Run) -> Run:
    """End a run for good. It keeps its rows."""
    was_live = (run := current(run)).live
    run = _stop(run, "cancel")
    if run.state == "cancelled" or (was_live and run.state == "done"):
        return run
    from vptui.runs.control.save_results import close_run

    lock, record = lock_stopped(run, "cancelled")
    with files.writing_to(run.path):
        try:
            close_run(lock, record, "cancelled")
        except BaseException:
            lock.release()
            raise
        lock.release(for_good=True)
    return run.reload()
