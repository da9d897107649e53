"""A line to type in."""

from dataclasses import replace
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widgets import Input

from vptui.ui.widgets.lines import plain


class Field(Input):
    """Textual sends letters and editing keys by different routes, so a burst of both can be reordered.

    Here both act at once: the keys by their priority, and the letters because the app calls `take`.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        replace(binding, priority=True) for binding in Binding.make_bindings(Input.BINDINGS)
    ]

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(
            _one_line(value), plain(placeholder).plain, id=id, compact=True, select_on_focus=False
        )
        self.cursor_blink = False  # a waiting app sends nothing

    def take(self, text: str) -> None:
        self.replace(_one_line(text), *self.selection)


def _one_line(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text.strip("\r\n"))
