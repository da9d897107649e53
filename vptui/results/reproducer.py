"""The process that reproduces the paper: `python -m vptui.results.reproducer FOLDER REQUEST`.

It keeps a few runs queued ahead, so that no core waits, and scores each study as soon as its runs are done.
"""

import contextlib
import os
import sys
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments import find_experiment
from vptui.experiments.contract import Experiment, Params
from vptui.experiments.paper.scoring import Evidence, Need, score
from vptui.experiments.paper.studies import STUDIES
from vptui.results import wording
from vptui.results.reproduction import NAME, Request
from vptui.results.scorecard import Kept, Scored, current_code
from vptui.runs import Run, RunError
from vptui.runs.code import fingerprint, installed
from vptui.runs.process.heartbeat import Heartbeat, Stop, StopRequest, accept_lock
from vptui.runs.store import files

_AHEAD, _MOST_LIVE = 2, 10
"""Live runs, beyond one for each CPU, and in all. Each is a process."""
_POLL, _START_SECONDS = 0.1, 0.4
_SHORT_SECONDS = 1.0
"""A run this short gets one worker: starting more would cost what they save, and others run beside it."""


@dataclass
class _Slot:
    """A need, and the run that meets it."""

    experiment: Experiment
    params: Params
    need: Need
    name: str
    seconds: float
    run: Run | None = None
    started: bool = False
    """Whether its run is done, or was going during this reproduction."""

    def is_met_by(self, run: Run) -> bool:
        return (run.experiment, run.params) == (self.experiment.name, self.params)

    @property
    def done(self) -> bool:
        return self.run is not None and self.run.state == "done"

    @property
    def fraction(self) -> float:
        return 1.0 if self.done else self.run.progress.fraction if self.run else 0.0


def _pause(run: Run) -> None:
    with contextlib.suppress(RunError):  # It has stopped by itself.
        runs.pause(run)


def _score(name: str, found: dict[str, Run], quick: bool) -> list[Scored]:
    for run in found.values():
        if not fingerprint.is_current(run.provenance, find_experiment(run.experiment)):
            raise RunError(
                f"vptui has changed since the reproduction began, so the run {run.id} is not scored"
            )
    evidence = {label: Evidence(runs.read_table(run), run.summary) for label, run in found.items()}
    ids = [run.id for run in found.values()]
    return [Scored(*claim, name, ids) for claim in score(name, STUDIES[name], evidence, quick)]


class Reproducer:
    def __init__(self, store: Path, request: Request, heartbeat: Heartbeat, stop: StopRequest) -> None:
        self._store, self._request, self._heartbeat, self._stop = store, request, heartbeat, stop
        self._kept = Kept.read(store)
        self._most_live = min(runs.worker_budget() + _AHEAD, _MOST_LIVE)
        self._slots: list[_Slot] = []
        self._unscored: dict[str, dict[str, _Slot]] = {}
        self._scoring: dict[str, Future[list[Scored]]] = {}
        self._scorer = ThreadPoolExecutor(1)

    def reproduce(self) -> None:
        """However it ends, no run of it goes on, and the kept scorecard says why."""
        try:
            self._plan()
            while self._unscored or self._scoring:
                self._stop.check()
                self._look()
                self._queue_ahead()
                self._score_what_is_done()
                time.sleep(_POLL)
            error = ""
        except Stop:
            error = str(self._stop.error or "the reproduction is paused")
        except (RunError, InputError) as failure:
            error = str(failure)
        except Exception as fault:
            traceback.print_exception(fault)
            error = (
                f"{type(fault).__name__}: {fault} (a fault in vptui; see .reproduce/{files.LOG} in the store)"
            )
        # The last in the queue first, so that none takes the place of one that has paused.
        for slot in reversed(self._slots):
            if slot.run and slot.run.live:
                _pause(slot.run)
        self._kept.error = error
        self._kept.write(self._store)

    def _slot_for(self, label: str, need: Need) -> _Slot:
        """Studies share a run that both need."""
        experiment = find_experiment(need.experiment)
        params = experiment.resolve(need.values, need.preset)
        for slot in self._slots:
            if (slot.experiment, slot.params) == (experiment, params):
                return slot
        name = f"{NAME} {label}".strip()
        self._slots.append(_Slot(experiment, params, need, name, experiment.seconds(params, 1)))
        return self._slots[-1]

    def _plan(self) -> None:
        request, kept = self._request, self._kept
        if kept.code != current_code():
            kept.code, kept.full, kept.quick = current_code(), {}, {}
        kept.studies = list(STUDIES)
        for name in request.only or STUDIES:
            needs = STUDIES[name].needs(request.quick)
            self._unscored[name] = {label: self._slot_for(label, need) for label, need in needs.items()}
            kept.scores(request.quick).pop(name, None)
        self._slots.sort(key=lambda slot: slot.need.turn)
        earlier = [run for run in runs.list_runs(self._store) if run.id in kept.runs] if kept.runs else []
        kept.runs = [run.id for run in earlier if self._adopt(run)]
        kept.write(self._store)
        self._heartbeat.publish(reused=sum(slot.done for slot in self._slots))

    def _adopt(self, run: Run) -> bool:
        """Gives whether the run is still worth remembering."""
        if (slot := next((slot for slot in self._slots if slot.is_met_by(run)), None)) is None:
            return True
        whole = not runs.examined(run).problem and run.state != "cancelled"
        if (
            self._request.fresh
            or slot.run
            or not whole
            or not fingerprint.is_current(run.provenance, slot.experiment)
        ):
            if run.live:
                _pause(run)
            return False
        slot.run, slot.started = run, not run.resumable
        return True

    def _look(self) -> None:
        for slot in self._slots:
            if slot.run and slot.started and not slot.done:
                slot.run = run = slot.run.reload()
                if run.problem or not (run.live or slot.done):
                    self._stop.check()  # A batch system signals the runs along with this process.
                    cause = run.problem or run.error.rstrip(".")
                    raise RunError(
                        f"the run {wording.title(run)} is {run.state}{f': {cause}' if cause else ''}"
                    )
        weights = [slot.seconds + _START_SECONDS for slot in self._slots]
        done = sum(weight * slot.fraction for weight, slot in zip(weights, self._slots, strict=True))
        running = [slot.run for slot in self._slots if slot.run and slot.run.state == "running"]
        doing = {"compiling" if run.phase == "compiling" else run.experiment for run in running}
        self._heartbeat.report(
            fraction=round(done / sum(weights), 3),
            runs_done=sum(slot.done for slot in self._slots),
            runs=len(self._slots),
            doing=", ".join(sorted(doing)) or ("scoring" if self._scoring else "waiting"),
        )

    def _queue_ahead(self) -> None:
        live = sum(bool(slot.run and slot.run.live) for slot in self._slots)
        for slot in [slot for slot in self._slots if not slot.started][: max(self._most_live - live, 0)]:
            workers = 1 if slot.seconds < _SHORT_SECONDS else self._request.workers
            if slot.run and (run := slot.run.reload()).resumable:
                slot.run = runs.resume(run, workers=workers, attached=True)
            elif slot.run:
                slot.run = run
            else:
                slot.run = runs.launch(
                    self._store,
                    slot.experiment,
                    slot.params,
                    name=slot.name,
                    preset=slot.need.preset,
                    workers=workers,
                    attached=True,
                )
                self._kept.runs.append(slot.run.id)
                self._kept.write(self._store)
            slot.started = True

    def _score_what_is_done(self) -> None:
        """In a thread, since the evidence at 50 digits takes seconds, and the queue must not run dry."""
        quick = self._request.quick
        for name, slots in list(self._unscored.items()):
            found = {label: slot.run for label, slot in slots.items() if slot.run and slot.done}
            if len(found) == len(slots):
                self._scoring[name] = self._scorer.submit(_score, name, found, quick)
                del self._unscored[name]
        for name in [name for name, future in self._scoring.items() if future.done()]:
            self._kept.scores(quick)[name] = self._scoring.pop(name).result()
            self._kept.write(self._store)


def main() -> None:
    installed.pin()
    folder, stop = Path(sys.argv[1]), StopRequest()
    if (lock := accept_lock(folder)) is None:
        return
    heartbeat = Heartbeat(lock, stop).start()
    try:
        Reproducer(folder.parent, Request.read(sys.argv[2]), heartbeat, stop).reproduce()
    except RunError as error:
        print(error, file=sys.stderr, flush=True)
    heartbeat.end()
    lock.release()
    os._exit(0)  # A study that is still being scored is no longer wanted.


if __name__ == "__main__":
    main()
