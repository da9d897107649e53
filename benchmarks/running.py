"""Ways to run an experiment and time it: whole, with its workers already started, and with no run at all."""

import contextlib
import resource
import signal
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from tests.experiments.direct import compute_rows
from vptui import runs
from vptui.experiments.contract import Experiment, Params
from vptui.experiments.discovery import find_experiment
from vptui.experiments.table import Table, to_table
from vptui.runs.host.signals import pause_signals
from vptui.runs.process.checkpoints import Checkpoints
from vptui.runs.process.heartbeat import Heartbeat, StopRequest
from vptui.runs.process.queue import Turn
from vptui.runs.process.stages import StageRunner, Surroundings
from vptui.runs.process.stopwatch import Stopwatch
from vptui.runs.process.warnings import Warnings
from vptui.runs.store import blocks, journal
from vptui.runs.store.events import EventLog
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record
from vptui.runs.workers.assignment import assign
from vptui.runs.workers.local_pool import LocalPool
from vptui.runs.workers.messages import Pool

Values = Mapping[str, Any]


class Timing(NamedTuple):
    table: Table
    seconds: float
    cpu_seconds: float = 0.0


def peak_megabytes(run: runs.Run) -> tuple[float, float]:
    """Watch a run to its end, and return the peak megabytes of its own process and of a worker."""
    peaks = [0.0, 0.0]
    with contextlib.suppress(psutil.NoSuchProcess):
        own = psutil.Process(run.pid)
        while True:
            peaks[0] = max(peaks[0], own.memory_info().rss / 1e6)
            with contextlib.suppress(psutil.NoSuchProcess):
                peaks[1] = max([peaks[1], *(each.memory_info().rss / 1e6 for each in own.children())])
            time.sleep(0.02)
    return peaks[0], peaks[1]


def launch(store: Path, name: str, values: Values, workers: int | None = None) -> runs.Run:
    experiment = find_experiment(name)
    return runs.launch(store, experiment, runs.make_plan(experiment, values), runs.Placement(workers)).runs[0]


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="vptui-bench-") as folder:
        yield Path(folder)


def whole_run(name: str, values: Values, workers: int) -> Timing:
    """Time a run from its launch to its results file. The CPU time is that of all its processes."""
    experiment = find_experiment(name)
    experiment.load_kernels(experiment.resolve(values))
    with scratch() as store:
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        run = launch(store, name, values, workers)
        while run.pid and psutil.pid_exists(run.pid):
            time.sleep(0.01)
        seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        run = run.reload()
        if run.state != "done":
            raise SystemExit(f"The run of {name} is {run.state}: {run.error}")
        return Timing(runs.read_table(run), seconds, sum(after[:2]) - sum(before[:2]))


@contextlib.contextmanager
def _handlers_restored() -> Iterator[None]:
    """Restore the signal handlers that a run takes over, so that Ctrl-C still ends the benchmarks."""
    before = {number: signal.getsignal(number) for number in {*pause_signals(), signal.SIGHUP}}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def drive(experiment: Experiment, params: Params, pool: Pool) -> Timing:
    """A run's own loop, with its journal, checkpoints and events, on workers that are ready."""
    with scratch() as folder, _handlers_restored():
        lock, stop = Lock.take(folder, {"needs": pool.size}), StopRequest()
        assert lock is not None
        heartbeat, start = Heartbeat(lock, stop).start(), time.perf_counter()
        process = Surroundings(
            EventLog(folder),
            heartbeat,
            stop,
            Turn(lock, heartbeat, pool.size, []),
            Stopwatch(),
            Warnings(Record("", "", "", {}, {}, {}), print),
        )
        saved = Checkpoints(folder, "", staged=experiment.stages(params) > 1)
        units = StageRunner(experiment, params, pool, saved, process).run()
        seconds = time.perf_counter() - start
        heartbeat.end()
        content = journal.read_journal(folder).require(units)
        return Timing(blocks.assemble(experiment.columns, content.blocks), seconds)


def started_run(name: str, values: Values) -> Timing:
    """Time a run on one worker that has already started."""
    experiment = find_experiment(name)
    params = experiment.resolve(values)
    experiment.load_kernels(params)
    with contextlib.closing(LocalPool(1, print)) as pool:
        pool.load(assign(experiment, params), compiled=True)
        while not pool.free:
            pool.collect(0.1)
        return drive(experiment, params, pool)


def direct(name: str, values: Values) -> Timing:
    """Time an experiment in this process, with one call for each stage."""
    experiment = find_experiment(name)
    params = experiment.resolve(values)
    experiment.load_kernels(params)
    start = time.perf_counter()
    rows = compute_rows(experiment, params)
    seconds = time.perf_counter() - start
    return Timing(to_table(experiment.columns_for(params), rows), seconds)
