"""A run's own process, from the queue to its last state: `python -m vptui.runs.process.main FOLDER`.

It imports numpy only once its workers are starting, pyarrow only once they work, and numba never.
"""

import contextlib
import gc
import importlib
import os
import sys
import threading
import time
import traceback
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from vptui.core.errors import InputError
from vptui.runs.process.heartbeat import Chore, Heartbeat, Stop, StopRequest, accept_lock, require
from vptui.runs.process.queue import wait_for_turn
from vptui.runs.store import files
from vptui.runs.store.events import EventLog, record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import OVER, Record, read_record, timestamp, write_record
from vptui.runs.workers.local_pool import LocalPool

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.runs.workers.batch import Pool

_QUIET_AFTER = 1.0


class Process:
    def __init__(self, lock: Lock, stop: StopRequest) -> None:
        self._lock, self._folder, self._stop = lock, lock.folder, stop
        self._record = read_record(lock.folder)
        self._heartbeat = Heartbeat(lock, stop)
        self._heartbeat.report(**self._record.status())
        self._began: float | None = None
        self._earlier_seconds = self._record.seconds

    def live(self) -> str:
        """Gives the state that the run is left in."""
        try:
            state, units = self._work_until_stopped()
            self._heartbeat.report(phase="saving", seconds_left=None)
            from vptui.runs.control.closing import close_run

            if self._stop.requested:
                self._record.supervisor = ""
            elif state == "paused" and self._stop.cause:
                record_event(self._folder, "note", message=f"The run pauses: {self._stop.cause}.")
            close_run(self._lock, self._current(), state, units)
        except Exception as error:
            self._fail(error)
            return "failed"
        self._heartbeat.end()
        return state

    def _work_until_stopped(self) -> tuple[Literal["done", "paused", "cancelled"], int | None]:
        self._reserve_space()
        try:
            wait_for_turn(self._lock, self._heartbeat, self._stop)
            self._stop.check()
            with contextlib.ExitStack() as stack:
                return "done", self._work(stack)
        except Stop:
            if self._stop.error:
                raise self._stop.error from None
            return self._stop.state or "paused", None

    def _reserve_space(self) -> None:
        """So that a run which fills the disk can still say so."""
        with contextlib.suppress(OSError):
            size = (self._folder / files.RECORD).stat().st_size + 16_384
            (self._folder / files.RESERVE).write_bytes(os.urandom(size))

    def _work(self, stack: contextlib.ExitStack) -> int:
        document, self._began = vars(self._record), time.monotonic()
        local = None if document["scheduler"] else LocalPool(document["workers"])
        if local:
            stack.callback(local.close)
        self._heartbeat.report(phase="starting")
        stack.callback(Chore(lambda: self._heartbeat.report(seconds=self._seconds()), 1.0, self._stop).end)
        events = EventLog(self._folder)
        events.write("state", {"state": "running"})
        document["state"] = "running"
        self._save()

        gc.disable()
        from vptui.core import kernel_cache
        from vptui.runs.process.provenance import record_start
        from vptui.runs.process.stages import Driver

        experiment = self._experiment()
        if local:
            compiled = all(map(kernel_cache.is_cached, experiment.kernels))
            local.load(experiment.name, document["params"], compiled=compiled)
        start = record_start(document, kernel_cache.fingerprint())
        gc.freeze()
        gc.enable()
        pool: Pool = local or self._join_cluster(stack, start)
        driver = Driver(
            self._folder, experiment, document["params"], pool, events, self._heartbeat, self._stop
        )
        if driver.states_dropped:
            start["states_dropped"] = driver.states_dropped
        if changes := start.get("changes"):
            events.write("note", {"message": f"Resumed with changes: {'; '.join(changes)}."})
        self._save()
        (self._folder / files.RESULTS).unlink(missing_ok=True)  # From a pause, and about to be out of date.
        # What ends a run is imported while this process has little to do, but after the first rows.
        ahead = threading.Timer(_QUIET_AFTER, importlib.import_module, ["vptui.runs.control.closing"])
        ahead.start()
        stack.callback(ahead.cancel)
        return driver.run()

    def _experiment(self) -> "Experiment":
        from vptui.experiments import find_experiment

        experiment = find_experiment(self._record.experiment)
        columns = [(name, kind.__name__) for name, kind in experiment.columns.items()]
        declared = {parameter.name for parameter in experiment.parameters}
        if columns != list(self._record.columns.items()) or declared - self._record.params.keys():
            raise RunError(
                f"{experiment.name} has other parameters or columns than when the run began; "
                "resume it with the version of vptui in its provenance, or start it afresh"
            )
        return experiment

    def _join_cluster(self, stack: contextlib.ExitStack, start: dict[str, Any]) -> "Pool":
        from vptui.runs.workers.dask_pool import ClusterPool

        document = vars(self._record)
        pool = ClusterPool(
            document["scheduler"], document["experiment"], document["params"], document["workers"]
        )
        stack.callback(pool.close)
        start["worker_cpus"] = pool.cpus
        return pool

    def _seconds(self) -> float:
        spent = 0.0 if self._began is None else time.monotonic() - self._began
        return round(float(self._earlier_seconds) + spent, 2)

    def _current(self) -> Record:
        require(self._lock)
        record = replace(self._record)
        record.catch_up(self._heartbeat.status)
        return replace(record, seconds=self._seconds())

    def _save(self) -> None:
        write_record(self._folder, self._current())

    def _fail(self, error: Exception) -> None:
        if isinstance(error, OSError):
            message = str(files.write_failure(self._folder, error))
        elif isinstance(error, RunError | InputError):
            message = str(error)
        else:
            message = f"{type(error).__name__}: {error} (a fault in vptui; the run's log has the traceback)"
        failed = replace(self._current(), state="failed", error=message, ended=timestamp())
        self._heartbeat.end()
        with contextlib.suppress(OSError):
            (self._folder / files.RESERVE).unlink()
        with contextlib.suppress(OSError):
            write_record(self._folder, failed)
        with contextlib.suppress(OSError):
            EventLog(self._folder).write("state", {"state": "failed", "message": message})
        with contextlib.suppress(OSError):
            if not isinstance(error, OSError | RunError | InputError):
                traceback.print_exception(error)
            print(f"{timestamp()} failed: {message}", file=sys.stderr, flush=True)


def main() -> None:
    stop = StopRequest()
    if (lock := accept_lock(Path(sys.argv[1]), stop)) is None:
        return
    state = Process(lock, stop).live()
    if state != "failed":  # If the failure could not be written, the heartbeat still tells the progress.
        lock.release(for_good=state in OVER)
    # Everything is written. Tearing the interpreter down would only keep others waiting.
    os._exit(state == "failed")


if __name__ == "__main__":
    main()
