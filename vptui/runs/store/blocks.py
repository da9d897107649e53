"""The rows of some units as bytes: made by a worker, and kept in the journal as they come.

A block is a JSON head and then raw little-endian columns. A column has one value for each `Row`, unless
some Row holds an array in it: so what a million rows share is stored once.
"""

import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.table import Columns, Row, Table, row_count, to_table
from vptui.runs.store import inferred

_LONG = 100_000
_LENGTH = struct.Struct("<Q")
_STORED: dict[type, str] = {float: "<f8", int: "<i8", bool: "?"}


def pack(head: Any, *bodies: bytes) -> bytes:
    text = json.dumps(head, separators=(",", ":")).encode()
    return b"".join((_LENGTH.pack(len(text)), text, *bodies))


def unpack(payload: memoryview) -> tuple[Any, memoryview]:
    end = _LENGTH.size + _LENGTH.unpack_from(payload)[0]
    return json.loads(bytes(payload[_LENGTH.size : end])), payload[end:]


def encode(
    columns: Columns | None, units: Sequence[int], rows: Sequence[Row], failures: dict[int, int]
) -> bytes:
    """`units` holds the number of each Row's unit, and `failures` the failed rows of each unit.

    Without `columns`, the rows bring their own, and the block is laid out as `inferred` says.
    """
    if columns is None:
        layout, bodies = inferred.lay_out(units, rows)
        return pack({"units": list(units), "failures": list(failures.items())} | layout, *bodies)
    wide = {name for row in rows for name, value in row.items() if type(value) is np.ndarray}
    if unknown := set().union(*rows) - set(columns):
        raise ValueError(f"rows hold columns that the experiment does not declare: {sorted(unknown)}")
    counts = [row_count(row) for row in rows] if wide else [1] * len(rows)
    shared = (
        [{name: value for name, value in row.items() if name not in wide} for row in rows] if wide else rows
    )
    table = to_table({name: kind for name, kind in columns.items() if name not in wide}, shared)
    if wide:
        table |= to_table({name: columns[name] for name in wide}, rows)
    head = {
        "units": list(units),
        "counts": counts,
        "failures": list(failures.items()),
        "wide": sorted(wide),
        "text": {name: list(map(str, table[name])) for name, kind in columns.items() if kind is str},
    }
    numeric = (
        table[name].astype(_STORED[kind], copy=False) for name, kind in columns.items() if kind is not str
    )
    return pack(head, *(column.tobytes() for column in numeric))


class Block:
    def __init__(self, payload: memoryview) -> None:
        self.head, self.body = unpack(payload)
        self.units: list[int] = self.head["units"]
        self.counts: list[int] = self.head["counts"]
        self.failures: dict[int, int] = dict(self.head["failures"])

    def columns(self, columns: Columns) -> dict[str, NDArray[Any]]:
        """As stored: with one value for each Row, or for each row."""
        found, offset, rows = {}, 0, sum(self.counts)
        for name, kind in columns.items():
            if kind is str:
                found[name] = np.array(self.head["text"][name], dtype=object)
            else:
                length = rows if name in self.head["wide"] else len(self.counts)
                found[name] = np.frombuffer(self.body, _STORED[kind], length, offset)
                offset += found[name].nbytes
        return found

    def is_wide(self, name: str) -> bool:
        return name in self.head["wide"]

    def split(self, name: str, column: NDArray[Any]) -> list[NDArray[Any]]:
        """A stored column as one array for each Row, without copying it."""
        if self.is_wide(name):
            return np.split(column, np.cumsum(self.counts[:-1], dtype=int))
        return [np.broadcast_to(column[n : n + 1], count) for n, count in enumerate(self.counts)]


def _same(column: NDArray[Any]) -> bool:
    bits = column.view(np.int64) if column.dtype == np.float64 else column  # So that -0.0 is not 0.0.
    return bool((bits == bits[0]).all())


def compact(column: NDArray[Any]) -> NDArray[Any]:
    """A long column that holds one value, such as a parameter, in no memory at all."""
    return (
        np.broadcast_to(column[:1].copy(), len(column)) if len(column) >= _LONG and _same(column) else column
    )


def assemble(columns: Columns, blocks: Sequence[Block], before: int | None = None) -> Table:
    """The rows in the order of their units, of all units or of those numbered below `before`."""
    # A unit that is there twice counts once. Its rows are the same both times.
    seen: set[int] = set()
    units: list[int] = []
    for block in blocks:
        units += [-1 if n in seen or (before is not None and n >= before) else n for n in block.units]
        seen.update(block.units)
    order = np.argsort(units, kind="stable")[units.count(-1) :]
    if not len(order):
        return to_table(columns, [])
    counts = np.concatenate([block.counts for block in blocks])[order]
    if "cells" in blocks[0].head:
        if not counts.any():
            return to_table(columns, [])
        found = inferred.assemble([(block.head, block.body) for block in blocks], order)
        return {name: compact(column) for name, column in found.items()}
    stored = [block.columns(columns) for block in blocks]
    table = {}
    for name in columns:
        if any(block.is_wide(name) for block in blocks):
            pieces = [
                piece for b, own in zip(blocks, stored, strict=True) for piece in b.split(name, own[name])
            ]
            table[name] = np.concatenate([pieces[place] for place in order])
        else:
            values = np.concatenate([own[name] for own in stored])[order]
            table[name] = compact(values if counts.max() == counts.min() == 1 else np.repeat(values, counts))
    return table
