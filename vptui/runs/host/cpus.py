"""How many CPUs this process was given, and so how many workers runs may have."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from vptui.core.errors import InputError
from vptui.runs.host.machine import allocation, system_text

POLITE_WORKERS = 8
"""The most workers outside a batch job, where the machine may be a shared login node."""

_JOB_CPUS = (
    "SLURM_CPUS_ON_NODE",
    "SLURM_CPUS_PER_TASK",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "NSLOTS",
)


def _count(text: str) -> int:
    """Read a count from text. Whatever is no count, such as `max` or `-1`, gives 0."""
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text.strip()) else 0


def _setting(name: str) -> int:
    return _count(os.environ.get(name, ""))


def _cgroup_folders(root: Path) -> Iterator[Path]:
    """This process's own cgroup for CPU time, in version 1 or 2, and all that hold it."""
    paths = {}
    for controllers, path in re.findall(r"^\d+:([^:]*):(.*)$", system_text(root / "proc/self/cgroup"), re.M):
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = system_text(root / "proc/self/mountinfo")
    for top, place, kind in re.findall(r"^\S+ \S+ \S+ (\S+) /(\S*) .* - (cgroup2?) ", mounts, re.M):
        if kind in paths:
            # A container may see only its own part of the tree, under a name that is not the host's.
            own = paths[kind].relative_to(top) if paths[kind].is_relative_to(top) else PurePosixPath()
            yield from (root / place / part for part in (own, *own.parents))


def _quotas(root: Path) -> Iterator[int]:
    for folder in _cgroup_folders(root):
        quota, _, period = system_text(folder / "cpu.max").partition(" ")
        if not quota:
            quota, period = (system_text(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
        if _count(quota) and _count(period):
            yield math.ceil(int(quota) / int(period))


def _job_share() -> int:
    """The CPUs of this node that a batch system says are ours, or 0."""
    # srun starts the same command as each of a step's tasks. With --pty it starts only one.
    if _setting("SLURM_STEP_NUM_TASKS") > 1 and "SLURM_PTY_PORT" not in os.environ:
        return _setting("SLURM_CPUS_PER_TASK") or 1
    return next(filter(None, map(_setting, _JOB_CPUS)), 0)


def usable_cpus(root: Path = Path("/")) -> int:
    """Count the CPUs that we may use, within the CPU mask, the cgroups' quotas and a job's share."""
    mask = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    share = _job_share() if allocation() else 0
    return min(mask, share or mask, *_quotas(root))


def most_workers() -> int:
    """Return the number of workers past which more would only use up memory."""
    return max(16, 2 * (os.cpu_count() or 1))


def on_allocated_node() -> bool:
    """Whether this is a batch job's own node. The shell that salloc opens is often on the login node."""
    on_node = any(name in os.environ for name in ("SLURMD_NODENAME", "SLURM_CPUS_ON_NODE"))
    return bool(allocation()) and (on_node or "SLURM_JOB_NODELIST" not in os.environ)


def worker_budget() -> int:
    """How many workers a store's runs may have on this machine together, and one run by default."""
    if chosen := os.environ.get("VPTUI_WORKERS", "").strip():
        if not 1 <= _count(chosen) <= most_workers():
            raise InputError(f"VPTUI_WORKERS is {chosen!r}; give a whole number from 1 to {most_workers()}")
        return int(chosen)
    return usable_cpus() if on_allocated_node() else min(usable_cpus(), POLITE_WORKERS)
