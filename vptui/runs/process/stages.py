"""The work of a run: stage after stage, deal out units, and keep what comes back."""

import contextlib
import hashlib
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from vptui.core import kernel_cache
from vptui.experiments.contract import Experiment, Params, Unit
from vptui.runs.process.heartbeat import Chore, Heartbeat, StopRequest
from vptui.runs.process.progress import Meter
from vptui.runs.process.scheduling import STRIKES, Dealer
from vptui.runs.store import blocks, files, journal
from vptui.runs.store.events import EventLog
from vptui.runs.store.files import RunError
from vptui.runs.workers.batch import Batch, Pool, Reply, Trouble, reply

CHECKPOINT_SECONDS = 2.0

_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.5
_HOPELESS = 3
"""When this many units have killed workers and none has got anywhere, the fault is not in the units."""

_ADVICE = {
    "worker_died": "If memory ran out, try fewer workers; the run's log may say more.",
    "error": "This is a fault in vptui; the run's log has the traceback.",
}


class Driver:
    def __init__(
        self,
        folder: Path,
        experiment: Experiment,
        params: Params,
        pool: Pool,
        events: EventLog,
        heartbeat: Heartbeat,
        stop: StopRequest,
    ) -> None:
        self._folder, self._experiment, self._params = folder, experiment, params
        self._pool, self._events, self._heartbeat, self._stop = pool, events, heartbeat, stop
        self._kernels = kernel_cache.fingerprint()
        content = journal.read_journal(folder)
        self._digests, self._ended = content.stages, content.ended()
        # Rows stay in memory only if later stages are built on them.
        self._blocks = content.blocks if experiment.stages(params) > 1 else None
        states, self.states_dropped = journal.read_states(folder, self._kernels)
        self._states = {number: saved for number, saved in states.items() if number not in self._ended}
        self._checkpointed = states
        self._journal = journal.Journal(folder)
        estimate = experiment.seconds(params, max(pool.size, 1))
        self._meter = Meter(experiment.total(params), self._ended, estimate)
        self._last_event = (time.monotonic(), 0.0)
        self._began: float | None = None
        self._killers = 0
        self._got_anywhere = bool(self._ended or self._states)
        if content.damaged:
            self._note(f"Part of {files.JOURNAL} is damaged. The rows that it held are computed again.")
        if self.states_dropped:
            self._note(f"Units that had not ended start again: {self.states_dropped}.")

    def run(self) -> int:
        """Gives the number of units, once all have ended."""
        checkpoints = Chore(self._checkpoint, CHECKPOINT_SECONDS, self._stop)
        first = 0
        try:
            for stage in range(self._experiment.stages(self._params)):
                with self._stop.at_once():
                    units = self._plan(stage, first)
                    numbered = enumerate(units, first)
                    weights = {
                        number: self._experiment.weight(self._params, unit) for number, unit in numbered
                    }
                self._run_stage(units, first, weights)
                first += len(units)
        except BaseException as error:
            checkpoints.end()
            # After a failed write, that first failure is the one to report.
            with contextlib.suppress(*([OSError] if isinstance(error, Exception) else [])):
                self._checkpoint()
            raise
        checkpoints.end()
        return first

    def _plan(self, stage: int, first: int) -> Sequence[Unit]:
        experiment = self._experiment
        earlier = blocks.assemble(experiment.columns, self._blocks or [], first)
        units = experiment.units(self._params, stage, earlier)
        digest = hashlib.sha256(repr((sorted(self._params.items()), first)).encode())
        for unit in units:
            digest.update(repr(unit).encode())
        if stage not in self._digests:
            self._journal.begin_stage(stage, digest.hexdigest())
        elif self._digests[stage] != digest.hexdigest():
            raise RunError(
                "the work is not the one that the saved rows belong to: run.json was edited, or this "
                "version of vptui divides it differently. Undo that, or start the run afresh"
            )
        return units

    def _run_stage(self, units: Sequence[Unit], first: int, weights: dict[int, float]) -> None:
        self._meter.begin_stage(range(first, first + len(units)), weights, self._ended, self._states)
        waiting = {number: weight for number, weight in weights.items() if number not in self._ended}
        dealer, pool = Dealer(waiting, self._experiment.batch), self._pool
        while dealer.left:
            for hand in dealer.deal(pool.free, pool.size):
                # Short slices at first give an early first row; long ones later waste less.
                self._began = self._began or time.monotonic()
                seconds = min(max(time.monotonic() - self._began, _SHORTEST_SLICE), _LONGEST_SLICE)
                states = [self._states[number].state if number in self._states else None for number in hand]
                pool.submit(Batch(hand, [units[number - first] for number in hand], states, seconds))
            self._report()
            self._stop.check()
            for batch, answer in pool.collect(_SHORTEST_SLICE):
                if isinstance(answer, Reply):
                    self._keep(answer)
                    dealer.settle(batch.numbers, answer.ended, answer.advanced)
                    self._got_anywhere = True
                else:
                    self._stop.check()  # A batch system signals the workers along with this process.
                    self._handle(answer, batch, guilty=dealer.blame(batch.numbers) is not None)

    def _keep(self, answer: Reply) -> None:
        if answer.block:
            self._journal.add_rows(answer.block)
            if self._blocks is not None:
                self._blocks.append(blocks.Block(memoryview(answer.block)))
        # A new dict, which the checkpoint thread can take without a lock. The rows are written by now.
        states = self._states | answer.advanced
        self._states = {number: saved for number, saved in states.items() if number not in answer.ended}
        self._meter.count(answer.ended, answer.advanced)
        if answer.failures:
            self._events.write("failure", *answer.failures)

    def _handle(self, trouble: Trouble, batch: Batch, *, guilty: bool) -> None:
        died = trouble.status == "worker_died"
        if not guilty:
            if died:
                self._note(f"{trouble.message[0].upper()}{trouble.message[1:]}. Its units run again.")
            return
        self._killers += died
        if self._killers >= _HOPELESS and not self._got_anywhere:
            raise RunError(f"on every unit, {trouble.message}; the run's log may say why")
        print(trouble.details, end="", file=sys.stderr, flush=True)
        message = f"{STRIKES} times on this unit alone, {trouble.message}. {_ADVICE[trouble.status]}"
        row = self._experiment.identify(self._params, batch.units[0])
        row |= {"status": trouble.status, "message": message}
        self._keep(reply(self._experiment, {batch.numbers[0]: [row]}, {}))

    def _note(self, message: str) -> None:
        self._events.write("note", {"message": message})

    def _report(self) -> None:
        progress, phase = self._meter.progress(self._states), self._pool.phase
        now, fraction = time.monotonic(), progress["fraction"]
        self._heartbeat.report(
            progress=progress,
            failures=self._meter.failures,
            phase=phase,
            workers=self._pool.size,
            seconds_left=self._meter.seconds_left(fraction) if phase == "computing" else None,
        )
        # Each second while it moves briskly, and each minute at the least: the file stays small.
        waited, moved = now - self._last_event[0], fraction - self._last_event[1]
        if (waited >= 1.0 and moved >= 0.001) or (waited >= 60.0 and moved > 0):
            self._last_event = (now, fraction)
            self._events.write("progress", {key: progress[key] for key in ("done", "total", "fraction")})

    def _checkpoint(self) -> None:
        # In this order, so that no state is dropped before the rows that replace it are on the disk.
        states = self._states
        self._journal.sync()
        if states != self._checkpointed:
            journal.write_states(self._folder, self._kernels, states)
            self._checkpointed = states
