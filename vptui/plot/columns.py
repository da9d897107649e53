"""Any column of a table against any other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.table import Table, groups

NAME = "columns"
_MOST_SERIES = 8


def column_chart(table: Table, x: str, y: str, by: str | None = None) -> Chart:
    """Chart one column against another. A few values of `by` make series, and many make colours."""
    notes: list[str] = []
    xs, ys = _numbers(table, x, notes), _numbers(table, y, notes)
    rows = np.arange(len(xs))
    series: tuple[Series, ...] = (Series("", xs, ys, rows=rows),)
    colour = None
    if by is not None:
        by_notes: list[str] = []
        shades = _numbers(table, by, by_notes)
        values, first, member = np.unique(shades, return_index=True, return_inverse=True)
        if 0 < len(values) <= _MOST_SERIES:
            parts = {f"{by} = {table[by].item(row)}": rows[member == n] for n, row in enumerate(first)}
            series = tuple(Series(label, xs[part], ys[part], rows=part) for label, part in parts.items())
        else:
            series, colour = (Series("", xs, ys, colour=shades, rows=rows),), Axis(by)
            notes += by_notes
    return Chart(NAME, f"{y} against {x}", Axis(x), Axis(y), series, colour, "; ".join(dict.fromkeys(notes)))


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
