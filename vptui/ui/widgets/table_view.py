"""A table of any length: only the rows in sight are ever formatted."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.text import Text
from textual import events

from vptui.experiments.table import Table
from vptui.plot.rounding import to_error
from vptui.results.conditions import rows_where
from vptui.results.wording import shortened
from vptui.ui.background import Background, explain
from vptui.ui.keys import bindings
from vptui.ui.widgets.lines import Rows, fitted, plain, spread

Columns = tuple[str, str, str | None]
"""The names of the columns to plot: x, y, and the one to colour by."""

_WIDEST, _DIGITS = 26, 8
_SAMPLES = 60
_CHUNK = 20_000


def cell_text(value: Any, error: float | None, name: str) -> str:
    """Write a value for a cell, to the digits that its error allows."""
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return ""
    return (
        to_error(value, error, _DIGITS, name=name)
        if error and error > abs(value) * 10**-_DIGITS
        else f"{value:.{_DIGITS}g}"
    )


def _natural(text: str) -> str:
    """Make a sort key that orders numbers in text by value, so that llr^9 comes before llr^10."""
    return re.sub("[0-9]+", lambda number: number[0].zfill(20), text) + f"\0{text}"


def sort_order(column: NDArray[Any], descending: bool) -> NDArray[np.intp]:
    """Find the order that sorts a column. In both directions it is stable, and puts missing values last."""
    if column.dtype == object:
        # In pieces, since comparing strings in one long call would hold the interpreter, and so the keys.
        pieces = [column[start : start + _CHUNK].tolist() for start in range(0, len(column), _CHUNK)]
        ranks = {text: rank for rank, text in enumerate(sorted(set().union(*map(set, pieces)), key=_natural))}
        column = np.fromiter((ranks[text] for piece in pieces for text in piece), np.int64, len(column))
    if descending:
        column = -column if column.dtype.kind == "f" else ~column
    return np.argsort(column, kind="stable")


class TableView(Rows):
    BINDINGS = bindings("Table")

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._sorter = Background(self)
        self._latest: Table = {}
        self.clear()

    def clear(self, notice: str = "") -> None:
        self.table: Table = {}
        self._taken: Table = {}
        self.errors: Table = {}
        self.result = ""
        """The column that must be in sight at first."""
        self.answers: Collection[str] = ()
        self.order: NDArray[np.intp] | None = None
        """The indices of the rows on show, if they are sorted or filtered."""
        self.where = ""
        """The conditions that the rows on show must meet."""
        self.sorted_by: tuple[str, bool] | None = None
        """The column that the user asked to sort by, and whether downwards."""
        self._applied: tuple[str, bool] | None = None
        self._latest, self._notice = {}, notice
        self._latest_errors: Table = {}
        self._names: list[str] = []
        self._widths: dict[str, int] = {}
        self.cursor = self.top = self.column = self._first = 0
        self.repaint()

    def show(self, table: Table, errors: Table | None = None) -> None:
        """Show a table, sorted and filtered as before. `errors` holds the errors of some columns' values."""
        self._latest_errors = self._latest_errors if errors is None else errors
        if self.sorted_by and self.sorted_by[0] not in table:
            self.sorted_by = None
        self._latest, wanted, where = table, self.sorted_by, self.where
        if wanted is None and not where:
            self._take(table, None)
            return

        def arrange() -> NDArray[np.intp]:
            rows = rows_where(table, where)
            return rows[sort_order(table[wanted[0]][rows], wanted[1])] if wanted else rows

        def done(order: NDArray[np.intp]) -> None:
            if self._latest and (wanted, where) == (self.sorted_by, self.where):
                self._take(table, order)

        def failed(error: Exception) -> None:
            """Drop the filter, since the table of a live group may lose a column that it names."""
            self.notify(explain(error), severity="error")
            if where and where == self.where:
                self.filter("")

        self._sorter.start(arrange, done, failed)

    def filter(self, where: str) -> None:
        self.where, self.cursor = where, 0
        self.show(self._latest)

    def _take(self, table: Table, order: NDArray[np.intp] | None) -> None:
        if table is not self._taken:
            self._taken, self.table, self.errors = table, table, self._latest_errors
            self.column = max(min(self.column, len(table) - 1), 0)
            for name, column in table.items():
                sample = range(0, len(column), len(column) // _SAMPLES + 1)
                longest = max((len(self._text(name, row)) for row in sample), default=0)
                self._widths[name] = max(self._widths.get(name, len(name) + 1), min(longest, _WIDEST))
        self.order, self._applied = order, self.sorted_by
        self._notice = f"No row meets {self.where}. Press esc." if self.where else "No rows yet."
        self.on_resize()

    def on_resize(self) -> None:
        """Order the columns so that the result is in sight.

        Those before it move behind it, the windings first.
        """
        names = list(self._taken)
        if self.result in names and self.size.width:
            before, after = names[: names.index(self.result)], names[names.index(self.result) + 1 :]
            spare = sorted(
                (name for name in before[1:] if name not in self.errors),
                key=lambda name: name not in ("m1", "m2"),
            )
            spare = [name for name in before[:1] if name == "m1"] + spare
            while spare and self._span([*before, self.result]) > self.size.width - 1:
                before.remove(spare.pop(0))
            names = [
                *before,
                self.result,
                *(name for name in names if name not in (*before, *after, self.result)),
                *after,
            ]
        self.table = {name: self._taken[name] for name in names}
        self.repaint()

    def _text(self, name: str, row: int) -> str:
        errors, value = self.errors.get(name, ()), self.table[name].item(row)
        return cell_text(value, float(errors[row]) if row < len(errors) else None, name)[: 2 * _WIDEST]

    @property
    def count(self) -> int:
        return self._all_rows if self.order is None else len(self.order)

    @property
    def _all_rows(self) -> int:
        return len(next(iter(self.table.values()), ()))

    def when_empty(self) -> str:
        return self._notice

    def _index(self, place: int) -> int:
        return place if self.order is None else int(self.order[place])

    @property
    def index(self) -> int | None:
        """The index, in the whole table, of the row under the cursor."""
        return self._index(min(self.cursor, self.count - 1)) if self.count else None

    def values(self) -> list[tuple[str, Any]]:
        name = list(self.table)[self.column] if self.count else ""
        return [] if self.index is None else [(name, self.table[name].item(self.index))]

    def lines(self) -> Sequence[Text]:
        # A number is never cut short: its column widens for it.
        start = max(self.cursor - self.size.height, 0)
        near = [self._index(place) for place in range(start, min(self.cursor + self.size.height, self.count))]
        for name in self._in_sight():
            longest = max((len(self._text(name, row)) for row in near), default=0)
            self._widths[name] = max(self._widths[name], min(longest, _WIDEST))
        self._names = self._in_sight()
        return super().lines()

    def _in_sight(self) -> list[str]:
        """Name the columns that fit. None is cut, since half a number reads as another number."""
        names, room = list(self.table), self.size.width
        self._first = min(self._first, self.column)
        while self._first < self.column and self._span(names[self._first : self.column + 1]) > room:
            self._first += 1
        last = self.column + 1
        while last < len(names) and self._span(names[self._first : last + 1]) <= room:
            last += 1
        return names[self._first : last]

    def _span(self, names: list[str]) -> int:
        return sum(self._widths[name] + 2 for name in names)

    def _aligned(self, name: str, text: str) -> str:
        width = self._widths[name]
        if self.table[name].dtype != object:
            return text.rjust(width)
        simple = text.isascii() and text.isprintable() and len(text) <= width
        return text.ljust(width) if simple else fitted(plain(text), width).plain

    def header(self) -> Sequence[Text]:
        line, names = Text("‹" if self._first else " "), self._names
        for name in names:
            arrow = "▲▼"[self._applied[1]] if self._applied and self._applied[0] == name else ""
            current = name == list(self.table)[self.column]
            line.append(self._aligned(name, name + arrow), "bold underline blue" if current else "bold")
            line.append("  ")
        line.rstrip()
        more = names[-1:] != list(self.table)[-1:]
        return [Text.assemble(fitted(line, self.size.width - 1), "›" if more else "")]

    def item(self, index: int, width: int) -> Sequence[Text]:
        row, names = self._index(index), self._names
        failed = "status" in self.table and self.table["status"][row] not in ("ok", *self.answers)
        cells = [self._aligned(name, self._text(name, row)) for name in names]
        line = Text("  ".join(cells), "red" if failed else "")
        if index == self.cursor:
            start = sum(len(cell) + 2 for cell in cells[: self.column - self._first])
            line.stylize(
                "reverse" if self.has_focus else "bold", start, start + len(cells[self.column - self._first])
            )
        return [line]

    def footer(self) -> Sequence[Text]:
        place = (
            "sorting…" if self._applied != self.sorted_by else f"row {self.cursor + 1:,} of {self.count:,}"
        )
        picked = f" with {shortened(self.where, 24)} ({self._all_rows:,} in all)" if self.where else ""
        value = "".join(
            f"{name} = {value if value == value else 'null'!s:.200}" for name, value in self.values()
        )
        return [
            spread(plain(f" {value}", "cyan"), plain(place, "dim") + plain(picked, "yellow"), self.size.width)
        ]

    def room(self) -> int:
        return max(self.size.height - 2, 1)

    def action_column(self, step: int) -> None:
        self.column = max(min(self.column + step, len(self.table) - 1), 0)
        self.repaint()

    def action_sort(self) -> None:
        if self.table:
            name = list(self.table)[self.column]
            turns = [None, (name, False), (name, True), None]
            self.sorted_by = turns[turns.index(self.sorted_by) + 1 if self.sorted_by in turns else 1]
            self.cursor = 0
            self.show(self._latest)
            self.repaint()

    def on_click(self, event: events.Click) -> None:
        x, y = event.get_content_offset_capture(self)
        names = self._in_sight()
        if names and x < self.size.width - 1 and x:
            self.column = self._first + sum(self._span(names[: n + 1]) < x for n in range(len(names) - 1))
            if y == 0:
                self.action_sort()
            self.repaint()
        elif y == 0:
            self.action_column(len(names) if x else self._first - self.column - 1)
