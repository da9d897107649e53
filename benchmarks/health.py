"""What it costs to watch a run's health, and what a finished run's journal takes of the disk."""

import json
import resource
import time
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from benchmarks.figures import Figure, require
from benchmarks.running import launch, scratch
from vptui import runs
from vptui.runs.process.monitor import Monitor
from vptui.runs.store.lock import read_owner

_BEATS = 5
"""The most heartbeats in a second. Each of them writes the health."""


def _share_of_cpu() -> float:
    """Watch a one-worker run from here, as its own process does, and compare our CPU time with the run's.

    A difference between whole runs with and without the monitor would drown in their noise.
    """
    status: dict[str, Any] = {}
    heartbeat: Any = SimpleNamespace(status=status, report=status.update, cluster=None)
    with scratch() as store:
        before, spent, seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), 0.0, 0
        run = launch(store, "critical-function", {"depth": 12}, 1)
        monitor = Monitor(run.path, heartbeat)
        while (owner := read_owner(run.path)) and owner.alive():
            status |= {key: owner.status.get(key) for key in ("phase", "progress", "seconds_left")}
            time.sleep(1)
            start = time.thread_time()
            monitor.look(seconds := seconds + 1)
            for _ in range(_BEATS):
                json.dumps(status["health"])
            spent += time.thread_time() - start
        require(runs.wait(run).state == "done", "the run did not finish")
        require(max(status["health"]["cpu_history"]) > 0.1, "the monitor did not see the worker")
        time.sleep(0.2)  # The run's CPU time is ours to read once its process has been reaped.
        return 100 * spent / (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def figures() -> Iterator[Figure]:
    yield Figure("watching health / a one-worker run's CPU time", [_share_of_cpu()], "%", most=1)
    for name in ("critical-function", "orbit-portrait"):
        with scratch() as store:
            run = runs.wait(launch(store, name, {}, 2))
            share = 100 * (run.path / "rows.journal").stat().st_size / run.bytes
        yield Figure(f"{name}: rows.journal / the finished run", [share], "%", most=20)
