"""Widgets made of lines of text. They make only the lines in sight, and send only the parts that change."""

import itertools
from collections.abc import Mapping, Sequence
from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.app import active_app  # type: ignore[attr-defined]
from textual.geometry import Offset, Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from vptui.plot.glyphs import to_ascii
from vptui.text import printable
from vptui.ui.keys import bindings

_BYTES_FOR_A_STYLE = 40


def ascii_only() -> bool:
    return bool(getattr(active_app.get(None), "ascii_only", False))


def plain(words: object, style: str | Style = "") -> Text:
    """Turn any words into one line of text, with no markup and no control codes."""
    text = printable(str(words))
    return Text(to_ascii(text) if ascii_only() else text, style)


def spread(left: Text, right: Text, width: int) -> Text:
    """Put two texts at the two ends of a line. The left one is cut if they do not fit."""
    gap = " " if right else ""
    return Text.assemble(fitted(left, max(width - right.cell_len - len(gap), 0)), gap, right)


def fitted(text: Text, width: int) -> Text:
    if (spare := width - text.cell_len) >= 0:
        return text + " " * spare
    text = text.copy()
    text.truncate(max(width, 1), overflow="ellipsis", pad=True)
    return text if width > 0 else Text()


class Pane(Widget):
    _titles: tuple[Text, Text] | None = None

    def entitle(self, title: Text, subtitle: Text) -> None:
        """Set the border's titles if they have changed, since setting them repaints the whole pane."""
        if self._titles != (title, subtitle):
            self._titles = self.border_title, self.border_subtitle = title, subtitle


class Lines(Pane):
    """A widget made of lines of text.

    A subclass gives `lines()`, and calls `repaint()` when they may change.
    """

    ALLOW_SELECT = False
    COMPONENT_CLASSES: ClassVar[set[str]] = {"lines--cursor"}

    _strips: list[Strip] | None = None
    _made: Mapping[tuple[object, ...], Strip] = {}
    sent = 0
    """Roughly how many bytes repainting has cost so far."""

    def lines(self) -> Sequence[Text]:
        raise NotImplementedError

    def _make_strips(self) -> list[Strip]:
        (width, height), console, base = self.size, self.app.console, self.rich_style
        strips: list[Strip] = []
        made: dict[tuple[object, ...], Strip] = {}
        for line in self.lines()[:height] if width else ():
            key = width, base, line.plain, line.style, *line.spans
            if (strip := self._made.get(key)) is None:
                segments = Text.assemble(fitted(line, width)).render(console)
                strip = Strip(Segment.apply_style(segments, base)).simplify()
            strips.append(strip)
            made[key] = strip
        self._made = made
        return strips + [Strip.blank(width, base)] * (height - len(strips))

    def repaint(self) -> None:
        old, self._strips = self._strips, None
        if old is None or not self.is_mounted or len(old) != self.size.height:
            self.refresh()
            return
        self._strips = self._make_strips()
        for y, (before, after) in enumerate(zip(old, self._strips, strict=True)):
            if before is not after and before != after:
                start, end = _changed(before, after)
                self.refresh(Region(start, y, end - start, 1))
                part = after.crop(start, end)
                self.sent += len(part.text.encode()) + _BYTES_FOR_A_STYLE * (len(part) + 1)

    def render_line(self, y: int) -> Strip:
        width, height = self.size
        if not self._strips or len(self._strips) != height or self._strips[0].cell_length != width:
            self._strips = self._make_strips()
        return self._strips[y] if y < height else Strip.blank(width)

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._strips = None

    def on_focus(self) -> None:
        self.repaint()

    def on_blur(self) -> None:
        self.repaint()


def _changed(before: Strip, after: Strip) -> tuple[int, int]:
    """Find the first cell in which two strips differ, and the cell after the last."""
    old, new = list(before), list(after)
    same = [
        sum(a.cell_length for a, _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))
        for pairs in (zip(old, new, strict=False), zip(old[::-1], new[::-1], strict=False))
    ]
    return same[0], max(after.cell_length - same[1], same[0] + 1)


class Rows(Lines, can_focus=True):
    """A list of any number of items, with a cursor. A subclass gives `count` and `item()`."""

    BINDINGS = bindings("Lists")

    item_height = 1
    cursor = 0
    top = 0
    _pressed: Offset | None = None

    class Moved(Message):
        """The user moved the cursor."""

        def __init__(self, rows: "Rows") -> None:
            super().__init__()
            self.rows = rows

    class Chosen(Moved):
        """The user clicked on the item under the cursor."""

    @property
    def count(self) -> int:
        raise NotImplementedError

    def item(self, index: int, width: int) -> Sequence[Text]:
        raise NotImplementedError

    def header(self) -> Sequence[Text]:
        return ()

    def footer(self) -> Sequence[Text]:
        return ()

    def when_empty(self) -> str:
        return ""

    def room(self) -> int:
        """Count the items that fit in the widget."""
        return max((self.size.height - len(self.header()) - len(self.footer())) // self.item_height, 1)

    def lines(self) -> Sequence[Text]:
        width, count = self.size.width, self.count
        if not count:
            return list(plain(self.when_empty(), "dim").wrap(self.app.console, width))
        room = self.room()
        self.cursor = min(self.cursor, count - 1)
        self.top = max(min(self.top, self.cursor, count - room), self.cursor - room + 1, 0)
        body = []
        for index in range(self.top, min(self.top + room, count)):
            for line in self.item(index, width - 2):
                body.append(Text.assemble("▌" if index == self.cursor else " ", fitted(line, width - 2)))
                if index == self.cursor:
                    body[-1].stylize("blue" if self.has_focus else "dim", 0, 1)
                    body[-1].stylize_before(self.get_component_rich_style("lines--cursor"))
        header, footer = self.header(), self.footer()
        body += [Text()] * (self.size.height - len(header) - len(body) - len(footer))
        return [*header, *with_scrollbar(body, width, self.top, room, count), *footer]

    def go(self, index: int) -> None:
        self.cursor = max(min(index, self.count - 1), 0)
        self.moved()
        self.repaint()

    def moved(self) -> None:
        self.post_message(self.Moved(self))

    def action_move(self, items: int) -> None:
        self.go(self.cursor + items)

    def action_page(self, pages: int) -> None:
        self.top += pages * self.room()
        self.go(self.cursor + pages * self.room())

    def action_end(self, direction: int) -> None:
        self.go(self.count if direction > 0 else 0)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1 if self.count < 50 else 3)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1 if self.count < 50 else -3)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """Note where the button went down. A list that gets the focus may move before the click ends."""
        self._pressed = event.get_content_offset(self)

    def on_click(self, event: events.Click) -> None:
        if (offset := self._pressed) is None:
            return
        line, room = offset.y - len(self.header()), self.room()
        index = self.top + line // self.item_height
        if line < 0 or line >= room * self.item_height or index >= self.count:
            return
        if offset.x == self.size.width - 1 and self.count > room:
            self.go(self.count * line // max(room * self.item_height - 1, 1))
        elif index == self.cursor and event.chain > 1:
            self.post_message(self.Chosen(self))
        else:
            self.go(index)


def with_scrollbar(lines: list[Text], width: int, top: int, room: int, count: int) -> list[Text]:
    if count <= room:
        return lines
    length = max(len(lines) * room // count, 1)
    start = round((len(lines) - length) * top / (count - room))
    thumb = range(start, start + length)
    return [
        Text.assemble(fitted(line, width - 1), ("▐" if y in thumb else "", "dim"))
        for y, line in enumerate(lines)
    ]
