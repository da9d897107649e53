"""Starting a run or a group again."""

import contextlib
import os
import subprocess
import time
from dataclasses import replace

from vptui.runs.control.detached_process import place_in_queue, spawn
from vptui.runs.control.launch import hand_to_supervisor, publish_drafts
from vptui.runs.control.placement import Placement
from vptui.runs.control.take_lock import HANDOVER, POLL, lock_stopped, refusal, try_lock
from vptui.runs.host import cpus, machine
from vptui.runs.host.processes import RUN
from vptui.runs.slurm import tracking
from vptui.runs.slurm.tracking import current
from vptui.runs.store import files, kept_code
from vptui.runs.store.events import record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry, SameEntry
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record, Supervisor, write_record
from vptui.runs.store.run import Run
from vptui.runs.store.submission import forget_submission
from vptui.runs.store.supervision import Supervisors


def resume(entry: SameEntry, placement: Placement = Placement()) -> SameEntry:
    """Queue the entry's paused, interrupted and failed runs again, here unless they are sent elsewhere."""
    placement = placement.checked()
    for run in entry.runs:
        if run.resumable:
            kept_code.trusted_code(run.path)
    for stopped in (entry, *entry.runs):
        if not stopped.live:
            files.discard(stopped.path / files.PROMOTED)
    if isinstance(entry, Run):
        _start_alone(entry, placement)
    else:
        _join_supervisor(current(entry, now=True), placement)
    return current(entry)


def _start_alone(run: Run, placement: Placement) -> None:
    """Resume one run. If it stays here it has as many workers as before, within this machine's budget."""
    moves = placement.scheduler, placement.slurm, run.scheduler, run.slurm, run.group
    if placement.workers is None and set(moves) == {None} and not machine.allocation():
        placement = placement._replace(workers=min(run.workers, cpus.worker_budget()) or None)
    lock, record = lock_stopped(run, "resumed")
    if placement.slurm is None:
        start(lock, record, placement, "")
        forget_submission(run.path)
        return
    try:
        with files.writing_to(run.path):
            tracking.submit(run.path, placement.slurm, placement.workers, placement.on_end)
            enqueue(lock, record, placement, "job")
    finally:
        lock.release()


def _join_supervisor(group: Entry, placement: Placement) -> None:
    """Resume a group's runs: they join those that are still live, or else get a new supervisor."""
    if not group.resumable:
        raise refusal(group, "resumed")
    supervision = Supervisors(group.path.parent).of_shared(group.id)
    joins_job = group.live and supervision.job is not None and supervision.job.active
    slurm = placement.slurm
    if joins_job and supervision.submission:
        placement = placement._replace(slurm=supervision.submission.options)
    errors = []
    with files.writing_to(group.path):
        group.path.mkdir(exist_ok=True)
        lock = None if joins_job else _lock_supervisor(group)
        if not lock and not joins_job and slurm is not None:
            raise RunError(f"the group {group.id} is in use here; pause it before it goes to Slurm")
        try:
            if lock and slurm is not None:  # First, so that a refusal changes nothing.
                tracking.submit(group.path, slurm, placement.workers, placement.on_end)
            publish_drafts(group.path)
            for run in group.runs:
                try:
                    leave_to(run, "group", placement)
                except RunError as error:
                    errors.append(error)
            # A supervisor looks once more after it has given up its lock, so one of us sees these runs.
            if slurm is None and not joins_job and (lock := lock or Lock.take(group.path, {})):
                hand_to_supervisor(lock, placement)
        finally:
            if lock and lock.status["pid"] == os.getpid():
                lock.release()
    if errors:
        raise errors[0]


def _lock_supervisor(group: Entry) -> Lock | None:
    """Lock a group's folder, or return None if its supervisor is at work. An idle one is about to end."""
    deadline = time.monotonic() + (0 if group.live else HANDOVER)
    while not (lock := Lock.take(group.path, {})) and time.monotonic() < deadline:
        time.sleep(POLL)
    return lock


def leave_to(run: Run, supervisor: Supervisor, placement: Placement) -> None:
    """Queue a run for a supervisor. One that was left waiting is queued once its lock is held."""
    if not run.resumable:
        return
    waits = run.supervisor == supervisor and run.state != "failed"
    if taken := try_lock(run) if waits else lock_stopped(run, "resumed", ask_slurm=False):
        try:
            with files.writing_to(run.path):
                enqueue(*taken, placement, supervisor)
        finally:
            taken[0].release()


def enqueue(lock: Lock, record: Record, placement: Placement, supervisor: Supervisor) -> Record:
    queued = replace(record, state="queued", ended=None, error="", summary={}, results=None)
    queued.workers, queued.scheduler = placement.worker_count(record.progress.total), placement.scheduler
    queued.slurm, queued.supervisor = placement.slurm, supervisor
    lock.publish(**place_in_queue(queued))
    if record.state != "queued":
        record_event(lock.folder, "state", state="queued")
    write_record(lock.folder, queued)
    return queued


def start(
    lock: Lock, record: Record, placement: Placement, supervisor: Supervisor
) -> "subprocess.Popen[bytes]":
    """Hand the lock to a new process. If that fails, the run is as it was, and the lock is given up."""
    queued = None
    try:
        with files.writing_to(lock.folder):
            queued = enqueue(lock, record, placement, supervisor)
            return spawn(lock, RUN, placement)
    except BaseException:
        if lock.status["pid"] == os.getpid():
            if queued:
                with contextlib.suppress(OSError):
                    write_record(lock.folder, record)
            lock.release()
        raise
