"""Where this process is: the machine, its boot and its processes, and the batch job.

Nothing here depends on the wall clock, which may be set at any time.
"""

import functools
import os
import re
import struct
import sys
import time
from pathlib import Path
from typing import NamedTuple

_JOB_IDS = ("SLURM_JOB_ID", "SLURM_JOBID", "PBS_JOBID", "LSB_JOBID")

# From macOS's sys/sysctl.h and sys/proc.h.
_PROCESS_BY_ID = (1, 14, 1)  # CTL_KERN, KERN_PROC, KERN_PROC_PID
_EXTERN_PROC = struct.Struct("=qi24xb")  # p_starttime, in seconds and microseconds, and p_stat
_ZOMBIE = 5


class Identity(NamedTuple):
    """A machine since its last boot. Process ids mean the same wherever all three parts are equal."""

    host: str
    boot: str
    namespace: str


def system_text(path: str | Path) -> str:
    """The content of one of the system's small files. Empty if there is none."""
    try:
        return Path(path).read_text(errors="replace").strip()
    except OSError:
        return ""


def _sysctl(name: bytes | tuple[int, ...]) -> bytes:
    """Ask macOS's kernel for a value. The answer is empty if it has none."""
    import ctypes

    libc, answer = ctypes.CDLL(None), ctypes.create_string_buffer(4096)
    size = ctypes.c_size_t(len(answer))
    output = (answer, ctypes.byref(size), None, ctypes.c_size_t(0))
    if isinstance(name, bytes):
        failed = libc.sysctlbyname(name, *output)
    else:
        failed = libc.sysctl((ctypes.c_int * len(name))(*name), len(name), *output)
    return b"" if failed else answer.raw[: size.value]


def _is_macos() -> bool:
    return sys.platform == "darwin"


@functools.cache
def identity() -> Identity:
    host = os.uname().nodename
    if _is_macos():
        return Identity(host, _sysctl(b"kern.bootsessionuuid").rstrip(b"\0").decode(), "")
    try:
        namespace = os.readlink("/proc/self/ns/pid")
    except OSError:
        namespace = ""
    return Identity(host, system_text("/proc/sys/kernel/random/boot_id"), namespace)


def uptime() -> float:
    """Seconds since this machine started, with the time that it slept."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def process_start(pid: int) -> str | None:
    """Return a process's start, which tells it from a later one with its id, or None if it has ended."""
    if _is_macos():
        # As the kernel noted it. psutil shifts that date whenever the clock is corrected.
        if not (process := _sysctl((*_PROCESS_BY_ID, pid))):
            return None
        seconds, microseconds, status = _EXTERN_PROC.unpack_from(process)
        return None if status == _ZOMBIE else f"{seconds}.{microseconds:06}"
    fields = system_text(f"/proc/{pid}/stat").rpartition(")")[2].split()
    return fields[19] if fields and fields[0] not in "ZX" else None  # In ticks since boot.


def cpu_model() -> str:
    if _is_macos():
        model = _sysctl(b"machdep.cpu.brand_string").rstrip(b"\0").decode()
    else:
        line = re.search(r"^(?:model name|CPU part|cpu)\s*:\s*(.+)$", system_text("/proc/cpuinfo"), re.M)
        model = line[1] if line else ""
    return f"{model} ({os.uname().machine})" if model else os.uname().machine


def allocation() -> str:
    """The id of the Slurm, PBS, LSF or Grid Engine job that this process is part of, if any."""
    names = (*_JOB_IDS, "JOB_ID") if "SGE_ROOT" in os.environ else _JOB_IDS
    return next(filter(None, map(os.environ.get, names)), "")
