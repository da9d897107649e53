"""The files of a run's folder, and how they are written so that a crash corrupts none."""

import contextlib
import errno
import json
import math
import os
import stat
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import msgspec

RECORD = "run.json"
RESULTS = "results.parquet"
EVENTS = "events.jsonl"
LOG = "log.txt"
NAME = "name.json"
NOTE = "note.json"
EXPORTS = "exports.json"
JOURNAL = "rows.journal"
STATES = "states.checkpoint"
RESERVE = "reserve"
PROMOTED = "promoted.json"
JOB = "job.json"
JOB_SCRIPT = "job.sh"
JOB_STARTS = "job-starts.json"
SOURCE = "experiment.py"
DECLARATION = "experiment.json"
MODULES = "modules"
VALUES = "values.pickle"
LABELS = {"name": NAME, "note": NOTE, "exports": EXPORTS}
"""The files that anyone may write at any time, also while the run goes on."""
OF_A_SUPERVISOR = {*LABELS.values(), LOG, JOB, JOB_SCRIPT, JOB_STARTS, PROMOTED}
NAMES = {RECORD, RESULTS, EVENTS, JOURNAL, STATES, RESERVE, SOURCE, DECLARATION, MODULES, VALUES}
NAMES |= OF_A_SUPERVISOR

Kind = TypeVar("Kind")

_REMEDIES = {
    errno.ENOSPC: "The disk is full; free some space.",
    errno.EDQUOT: "The disk quota is used up; free some space.",
    errno.EFBIG: "Files may not grow so large; see `ulimit -f`.",
    errno.EROFS: "The store is read-only.",
}


class RunError(Exception):
    """A run, or an action on one, failed. The message names the cause and is fit to show as it is."""


def whose(path: Path) -> str:
    """Return the end of a sentence that names a file's owner, if that is someone else."""
    import pwd

    try:
        if (user := os.stat(path).st_uid) == os.getuid():
            return ""
    except OSError:
        return ""
    try:
        return f": it belongs to {pwd.getpwuid(user).pw_name}"
    except KeyError:
        return f": it belongs to the user {user}"


def write_failure(folder: Path, error: OSError) -> RunError:
    remedy = _REMEDIES.get(error.errno or 0, "")
    if isinstance(error, PermissionError):
        remedy = f"It is read-only for you{whose(folder) or '; see `chmod -R u+w`'}."
    return RunError(f"cannot write to {folder}: {error.strerror or error}. {remedy}".rstrip())


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the system's errors into a RunError that says what to do."""
    try:
        yield
    except OSError as error:
        raise write_failure(folder, error) from None


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole. A durable one survives a power cut."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except BaseException:
        discard(draft)
        raise
    if durable:
        sync_folder(path.parent)


def discard(path: Path) -> None:
    """Delete a file that does no harm if it stays, or is gone already."""
    with contextlib.suppress(OSError):
        path.unlink()


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network file systems cannot.
            raise
    finally:
        os.close(descriptor)


def write_json(path: Path, value: Any, *, durable: bool = True) -> None:
    text = json.dumps(value, allow_nan=False)
    with contextlib.suppress(msgspec.DecodeError):  # json's own indent is slow.
        text = msgspec.json.format(text, indent=1) if durable else text
    with replacing(path, durable=durable) as file:
        file.write(f"{text}\n".encode())


def read_file(path: str | Path) -> tuple[bytes, float]:
    """Return a file's content and the time of its last change. Never waits, not even on a stray pipe."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise OSError(errno.EINVAL, "Not a regular file")
        parts = [os.read(descriptor, status.st_size + 1)]
        while len(parts[0]) != status.st_size and parts[-1]:  # It has changed, or is too large for one read.
            parts.append(os.read(descriptor, 1 << 24))
        return b"".join(parts), status.st_mtime
    finally:
        os.close(descriptor)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:20]} is not a finite number")
    return number


def parse_json(content: bytes) -> Any:
    """Parse strict JSON. Raises ValueError, whatever is wrong."""
    try:
        with contextlib.suppress(msgspec.DecodeError):  # It is quick, but refuses a path that is not UTF-8.
            return msgspec.json.decode(content)
        return json.loads(content.decode("utf-8-sig"), parse_constant=_finite, parse_float=_finite)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def read_json(path: Path) -> Any:
    """Read a JSON file that a run can do without. Return None if it is missing or damaged."""
    try:
        return parse_json(read_file(path)[0])
    except (OSError, ValueError):
        return None


def typed(value: Any, kind: type[Kind]) -> Kind:
    """Convert untrusted JSON to a dataclass. Raises ValueError, which says what does not fit."""
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise ValueError(str(error).replace("`$.", "`")) from None


def read_typed(path: Path, kind: type[Kind]) -> Kind | None:
    """Read a JSON file as this type. Return None if it is missing, damaged or of another type."""
    try:
        return typed(read_json(path), kind)
    except ValueError:
        return None


def labels(folder: Path, names: Container[str] | None = None) -> dict[str, Any]:
    """Read a folder's name, note and exports. `names` are its entries, if they are at hand."""
    found = {
        key: read_typed(folder / name, tuple[str, ...] if key == "exports" else str)
        for key, name in LABELS.items()
        if names is None or name in names
    }
    return {key: value for key, value in found.items() if value is not None}


def folder_bytes(folder: str | Path) -> int:
    """Add up the sizes of the files in and below a folder. Links are not followed."""
    total = 0
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            try:
                is_folder = entry.is_dir(follow_symlinks=False)
                total += folder_bytes(entry.path) if is_folder else entry.stat(follow_symlinks=False).st_size
            except OSError:  # A live run replaces its files.
                continue
    return total


def probe(folder: Path) -> float:
    """Check that the folder can be written to, and give the time by its file system's clock."""
    path = folder / f".probe.{os.urandom(4).hex()}.tmp"
    with writing_to(folder):
        try:
            with path.open("wb", buffering=0) as file:
                file.write(b"\n")
                return os.fstat(file.fileno()).st_mtime
        finally:
            discard(path)


class Appender:
    """A file that only grows. Its readers pass over a piece that a crash cut short."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
        self._unsynced = False

    def append(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(self._descriptor, rest) :]
        self._unsynced = True

    def sync(self) -> None:
        if self._unsynced:
            self._unsynced = False
            os.fsync(self._descriptor)

    def close(self) -> None:
        os.close(self._descriptor)
