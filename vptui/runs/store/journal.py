"""Checkpoints: a journal of rows, which `extend` needs, and the states of unfinished units.

Both are made of frames with a mark and a checksum, so that damage costs only the frames it touches.
Neither is a pickle: reading someone else's run executes nothing.
"""

import os
import struct
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from vptui.experiments.table import Table
from vptui.runs.store import files, shrinking
from vptui.runs.store.blocks import Block, pack, unpack
from vptui.runs.store.files import RunError
from vptui.runs.store.record import OVER

_MARK = b"\x89VPT1\r\n"
_HEAD = struct.Struct(f"<{len(_MARK)}scQI")
_ROWS, _STAGE, _STATES, _SHRUNK = b"R", b"S", b"U", b"Z"
_WORTH_SHRINKING = 50_000


def _frame(kind: bytes, payload: bytes) -> bytes:
    return _HEAD.pack(_MARK, kind, len(payload), zlib.crc32(payload, kind[0])) + payload


def _frames(path: Path) -> tuple[list[tuple[bytes, memoryview]], bool]:
    """Return a file's sound frames, and whether it holds anything else, which is damage."""
    try:
        data = files.read_file(path)[0]
    except FileNotFoundError:
        return [], False
    except OSError as error:
        raise RunError(f"{path} cannot be read: {error.strerror}") from None
    return _split(data)


def _split(data: bytes) -> tuple[list[tuple[bytes, memoryview]], bool]:
    frames, view, used = [], memoryview(data), 0
    at = data.find(_MARK)
    while 0 <= at <= len(data) - _HEAD.size:
        _, kind, length, checksum = _HEAD.unpack_from(data, at)
        payload = view[at + _HEAD.size : at + _HEAD.size + length]
        if sound := len(payload) == length and zlib.crc32(payload, kind[0]) == checksum:
            frames.append((kind, payload))
            used += _HEAD.size + length
        at = data.find(_MARK, at + (_HEAD.size + length if sound else 1))
    return frames, used != len(data)


def write_journal(folder: Path, blocks: Iterable[bytes]) -> None:
    """Write the journal of a new run that begins with rows from another."""
    with files.replacing(folder / files.JOURNAL) as file:
        file.writelines(_frame(_ROWS, block) for block in blocks)


class Journal(files.Appender):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder / files.JOURNAL)

    def add_rows(self, block: bytes) -> None:
        self.append(_frame(_ROWS, block))

    def begin_stage(self, stage: int, digest: str) -> None:
        self.append(_frame(_STAGE, pack([stage, digest])))


@dataclass
class Content:
    damaged: bool
    blocks: list[Block] = field(default_factory=list)
    stages: dict[int, str] = field(default_factory=dict)
    """A digest of each stage's units. Rows are filed by unit number, which means nothing without it."""

    def ended(self) -> dict[int, int]:
        """Return the units that have ended, each with its number of failed rows."""
        return {unit: block.failures.get(unit, 0) for block in self.blocks for unit in block.units}

    def count(self, statuses: Collection[str]) -> int:
        """Count the rows that have one of these statuses."""
        return sum(
            block.head["text"].get("status", []).count(each) for block in self.blocks for each in statuses
        )

    def require(self, count: int) -> "Content":
        """Return the content, or raise RunError unless the first `count` units are all in it."""
        if not self.ended().keys() >= set(range(count)):
            raise RunError(
                f"{files.JOURNAL} has lost rows since they were written; a resume computes them again"
            )
        return self


def read_journal(folder: Path) -> Content:
    frames, damaged = _frames(folder / files.JOURNAL)
    blocks = [Block(payload) for kind, payload in frames if kind == _ROWS]
    if frames and frames[0][0] == _SHRUNK:
        blocks = _restore(folder, frames[0][1])
    return Content(damaged, blocks, dict(unpack(payload)[0] for kind, payload in frames if kind == _STAGE))


def shrink_journal(folder: Path, results: Table) -> None:
    """Make a large journal small, once its run is over and these results are on the disk for good."""
    if os.stat(folder / files.JOURNAL).st_size < _WORTH_SHRINKING:
        return
    content, packer = read_journal(folder), zlib.compressobj(1)
    parts = [packer.compress(_frame(_ROWS, each)) for each in shrinking.shrunk(content.blocks, results)]
    with files.replacing(folder / files.JOURNAL) as file:
        file.write(_frame(_SHRUNK, b"".join([*parts, packer.flush()])))


def _restore(folder: Path, payload: memoryview) -> list[Block]:
    """Return a shrunk journal's blocks. Raises RunError if the results are not those that were written."""
    from vptui.runs.store import parquet
    from vptui.runs.store.run import read_run

    if (run := read_run(folder)) is None or run.state not in OVER:
        raise RunError(f"{folder / files.JOURNAL} is that of a finished run, but {files.RECORD} is not")
    results = parquet.read_table(run)
    try:
        blocks = [Block(each) for _, each in _split(zlib.decompress(payload))[0]]
        return list(shrinking.restored(blocks, results))
    except (zlib.error, LookupError, ValueError):
        raise RunError(f"{folder / files.JOURNAL} does not fit the run's {files.RESULTS}") from None


class Saved(NamedTuple):
    state: bytes
    fraction: float


def write_states(folder: Path, code: str, states: Mapping[int, Saved]) -> None:
    head = {"kernels": code, "units": [[n, len(each.state), each.fraction] for n, each in states.items()]}
    with files.replacing(folder / files.STATES) as file:
        file.write(_frame(_STATES, pack(head, *(each.state for each in states.values()))))


def read_states(folder: Path, code: str) -> tuple[dict[int, Saved], str]:
    """Return the saved states that hold for this digest of the code, and why any others were dropped."""
    frames, damaged = _frames(folder / files.STATES)
    if not frames:
        return {}, f"{files.STATES} is damaged" if damaged else ""
    head, body = unpack(frames[0][1])
    if head["kernels"] != code:
        return {}, "their states were saved by other code" if head["units"] else ""
    states = {}
    for unit, length, fraction in head["units"]:
        states[unit], body = Saved(bytes(body[:length]), fraction), body[length:]
    return states, ""
