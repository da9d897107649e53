"""What a run costs beside its arithmetic: workers, checkpoints, start-up and memory."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.figures import REPEATS, Figure, ratios, require
from benchmarks.running import Values, direct, launch, peak_megabytes, scratch, whole_run
from vptui import runs

WORK: dict[str, Values] = {
    "critical-zoom": {},
    "crossing-time": {"eps": "0.055:0.06:6", "orbits": 192, "max_steps": "1e8"},
}

QUEUED: dict[str, Values] = {"spiral-thresholds": {"levels": "0..48"}, "critical-function": {}, "c-sweep": {}}
"""The runs that are queued together. The first ends with a few long orbits, which leave a core idle."""


def _queue_gain() -> float:
    """The time for some runs one after another, over that for the same runs queued at once."""
    apart = sum(whole_run(name, values, 2).seconds for name, values in QUEUED.items())
    with scratch() as store:
        start = time.perf_counter()
        ended = [runs.wait(run) for run in [launch(store, *each, 2) for each in QUEUED.items()]]
        require(all(run.state == "done" for run in ended), "a queued run did not finish")
        return apart / (time.perf_counter() - start)


def _first_row(cache: bool) -> float:
    with scratch() as folder:
        environment = os.environ | ({} if cache else {"XDG_CACHE_HOME": str(folder), "HOME": str(folder)})
        command = [
            sys.executable,
            "-P",
            "-m",
            "vptui",
            "run",
            "spiral-thresholds",
            "--store",
            f"{folder}/store",
        ]
        (folder / "store").mkdir()
        listing, start = runs.Listing(folder / "store"), time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL):
            while not any(
                not run.live or (run.progress.done and runs.rows_stamp(run)) for run in listing.poll()
            ):
                time.sleep(0.02)
            return time.perf_counter() - start


def _sized_run(depth: int) -> tuple[float, float, float]:
    """Seconds for each torus, and the peak megabytes of the run's own process and of a worker."""
    with scratch() as store:
        peaks = peak_megabytes(run := launch(store, "critical-function", {"depth": depth}, 2))
        run = runs.wait(run)
        return run.seconds / run.progress.total, peaks[0], peaks[1]


def _machines_speedup() -> float:
    """What a second core gives two processes that share nothing. Below 2 if the cores share anything."""
    code = (
        "import time; from vptui.core import model; from vptui.core.orbits import crossing as c\n"
        "def work(steps): c.advance(c.new_orbits([(0.04, -0.33, 0)] * 32), model.Model(), steps, 1e99)\n"
        "work(1); start = time.perf_counter(); work(3 * 10**7); print(time.perf_counter() - start)"
    )

    def seconds(count: int) -> float:
        started = [
            subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in range(count)
        ]
        return max(float(each.communicate()[0]) for each in started)

    return 2 * seconds(1) / seconds(2)


def figures() -> Iterator[Figure]:
    yield Figure("this machine: two separate processes / one", [_machines_speedup() for _ in range(5)], "x")
    for name, values in WORK.items():
        samples = []
        for _ in range(7):  # these ratios are close to their targets, and a shared machine is noisy
            timings = direct(name, values), whole_run(name, values, 1), whole_run(name, values, 2)
            column = "steps" if name == "crossing-time" else "eps"
            same = (np.array_equal(each.table[column], timings[0].table[column]) for each in timings)
            require(all(same), "the rows differ")
            samples.append([each.seconds for each in timings])
        alone, one, two = zip(*samples, strict=True)
        yield Figure(f"{name}: a whole run on two workers", two, "s")
        yield Figure(f"{name}: one worker / two workers", ratios(one, two), "x", least=1.8)
        extra = [each - 100 for each in ratios(one, alone, 100)]
        yield Figure(f"{name}: a whole run, above direct calls", extra, "%", most=10)
    yield Figure("three runs one by one / queued at once", [_queue_gain() for _ in range(REPEATS)], "x")
    least = [whole_run("c-sweep", {"values": "1,2", "orbit": "ll"}, 2).seconds for _ in range(5)]
    yield Figure("a run with nothing to compute", least, "s")
    yield Figure("vptui run to its first row", [_first_row(True) for _ in range(5)], "s", most=1.5)
    yield Figure("the same on first use", [_first_row(False) for _ in range(REPEATS)], "s", most=20)
    for depth in (10, 14):
        seconds, own, worker = _sized_run(depth)
        yield Figure(f"{2 << depth} tori: time for each, on two workers", [1e3 * seconds], "ms")
        yield Figure(f"{2 << depth} tori: peak memory of the run's process", [own], "MB", most=400)
        yield Figure(f"{2 << depth} tori: peak memory of a worker", [worker], "MB", most=400)
