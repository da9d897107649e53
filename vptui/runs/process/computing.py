"""Setting a run's work up: its workers, its experiment, its provenance and its checkpoints.

The order of imports matters. numpy comes only once the workers are starting, pyarrow only once they work,
and numba never.
"""

import contextlib
import gc
import importlib
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from vptui.runs.process.heartbeat import Heartbeat, StopRequest
from vptui.runs.process.queue import Turn
from vptui.runs.process.stopwatch import Stopwatch
from vptui.runs.store import files
from vptui.runs.store.compatibility import experiment_to_run
from vptui.runs.store.events import EventLog
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record
from vptui.runs.store.run import Run
from vptui.runs.workers.local_pool import LocalPool

if TYPE_CHECKING:
    from vptui.runs.workers.batch import Pool

_QUIET_AFTER = 1.0


def run_stages(
    record: Record,
    lock: Lock,
    events: EventLog,
    heartbeat: Heartbeat,
    stop: StopRequest,
    save: Callable[[], None],
    turn: Turn,
    stopwatch: Stopwatch,
) -> int:
    """Gives the number of units, once all have ended. `save` writes the record."""
    with contextlib.ExitStack() as stack:
        stack.callback(turn.end)
        local = None if record.scheduler else LocalPool(record.workers)
        if local:
            stack.callback(local.close)

        gc.disable()
        from vptui.core import kernel_cache
        from vptui.runs.process.provenance import record_start
        from vptui.runs.process.stages import Driver

        params = record.params
        run = Run(record.id, lock.folder, experiment=record.experiment, params=params, columns=record.columns)
        experiment = experiment_to_run(run)
        if local:
            local.load(experiment.name, params, compiled=experiment.is_compiled(params))
        start = record_start(vars(record), kernel_cache.fingerprint())
        gc.freeze()
        gc.enable()
        if local:
            pool: Pool = local
        else:
            from vptui.runs.workers.dask_pool import ClusterPool

            pool = cluster = ClusterPool(record.scheduler or "", experiment.name, params, record.workers)
            stack.callback(cluster.close)
            start["worker_cpus"] = cluster.cpus
        driver = Driver(lock.folder, experiment, params, pool, events, heartbeat, stop)
        if driver.states_dropped:
            start["states_dropped"] = driver.states_dropped
        if changes := start.get("changes"):
            events.write("note", {"message": f"Resumed with changes: {'; '.join(changes)}."})
        save()
        (lock.folder / files.RESULTS).unlink(missing_ok=True)  # From a pause, and about to be out of date.
        # What ends a run is imported while this process has little to do, but after the first rows.
        ahead = threading.Timer(_QUIET_AFTER, importlib.import_module, ["vptui.runs.control.closing"])
        ahead.start()
        stack.callback(ahead.cancel)
        return driver.run()
