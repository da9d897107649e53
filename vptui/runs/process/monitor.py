"""Measuring a run's health for its heartbeat: what it uses, whether it moves, and what may run out."""

import contextlib
import os
import resource
import shutil
import sys
import time
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from vptui.core.memory import free_memory
from vptui.runs.host import batch_job
from vptui.runs.host.usage import Meter, Usage
from vptui.runs.process.heartbeat import Heartbeat
from vptui.runs.store import files
from vptui.runs.store.record import timestamp
from vptui.text import duration, size

_HISTORY = 60
_WORKERS_IDLE, _OWN_IDLE = 0.015, 0.2
"""The cores that the workers, and the run's own process, may use while they only wait."""
_FORESIGHT = 30
"""A trend is carried forward for at most so many times as long as it has been watched."""
_LITTLE_MEMORY = 50e6
_GROWING = files.JOURNAL, files.EVENTS, files.LOG


class Reading(NamedTuple):
    """What a run has used of the memory or of the disk at one moment, and what is left."""

    seconds: float
    fraction: float
    """The share of the run's units that have ended."""
    used: int
    free: int


def _seconds_to_none(readings: Sequence[Reading], seconds_left: float | None) -> float | None:
    """Return when nothing will be left, if the run's use grows steadily and that comes before its end."""
    if len(readings) < 4:
        return None
    marks = [readings[(len(readings) - 1) * third // 3] for third in range(4)]
    if (watched := marks[-1].seconds - marks[0].seconds) <= 0:
        return None
    # The slowest third sets the pace, so that one large allocation is no trend.
    pace = min(later.used - earlier.used for earlier, later in pairwise(marks)) * 3 / watched
    horizon = min(_FORESIGHT * watched, seconds_left or float("inf"))
    return marks[-1].free / pace if pace * horizon > marks[-1].free else None


def memory_warning(readings: Sequence[Reading], seconds_left: float | None) -> str:
    """Return a warning if the run has 90% of the memory that it can get, or is on its way to all of it."""
    now = readings[-1]
    facts = f"Memory may run out: the run uses {size(now.used)}, and {size(now.free)} is left"
    if soon := _seconds_to_none(readings, seconds_left):
        facts += f", which lasts {duration(soon)} at this pace"
    elif now.free > max(now.used / 9, _LITTLE_MEMORY):
        return ""
    return f"{facts}. Pause it, and resume it with fewer workers or more memory."


def disk_warning(first: Reading, readings: Sequence[Reading], seconds_left: float | None, rows: int) -> str:
    """Return a warning if the rest of the run may not fit on the disk. Its journal has `rows` bytes."""
    now, needed = readings[-1], 0.0
    if (moved := now.fraction - first.fraction) > 0:
        # results.parquet is written beside the journal, and is about half as large.
        needed = (now.used - first.used) * (1 - now.fraction) / moved + rows / now.fraction / 2
    facts = f"The disk may fill: {size(now.free)} is free"
    if needed > now.free:
        facts += f", and the run needs about {size(needed)} more"
    elif soon := _seconds_to_none([each._replace(used=-each.free) for each in readings], seconds_left):
        facts += f", which lasts {duration(soon)} at this pace"
    else:
        return ""
    return f"{facts}. Free some space, or the run will stop until you resume it."


def _memory_left(usage: Usage) -> int:
    """Return the bytes that the run may still get from the machine, its cgroup, its job and `ulimit -v`."""
    rooms = [free_memory()]
    if job := batch_job.memory_of_job():
        rooms.append(job - usage.memory)
    if (addresses := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        rooms.append(addresses - usage.addresses)
    return max(min(rooms), 0)


class Monitor:
    """Takes the readings that `store.health.Health` holds. Make it before the workers start."""

    def __init__(self, folder: Path, heartbeat: Heartbeat) -> None:
        self._folder, self._heartbeat, self._meter = folder, heartbeat, Meter()
        self._cpu_history: deque[float] = deque(maxlen=_HISTORY)
        self._memory_history: deque[int] = deque(maxlen=_HISTORY)
        self._memory: deque[Reading] = deque(maxlen=_HISTORY)
        self._disk: deque[Reading] = deque(maxlen=_HISTORY)
        self._first_of_disk: Reading | None = None
        self._warnings: dict[str, str] = {}
        self._logged: set[str] = set()
        self._progress: object = None
        self._last_active = 0.0
        self._usage = self._meter.read([os.getpid()])
        self._own_clocks = time.monotonic(), time.process_time()
        heartbeat.report(health={"memory": self._usage.memory})

    def look(self, seconds: float) -> None:
        """Report a new reading, if one is due. `seconds` is how long this process has worked."""
        if (usage := self._meter.read([os.getpid()])) is self._usage:
            return
        self._usage, status = usage, self._heartbeat.status
        cluster = self._heartbeat.cluster() if self._heartbeat.cluster else Usage()
        # On a crowded machine, a worker of low priority may compute and yet get almost no CPU.
        if self._is_active(usage.cores + cluster.cores) or usage.runnable:
            self._last_active = seconds
        self._cpu_history.append(round(usage.cores + cluster.cores, 2))
        self._memory_history.append(usage.memory + cluster.memory)
        if status.get("phase") == "computing":
            share = status["progress"]["done"] / max(status["progress"]["total"], 1)
            with contextlib.suppress(OSError):
                self._foresee(seconds, share, status.get("seconds_left"))
        health = {
            "cpu": self._cpu_history[-1],
            "memory": self._memory_history[-1],
            "quiet_seconds": round(seconds - self._last_active, 1),
            "cpu_history": list(self._cpu_history),
            "memory_history": list(self._memory_history),
            "warnings": list(self._warnings.values()),
        }
        self._heartbeat.report(health=health)

    def _is_active(self, cores: float) -> bool:
        """Whether the run has progressed or computed since the last reading, or waits for a good reason."""
        status, clocks = self._heartbeat.status, (time.monotonic(), time.process_time())
        own = (clocks[1] - self._own_clocks[1]) / (clocks[0] - self._own_clocks[0])
        moved, phase = status.get("progress") != self._progress, str(status.get("phase"))
        self._own_clocks, self._progress = clocks, status.get("progress")
        # A cluster compiles outside the processes that are measured.
        excused = phase.startswith("waiting") or (phase == "compiling" and bool(self._heartbeat.cluster))
        return moved or excused or own > _OWN_IDLE or cores - own > _WORKERS_IDLE

    def _foresee(self, seconds: float, fraction: float, left: float | None) -> None:
        self._memory.append(Reading(seconds, fraction, self._usage.memory, _memory_left(self._usage)))
        self._warn("memory", memory_warning(self._memory, left))
        if (disk := shutil.disk_usage(self._folder)).total:  # Some network file systems tell nothing.
            rows, *logs = (os.stat(self._folder / name).st_size for name in _GROWING)
            self._disk.append(Reading(seconds, fraction, rows + sum(logs), disk.free))
            self._first_of_disk = self._first_of_disk or self._disk[0]
            self._warn("disk", disk_warning(self._first_of_disk, self._disk, left, rows))

    def _warn(self, kind: str, text: str) -> None:
        """Keep a warning's first words while it holds, so that they can be read. The log gets them too."""
        if not text:
            self._warnings.pop(kind, None)
            return
        self._warnings.setdefault(kind, text)
        if kind not in self._logged:
            self._logged.add(kind)
            print(f"{timestamp()} warning: {text}", file=sys.stderr, flush=True)
