"""What it costs to run a user's function many times, when the function itself costs nothing."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
import psutil

from benchmarks.figures import REPEATS, Figure, require
from benchmarks.running import scratch
from vptui import runs

UNITS = 100_000

_FILE = """\
import vptui

@vptui.experiment(over=["n"])
def double(n: int = 1):
    return {"twice": 2.0 * n}
"""


def _megabytes(process: psutil.Process) -> float:
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total / 1e6


def _whole_command() -> tuple[float, float]:
    """Run the command. Return its seconds, and the peak megabytes of all its processes together."""
    with scratch() as folder:
        (file := folder / "double.py").write_text(_FILE)
        words = ["run", str(file), f"n=1..{UNITS}", "--workers", "2", "--store", str(folder / "store")]
        start, peak = time.perf_counter(), 0.0
        quiet = subprocess.DEVNULL
        with psutil.Popen(
            [sys.executable, "-P", "-m", "vptui", *words], stdout=quiet, stderr=quiet
        ) as command:
            while command.poll() is None:
                peak = max(peak, _megabytes(command))
                time.sleep(0.05)
        seconds = time.perf_counter() - start
        twice = runs.read_table(runs.list_runs(folder / "store")[0])["twice"]
        require(np.array_equal(twice, 2.0 * np.arange(1, UNITS + 1)), "rows are missing or wrong")
    return seconds, peak


def figures() -> Iterator[Figure]:
    seconds, megabytes = zip(*(_whole_command() for _ in range(REPEATS)), strict=True)
    yield Figure(f"{UNITS:,} trivial units on two workers: the whole command", seconds, "s", most=10)
    yield Figure("the same: peak memory of all its processes together", megabytes, "MB", most=400)
