"""Starting and pausing a reproduction of the paper: a set of ordinary runs under one supervisor."""

import contextlib
import functools
import os
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from vptui.runs.code import fingerprint, installed
from vptui.runs.control.launch import draft_in, hand_to_supervisor, new_record, write_draft
from vptui.runs.control.names import new_ids, publish
from vptui.runs.control.placement import Placement
from vptui.runs.control.resume import leave_to
from vptui.runs.control.stop import ask, pause, withdraw
from vptui.runs.control.take_lock import POLL
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.listing import list_runs
from vptui.runs.store.lock import SILENCE, Lock, Owner, read_owner
from vptui.runs.store.run import Run, examined
from vptui.runs.store.supervision import REPRODUCTION

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

NAME = "paper"
"""The first word of the names of a reproduction's runs."""
_FILE = "plan.json"
_SHORT_SECONDS = 1.0
"""A run this short gets one worker: starting more would cost what they save, and others run beside it."""


@dataclass(frozen=True)
class Request:
    only: tuple[str, ...] = ()
    """The experiments to score; all, if it is empty."""
    quick: bool = False
    fresh: bool = False
    """Whether to make every run anew, and not to go on from those of earlier reproductions."""
    workers: int | None = None


@dataclass
class Reproduction:
    """The plan of a store's latest reproduction. Only the holder of its folder's lock writes it."""

    request: Request = Request()
    code: str = ""
    id: str = ""
    studies: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each study, the ids of the runs that it needs, by their labels."""
    seconds: dict[str, float] = field(default_factory=dict)
    """About how long each needed run takes, by its id."""
    reused: int = 0
    others: list[str] = field(default_factory=list)
    """The runs of earlier reproductions, which a new reproduction may take over."""


def read_reproduction(store: Path) -> Reproduction:
    return files.read_typed(store / REPRODUCTION / _FILE, Reproduction) or Reproduction()


def supervisor_of(store: Path) -> Owner | None:
    owner = read_owner(store / REPRODUCTION)
    return owner if owner and owner.alive() else None


@functools.cache
def current_code() -> str:
    """A digest of the claims, the experiments, and all that they import."""
    catalog = [name for name in installed.sources() if name.startswith("vptui.experiments.catalog.")]
    return fingerprint.digest(fingerprint.of_modules(["vptui.experiments.paper.studies", *catalog]))


def _usable(runs: Sequence[Run], experiment: "Experiment", fresh: bool) -> Run | None:
    """Choose one of these earlier runs to go on from, if any will do, and pause the others."""
    found = None
    for run in runs:
        is_whole = not examined(run).problem and run.state != "cancelled"
        if not (fresh or found) and is_whole and fingerprint.is_current(run.provenance, experiment):
            found = run
        elif run.live:
            with contextlib.suppress(RunError):
                pause(run)
    return found


def _prepare(store: Path, request: Request, stored: Sequence[Run]) -> None:
    """Write the plan, and then leave each run that it needs to the supervisor."""
    from vptui.experiments.discovery import find_experiment
    from vptui.experiments.paper.studies import STUDIES

    before, plan = read_reproduction(store), Reproduction(request, current_code(), os.urandom(8).hex())
    earlier = {run.id: run for run in stored if run.id in (*before.seconds, *before.others)}
    needs = [
        (study, label, need)
        for study in request.only or STUDIES
        for label, need in STUDIES[study].needs(request.quick).items()
    ]
    ids: dict[str, str] = {}  # Studies share a run that both need.
    resumed, drafts = [], []
    for _, label, need in sorted(needs, key=lambda each: each[2].turn):
        experiment = find_experiment(need.experiment)
        params = experiment.resolve(need.values, need.preset)
        if (key := repr((experiment.name, params))) in ids:
            continue
        seconds = float(experiment.seconds(params, 1))
        placement = Placement(1 if seconds < _SHORT_SECONDS else request.workers)
        same = [run for run in earlier.values() if (run.experiment, run.params) == (experiment.name, params)]
        if run := _usable([earlier.pop(each.id) for each in same], experiment, request.fresh):
            resumed.append((run, placement))
            plan.reused += run.state == "done"
        ids[key] = run.id if run else new_ids(store, 1)[0]
        plan.seconds[ids[key]] = seconds
        if not run:
            record = new_record(ids[key], experiment, params, need.preset, placement)
            record.name, record.supervisor = f"{NAME} {label}".strip(), "reproduce"
            drafts.append((record, experiment))
    for study, label, need in needs:
        params = find_experiment(need.experiment).resolve(need.values, need.preset)
        plan.studies.setdefault(study, {})[label] = ids[repr((need.experiment, params))]
    plan.others = list(earlier)
    files.write_json(store / REPRODUCTION / _FILE, asdict(plan))
    for run in stored:  # A supervisor that was killed may have left runs waiting that are not needed now.
        if run.supervisor == "reproduce" and run.resumable and run.id not in plan.seconds:
            withdraw(run)
    for run, placement in resumed:
        leave_to(run, "reproduce", placement)
    for record, experiment in drafts:
        write_draft(draft := draft_in(store), record, experiment)
        publish(draft, store / record.id)


def start_reproduction(
    store: Path, request: Request, *, attached: bool = False, on_end: str | None = None
) -> bool:
    """Start a detached reproduction. Return False if the store has one going on. Raises RunError."""
    placement = Placement(attached=attached, on_end=on_end).checked()
    with files.writing_to(store):
        (store / REPRODUCTION).mkdir(parents=True, exist_ok=True)
        stored = list_runs(store)  # With the lock held, runs that were left waiting would look queued.
        if (lock := Lock.take(store / REPRODUCTION, {"request": repr(request)})) is None:
            return False
        try:
            _prepare(store, request, stored)
            hand_to_supervisor(lock, placement)
        except BaseException:
            lock.release()
            raise
    return True


def pause_reproduction(store: Path) -> None:
    """Pause the store's reproduction, and wait until its runs are paused. A new start goes on with them."""
    deadline = time.monotonic() + 2 * SILENCE
    if owner := supervisor_of(store):
        ask(owner, "pause")
    while owner and (now := supervisor_of(store)) and now.number == owner.number:
        if time.monotonic() > deadline:
            raise RunError("the reproduction was asked to pause, but has not stopped yet")
        time.sleep(POLL)
