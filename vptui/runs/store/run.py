"""A run as its readers see it: its record, joined with its heartbeat and with what Slurm last said."""

import contextlib
import functools
import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from vptui.runs.store import files
from vptui.runs.store.experiment import experiment_of
from vptui.runs.store.files import RunError
from vptui.runs.store.health import Health, read_health
from vptui.runs.store.lock import Owner, read_owner
from vptui.runs.store.order import Place, promotion, queue_of, rank_of
from vptui.runs.store.origin import is_copy
from vptui.runs.store.record import (
    LIVE,
    OVER,
    Forbidden,
    Membership,
    NewerFormat,
    Progress,
    Record,
    State,
    StoredHeadline,
    Supervisor,
    parse_timestamp,
    read_record,
    timestamp,
)
from vptui.runs.store.submission import Job, Submission
from vptui.runs.store.supervision import REPRODUCTION, Supervision, Supervisors, enclosing_job

if TYPE_CHECKING:
    from vptui.experiments.contract import Headline


@dataclass(frozen=True)
class Run:
    """A run at one moment. It has all that a `Group` has, so most code need not ask which it holds."""

    kind: ClassVar[str] = "run"

    id: str
    path: Path
    name: str = ""
    experiment: str = ""
    state: State = "failed"
    params: dict[str, Any] = field(default_factory=dict, repr=False)
    changed: dict[str, str] = field(default_factory=dict)
    """The parameters that differed from the defaults at launch, as one would type them."""
    progress: Progress = field(default_factory=Progress)
    failures: int = 0
    """The number of rows whose status is not `ok`."""
    broken: int = 0
    """The number of failures that are results: they say that a torus is broken."""
    reused: int = 0
    """The number of units taken from the run that this one extends."""
    warnings: list[str] = field(default_factory=list)
    note: str = ""
    exports: tuple[str, ...] = ()
    """The names of the files that the run was exported to."""
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    """The experiment's values, and its lines under `text`. Empty until the run is done."""
    provenance: dict[str, Any] = field(default_factory=dict, repr=False)
    columns: dict[str, str] = field(default_factory=dict, repr=False)
    """The type of each column: `float`, `int`, `bool` or `str`."""
    created: float = 0.0
    """When the run was launched, as from time.time(); 0 if damage has left no trace of that."""
    ended: float | None = None
    seconds: float = 0.0
    """How long the run has worked, without the time that it was queued or paused."""
    workers: int = 0
    scheduler: str | None = None
    slurm: str | None = None
    """The options for sbatch, if the run was last sent to Slurm."""
    phase: str = ""
    """A live run is starting, waiting, compiling, computing, waiting for workers, suspended or saving."""
    pid: int | None = None
    host: str | None = None
    """Where a live run is, if not on this machine."""
    error: str = ""
    """Why the run failed."""
    problem: str = ""
    """Why the run's files cannot be read. Without run.json, its state is `failed` and the rest is empty."""
    damaged: bool = False
    """Whether `problem` is damage, and not a lack of permission or a newer format."""
    preset: str | None = None
    beyond_preset: dict[str, str] = field(default_factory=dict, repr=False)
    """The changed parameters that the preset does not account for."""
    group: str | None = None
    group_name: str = ""
    group_labels: Mapping[str, Any] = field(default_factory=dict, repr=False)
    varied: tuple[str, ...] = ()
    """The parameters in which the runs of this run's group differ."""
    membership: Membership | None = field(default=None, repr=False)
    job: Job | None = None
    """The Slurm job that the run waits for or runs in, or that ended before the run did."""
    submission: Submission | None = field(default=None, repr=False)
    supervisor: Supervisor = field(default="", repr=False)
    stored_headline: StoredHeadline | None = field(default=None, repr=False)
    health: Health | None = field(default=None, repr=False)
    """What a live run uses, and whether it is stalled."""
    place: Place | None = field(default=None, repr=False)
    position: int | None = None
    """The place of a queued run, where 1 is next. It takes a `Listing` to count the runs before it."""

    @property
    def runs(self) -> "tuple[Run, ...]":
        return (self,)

    @property
    def counts(self) -> Counter[State]:
        return Counter([self.state])

    @property
    def fraction(self) -> float:
        return self.progress.fraction

    @property
    def shared_folder(self) -> str | None:
        """The name of the folder of the run's group or reproduction, whose supervisor starts the run."""
        return REPRODUCTION if self.supervisor == "reproduce" else self.group

    @property
    def waits_for_its_turn(self) -> bool:
        return self.supervisor in ("group", "reproduce") and self.pid is None

    @property
    def live(self) -> bool:
        return self.state in LIVE

    @property
    def stalled(self) -> bool:
        return self.health is not None and self.health.stalled

    @functools.cached_property
    def bytes(self) -> int:
        """The size of the run's files, when this is first used."""
        return files.folder_bytes(self.path)

    @property
    def resumable(self) -> bool:
        return self.state in ("paused", "interrupted", "failed") and bool(self.experiment)

    @property
    def command(self) -> str:
        """The shell command that repeats the run."""
        return str(self.provenance.get("command", ""))

    @functools.cached_property
    def headline(self) -> str:
        """The run's main result in a few words, once it is done."""
        if self.stored_headline is not None:
            return self.stored_headline["text"]
        found = headline_of(self)
        return found.text if found else ""

    def reload(self) -> "Run":
        """The run as it is now. Raises RunError if it has been removed."""
        if run := read_run(self.path):
            return run
        raise RunError(f"the run {self.id} has been removed")

    def to_json(self) -> dict[str, Any]:
        progress = self.progress
        return {
            "id": self.id,
            "name": self.name,
            "experiment": self.experiment,
            "state": self.state,
            "params": self.params,
            "path": str(self.path),
            "progress": {
                "done": progress.done + progress.partial if progress.partial else progress.done,
                "total": progress.total,
                "fraction": progress.fraction,
                "seconds_left": progress.seconds_left,
            },
            "failures": self.failures,
            "broken": self.broken,
            "reused": self.reused,
            "warnings": [*self.warnings, *(self.health.warnings if self.health else ())],
            "bytes": self.bytes,
            "position": self.position,
            "health": self.health.to_json() if self.health else None,
            "note": self.note or self.group_labels.get("note", ""),
            "summary": self.summary,
            "headline": self.headline or None,
            "preset": self.preset,
            "group": self.group,
            "job": self.job._asdict() if self.job else None,
            "pid": self.pid,
            "host": self.host,
            "phase": self.phase or None,
            "workers": self.workers,
            "scheduler": self.scheduler,
            "changed": self.changed,
            "created": timestamp(self.created),
            "ended": None if self.ended is None else timestamp(self.ended),
            "seconds": self.seconds,
            "error": self.error or None,
            "problem": self.problem or None,
            "provenance": self.provenance,
        }


def headline_of(run: Run) -> "Headline | None":
    """Return a finished run's main result. Format 1 stores none, so it is made from the summary."""
    if run.state != "done":
        return None
    from vptui.experiments.contract import Headline

    if run.stored_headline is not None:
        return Headline(**run.stored_headline) if run.stored_headline["text"] else None
    try:
        return experiment_of(run).headline(run.params, run.summary)
    except Exception:  # A list of runs must outlast any summary.
        return None


def examined(run: Run) -> Run:
    """Return the run, with a `problem` if its results were altered. A listing only checks their size."""
    with contextlib.suppress(OSError, RunError):
        if run.state in OVER and not run.problem:
            content = files.read_file(run.path / files.RESULTS)[0]
            if read_record(run.path).results_altered(content):
                problem = f"{files.RESULTS} is damaged: it has changed since it was written"
                return replace(run, problem=problem, damaged=True)
    return run


def read_run(folder: Path, supervisors: Supervisors | None = None) -> Run | None:
    """Read the run in a folder, or return None if it is no run. A damaged run has a `problem`."""
    try:
        names = os.listdir(folder)
    except PermissionError:
        names = [files.RECORD] if folder.name != "lost+found" else []
    except OSError:
        return None
    if files.RECORD not in names and files.EVENTS not in names:
        return None
    # The owner first: a process that ends in order has written its last state before it is gone.
    owner = read_owner(folder, names)
    alive = owner is not None and owner.alive()
    try:
        record = read_record(folder)
    except RunError as error:
        return _unreadable(folder, error)
    if record.state in LIVE and not alive:
        again = read_owner(folder)  # It may have been resumed in between.
        if again and (not owner or again.number != owner.number):
            owner, alive = again, again.alive()
    if owner:
        record.catch_up(owner.status)
    supervisors = supervisors or Supervisors(folder.parent)
    facts = _recorded(folder, record) | files.labels(folder, names)
    if record.group:
        labels = supervisors.of_shared(record.group.id).labels
        facts |= {"group_name": labels.get("name", record.group.name), "group_labels": labels}
    if record.state in (*LIVE, "paused"):
        facts |= _present(folder, record, owner, alive, supervisors)
    return Run(**facts)


def _recorded(folder: Path, record: Record) -> dict[str, Any]:
    facts = vars(record).copy()
    del facts["results"], facts["headline"]
    problem = _results_problem(folder, record)
    return facts | {
        "path": folder,
        "created": parse_timestamp(record.created),
        "ended": parse_timestamp(record.ended) if record.ended else None,
        "problem": problem,
        "damaged": bool(problem),
        "group": record.group.id if record.group else None,
        "varied": tuple(record.group.varied) if record.group else (),
        "membership": record.group,
        "stored_headline": record.headline,
    }


def _present(
    folder: Path, record: Record, owner: Owner | None, alive: bool, supervisors: Supervisors
) -> dict[str, Any]:
    """Return what an unfinished run is doing. A run that pauses for a requeue still waits for its job."""
    supervision = Supervision()
    if record.supervisor == "job":
        supervision = supervisors.of_run(folder)
    elif record.supervisor:
        supervision = supervisors.of_shared(record.group.id if record.group else REPRODUCTION)
    submission, job = supervision.submission, supervision.job
    if record.state in LIVE and owner and not is_copy(folder, owner.status.get("origin")):
        if inside := enclosing_job(owner):
            submission = submission or inside
            job = supervisors.job(submission)
            if alive and not job.suspended:
                job = Job(job.id, "RUNNING")
            elif job.state == "PENDING" and not supervision.job:
                job = None
        if job and job.suspended and owner.status and not (owner.local and not alive):
            return _heartbeat(record, owner, "suspended") | {"job": job, "submission": submission}
        if alive:
            facts = _heartbeat(record, owner, str(owner.status.get("phase", "starting")))
            place = _place(folder, record, supervision, owner) if record.state == "queued" else None
            return facts | {"job": job, "submission": submission, "place": place}
    if supervision.alive:
        waiting = {"state": "queued", "phase": "waiting", "ended": None, "health": Health()}
        return waiting | {"job": job, "submission": submission, "place": _place(folder, record, supervision)}
    state = "paused" if record.state == "paused" else "interrupted"
    return {"state": state, "job": job, "submission": submission}


def _place(folder: Path, record: Record, supervision: Supervision, owner: Owner | None = None) -> Place:
    """Return where a queued run waits. Runs on Dask wait only for others of their group."""
    supervisor = folder.name
    if record.supervisor in ("group", "reproduce"):
        supervisor = record.group.id if record.group else REPRODUCTION
    ticket = owner.status.get("ticket") if owner else None
    return Place(
        supervisor if record.scheduler else queue_of(owner.status) if owner else supervision.queue,
        rank_of(promotion(folder), supervision.promoted),
        ticket if type(ticket) is int else math.inf,
        supervisor,
    )


def _heartbeat(record: Record, owner: Owner, phase: str) -> dict[str, Any]:
    left, workers, pid = map(owner.status.get, ("seconds_left", "workers", "pid"))
    health = read_health(owner, working=record.state == "running" and phase != "suspended")
    if health and health.stalled:
        left = None
    return {
        "health": health or (Health() if record.state == "queued" else None),
        "progress": replace(record.progress, seconds_left=left if type(left) is float else None),
        "workers": workers if type(workers) is int else record.workers,
        "phase": phase,
        "pid": None if pid == owner.status.get("launcher") else pid,
        "host": None if owner.local else owner.status.get("host"),
    }


def _results_problem(folder: Path, record: Record) -> str:
    if record.results is None or record.state not in OVER:
        return ""
    expected = record.results["bytes"]
    try:
        size = os.stat(f"{folder}/{files.RESULTS}").st_size
    except OSError as error:
        return f"{files.RESULTS} cannot be read: {error.strerror}"
    return "" if size == expected else f"{files.RESULTS} is damaged: it has {size} bytes, not {expected}"


def _unreadable(folder: Path, error: RunError) -> Run | None:
    """Describe a run with no readable record. Its first event dates it, so that it is not the `last`."""
    if not os.path.exists(folder):
        return None
    created = 0.0
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if (folder / files.EVENTS).is_file():
            with (folder / files.EVENTS).open("rb") as events:
                created = parse_timestamp(files.parse_json(events.readline(4096))["time"])
    damaged = not isinstance(error, Forbidden | NewerFormat)
    return Run(folder.name, folder, created=created, problem=str(error), damaged=damaged)
