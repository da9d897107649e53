"""run.json: what was asked of a run, and how far it had got when that was last written."""

import contextlib
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict, get_args

from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.migration import FORMAT as FORMAT
from vptui.runs.store.migration import migrated
from vptui.version import VERSION

State = Literal["queued", "running", "paused", "done", "cancelled", "failed", "interrupted"]
LIVE = ("queued", "running")
OVER = ("done", "cancelled")

Supervisor = Literal["", "job", "group"]
"""Who starts a run that has no process: nobody, its own Slurm job, or its group's process or job."""

COLUMN_TYPES: dict[str, type] = {"float": float, "int": int, "bool": bool, "str": str}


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


class Membership(NamedTuple):
    id: str
    name: str
    varied: list[str]
    """The parameters in which the group's runs differ."""


class StoredHeadline(TypedDict):
    text: str
    label: str
    value: float | None
    low: float | None
    high: float | None


@dataclass
class Record:
    """docs/runs.md describes each field. Only the holder of the run's lock writes it."""

    id: str
    experiment: str
    created: str
    params: dict[str, Any]
    columns: dict[str, str]
    provenance: dict[str, Any]
    name: str = ""
    state: State = "queued"
    error: str = ""
    ended: str | None = None
    seconds: float = 0.0
    progress: Progress = Progress()
    failures: int = 0
    workers: int = 0
    scheduler: str | None = None
    slurm: str | None = None
    supervisor: Supervisor = ""
    group: Membership | None = None
    preset: str | None = None
    changed: dict[str, str] = field(default_factory=dict)
    beyond_preset: dict[str, str] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    headline: StoredHeadline | None = None
    results: dict[str, int] | None = None
    """The `bytes` and `crc32` of results.parquet."""

    def status(self) -> dict[str, Any]:
        """What a heartbeat keeps up to date."""
        progress = {key: getattr(self.progress, key) for key in _PROGRESS}
        return {"progress": progress, "failures": self.failures, "seconds": self.seconds}

    def catch_up(self, status: dict[str, Any]) -> None:
        """Of a run that has not stopped in order, the heartbeat knows best."""
        if self.state in LIVE:
            with contextlib.suppress(ValueError):
                check_fields(status, _STATUS)
                self.progress = _progress(status["progress"])
                self.failures, self.seconds = status["failures"], status["seconds"]

    def results_altered(self, content: bytes) -> bool:
        """Whether the results of a run that is over are no longer what it wrote."""
        return self.state in OVER and zlib.crc32(content) != (self.results or {}).get("crc32")


Shape = Mapping[str, tuple[type, ...]]

_NUMBER = (int, float)
_NONE = type(None)
_STATUS: Shape = {"progress": (dict,), "failures": (int,), "seconds": _NUMBER}
_PROGRESS: Shape = {"done": (int,), "total": (int,), "fraction": _NUMBER, "partial": _NUMBER}
_GROUP: Shape = {"id": (str,), "name": (str,), "varied": (list,)}
_RECORD: Shape = {
    **dict.fromkeys(("name", "experiment", "state", "created", "error", "supervisor"), (str,)),
    **dict.fromkeys(("params", "changed", "beyond_preset", "columns", "summary", "provenance"), (dict,)),
    **dict.fromkeys(("ended", "scheduler", "slurm", "preset"), (str, _NONE)),
    **dict.fromkeys(("results", "headline", "group"), (dict, _NONE)),
    **_STATUS,
    "workers": (int,),
}


class NewerFormat(RunError):
    """Nothing is done to such a run: not even its state can be trusted."""


class Forbidden(RunError):
    """This user may not read the record, which may well be sound."""


def timestamp(moment: float | None = None) -> str:
    return datetime.fromtimestamp(time.time() if moment is None else moment, UTC).isoformat()


def parse_timestamp(text: str) -> float:
    moment = datetime.fromisoformat(text).timestamp()
    if not 0 <= moment < 1e11:
        raise ValueError(f"{text} is no time for a run")
    return moment


def check_fields(value: Any, shape: Shape) -> None:
    """Raises ValueError unless `value` is an object with these keys and types, and no absurd count."""
    if not isinstance(value, dict):
        raise ValueError("it holds no JSON object")
    for key, kinds in shape.items():
        if (kind := type(value.get(key, ...))) not in kinds:
            raise ValueError(f"`{key}` is missing or of the wrong type")
        if (kind is int or kind is float) and not 0 <= value[key] < 1e18:
            raise ValueError(f"`{key}` is out of range")


def _progress(stored: dict[str, Any]) -> Progress:
    check_fields(stored, _PROGRESS)
    return Progress(*map(stored.__getitem__, _PROGRESS))


def _membership(stored: dict[str, Any]) -> Membership:
    check_fields(stored, _GROUP)
    if not stored["id"].isalnum() or not all(type(key) is str for key in stored["varied"]):
        raise ValueError("`group` names no group")
    return Membership(*map(stored.__getitem__, _GROUP))


def _check_headline(stored: dict[str, Any]) -> None:
    check_fields(stored, {"text": (str,), "label": (str,)})
    numbers = [stored.get(key, "") for key in ("value", "low", "high")]
    if len(stored) != 5 or any(type(number) not in (*_NUMBER, _NONE) for number in numbers):
        raise ValueError("`headline` is no headline")


def _parse(run_id: str, document: Any) -> Record:
    check_fields(document, {"format_version": (int,)})
    if (version := document["format_version"]) > FORMAT:
        raise NewerFormat(
            f"its format version {version} is newer than vptui {VERSION} can read "
            f"(format {FORMAT}); upgrade vptui"
        )
    if version < 1:
        raise ValueError("its format is unknown")
    check_fields(document := migrated(document), _RECORD)
    values = {key: document[key] for key in _RECORD}
    values["progress"] = _progress(values["progress"])
    values["group"] = None if values["group"] is None else _membership(values["group"])
    record = Record(run_id, **values)
    if record.results is not None:
        check_fields(record.results, {"bytes": (int,), "crc32": (int,)})
    if record.headline is not None:
        _check_headline(values["headline"])
    parse_timestamp(record.created), parse_timestamp(record.ended or record.created)
    if record.state not in _STATES or record.supervisor not in _SUPERVISORS or not record.experiment:
        raise ValueError("its state, supervisor or experiment is unknown")
    if not all(type(text) is str for text in (*record.changed.values(), *record.beyond_preset.values())):
        raise ValueError("`changed` holds more than text")
    if not all(type(kind) is str and kind in COLUMN_TYPES for kind in record.columns.values()):
        raise ValueError("a column's type is unknown")
    return record


_STATES, _SUPERVISORS = get_args(State), get_args(Supervisor)


def read_record(folder: Path) -> Record:
    """Checked, and in the current format. Raises RunError."""
    try:
        return _parse(folder.name, files.parse_json(files.read_file(f"{folder}/{files.RECORD}")[0]))
    except PermissionError:
        raise Forbidden(f"you have no permission to read it{files.whose(folder)}") from None
    except OSError as error:
        raise RunError(f"{files.RECORD} cannot be read: {error.strerror}") from None
    except (ValueError, OverflowError) as error:
        raise RunError(f"{files.RECORD} is damaged: {error}") from None


def write_record(folder: Path, record: Record) -> None:
    document = {"format_version": FORMAT} | vars(record) | record.status()
    document["group"] = record.group._asdict() if record.group else None
    files.write_json(folder / files.RECORD, document)


def current_name(folder: Path, otherwise: str) -> str:
    """A new name has a file of its own, so that anyone can give one while the run goes on."""
    name = files.read_json(folder / files.NAME)
    return name if isinstance(name, str) else otherwise
