"""Starting a run again."""

import contextlib
import os
import subprocess
from dataclasses import replace

from vptui.runs.control.detached_process import place_in_queue, spawn
from vptui.runs.control.placement import Placement
from vptui.runs.control.take_lock import lock_stopped
from vptui.runs.host import cpus, machine
from vptui.runs.host.processes import RUN
from vptui.runs.slurm import tracking
from vptui.runs.store import files, kept_code
from vptui.runs.store.events import record_event
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record, Supervisor, write_record
from vptui.runs.store.run import Run
from vptui.runs.store.submission import forget_submission


def resume(
    run: Run,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    attached: bool = False,
) -> Run:
    """Queue a paused, interrupted or failed run again, on this machine unless it is sent elsewhere.

    Without `workers`, a run that stays here has as many as before, within this machine's budget.
    """
    stays = scheduler is None and slurm is None and run.scheduler is None and run.group is None
    if workers is None and stays and not machine.allocation() and run.slurm is None:
        workers = min(run.workers, cpus.worker_budget()) or None
    placement = Placement(workers, scheduler, slurm, attached).checked()
    kept_code.check_copy(run.path)
    lock, record = lock_stopped(run, "resumed")
    if placement.slurm is None:
        start(lock, record, placement, "")
        forget_submission(run.path)
        return run.reload()
    try:
        with files.writing_to(run.path):
            tracking.submit(run.path, placement.slurm, placement.workers)
            enqueue(lock, record, placement, "job")
    finally:
        lock.release()
    return run.reload()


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
            return spawn(lock, RUN, attached=placement.attached)
    except BaseException:
        if lock.status["pid"] == os.getpid():
            if queued:
                with contextlib.suppress(OSError):
                    write_record(lock.folder, record)
            lock.release()
        raise
