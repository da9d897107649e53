"""A line to type in."""

from dataclasses import replace
from typing import ClassVar

from rich.highlighter import Highlighter
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import Input

from vptui.ui.widgets.lines import plain


class _Fault(Highlighter):
    def __init__(self, span: tuple[int, int]) -> None:
        self._span = span

    def highlight(self, text: Text) -> None:
        text.stylize("bold underline red", *self._span)


class Field(Input):
    """A line to type in. Textual sends letters and editing keys by two routes, which can reorder a burst.

    Here both act at once: the keys by their priority, and the letters because the app calls `take`.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        replace(binding, priority=True) for binding in Binding.make_bindings(Input.BINDINGS)
    ]

    joint = " "
    """What stands for the end of a pasted line."""

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(
            _one_line(value), plain(placeholder).plain, id=id, compact=True, select_on_focus=False
        )
        self.cursor_blink = False  # a waiting app sends nothing
        self.suggested = False
        """Whether the field shows a default that the user has not touched."""

    @property
    def typed(self) -> str:
        return "" if self.suggested else self.value

    def take(self, text: str) -> None:
        """Put typed or pasted text in place of the selection. Lines are joined as by `end_line`."""
        lines = list(filter(str.strip, text.splitlines())) if text.strip() else [text]
        joined = "".join(line + self._joint_after(line) for line in lines[:-1]) + lines[-1]
        self.replace(_one_line(joined), *self.selection)

    def end_line(self) -> None:
        """Take the end of a pasted line, which parts it from the next. Empty lines count for nothing."""
        before = self.value[: self.cursor_position]
        if self.selection.is_empty and before.strip() and not before.endswith(self.joint):
            self.take(self._joint_after(before))

    def _joint_after(self, line: str) -> str:
        return " " if line.rstrip().endswith((",", ";")) else self.joint

    def replace(self, text: str, start: int, end: int) -> None:
        before = self.value
        super().replace(text, start, end)
        if self.suggested and (text or self.value != before):
            self.suggested = False
            self.post_message(self.Changed(self, self.value))  # Also for a default typed over itself.

    def suggest(self, default: str, *, over_typed: bool = False) -> None:
        """Show a default.

        A field that the user has set keeps its text, and shows the default only when empty.
        """
        self.placeholder, self.suggested = plain(default).plain, self.suggested or over_typed
        if self.suggested and self.value != (default := _one_line(default)):
            with self.prevent(Input.Changed):
                self.value = default
            if self.has_focus:
                self.select_all()

    def mark_fault(self, span: tuple[int, int] | None) -> None:
        if span or self.highlighter:
            self.highlighter = _Fault(span) if span else None
            self.refresh()


def _one_line(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text.strip("\r\n"))
