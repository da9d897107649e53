"""Text to read and scroll: a summary, a run's details, its log, the help."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text
from textual.widget import Widget

from vptui.ui.keys import bindings
from vptui.ui.widgets.lines import Lines, fitted, plain, with_scrollbar


class Paragraph(NamedTuple):
    text: Text
    label: Text | None = None
    """Text to the left of the paragraph's first line. The other lines are indented as far."""
    wrap: bool = True


BLANK = Paragraph(Text())


def heading(words: str) -> Paragraph:
    return Paragraph(plain(words, "bold"))


def prose(words: str, style: str = "") -> list[Paragraph]:
    return [Paragraph(plain(line, style)) for line in words.splitlines()]


def listing(entries: Sequence[tuple[str, Text]], style: str = "dim") -> list[Paragraph]:
    """Make a paragraph for each name and its value, with the values lined up."""
    names = [plain(name, style) for name, _ in entries]
    width = max((name.cell_len for name in names), default=0) + 2
    return [Paragraph(value, fitted(name, width)) for name, (_, value) in zip(names, entries, strict=True)]


def summary_lines(lines: Sequence[str]) -> list[Paragraph]:
    """Turn a summary into paragraphs. A line with columns in it is part of a table, and is not wrapped."""
    return [
        Paragraph(plain(line, "" if number else "bold"), wrap=not re.search(r"\S  +\S.*\S  +\S|^   ", line))
        for number, line in enumerate(lines)
    ]


class Page(Lines, can_focus=True):
    BINDINGS = bindings("Lists") + bindings("Pages")

    paragraphs: Sequence[Paragraph] = ()
    top = 0
    left = 0
    _folded: tuple[int, list[Text]] = (0, [])

    def show(self, paragraphs: Sequence[Paragraph], *, follow: bool = False) -> None:
        """Show these paragraphs. With `follow`, a reader who is at the end stays at the end."""
        at_end = self.top >= len(self._folded[1]) - self.size.height
        self.paragraphs, self._folded = paragraphs, (0, [])
        if follow and at_end:
            self.top = 10**9
        self.repaint()

    def rewind(self) -> None:
        self.top = self.left = 0
        self._folded = (0, [])

    def folded(self, width: int) -> list[Text]:
        if self._folded[0] != width:
            lines = []
            for text, label, wrap in self.paragraphs:
                if label and label.cell_len > width // 2:
                    lines.append(label)
                    label = Text("  ")
                indent = label.cell_len if label else 0
                fits = not wrap or text.cell_len <= width - indent
                for number, part in enumerate(
                    [text] if fits else text.wrap(self.app.console, max(width - indent, 1))
                ):
                    part.rstrip()
                    lines.append(Text.assemble(label if label and not number else " " * indent, part))
            self._folded = width, lines
        return self._folded[1]

    def lines(self) -> Sequence[Text]:
        width, height = self.size
        lines = self.folded(width - 1)
        self.top = max(min(self.top, len(lines) - height), 0)
        shown = lines[self.top : self.top + height]
        self.left = max(min(self.left, max((line.cell_len for line in shown), default=0) - width + 1), 0)
        shown = [line[self.left :] for line in shown] if self.left else shown
        return with_scrollbar(shown, width, self.top, height, len(lines))

    def action_move(self, lines: int) -> None:
        self.top += lines
        self.repaint()

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(self.size.height - 1, 1))

    def action_end(self, direction: int) -> None:
        self.action_move(direction * 10**9)

    def action_sideways(self, columns: int) -> None:
        self.left += columns
        self.repaint()

    def on_mouse_scroll_down(self) -> None:
        self.action_move(3)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-3)


class Note(Page, can_focus=False):
    """A few words in a place of fixed size."""


class Excerpt(Note):
    """The first few lines of a page. With nothing to say, it takes no room."""

    most = 4

    def limit(self, most: int) -> None:
        self.most = most
        self._fit()

    def show(self, paragraphs: Sequence[Paragraph], *, follow: bool = False) -> None:
        super().show(paragraphs)
        self._fit()

    def blank(self) -> None:
        """Clear the text but keep its room, since a new height makes all beside it be redrawn."""
        super().show([])

    def on_resize(self) -> None:
        self._fit()

    def _fit(self) -> None:
        width = self.parent.size.width if isinstance(self.parent, Widget) else 0
        self.styles.height = min(len(self.folded(width)), self.most) if width else 0

    def lines(self) -> Sequence[Text]:
        width, height = self.size
        lines = self.folded(width)
        if 0 < height < len(lines):
            return [*lines[: height - 1], Text.assemble(lines[height - 1], plain(" …", "dim"))]
        return lines
