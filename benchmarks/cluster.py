"""What a batch costs on Dask, and so how many workers one run can keep busy.

    python -m benchmarks.cluster

A scheduler and two workers are started on loopback. The driver of a real run deals them tori of tiny
period, 32 at a time, and keeps the rows, so that the cost of a batch is all in handling it.
"""

import copy
import statistics
import tempfile
import time
from pathlib import Path

import psutil

from tests.runs.dask_cluster import DaskCluster
from vptui.experiments import find_experiment
from vptui.runs import journal
from vptui.runs.claim import Claim
from vptui.runs.cluster import LONGEST_SLICE, ClusterPool
from vptui.runs.driver import Driver
from vptui.runs.events import EventLog
from vptui.runs.heartbeat import Heartbeat, StopRequest
from vptui.runs.work import Batch, Reply, Trouble, work

VALUES = {"triangles": "llr", "depth": 13, "min_period": 10}
BATCH = 32
REPEATS = 5


class TimedPool(ClusterPool):
    """Notes each batch's time from here to a worker and back, and the CPU time used since the first."""

    def begin(self, scheduler: psutil.Process) -> None:
        self.trips: list[tuple[Batch, float]] = []
        self._sent: dict[int, float] = {}
        self._scheduler = scheduler

    def cpu_seconds(self) -> tuple[float, float]:
        return time.process_time(), sum(self._scheduler.cpu_times()[:2])

    def submit(self, batch: Batch) -> None:
        if not self._sent:
            self.cpu_at_first = self.cpu_seconds()
        self._sent[batch.numbers[0]] = time.perf_counter()
        super().submit(batch)

    def collect(self, timeout: float) -> list[tuple[Batch, Reply | Trouble]]:
        answers = super().collect(timeout)
        self.trips += [(batch, time.perf_counter() - self._sent[batch.numbers[0]]) for batch, _ in answers]
        return answers


def measure(cluster: DaskCluster, folder: Path) -> tuple[float, float, float]:
    """Seconds for each batch: of a worker's waiting, of CPU in the run's process, and in the scheduler."""
    experiment = copy.copy(find_experiment("critical-function"))
    vars(experiment)["batch"] = BATCH
    params = experiment.resolve(VALUES)
    pool = TimedPool(cluster.address, experiment.name, params, 0)
    pool.begin(psutil.Process(cluster.scheduler.pid))
    while pool.size < 2:
        pool.collect(0.1)
    folder.mkdir()
    claim, stop = Claim.take(folder, {}), StopRequest()
    assert claim is not None
    heartbeat = Heartbeat(claim, stop)
    units = Driver(folder, experiment, params, pool, EventLog(folder), heartbeat, stop).run()
    own, scheduler = (now - then for now, then in zip(pool.cpu_seconds(), pool.cpu_at_first, strict=True))
    heartbeat.end()
    pool.close()
    journal.read_journal(folder).require(units)

    experiment.prepare()
    waits = []
    for batch, trip in pool.trips[::8]:
        start = time.perf_counter()
        work(experiment, params, batch)
        waits.append(trip - (time.perf_counter() - start))
    return statistics.median(waits), own / len(pool.trips), scheduler / len(pool.trips)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, DaskCluster(Path(folder)) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        found = list(zip(*(measure(cluster, Path(folder, f"run-{n}")) for n in range(REPEATS)), strict=True))
    print(f"Dask, for each batch of {BATCH} units: the median of {REPEATS} runs, and their range")
    labels = ("a worker waits", "CPU in the run's process", "CPU in the scheduler")
    for label, seconds in zip(labels, found, strict=True):
        middle, low, high = (1e3 * pick(seconds) for pick in (statistics.median, min, max))
        print(f"  {label:26}{middle:5.1f} ms  ({low:.1f} to {high:.1f})")
    narrowest = max(map(statistics.median, found[1:]))
    print(
        f"With slices of {LONGEST_SLICE} s, one run can feed about {LONGEST_SLICE / narrowest:.0f} workers."
    )


if __name__ == "__main__":
    main()
