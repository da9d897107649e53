"""Any column of a table against any other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.table import Table, groups

NAME = "columns"
_MOST_SERIES = 8
_BOOKKEEPING = ("status", "message", "modes", "thresholds", "search", "run", "run.run", "state", "headline")


def plottable(table: Mapping[str, NDArray[Any] | None]) -> list[str]:
    """List the columns for an axis: all but the texts that keep the books. None is a column not yet read."""
    return [
        name
        for name, column in table.items()
        if name not in _BOOKKEEPING or (column is not None and column.dtype != object)
    ]


def column_chart(
    table: Table, x: str, y: str, by: str | None = None, runs: NDArray[Any] | None = None
) -> Chart:
    """Chart one column against another. A few values of `by` make series, and many make colours.

    `runs` names the run of each row. Different runs never share a series, unless `by` makes colours.
    """
    notes: list[str] = []
    xs, ys = _numbers(table, x, notes), _numbers(table, y, notes)
    whole = Series("", xs, ys, rows=np.arange(len(xs)))
    if _has_interval(table, y):
        whole = replace(whole, low=table["low"], high=table["high"])
    parts, colour = {"": np.arange(len(xs))}, None
    if by is not None:
        by_notes: list[str] = []
        shades = _numbers(table, by, by_notes)
        values, first, member = np.unique(shades, return_index=True, return_inverse=True)
        if 0 < len(values) <= _MOST_SERIES:
            parts = {
                f"{by} = {table[by].item(row)}": np.flatnonzero(member == n) for n, row in enumerate(first)
            }
        else:
            whole, colour = replace(whole, colour=shades), Axis(by)
            if _has_interval(table, by):
                whole = replace(whole, colour_low=table["low"], colour_high=table["high"])
            notes += by_notes
    of_runs = {}
    is_mixed = runs is not None and any(len(set(runs[rows])) > 1 for rows in parts.values())
    if is_mixed and colour:
        notes.append("all runs are drawn alike")
    elif runs is not None and (is_mixed or by is None):
        of_runs = {name: rows for (name,), rows in groups({"run": runs}, "run")}
        parts = {
            f"{run}: {label}" if label else run: both
            for run, own in of_runs.items()
            for label, rows in parts.items()
            if len(both := np.intersect1d(own, rows))
        }
    series = tuple(replace(whole.only(rows), label=label) for label, rows in parts.items())
    note = "; ".join(dict.fromkeys(notes))
    return Chart(NAME, f"{y} against {x}", Axis(x), Axis(y), series, colour, note, runs=tuple(of_runs))


def _has_interval(table: Table, name: str) -> bool:
    """Whether the next two columns are `low` and `high`, and hold this one's values between them."""
    names = list(table)
    if names[names.index(name) + 1 :][:2] != ["low", "high"]:
        return False
    value, low, high = (table[each] for each in (name, "low", "high"))
    return value.dtype == low.dtype == high.dtype == float and not ((value < low) | (value > high)).any()


def _numbers(table: Table, name: str, notes: list[str]) -> NDArray[Any]:
    """A column as numbers. Texts are numbered in the order of first appearance, and a note says so."""
    column = table[name]
    if column.dtype != object:
        return column.astype(np.int64) if column.dtype == bool else column
    codes = np.zeros(len(column), np.int64)
    legend = []
    for code, ((text,), rows) in enumerate(groups(table, name)):
        codes[rows] = code
        if code <= _MOST_SERIES:
            legend.append(f"{code} = {text}" if code < _MOST_SERIES else "…")
    notes.append(f"{name}: {', '.join(legend)}")
    return codes
