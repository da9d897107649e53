"""What it costs to build on a run, as whole commands."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import REPEATS, Figure, require
from benchmarks.running import scratch


def _command(store: Path, words: str) -> tuple[float, str, int]:
    """Run a command, and return its seconds, its run's id, and the number of units that it reused."""
    start, line = time.perf_counter(), [sys.executable, "-P", "-m", "vptui", *words.split()]
    run = json.loads(
        subprocess.run([*line, "--store", store, "--json"], capture_output=True, check=True).stdout
    )
    return time.perf_counter() - start, run["id"], run["reused"]


def figures() -> Iterator[Figure]:
    with scratch() as store:
        whole, source, _ = _command(store, "run c-sweep orbit=llr^40 values=0:0.99975:4000")
        seconds, _, reused = _command(store, f"extend {source} values=0:1.09975:4400")
        require(reused == 4000, "not all units were reused")
        yield Figure("a long c-sweep", [whole], "s")
        yield Figure("adding a tenth / that", [seconds / whole], "x", most=0.2)
        source = _command(store, "run c-sweep orbit=llr^5 values=-2:2:100000")[1]
        again = [_command(store, f"extend {source}") for _ in range(REPEATS)]
        require(all(each[2] == 100_000 for each in again), "not all units were reused")
        yield Figure("reusing 100,000 units", [each[0] for each in again], "s", most=5)
