"""The end of the batch job that a run was started in.

Unless a site confines jobs in cgroups, a detached process outlives its job, and computes on in CPUs that
now belong to someone else. So a run notes the processes that stand for its job, and pauses without them.
"""

import contextlib
import os
from typing import TYPE_CHECKING, Any

from vptui.runs.host import machine

if TYPE_CHECKING:
    import psutil


def slurm_job() -> str:
    """The id of the Slurm job that this process is part of, if any."""
    return os.environ.get("SLURM_JOB_ID") or os.environ.get("SLURM_JOBID", "")


def memory_of_job() -> int:
    """Return the bytes that the Slurm job has on this node, or 0. Some sites enforce that without cgroups."""
    whole, each, cpus = (
        int(text) if (text := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return (whole or each * cpus) << 20 if cpus else 0


def _step_daemons(job: str) -> list[int]:
    """Return a Slurm job's slurmstepd processes here: one for each step, the batch script among them."""
    import psutil

    return [
        process.pid
        for process in psutil.process_iter(["name"])
        if process.info["name"] == "slurmstepd" and f"[{job}." in _title(process)
    ]


def _title(process: "psutil.Process") -> str:
    import psutil

    with contextlib.suppress(psutil.Error):
        return " ".join(process.cmdline())
    return ""


def _outermost(job: str) -> int:
    """Find the job's script or shell: the oldest ancestor that knows its id, or else our parent."""
    import psutil

    found = os.getppid()
    with contextlib.suppress(psutil.Error):
        for ancestor in psutil.Process().parents():
            if not any("JOB" in name and value == job for name, value in ancestor.environ().items()):
                break
            found = ancestor.pid
    return found


def job_processes() -> list[list[Any]]:
    """Return the id and start of each process that stands for the batch job, which lasts while one does."""
    if not (job := machine.allocation()):
        return []
    return [
        [pid, start]
        for pid in _step_daemons(job) or [_outermost(job)]
        if (start := machine.process_start(pid))
    ]


def job_has_ended(processes: list[list[Any]]) -> bool:
    return bool(processes) and all(machine.process_start(pid) != start for pid, start in processes)


def quit_warning() -> str | None:
    """Return a warning for one who leaves a run behind in a batch job, or None outside a job."""
    if not (job := machine.allocation()):
        return None
    return f"This is inside the batch job {job}. Runs started here pause when it ends, and can be resumed."
