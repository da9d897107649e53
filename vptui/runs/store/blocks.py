"""The rows of some units as bytes, which the journal keeps as they come.

A block is a JSON head and then raw little-endian columns. A column has one value for each `Row`, unless
some Row holds an array in it: so what a million rows share is stored once. Text is in the head, and so is
a column of mixed types.

Where an experiment does not declare its columns, a column's type is decided only when all its cells are
together, so that it does not depend on how the units were batched:

    bool    if every cell is one
    int     if every cell is a whole number that fits in 64 bits
    float   if every cell is missing, or a number that a float holds exactly
    str     otherwise, so that no digit is lost
"""

import functools
import itertools
import json
import math
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.contract import CRASHES
from vptui.experiments.table import Columns, Row, Table, row_count, to_table

UNCHECKED = "unchecked"
"""A folder in a new extension's own, with a journal of the rows that it has yet to check."""

Cells = dict[str, NDArray[Any]]
"""The rows of one unit, by column."""

_LONG = 100_000
_LENGTH = struct.Struct("<Q")
_STORED = {"float": "<f8", "int": "<i8", "bool": "?"}
_KINDS = {"f": "float", "i": "int", "b": "bool", "O": "str", "U": "str"}
_LAST = ("status", "message")


def pack(head: Any, *bodies: bytes) -> bytes:
    text = json.dumps(head, separators=(",", ":")).encode()
    return b"".join((_LENGTH.pack(len(text)), text, *bodies))


def unpack(payload: memoryview) -> tuple[Any, memoryview]:
    end = _LENGTH.size + _LENGTH.unpack_from(payload)[0]
    return json.loads(bytes(payload[_LENGTH.size : end])), payload[end:]


def column_kinds(table: Table) -> dict[str, str]:
    """Return each column's type, as run.json names it."""
    return {name: _KINDS[column.dtype.kind] for name, column in table.items()}


def _exact(cells: Any) -> NDArray[Any]:
    """An array in which each cell keeps its type. A missing cell is NaN."""
    if type(cells) is np.ndarray and cells.dtype != object:
        return cells
    cells = [math.nan if cell is None else cell for cell in cells]
    kinds = set(map(type, cells))
    fits = kinds in ({float}, {bool}) or (kinds == {int} and -(2**63) <= min(cells) <= max(cells) < 2**63)
    return np.array(cells, kinds.pop() if fits else object)


def _joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    parts = [part for part in parts if len(part)] or parts
    return np.concatenate(parts, dtype=None if len({part.dtype for part in parts}) == 1 else object)


def encode(
    columns: Columns | None,
    units: Sequence[int],
    rows: Sequence[Row],
    failures: dict[int, int],
    seconds: Sequence[float] = (),
) -> bytes:
    """Pack rows as a block.

    `units` has each Row's unit number, `seconds` the time of that unit if it is known, and `failures` each
    unit's count of failed rows.

    Without `columns`, the rows bring their own, and the block keeps the keys of each.
    """
    wide = {name for row in rows for name, value in row.items() if type(value) is np.ndarray}
    counts = [row_count(row) for row in rows] if wide else [1] * len(rows)
    head = {"units": list(units), "counts": counts, "failures": list(failures.items()), "wide": sorted(wide)}
    if any(seconds):
        head["microseconds"] = [round(each * 1e6) for each in seconds]
    if columns is None:
        spellings: dict[tuple[str, ...], int] = {}
        head["spelling"] = [spellings.setdefault(tuple(row), len(spellings)) for row in rows]
        head["keys"] = list(spellings)
        table = {
            name: _column([row.get(name) for row in rows], counts if name in wide else None)
            for name in dict.fromkeys(name for keys in spellings for name in keys)
        }
    else:
        if unknown := set().union(*rows) - set(columns):
            raise ValueError(f"rows hold columns that the experiment does not declare: {sorted(unknown)}")
        shared = [{name: row[name] for name in row.keys() - wide} for row in rows] if wide else rows
        table = to_table({name: kind for name, kind in columns.items() if name not in wide}, shared)
        table |= to_table({name: columns[name] for name in wide}, rows if wide else [])
        table |= {name: np.array([*map(str, table[name])], object) for name in table if columns[name] is str}
    return _packed(head, table)


def _packed(head: dict[str, Any], table: Table) -> bytes:
    kinds = column_kinds(table)
    text = {name: table[name].tolist() for name in table if kinds[name] == "str"}
    numeric = (table[name].astype(_STORED[kinds[name]], copy=False) for name in table if name not in text)
    return pack(head | {"kinds": kinds, "text": text}, *(column.tobytes() for column in numeric))


def _column(cells: list[Any], counts: list[int] | None) -> NDArray[Any]:
    if counts is None:
        return _exact(cells)
    parts = (_exact(cell if type(cell) is np.ndarray else [cell]) for cell in cells)
    return _joined([np.broadcast_to(part, count) for part, count in zip(parts, counts, strict=True)])


class Block:
    def __init__(self, payload: memoryview) -> None:
        self.head, self.body = unpack(payload)
        self.units: list[int] = self.head["units"]
        self.counts: list[int] = self.head["counts"]
        self.failures: dict[int, int] = dict(self.head["failures"])
        if "cells" in self.head:
            self.head, self.body = unpack(memoryview(encode(None, self.units, self._of_format_2(), {})))

    def _of_format_2(self) -> list[Row]:
        """Read a user's block of format 2, which has all its cells in the head, except arrays of numbers."""
        rows: list[Row] = [{} for _ in self.counts]
        for name in sorted(self.head["first"], key=self.head["first"].get):
            for row, cell, count in zip(rows, self.head["cells"][name], self.counts, strict=True):
                if type(cell) is dict:
                    cell = np.frombuffer(self.body, _STORED[_KINDS[cell["type"]]], count, cell["at"])
                row[name] = np.array(cell, object) if type(cell) is list else cell
        return [
            row if count else {"status": np.array([])} for row, count in zip(rows, self.counts, strict=True)
        ]

    def columns(self, declared: Columns) -> dict[str, NDArray[Any]]:
        """Return the stored columns, with a value for each Row or each row.

        Old blocks take their names from `declared`.
        """
        found, offset, rows = {}, 0, sum(self.counts)
        for name, kind in self.head.get(
            "kinds", {name: declared[name].__name__ for name in declared}
        ).items():
            if kind == "str":
                found[name] = np.array(self.head["text"][name], dtype=object)
            else:
                length = rows if name in self.head["wide"] else len(self.counts)
                found[name] = np.frombuffer(self.body, _STORED[kind], length, offset)
                offset += found[name].nbytes
        return found

    def keys(self, declared: Columns) -> list[Sequence[str]]:
        """Return the names of the columns that each Row has."""
        if "keys" not in self.head:
            return [list(declared)] * len(self.counts)
        return [self.head["keys"][place] for place in self.head["spelling"]]

    def split(self, name: str, column: NDArray[Any]) -> list[NDArray[Any]]:
        """A stored column as one array for each Row, without copying it."""
        if name in self.head["wide"]:
            return np.split(column, np.cumsum(self.counts[:-1], dtype=int))
        return [np.broadcast_to(column[n : n + 1], count) for n, count in enumerate(self.counts)]

    def statuses(self) -> list[Any]:
        """List the statuses of the block's rows. An entry that stands for many rows has an array of them."""
        column = np.array(self.head["text"].get("status", []), object)
        return self.split("status", column) if "status" in self.head["wide"] else list(column.tolist())

    def crashed(self) -> set[int]:
        """Return the units that have a row which tells of a crash."""
        statuses = zip(self.units, self.statuses(), strict=True) if self.failures else ()
        return {
            unit
            for unit, each in statuses
            if (each in CRASHES if type(each) is str else np.isin(each, CRASHES).any())
        }

    def seconds(self) -> dict[int, float]:
        """Return how long each unit took, if the block has that."""
        return {
            unit: time / 1e6
            for unit, time in zip(self.units, self.head.get("microseconds", ()), strict=False)
        }

    @functools.cached_property
    def _layout(self) -> tuple[Cells, list[int], dict[int, list[int]]]:
        """The columns, where each Row begins in a wide one, and the places of each unit's Rows."""
        places: dict[int, list[int]] = {}
        for place, unit in enumerate(self.units):
            places.setdefault(unit, []).append(place)
        return self.columns({}), [0, *itertools.accumulate(self.counts)], places

    def cells(self, unit: int) -> Cells:
        """Return the rows of one unit of a user's experiment, with just the columns that it gave."""
        columns, starts, places = self._layout
        first, end = places[unit][0], places[unit][-1] + 1
        names = (name for place in places[unit] for name in self.head["keys"][self.head["spelling"][place]])
        return {
            name: columns[name][starts[first] : starts[end]]
            if name in self.head["wide"]
            else columns[name][first:end].repeat(self.counts[first:end])
            for name in dict.fromkeys(names)
        }

    def part(self, numbers: Mapping[int, int], declared: Columns, added: Mapping[str, Any]) -> bytes:
        """Return a block of just these units, under their new numbers, with the `added` constant columns."""
        kept = np.array([unit in numbers for unit in self.units])
        head, table = dict(self.head), self.columns(declared)
        table = {
            name: each[np.repeat(kept, self.counts) if name in head["wide"] else kept]
            for name, each in table.items()
        }
        head |= {
            key: list(itertools.compress(head[key], kept))
            for key in ("units", "counts", "spelling", "microseconds")
            if key in head
        }
        head["units"] = [numbers[unit] for unit in head["units"]]
        head["failures"] = [
            (numbers[unit], count) for unit, count in self.failures.items() if unit in numbers
        ]
        return _packed(head, table | {name: np.full(kept.sum(), value) for name, value in added.items()})


def _same(column: NDArray[Any]) -> bool:
    bits = column.view(np.int64) if column.dtype == np.float64 else column  # So that -0.0 is not 0.0.
    return bool((bits == bits[0]).all())


def compact(column: NDArray[Any]) -> NDArray[Any]:
    """Store a long column that holds one value, such as a parameter, in no memory at all."""
    return (
        np.broadcast_to(column[:1].copy(), len(column)) if len(column) >= _LONG and _same(column) else column
    )


def _typed(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype != object or (kinds := set(map(type, column))) == {str}:
        return column
    large = [each for each in column if type(each) is int and abs(each) > 2**53] if int in kinds else []
    if kinds <= {bool, int} and all(-(2**63) <= each < 2**63 for each in large):
        return column.astype(np.int64 if int in kinds else bool)
    if (
        float in kinds
        and str not in kinds
        and all(abs(each) < 2**1023 and float(each) == each for each in large)
    ):
        return column.astype(float)
    return np.array(["" if each != each else str(each) for each in column], object)


def assemble(columns: Columns, blocks: Sequence[Block], before: int | None = None) -> Table:
    """The rows in the order of their units, of all units or of those numbered below `before`."""
    # A unit that is there twice counts once. Its rows are the same both times.
    seen: set[int] = set()
    units: list[int] = []
    for block in blocks:
        units += [-1 if n in seen or (before is not None and n >= before) else n for n in block.units]
        seen.update(block.units)
    order = np.argsort(units, kind="stable")[units.count(-1) :]
    counts = np.array([count for block in blocks for count in block.counts], int)
    if not len(order := order[counts[order] > 0]):
        return to_table(columns, [])
    names, counts = list(columns), counts[order]
    if "keys" in blocks[0].head:
        keys = [own for block in blocks for own in block.keys(columns)]
        distinct = {id(keys[place]): keys[place] for place in order.tolist()}.values()
        names = sorted(dict.fromkeys(name for own in distinct for name in own), key=_LAST.__contains__)
    stored, table = [block.columns(columns) for block in blocks], {}
    for name in names:
        parts = [own.get(name, np.full(len(b.counts), np.nan)) for b, own in zip(blocks, stored, strict=True)]
        if any(name in block.head["wide"] for block in blocks):
            pieces = [piece for b, part in zip(blocks, parts, strict=True) for piece in b.split(name, part)]
            table[name] = compact(_typed(_joined([pieces[place] for place in order])))
        else:
            values = _typed(_joined(parts)[order])
            table[name] = compact(values if counts.max() == 1 else np.repeat(values, counts))
    return table
