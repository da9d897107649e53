"""This machine: its identity, its processes, its CPUs, and what its batch and login systems do."""

import functools
import math
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from vptui.core.errors import InputError

POLITE_WORKERS = 8
"""Outside a batch allocation the machine may be a shared login node."""

_JOB_IDS = ("SLURM_JOB_ID", "SLURM_JOBID", "PBS_JOBID", "LSB_JOBID")
_JOB_CPUS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "NSLOTS",
)


class Identity(NamedTuple):
    """Process ids mean the same wherever all three parts are equal."""

    host: str
    boot: str
    namespace: str


def _text(path: str | Path) -> str:
    try:
        return Path(path).read_text(errors="replace").strip()
    except OSError:
        return ""


@functools.cache
def identity() -> Identity:
    try:
        namespace = os.readlink("/proc/self/ns/pid")
    except OSError:
        namespace = ""
    return Identity(os.uname().nodename, _text("/proc/sys/kernel/random/boot_id"), namespace)


def boot_time() -> float:
    import psutil

    return psutil.boot_time()


def process_start(pid: int) -> str | None:
    """What tells a process from a later one with the same id. None if it has ended."""
    if sys.platform == "linux":
        # In ticks since boot: unlike a date, they stay the same when the clock is set.
        fields = _text(f"/proc/{pid}/stat").rpartition(")")[2].split()
        return fields[19] if fields and fields[0] not in "ZX" else None
    import psutil

    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else repr(process.create_time())
    except psutil.Error:
        return None


def cpu_model() -> str:
    model = re.search(r"^(?:model name|CPU part|cpu)\s*:\s*(.+)$", _text("/proc/cpuinfo"), re.MULTILINE)
    return f"{model[1]} ({os.uname().machine})" if model else os.uname().machine


def allocation() -> str:
    """The id of the Slurm, PBS, LSF or Grid Engine job that this process is part of, if any."""
    names = (*_JOB_IDS, "JOB_ID") if "SGE_ROOT" in os.environ else _JOB_IDS
    return next(filter(None, map(os.environ.get, names)), "")


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text.strip()) else 0


def usable_cpus() -> int:
    """Within the CPU mask, a container's quota and a job's share of its node."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    quota, _, period = _text("/sys/fs/cgroup/cpu.max").partition(" ")
    if _count(quota) and _count(period):
        limits.append(math.ceil(int(quota) / int(period)))
    if allocation():
        limits += [count for name in _JOB_CPUS if (count := _count(os.environ.get(name, "")))][:1]
    return min(limits)


def most_workers() -> int:
    """Past this, more workers only use up memory."""
    return max(16, 2 * (os.cpu_count() or 1))


def worker_budget() -> int:
    """How many workers a store's runs may have on this machine together, and one run by default."""
    if chosen := os.environ.get("VPTUI_WORKERS", "").strip():
        if not 1 <= _count(chosen) <= most_workers():
            raise InputError(f"VPTUI_WORKERS is {chosen!r}; give a whole number from 1 to {most_workers()}")
        return int(chosen)
    return usable_cpus() if allocation() else min(usable_cpus(), POLITE_WORKERS)


def _logind_settings(root: Path) -> dict[str, str]:
    folders = [root / place / "systemd" for place in ("usr/lib", "usr/local/lib", "run", "etc")]
    main = [folder / "logind.conf" for folder in folders if os.path.isfile(folder / "logind.conf")]
    drop_ins = {path.name: path for folder in folders for path in folder.glob("logind.conf.d/*.conf")}
    text = "\n".join(map(_text, main[-1:] + [drop_ins[name] for name in sorted(drop_ins)]))
    settings: dict[str, str] = {}
    for key, value in re.findall(r"^[ \t]*(Kill\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", text, re.MULTILINE):
        adds_to_list = value and key != "KillUserProcesses"
        settings[key] = f"{settings.get(key, '')} {value}" if adds_to_list else value
    # The main file comes with the defaults that this systemd was built with, commented out.
    if built_in := re.search(r"^#KillUserProcesses=(\w+)", text, re.MULTILINE):
        settings.setdefault("KillUserProcesses", built_in[1])
    return settings


def logout_warning(root: Path = Path("/")) -> str | None:
    """What to say at launch if systemd will kill this login's processes when it ends."""
    if not re.search(r"/session-[^/]+\.scope", _text(root / "proc/self/cgroup")):
        return None
    import getpass

    settings, user = _logind_settings(root), getpass.getuser()
    if user in settings.get("KillExcludeUsers", "root").split():
        return None
    only = settings.get("KillOnlyUsers", "").split()
    everyone = settings.get("KillUserProcesses", "no").lower() in ("yes", "y", "true", "t", "on", "1")
    if not (user in only if only else everyone):
        return None
    return (
        "systemd on this machine ends your processes when you log out, and the run would stop until you "
        "resume it. To keep runs going, type `loginctl enable-linger` once, and start vptui as "
        "`systemd-run --user --scope vptui ...`."
    )
