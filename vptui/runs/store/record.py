"""What is known of a run: its run.json, joined with the heartbeat of its process."""

import contextlib
import functools
import os
import time
import zlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Owner, read_owner
from vptui.version import VERSION

if TYPE_CHECKING:
    import pandas

FORMAT = 1

State = Literal["queued", "running", "paused", "done", "cancelled", "failed", "interrupted"]
LIVE = ("queued", "running")
OVER = ("done", "cancelled")

COLUMN_TYPES: dict[str, type] = {"float": float, "int": int, "bool": bool, "str": str}

_NUMBER = (int, float)
_NONE = type(None)
_STATUS: dict[str, tuple[type, ...]] = {"progress": (dict,), "failures": (int,), "seconds": _NUMBER}
_PROGRESS = {"done": (int,), "total": (int,), "fraction": _NUMBER, "partial": _NUMBER}
_DOCUMENT: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("name", "experiment", "state", "created", "error"), (str,)),
    **dict.fromkeys(("params", "changed", "columns", "summary", "provenance"), (dict,)),
    **dict.fromkeys(("ended", "scheduler"), (str, _NONE)),
    **_STATUS,
    "workers": (int,),
    "results": (dict, _NONE),
}


@dataclass(frozen=True)
class Progress:
    done: int = 0
    """Units that have ended."""
    total: int = 0
    fraction: float = 0.0
    """The share of the work that is done, by cost. It also moves inside long units."""
    partial: float = 0.0
    """The parts done of long units that have not ended, added up."""
    seconds_left: float | None = None
    """Known only while the run computes."""


@dataclass(frozen=True)
class Run:
    """A run at one moment."""

    id: str
    path: Path
    name: str = ""
    experiment: str = ""
    state: State = "failed"
    params: dict[str, Any] = field(default_factory=dict, repr=False)
    changed: dict[str, str] = field(default_factory=dict)
    """The parameters that differed from the defaults at launch, as one would type them."""
    progress: Progress = Progress()
    failures: int = 0
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    """The experiment's values, and its lines under `text`. Empty until the run is done."""
    provenance: dict[str, Any] = field(default_factory=dict, repr=False)
    columns: dict[str, str] = field(default_factory=dict, repr=False)
    """Each with `float`, `int`, `bool` or `str`."""
    created: float = 0.0
    """As from time.time(); 0 if damage has left no trace of it."""
    ended: float | None = None
    seconds: float = 0.0
    """How long it has run, without time in the queue or paused."""
    workers: int = 0
    scheduler: str | None = None
    phase: str = ""
    """While live: starting, waiting (in the queue), compiling, computing, waiting for workers, saving."""
    pid: int | None = None
    host: str | None = None
    """Where a live run is, if not on this machine."""
    error: str = ""
    """Why the run failed."""
    problem: str = ""
    """What is wrong with its files. If run.json cannot be used, the state is `failed`, the rest empty."""

    @property
    def live(self) -> bool:
        return self.state in LIVE

    @property
    def resumable(self) -> bool:
        return self.state in ("paused", "interrupted", "failed") and bool(self.experiment)

    @property
    def command(self) -> str:
        """The shell command that repeats the run."""
        return str(self.provenance.get("command", ""))

    @functools.cached_property
    def results(self) -> "pandas.DataFrame":
        """The rows that there are when this is first used."""
        from vptui.runs.store.rows import read_arrow

        frame: pandas.DataFrame = read_arrow(self).to_pandas()
        return frame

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
            "summary": self.summary,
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


def timestamp(moment: float | None = None) -> str:
    return datetime.fromtimestamp(time.time() if moment is None else moment, UTC).isoformat()


def _moment(text: str) -> float:
    moment = datetime.fromisoformat(text).timestamp()
    if not 0 <= moment < 1e11:
        raise ValueError(f"{text} is no time for a run")
    return moment


def _check(value: dict[str, Any], shape: dict[str, Any]) -> None:
    for key, kinds in shape.items():
        if key not in value or type(value[key]) not in kinds:
            raise ValueError(f"`{key}` is missing or of the wrong type")
        if type(value[key]) in _NUMBER and not 0 <= value[key] < 1e18:
            raise ValueError(f"`{key}` is out of range")


class NewerFormat(RunError):
    """Nothing is done to such a run: not even its state can be trusted."""


def read_document(folder: Path) -> dict[str, Any]:
    """The content of run.json, checked. Raises RunError."""
    try:
        document = files.parse_json(files.read_file(f"{folder}/{files.RECORD}")[0])
        if not isinstance(document, dict):
            raise ValueError("it holds no JSON object")
        _check(document, {"format_version": (int,)})
        if (version := document["format_version"]) > FORMAT:
            raise NewerFormat(
                f"its format version {version} is newer than vptui {VERSION} can read "
                f"(format {FORMAT}); upgrade vptui"
            )
        _check(document, _DOCUMENT)
        _check(document["progress"], _PROGRESS)
        if document["results"] is not None:
            _check(document["results"], {"bytes": (int,), "crc32": (int,)})
        _moment(document["created"]), _moment(document["ended"] or document["created"])
        if document["state"] not in get_args(State) or not document["experiment"] or version < 1:
            raise ValueError("its state, experiment or format is unknown")
        if not all(type(text) is str for text in document["changed"].values()):
            raise ValueError("`changed` holds more than text")
        if not all(type(kind) is str and kind in COLUMN_TYPES for kind in document["columns"].values()):
            raise ValueError("a column's type is unknown")
    except OSError as error:
        raise RunError(f"{files.RECORD} cannot be read: {error.strerror}") from None
    except (ValueError, OverflowError) as error:
        raise RunError(f"{files.RECORD} is damaged: {error}") from None
    return document


def latest_status(document: dict[str, Any], owner: Owner | None) -> dict[str, Any]:
    """Progress, failures and seconds. Of a run that has not stopped in order, the heartbeat knows best."""
    source = document
    if owner and document["state"] in LIVE:
        with contextlib.suppress(ValueError):
            _check(owner.status, _STATUS)
            _check(owner.status["progress"], _PROGRESS)
            source = owner.status
    return {key: source[key] for key in _STATUS}


def current_name(folder: Path, otherwise: str) -> str:
    """A new name has a file of its own, so that anyone can give one while the run goes on."""
    try:
        name = files.parse_json(files.read_file(folder / files.NAME)[0])
    except (OSError, ValueError):
        return otherwise
    return name if isinstance(name, str) else otherwise


def _results_problem(folder: Path, document: dict[str, Any]) -> str:
    if document["results"] is None or document["state"] not in OVER:
        return ""
    expected = document["results"]["bytes"]
    try:
        size = os.stat(f"{folder}/{files.RESULTS}").st_size
    except OSError as error:
        return f"{files.RESULTS} cannot be read: {error.strerror}"
    return "" if size == expected else f"{files.RESULTS} is damaged: it has {size} bytes, not {expected}"


def results_altered(document: dict[str, Any], content: bytes) -> bool:
    """Whether the results of a run that is over are no longer what it wrote."""
    return document["state"] in OVER and zlib.crc32(content) != (document["results"] or {}).get("crc32")


def examined(run: Run) -> Run:
    """The run, with a `problem` if its results were altered. A listing only looks at their size."""
    with contextlib.suppress(OSError, RunError):
        if run.state in OVER and not run.problem:
            content = files.read_file(run.path / files.RESULTS)[0]
            if results_altered(read_document(run.path), content):
                return replace(
                    run, problem=f"{files.RESULTS} is damaged: it has changed since it was written"
                )
    return run


def read_run(folder: Path) -> Run | None:
    """None if the folder is not a run. Never raises: a damaged run has a `problem`."""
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
        document = read_document(folder)
    except RunError as error:
        return _unreadable(folder, str(error))
    if document["state"] in LIVE and not alive:
        again = read_owner(folder)  # It may have been resumed in between.
        if again and (not owner or again.number != owner.number):
            owner, alive = again, again.alive()
    status = latest_status(document, owner)
    run = Run(
        id=folder.name,
        path=folder,
        name=current_name(folder, document["name"]) if files.NAME in names else document["name"],
        progress=Progress(**{key: status["progress"][key] for key in _PROGRESS}),
        failures=status["failures"],
        seconds=status["seconds"],
        created=_moment(document["created"]),
        ended=_moment(document["ended"]) if document["ended"] else None,
        problem=_results_problem(folder, document),
        **{key: document[key] for key in ("experiment", "state", "params", "changed", "summary")},
        **{key: document[key] for key in ("provenance", "columns", "workers", "scheduler", "error")},
    )
    if not run.live:
        return run
    return _with_heartbeat(run, owner) if owner and alive else replace(run, state="interrupted")


def _with_heartbeat(run: Run, owner: Owner) -> Run:
    left, workers, pid = map(owner.status.get, ("seconds_left", "workers", "pid"))
    return replace(
        run,
        progress=replace(run.progress, seconds_left=left if type(left) is float else None),
        workers=workers if type(workers) is int else run.workers,
        phase=str(owner.status.get("phase", "starting")),
        pid=None if pid == owner.status.get("launcher") else pid,
        host=None if owner.local else owner.status.get("host"),
    )


def _unreadable(folder: Path, problem: str) -> Run | None:
    """The first event tells when the run was made, so that damage does not make it the `last`."""
    if not os.path.exists(folder):
        return None
    created = 0.0
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if (folder / files.EVENTS).is_file():
            with (folder / files.EVENTS).open("rb") as events:
                created = _moment(files.parse_json(events.readline(4096))["time"])
    return Run(folder.name, folder, created=created, problem=problem)
