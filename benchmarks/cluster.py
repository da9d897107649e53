"""What a batch costs on Dask, and so how many workers one run can keep busy.

A scheduler and two workers are started on loopback. The loop of a real run gives them tori of tiny
period, 32 at a time, and keeps the rows, so that the cost of a batch is all in handling it.
"""

import copy
import statistics
import time
from collections.abc import Iterator

import psutil

from benchmarks.figures import REPEATS, Figure
from benchmarks.running import drive, scratch
from tests.runs.dask_cluster import DaskCluster
from vptui.experiments.contract import Task
from vptui.experiments.discovery import find_experiment
from vptui.runs.workers.assignment import assign
from vptui.runs.workers.dask_pool import LONGEST_SLICE, ClusterPool
from vptui.runs.workers.messages import Answer, Batch

VALUES = {"triangles": "llr", "depth": 13, "min_period": 10}
BATCH = 32


class TimedPool(ClusterPool):
    """Notes each batch's time from here to a worker and back, and the CPU time used since the first."""

    def begin(self, scheduler: psutil.Process) -> None:
        self.trips: list[tuple[Batch, float]] = []
        self._sent: dict[int, tuple[Batch, float]] = {}
        self._scheduler = scheduler

    def cpu_seconds(self) -> tuple[float, float]:
        return time.process_time(), sum(self._scheduler.cpu_times()[:2])

    def submit(self, batch: Batch) -> None:
        if not self._sent:
            self.cpu_at_first = self.cpu_seconds()
        self._sent[batch.numbers[0]] = (batch, time.perf_counter())
        super().submit(batch)

    def collect(self, timeout: float) -> list[Answer]:
        answers = super().collect(timeout)
        for numbers, _ in answers:
            batch, sent = self._sent[numbers[0]]
            self.trips.append((batch, time.perf_counter() - sent))
        return answers


def measure(cluster: DaskCluster) -> tuple[float, float, float]:
    """Seconds for each batch: of a worker's waiting, of CPU in the run's process, and in the scheduler."""
    experiment = copy.copy(find_experiment("critical-function"))
    vars(experiment)["batch"] = BATCH
    params = experiment.resolve(VALUES)
    pool = TimedPool(cluster.address, assign(experiment, params), 0, print)
    pool.begin(psutil.Process(cluster.scheduler.pid))
    while pool.size < 2:
        pool.collect(0.1)
    drive(experiment, params, pool)
    own, scheduler = (now - then for now, then in zip(pool.cpu_seconds(), pool.cpu_at_first, strict=True))
    pool.close()

    experiment.load_kernels(params)
    waits = []
    for batch, trip in pool.trips[::8]:
        start = time.perf_counter()
        experiment.compute(params, list(map(Task, batch.units, batch.states)), batch.seconds)
        waits.append(trip - (time.perf_counter() - start))
    return statistics.median(waits), own / len(pool.trips), scheduler / len(pool.trips)


def figures() -> Iterator[Figure]:
    with scratch() as folder, DaskCluster(folder) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        found = [measure(cluster) for _ in range(REPEATS)]
    labels = ("a worker waits", "CPU in the run's process", "CPU in the scheduler")
    for label, seconds in zip(labels, zip(*found, strict=True), strict=True):
        yield Figure(label, [1e3 * each for each in seconds], "ms")
    fed = [LONGEST_SLICE / max(own, scheduler) for _, own, scheduler in found]
    yield Figure(f"workers that one run can feed, with slices of {LONGEST_SLICE} s", fed, "")
