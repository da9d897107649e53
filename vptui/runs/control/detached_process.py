"""Starting a detached process, and handing it a folder's lock."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from typing import Any

from vptui import environment, limits
from vptui.runs.control.placement import Placement
from vptui.runs.host import machine
from vptui.runs.host.batch_job import job_processes, slurm_job
from vptui.runs.host.processes import ON_END, python
from vptui.runs.host.signals import pause_signals
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record


def place_in_queue(record: Record) -> dict[str, Any]:
    """Return the first status of a run's lock, which puts the run at the end of the queue."""
    return {
        "phase": "starting",
        "ticket": time.time_ns(),
        "launcher": os.getpid(),
        "job": machine.allocation(),
        "group": record.group.id if record.group and record.supervisor else "",
        "slurm_job": slurm_job(),
        "slurm_cluster": os.environ.get("SLURM_CLUSTER_NAME", ""),
        "needs": 0 if record.scheduler else record.workers,
        "admitted": False,
    }


def _reap_in_background(process: "subprocess.Popen[bytes]") -> None:
    try:
        threading.Thread(target=process.wait, daemon=True).start()
    except RuntimeError as error:
        raise RunError(f"cannot start the run's process: {limits.explain(error) or error}") from None


def spawn(lock: Lock, module: str, placement: Placement, *arguments: object) -> "subprocess.Popen[bytes]":
    """Start a process, which touches nothing until a line on its standard input hands it the lock.

    Inside a batch job, the process of an attached placement stops if the caller does.
    """
    tied = placement.attached and bool(machine.allocation())
    lock.status |= {
        "job": machine.allocation(),
        "tied": tied,
        "job_processes": [] if tied else job_processes(),
    }
    lock.status["has_on_end"] = bool(placement.on_end)
    # The mask is inherited: a request to stop waits until the process is ready to act on it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, pause_signals())
    try:
        with (lock.folder / files.LOG).open("ab") as log:
            try:
                process = subprocess.Popen(
                    python(module, lock.folder, *arguments),
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    bufsize=0,
                    env=environment.for_children() | {ON_END: placement.on_end or ""},
                    start_new_session=not tied,
                )
            except OSError as error:
                raise RunError(
                    f"cannot start the run's process: {limits.explain(error) or error.strerror}"
                ) from None
        assert process.stdin is not None
        try:
            _reap_in_background(process)
            lock.status["detached"] = process.pid
            lock.hand_to(process.pid)
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(b"\n")
        except BaseException:
            process.kill()
            raise
        if not tied:
            process.stdin.close()
        return process
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def ask_to_pause(process: "subprocess.Popen[bytes]", cause: str) -> None:
    """Ask a run's process to pause. One that is tied to this process is also told why."""
    assert process.stdin is not None
    if process.stdin.closed or not cause:
        process.terminate()
        return
    with contextlib.suppress(BrokenPipeError):
        process.stdin.write(cause.encode())
