"""The CPU and the memory that a process uses, with all that it has started."""

import os
import sys
import time
from collections.abc import Iterable
from typing import NamedTuple

INTERVAL = 2.0
"""The seconds between two readings."""

_TICKS, _PAGE = os.sysconf("SC_CLK_TCK"), os.sysconf("SC_PAGE_SIZE")


class Usage(NamedTuple):
    """What some processes use together."""

    cores: float = 0.0
    memory: int = 0
    """The resident bytes of the processes, added up."""
    addresses: int = 0
    """The largest address space among them, which is what `ulimit -v` limits."""
    runnable: bool = False
    """Whether one of the processes, other than the reader, computes or waits for a CPU at this moment."""


class _Process(NamedTuple):
    parent: int
    session: int
    seconds: float
    """The CPU time of the process, and of the children that it has waited for."""
    memory: int
    addresses: int
    runnable: bool


def _pids() -> set[int]:
    if sys.platform == "linux":
        return {int(name) for name in os.listdir("/proc") if name.isdigit()}
    import psutil

    return set(psutil.pids())


def _ask_psutil(pid: int) -> _Process | None:
    import psutil

    try:
        process = psutil.Process(pid)
        memory, seconds = process.memory_info(), sum(process.cpu_times()[:4])
        runnable = process.status() == psutil.STATUS_RUNNING
        return _Process(process.ppid(), os.getsid(pid), seconds, memory.rss, memory.vms, runnable)
    except (psutil.Error, OSError):
        return None


def _read(pid: int) -> _Process | None:
    """Return a process's counters, or None if it is gone. Importing psutil would cost a short run 2%."""
    if sys.platform != "linux":
        return _ask_psutil(pid)
    try:
        with open(f"/proc/{pid}/stat", "rb", buffering=0) as file:
            fields = file.read().rpartition(b")")[2].split()  # As in proc(5), from the third on.
        seconds, memory = sum(map(int, fields[11:15])) / _TICKS, int(fields[21]) * _PAGE
        return _Process(int(fields[1]), int(fields[3]), seconds, memory, int(fields[20]), fields[0] == b"R")
    except (OSError, IndexError):
        return None


class Meter:
    """Follows a family of processes. Make it before they start others.

    A shared server has thousands of processes, so each stranger is looked at once at most.
    """

    def __init__(self) -> None:
        self._seen = _pids()
        self._family: dict[int, _Process] = {}
        self._read_at: float | None = None
        self._usage = Usage()

    def read(self, heads: Iterable[int]) -> Usage:
        """Return the use since the last reading by these processes and their descendants, orphans included.

        Within `INTERVAL` of that reading, it is returned again.
        """
        now, heads = time.monotonic(), set(heads)
        if self._read_at is not None and now - self._read_at < INTERVAL - 0.1:
            return self._usage
        pids, known = _pids(), heads | self._family.keys()
        others = {pid: found for pid in (pids - self._seen) | known if (found := _read(pid))}
        family = {pid: others.pop(pid) for pid in known & others.keys()}
        while young := [pid for pid, each in others.items() if family.keys() & {each.parent, each.session}]:
            family |= {pid: others.pop(pid) for pid in young}
        # The time of a process that has ended goes to its parent, and is lost if that is a stranger.
        before = self._family
        counted = (each for pid, each in before.items() if pid in family or each.parent in before)
        used = sum(each.seconds for each in family.values()) - sum(each.seconds for each in counted)
        self._usage = Usage(
            0.0 if self._read_at is None else max(used, 0.0) / (now - self._read_at),
            sum(each.memory for each in family.values()),
            max((each.addresses for each in family.values()), default=0),
            any(each.runnable for pid, each in family.items() if pid != os.getpid()),
        )
        self._seen, self._family, self._read_at = pids, family, now
        return self._usage
