"""The work of a run: stage after stage, share out the units, and keep what comes back."""

import contextlib
import math
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

from vptui import limits
from vptui.experiments.contract import Experiment, Outcome, Params, Unit
from vptui.runs.process.checkpoints import CHECKPOINT_SECONDS, Checkpoints
from vptui.runs.process.early_stop import EarlyStop
from vptui.runs.process.heartbeat import Chore, Heartbeat, StopRequest
from vptui.runs.process.progress import ProgressTracker
from vptui.runs.process.queue import Turn
from vptui.runs.process.recheck import Recheck
from vptui.runs.process.scheduling import ATTEMPTS, Backlog
from vptui.runs.process.stopwatch import Stopwatch
from vptui.runs.process.warnings import Warnings
from vptui.runs.store import files
from vptui.runs.store.events import EventLog
from vptui.runs.store.stage_digest import stage_digest
from vptui.runs.workers.batch import reply
from vptui.runs.workers.messages import Batch, Fault, Pool, Reply

_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.5
_TICK = 0.1
_FIRST_ONE_BY_ONE = 8
"""The size of a first batch of a user's units. Every unit may fail, which is best found out from a few."""
_GRACE = 1.0
"""How long after a worker's SIGTERM a batch system may take to send this process its own."""


class Surroundings(NamedTuple):
    """What the run's process lends to its work."""

    events: EventLog
    heartbeat: Heartbeat
    stop: StopRequest
    turn: Turn
    stopwatch: Stopwatch
    warnings: Warnings


class _Stage(NamedTuple):
    units: Sequence[Unit]
    first: int
    """The number of the first unit."""
    backlog: Backlog
    last: bool
    check: Recheck | None = None
    """What takes the rows instead of the journal, if these units are only computed again."""


class StageRunner:
    def __init__(
        self, experiment: Experiment, params: Params, pool: Pool, saved: Checkpoints, process: Surroundings
    ) -> None:
        self._experiment, self._params, self._pool, self._saved = experiment, params, pool, saved
        self._events, self._heartbeat, self._stop, self._turn, self._stopwatch, self._warnings = process
        estimate = experiment.seconds(params, max(pool.size, 1))
        self._tracker = ProgressTracker(experiment.total(params), saved.ended, estimate)
        self._early_stop = EarlyStop(resumed=bool(saved.ended or saved.states))
        self._cpu_seconds_left: float | None = experiment.seconds(params, 1) or None
        self._last_event = (time.monotonic(), 0.0)
        self._most_workers = experiment.most_workers(params)
        self._began: float | None = None
        self._slices_end = 0.0

    def repeat(self, check: Recheck) -> None:
        """Compute a sample of a user's units again, for `check` to compare."""
        units = self._experiment.units(self._params, 0, {})
        self._saved.begin_stage(0, stage_digest(self._params, 0, units))
        backlog = Backlog(dict.fromkeys(check.numbers, 1.0), self._experiment.batch, _FIRST_ONE_BY_ONE)
        self._run_stage(_Stage(units, 0, backlog, False, check))
        self._saved.close()

    def run(self) -> int:
        """Compute every stage, and return the number of units once all have ended."""
        if self._saved.damaged:
            self._note(f"Part of {files.JOURNAL} is damaged. The rows that it held are computed again.")
        if self._saved.states_dropped:
            self._note(f"Units that had not ended start again: {self._saved.states_dropped}.")
        writer = Chore(self._saved.write, CHECKPOINT_SECONDS, self._stop)
        first = 0
        try:
            for number in range(self._experiment.stages(self._params)):
                with self._stop.at_once():
                    stage = self._plan(number, first)
                self._run_stage(stage)
                first += len(stage.units)
        except BaseException as error:
            writer.end()
            # After a failed write, that first failure is the one to report.
            with contextlib.suppress(*([OSError] if isinstance(error, Exception) else [])):
                self._saved.write()
                self._report_progress()
            raise
        writer.end()
        self._report_progress()
        return first

    def _plan(self, stage: int, first: int) -> _Stage:
        experiment, params, saved = self._experiment, self._params, self._saved
        units = experiment.units(params, stage, saved.rows_before(experiment.columns_for(params), first))
        saved.begin_stage(stage, stage_digest(params, first, units))
        weights = {number: experiment.weight(params, unit) for number, unit in enumerate(units, first)}
        self._tracker.begin_stage(range(first, first + len(units)), weights, saved.ended, saved.states)
        waiting = {number: weight for number, weight in weights.items() if number not in saved.ended}
        backlog = Backlog(waiting, experiment.batch, _FIRST_ONE_BY_ONE if experiment.one_by_one else None)
        return _Stage(units, first, backlog, stage + 1 == experiment.stages(params))

    def _run_stage(self, stage: _Stage) -> None:
        pool, backlog, check = self._pool, stage.backlog, stage.check
        while backlog.remaining and not (check and check.is_over and not pool.busy):
            self._stop.check()
            wanted = self._wanted(stage)
            # While one worker compiles, a run that started beside it would often compile the same.
            claimed = sys.maxsize if pool.phase == "compiling" else wanted
            allowed = min(self._turn.share(claimed, pool.held, for_good=stage.last), wanted)
            pool.expect(allowed, self._cpu_seconds_left, for_good=stage.last and allowed == wanted)
            workers = min(allowed, pool.size)
            if not (check and check.is_over):
                self._submit(stage, workers, gathering=workers == wanted)
            if check and pool.busy:
                check.begin()
            self._report(workers, waiting=not allowed and not pool.busy, checking=bool(check))
            for numbers, answer in pool.collect(_TICK):
                if isinstance(answer, Fault):
                    self._handle(answer, numbers, stage)
                else:
                    backlog.put_back(numbers, answer.ended, answer.advanced)
                    self._keep(answer, stage)

    def _wanted(self, stage: _Stage) -> int:
        """Return how many workers the stage can use.

        The last units are gathered on fewer workers, if one core advances several as fast as one.
        """
        remaining = stage.backlog.remaining
        share = 1 if remaining == len(stage.units) else self._experiment.side_by_side
        return min(math.ceil(remaining / share), self._most_workers)

    def _submit(self, stage: _Stage, workers: int, *, gathering: bool) -> None:
        pool, now, states = self._pool, time.monotonic(), self._saved.states
        # Short slices at first give an early first row; long ones later waste less.
        seconds = min(max(now - (self._began or now), _SHORTEST_SLICE), _LONGEST_SLICE)
        free = min(pool.free, workers - pool.busy)
        if free <= 0 and gathering and self._slices_end - now > _TICK / 2:
            # The last units are gathered on fewer workers once all slices end. Until then none need wait.
            free, seconds = min(pool.free, 1), self._slices_end - now
        for numbers in stage.backlog.take(free, workers) if free > 0 else []:
            units = [stage.units[number - stage.first] for number in numbers]
            pool.submit(
                Batch(numbers, units, [states[n].state if n in states else None for n in numbers], seconds)
            )
            self._began, self._slices_end = self._began or now, max(self._slices_end, now + seconds)

    def _keep(self, answer: Reply, stage: _Stage) -> None:
        self._warnings.take(answer)
        if answer.log:
            print(answer.log, end="", file=sys.stderr, flush=True)
        if stage.check:
            return stage.check.compare(answer)
        self._saved.keep(answer)
        self._saved.broken += sum(
            each["rows"] for each in answer.failures if each["status"] in self._experiment.answers
        )
        self._tracker.count(answer.ended, answer.advanced)
        if answer.failures:
            answers = self._experiment.answers
            self._events.write(
                "failure", *(each | {"broken": each["status"] in answers} for each in answer.failures)
            )
        self._early_stop.check(answer, stage.backlog)

    def _handle(self, fault: Fault, numbers: list[int], stage: _Stage) -> None:
        with self._stop.at_once():  # A batch system ends the workers along with this process.
            time.sleep(_GRACE if fault.terminated else 0)
        if (number := stage.backlog.put_back_after_fault(numbers)) is None:
            if fault.status == "worker_died":
                self._note(f"{fault.message[0].upper()}{fault.message[1:]}. Its units run again.")
            return
        row = self._experiment.identify(self._params, stage.units[number - stage.first])
        message = f"{ATTEMPTS} times on this unit alone, {fault.message}. {self._advice(fault)}".rstrip()
        row |= {"status": fault.status, "message": message}
        self._keep(reply(self._experiment, self._params, {number: Outcome([row], log=fault.details)}), stage)

    def _advice(self, fault: Fault) -> str:
        if fault.status == "error":
            return "This is a fault in vptui; the run's log has the traceback." if fault.details else ""
        if limit := limits.memory_limit():
            return f"Memory may have run out: {limit}."
        return self._experiment.fault_advice

    def _note(self, message: str) -> None:
        self._events.write("note", {"message": message})

    def _report(self, workers: int, *, waiting: bool, checking: bool) -> None:
        """Publish the phase and the time left. `waiting` says that earlier runs have all the CPUs."""
        self._stopwatch.hold(waiting)
        phase, left = "waiting" if waiting else self._pool.phase, None
        phase = "checking" if checking and phase == "computing" else phase
        fraction = 0.0 if checking else self._report_progress()
        if phase != "computing":
            self._tracker.forget_pace()
        elif (left := self._tracker.seconds_left(fraction, self._stopwatch.seconds())) is not None:
            self._cpu_seconds_left = left * max(workers, 1)
        self._heartbeat.report(
            phase=phase,
            workers=max(workers, self._pool.busy),
            seconds_left=left if self._experiment.steady_pace else None,
        )

    def _report_progress(self) -> float:
        progress = self._tracker.progress(self._saved.states)
        self._heartbeat.report(progress=progress, failures=self._tracker.failures, broken=self._saved.broken)
        now, fraction = time.monotonic(), float(progress["fraction"])
        # Each second while it moves briskly, and each minute at the least: the file stays small.
        waited, moved = now - self._last_event[0], fraction - self._last_event[1]
        if (waited >= 1.0 and moved >= 0.001) or (waited >= 60.0 and moved > 0):
            self._last_event = (now, fraction)
            self._events.write("progress", {key: progress[key] for key in ("done", "total", "fraction")})
        return fraction
