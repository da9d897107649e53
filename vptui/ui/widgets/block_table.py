"""A table that is printed as in the paper: in blocks side by side, so that nothing needs scrolling."""

import math
from collections.abc import Mapping, Sequence

from rich.text import Text
from textual import events

from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.table_view import TableView, cell_text

_SIX_DECIMALS = 5e-6
"""The error that rounds a threshold as Table 6 does. The last line has all digits of the cursor's value."""


class BlockTable(TableView):
    """A table that shows its `printed` columns in blocks, if all rows then fit, and else is like any other.

    The printed columns come first. The cursor reaches the others too, and the table then scrolls.
    """

    printed: Mapping[str, str] = {}
    """The names of the printed columns, with their headings."""

    def _cell(self, name: str, row: int) -> str:
        error = max(float(self.errors[name][row]), _SIX_DECIMALS) if name in self.errors else None
        star = "*" if name == "n" and self.table["best"][row] else ""
        return star + cell_text(self.table[name].item(row), error, name)

    def _blocks(self) -> list[list[list[str]]]:
        """Give the aligned cells of each block, its headings first. There are none unless they all fit."""
        names, (width, height) = list(self.printed), self.size
        is_on_print = names == list(self.table)[: len(names)] and self.column < len(names)
        if not is_on_print or not 0 < self.count <= (height - 2) * (width // 20):
            return []
        arrows = {self.sorted_by[0]: "▲▼"[self.sorted_by[1]]} if self.sorted_by else {}
        headings = [plain(self.printed[name] + arrows.get(name, "")).plain for name in names]
        rows = [[self._cell(name, self._index(place)) for name in names] for place in range(self.count)]
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        length = math.ceil(self.count / math.ceil(self.count / self.room()))
        if math.ceil(self.count / length) * (sum(widths) + len(widths) + 1) > width:
            return []
        return [
            [list(map(str.rjust, cells, widths)) for cells in (headings, *rows[start : start + length])]
            for start in range(0, self.count, length)
        ]

    def lines(self) -> Sequence[Text]:
        if not (blocks := self._blocks()):
            return super().lines()
        lines, length = [Text() for _ in range(self.size.height - 1)], len(blocks[0]) - 1
        for number, (headings, *rows) in enumerate(blocks):
            lines[0].append(f" {' '.join(headings)} ", "bold")
            for y, cells in enumerate(rows):
                is_current = (place := number * length + y) == self.cursor
                ink = "" if self.table["status"][self._index(place)] == "ok" else "red"
                lines[y + 1].append("▌" if is_current else " ", "blue" if self.has_focus else "dim")
                for column, cell in enumerate(cells):
                    lines[y + 1].append(cell, "reverse" if is_current and column == self.column else ink)
                    lines[y + 1].append(" ")
        lines[0].rstrip()
        lines[0].append("›")
        return [*lines, *self.footer()]

    def on_click(self, event: events.Click) -> None:
        if blocks := self._blocks():
            event.prevent_default()
            x, y = event.get_content_offset_capture(self)
            widths = [len(cell) + 1 for cell in blocks[0][0]]
            number, x = divmod(x, sum(widths) + 1)
            if 0 <= number < len(blocks) and 0 <= y < len(blocks[number]):
                self.column = sum(sum(widths[:end]) < x for end in range(1, len(widths)))
                self.go(number * (len(blocks[0]) - 1) + y - 1) if y else self.action_sort()
