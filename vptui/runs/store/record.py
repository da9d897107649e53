"""run.json: what was asked of a run, and how far it had got when that was last written."""

import contextlib
import time
import zlib
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

from msgspec import Meta

from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.migration import FORMAT as FORMAT
from vptui.runs.store.migration import migrated
from vptui.version import VERSION

State = Literal["queued", "running", "paused", "done", "cancelled", "failed", "interrupted"]
LIVE = ("queued", "running")
OVER = ("done", "cancelled")

Supervisor = Literal["", "job", "group", "reproduce"]
"""Who starts a run that has no process: nobody, its own Slurm job, its group, or `vptui reproduce`."""

COLUMN_TYPES: dict[str, type] = {"float": float, "int": int, "bool": bool, "str": str}

Count = Annotated[int, Meta(ge=0, lt=10**18)]
Amount = Annotated[float, Meta(ge=0, lt=1e18)]


@dataclass(frozen=True)
class Progress:
    done: Count = 0
    """The number of units that have ended."""
    total: Count = 0
    fraction: Amount = 0.0
    """The share of the work that is done, by cost. It also moves inside long units."""
    partial: Amount = 0.0
    """The finished fractions of the long units that are under way, added up."""
    seconds_left: float | None = None
    """An estimate of the time to the run's end, known only while it computes."""


@dataclass(frozen=True)
class Membership:
    id: Annotated[str, Meta(pattern=r"\A[^\W_]+\Z")]
    name: str
    varied: list[str]
    """The parameters in which the group's runs differ."""
    each: dict[str, str] = field(default_factory=dict)
    """The list of values of each varied parameter, as it was typed. Format 2 has none."""
    zipped: bool = False


class StoredHeadline(TypedDict):
    text: str
    label: str
    value: float | None
    low: float | None
    high: float | None


class Checksum(TypedDict):
    bytes: Count
    crc32: Count


@dataclass(frozen=True)
class _Status:
    progress: Progress
    failures: Count
    seconds: Amount
    broken: Count = 0


@dataclass
class Record:
    """The content of run.json, as docs/runs.md describes it. Only the holder of the run's lock writes it."""

    id: str
    experiment: Annotated[str, Meta(min_length=1)]
    created: str
    params: dict[str, Any]
    columns: dict[str, str]
    provenance: dict[str, Any]
    name: str = ""
    state: State = "queued"
    error: str = ""
    ended: str | None = None
    seconds: Amount = 0.0
    progress: Progress = Progress()
    failures: Count = 0
    broken: Count = 0
    reused: Count = 0
    warnings: list[str] = field(default_factory=list)
    workers: Count = 0
    scheduler: str | None = None
    slurm: str | None = None
    supervisor: Supervisor = ""
    group: Membership | None = None
    preset: str | None = None
    changed: dict[str, str] = field(default_factory=dict)
    beyond_preset: dict[str, str] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    headline: StoredHeadline | None = None
    results: Checksum | None = None
    """The size and checksum of results.parquet."""

    def status(self) -> dict[str, Any]:
        """Return the fields that a heartbeat keeps up to date."""
        progress = {key: value for key, value in vars(self.progress).items() if key != "seconds_left"}
        return {
            "progress": progress,
            "failures": self.failures,
            "broken": self.broken,
            "seconds": self.seconds,
        }

    def catch_up(self, status: dict[str, Any]) -> None:
        """Take a live record's progress from the heartbeat, which is newer after a crash."""
        if self.state in LIVE:
            with contextlib.suppress(ValueError):
                vars(self).update(vars(files.typed(status, _Status)))

    def results_altered(self, content: bytes) -> bool:
        """Whether the results of a run that is over are no longer what it wrote."""
        return self.state in OVER and (not self.results or zlib.crc32(content) != self.results["crc32"])


class NewerFormat(RunError):
    """The run was written by a newer vptui. It is left alone: not even its state can be trusted."""


class Forbidden(RunError):
    """This user may not read the record, which may well be sound."""


def timestamp(moment: float | None = None) -> str:
    return datetime.fromtimestamp(time.time() if moment is None else moment, UTC).isoformat()


def parse_timestamp(text: str) -> float:
    moment = datetime.fromisoformat(text).timestamp()
    if not 0 <= moment < 1e11:
        raise ValueError(f"{text} is no time for a run")
    return moment


def _parse(run_id: str, document: Any) -> Record:
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError("its format is unknown")
    if version > FORMAT:
        raise NewerFormat(
            f"its format version {version} is newer than vptui {VERSION} can read "
            f"(format {FORMAT}); upgrade vptui"
        )
    document = migrated(document) | {"id": run_id}
    if missing := Record.__annotations__.keys() - document.keys():
        raise ValueError(f"`{min(missing)}` is missing")
    record = files.typed(document, Record)
    parse_timestamp(record.created), parse_timestamp(record.ended or record.created)
    if not COLUMN_TYPES.keys() >= set(record.columns.values()):
        raise ValueError("a column's type is unknown")
    return record


def read_record(folder: Path) -> Record:
    """Read and check a run's record, and bring it to the current format. Raises RunError."""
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
    document["group"] = vars(record.group) if record.group else None
    files.write_json(folder / files.RECORD, document)
