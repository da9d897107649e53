"""Setting a run's work up: its workers, its experiment, its provenance and its checkpoints.

The order of imports matters. numpy comes only once the workers are starting, pyarrow only once they work,
and numba never.
"""

import contextlib
import gc
import importlib
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from vptui.runs.code import installed
from vptui.runs.process.heartbeat import Heartbeat, StopRequest
from vptui.runs.process.queue import Turn
from vptui.runs.process.stopwatch import Stopwatch
from vptui.runs.store import files
from vptui.runs.store.events import EventLog
from vptui.runs.store.experiment import experiment_to_run
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Record
from vptui.runs.store.run import Run
from vptui.runs.workers.local_pool import LocalPool

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.runs.workers.messages import Pool

_QUIET_AFTER = 1.0
_LONGEST_COMPILE = 60.0


def _is_compiled(
    experiment: "Experiment", record: Record, turn: Turn, heartbeat: Heartbeat, stop: StopRequest
) -> bool:
    """Whether the kernels are ready.

    Of runs that start side by side, the others wait for the first to compile.
    """
    deadline = time.monotonic() + _LONGEST_COMPILE
    while not experiment.is_compiled(record.params):
        if not turn.others_may_compile() or time.monotonic() > deadline:
            return False
        heartbeat.report(phase="compiling")
        with stop.at_once():
            time.sleep(0.1)
    return True


def _import_closing() -> None:
    with contextlib.suppress(Exception):  # The import that counts comes later, and reports its failure.
        importlib.import_module("vptui.runs.control.save_results")


def _drop_units_of_other_code(record: Record, folder: Path, code: str) -> None:
    """Drop what an extension took at its launch, if vptui or a library changed while it was queued."""
    from vptui.runs.store.blocks import UNCHECKED

    extends, is_first = record.provenance.get("extends", {}), not record.provenance["resumes"]
    has_units = (is_first and record.reused) or (folder / UNCHECKED).exists()
    if has_units and not extends.get("trusted") and extends["code"] != code:
        (folder / files.JOURNAL).unlink(missing_ok=True)
        shutil.rmtree(folder / UNCHECKED, ignore_errors=True)
        record.reused = 0
        record.warnings.append(
            "The code has changed since the launch, so the units that it took are computed again."
        )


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
    """Compute all of a run's stages, and return the number of units. `save` writes the record."""

    def note(message: str) -> None:
        events.write("note", {"message": message})

    with contextlib.ExitStack() as stack:
        stack.callback(turn.end)
        local = None if record.scheduler else LocalPool(turn.workers, note)
        if local:
            stack.callback(local.close)
            heartbeat.report(workers=local.size)

        installed.pin()
        gc.disable()
        from vptui.runs.process import recheck
        from vptui.runs.process.checkpoints import Checkpoints
        from vptui.runs.process.provenance import record_start
        from vptui.runs.process.stages import StageRunner, Surroundings
        from vptui.runs.process.warnings import Warnings
        from vptui.runs.workers.assignment import assign

        params = record.params
        run = Run(record.id, lock.folder, experiment=record.experiment, params=params, columns=record.columns)
        experiment = experiment_to_run(run)
        assignment = assign(experiment, params)
        if local:
            local.load(assignment, compiled=_is_compiled(experiment, record, turn, heartbeat, stop))
        start = record_start(
            record, assignment.fingerprint, experiment.code.variables() if experiment.code else None
        )
        gc.freeze()
        gc.set_threshold(50_000)  # Many units are many objects, and no garbage.
        gc.enable()
        if local:
            pool: Pool = local
        else:
            from vptui.runs.workers.dask_pool import ClusterPool

            pool = cluster = ClusterPool(record.scheduler or "", assignment, record.workers, note)
            stack.callback(cluster.close)
            heartbeat.cluster = cluster.usage
            start["worker_cpus"] = cluster.cpus
        if changes := start.get("changes"):
            note(f"Resumed with changes: {'; '.join(changes)}.")
        warnings = Warnings(record, save)
        surroundings = Surroundings(events, heartbeat, stop, turn, stopwatch, warnings)
        _drop_units_of_other_code(record, lock.folder, start["code"])

        def open_runner() -> StageRunner:
            staged = experiment.stages(params) > 1
            saved = Checkpoints(lock.folder, start["code"], staged=staged, answers=experiment.answers)
            if saved.states_dropped:
                start["states_dropped"] = saved.states_dropped
            return StageRunner(experiment, params, pool, saved, surroundings)

        if experiment.code:
            save()
            recheck.check_rows(
                lock.folder, experiment, record, start, lambda check: open_runner().repeat(check), save, note
            )
        runner = open_runner()
        save()
        (lock.folder / files.RESULTS).unlink(missing_ok=True)  # From a pause, and about to be out of date.
        # What ends a run is imported while this process has little to do, but after the first rows.
        ahead = threading.Timer(_QUIET_AFTER, _import_closing)
        with contextlib.suppress(RuntimeError):  # There may be no thread to spare.
            ahead.start()
        stack.callback(ahead.cancel)
        return runner.run()
