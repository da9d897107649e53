"""Rows as experiments produce them, and tables as they read them back."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, type]
"""Column names in order, each with one of float, int, bool and str."""

Row = dict[str, Any]
"""One row. If some values are numpy arrays of one length, that many rows, which share the other values.

A column that is left out is null if it holds floats, and otherwise 0, False or the empty string.
"""

Table = Mapping[str, NDArray[Any]]
"""Whole columns, of float64 (NaN for null), int64, bool, or str objects."""

_DTYPES: dict[type, Any] = {float: np.float64, int: np.int64, bool: np.bool_, str: object}
_ABSENT: dict[type, Any] = {float: np.nan, int: 0, bool: False, str: ""}


def row_count(row: Row) -> int:
    return next((len(value) for value in row.values() if isinstance(value, np.ndarray)), 1)


def to_table(columns: Columns, rows: Iterable[Row]) -> dict[str, NDArray[Any]]:
    rows = list(rows)
    kinds = set(map(type, itertools.chain.from_iterable(row.values() for row in rows)))
    single = not any(issubclass(kind, np.ndarray) for kind in kinds)
    counts = [] if single else [row_count(row) for row in rows]
    table = {}
    for name, kind in columns.items():
        values = [row.get(name, _ABSENT[kind]) for row in rows]
        if single:
            table[name] = np.array(values, dtype=_DTYPES[kind])
        else:
            parts = [np.full(n, value, dtype=_DTYPES[kind]) for n, value in zip(counts, values, strict=True)]
            table[name] = np.concatenate(parts)
    return table


def row_at(table: Table, index: int) -> Row:
    """Return one row of a table, in plain Python values."""
    return {name: column.item(index) for name, column in table.items()}


def ok_rows(table: Table) -> NDArray[np.intp]:
    return np.flatnonzero(table["status"] == "ok")


def groups(table: Table, *names: str, rows: NDArray[np.intp] | None = None) -> Iterator[tuple[Any, Any]]:
    """Yield each combination of values in the named columns, as a tuple, with the indices of its rows."""
    indices = np.arange(len(table[names[0]])) if rows is None else rows
    if not len(indices):
        return
    # Equal keys mostly stand together, so Python looks at each run of them and not at each row.
    keys = [table[name][indices] for name in names]
    starts = np.flatnonzero(np.r_[True, np.any([key[1:] != key[:-1] for key in keys], axis=0)])
    found: dict[tuple[Any, ...], list[NDArray[np.intp]]] = {}
    for start, run in zip(starts, np.split(indices, starts[1:]), strict=True):
        found.setdefault(tuple(key.item(start) for key in keys), []).append(run)
    for values, runs in found.items():
        yield values, np.concatenate(runs)
