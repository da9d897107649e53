"""Blocks whose rows bring their own columns, as those of users' experiments do.

Each cell is stored as it was given: in the head, or in the body if it is an array of numbers. A column's
type is decided only when all its cells are together, so it does not depend on how units were batched:

    bool    if every cell is one
    int     if every cell is a whole number that fits in 64 bits
    float   if every cell is missing, or a number that a float holds exactly
    str     otherwise, so that no digit is lost
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.table import Row, row_count

_STORED = {"f": "<f8", "i": "<i8", "b": "?"}
_LAST = ("status", "message")


def lay_out(units: Sequence[int], rows: Sequence[Row]) -> tuple[dict[str, Any], list[bytes]]:
    """A block's head and body. A cell is None, bool, int, float, str, or a flat array of those."""
    cells: dict[str, list[Any]] = {}
    first: dict[str, tuple[int, int]] = {}
    bodies: list[bytes] = []
    counts, size = [], 0
    for place, (unit, row) in enumerate(zip(units, rows, strict=True)):
        counts.append(count := row_count(row))
        for name, cell in row.items() if count else ():
            if name not in cells:
                cells[name] = [None] * len(rows)
            if name not in first or unit < first[name][0]:
                first[name] = (unit, sum(earlier == unit for earlier, _ in first.values()))
            if type(cell) is np.ndarray and cell.dtype.kind in _STORED:
                bodies.append(cell.astype(_STORED[cell.dtype.kind], copy=False).tobytes())
                cell, size = {"type": cell.dtype.kind, "at": size}, size + len(bodies[-1])
            cells[name][place] = cell.tolist() if type(cell) is np.ndarray else cell
    return {"counts": counts, "cells": cells, "first": first}, bodies


def assemble(
    blocks: Sequence[tuple[dict[str, Any], memoryview]], order: NDArray[Any]
) -> dict[str, NDArray[Any]]:
    """From each block's head and body. `order` picks among all their Rows. Columns stand as they came."""
    counts = [count for head, _ in blocks for count in head["counts"]]
    places = [place for place in order.tolist() if counts[place]]
    first: dict[str, list[int]] = {}
    for head, _ in blocks:
        for name, where in head["first"].items():
            first[name] = min(first.get(name, where), where)
    table = {}
    for name in [*sorted(first.keys() - _LAST, key=first.__getitem__), *_LAST]:
        cells = [cell for head, body in blocks for cell in _cells(head, body, name)]
        table[name] = _column([cells[place] for place in places], [counts[place] for place in places])
    return table


def _cells(head: dict[str, Any], body: memoryview, name: str) -> list[Any]:
    cells: list[Any] = head["cells"].get(name) or [None] * len(head["counts"])
    if not len(body):
        return cells
    return [
        np.frombuffer(body, _STORED[cell["type"]], count, cell["at"]) if type(cell) is dict else cell
        for cell, count in zip(cells, head["counts"], strict=True)
    ]


def _column(cells: list[Any], counts: list[int]) -> NDArray[Any]:
    if not {list, np.ndarray} & set(map(type, cells)):
        return np.repeat(_converted(cells, _kind(cells)), counts)
    parts = [cell if type(cell) in (list, np.ndarray) else [cell] for cell in cells]
    kind = _kind([value for part in parts for value in _witnesses(part)])
    return np.concatenate(
        [np.broadcast_to(_converted(part, kind), count) for part, count in zip(parts, counts, strict=True)]
    )


def _witnesses(part: Any) -> list[Any]:
    """Enough of the values to decide the type."""
    if type(part) is list:
        return part
    large = part[np.abs(part) > 2**53].tolist() if part.dtype.kind == "i" else []
    return [part.item(0), *large]


def _kind(values: list[Any]) -> type:
    kinds = set(map(type, values))
    if kinds == {bool}:
        return bool
    if str in kinds:
        return str
    large = [each for each in values if type(each) is int and abs(each) > 2**53] if int in kinds else []
    if kinds <= {bool, int}:
        return int if all(-(2**63) <= each < 2**63 for each in large) else str
    return float if all(abs(each) < 2**1023 and float(each) == each for each in large) else str


def _converted(values: Any, kind: type) -> NDArray[Any]:
    if kind is not str:
        return np.asarray(values, {bool: bool, int: np.int64, float: np.float64}[kind])
    plain = values if type(values) is list else values.tolist()
    absent = [each is None or (type(each) is float and math.isnan(each)) for each in plain]
    return np.array(["" if gap else str(each) for each, gap in zip(plain, absent, strict=True)], object)
