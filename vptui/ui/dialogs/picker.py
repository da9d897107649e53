"""Picking one of many by its name: typing narrows the list."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType
from textual.widget import Widget

from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.questions import Options
from vptui.ui.keys import bind
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import fitted, plain

_LINES_BESIDE_LIST, _ALIGNED = 6, 24


class Picker(Dialog[str]):
    BINDINGS: ClassVar[list[BindingType]] = [bind("down,tab", "move(1)"), bind("up,shift+tab", "move(-1)")]

    def __init__(
        self,
        title: str,
        offered: Mapping[str, Text],
        current: str,
        verb: str = "show",
        hint: str = "type part of a name",
    ) -> None:
        """Make a list of the offered names, each with a few words about it."""
        super().__init__(title, ("down", "next"), ("enter", verb), ("esc", "back"))
        self.field, self.options = Field("", hint), Options([])
        self.options.can_focus = False
        self._names, self._typed = [current], ""
        self.offer(offered)

    def contents(self) -> Iterable[Widget]:
        yield from (self.field, self.options)

    @property
    def takes_pasted_lines(self) -> bool:
        """Picking harms nothing, and what follows it may be typed ahead for a form."""
        return False

    def offer(self, offered: Mapping[str, Text]) -> None:
        self._offered = offered
        self.options.styles.height = max(min(len(offered), self.app.size.height - _LINES_BESIDE_LIST), 1)
        self._narrow(keep=True)

    def _narrow(self, *, keep: bool) -> None:
        current = self._names[self.options.cursor] if keep and self._names else None
        words = (typed := self._typed.casefold()).split()
        fitting = [
            n for n, about in self._offered.items() if all(w in f"{n} {about}".casefold() for w in words)
        ]
        self._names = sorted(
            fitting, key=lambda name: (name.casefold() != typed, typed not in name.casefold())
        )
        width = min(max((plain(name).cell_len for name in self._offered), default=0), _ALIGNED)
        labels = (plain(name) for name in self._names)
        self.options.options = [
            fitted(label, max(width, label.cell_len) + 2) + self._offered[name]
            for name, label in zip(self._names, labels, strict=True)
        ]
        self.options.cursor = self._names.index(current) if current in self._names else 0
        self.options.repaint()

    def on_input_changed(self) -> None:
        """Narrow the list to what is typed.

        The keys call this too, since they can come before the message does.
        """
        if (typed := self.field.value.strip()) != self._typed:
            self._typed = typed
            self._narrow(keep=False)

    def action_move(self, step: int) -> None:
        self.on_input_changed()
        self.options.action_move(step)

    def action_accept(self) -> None:
        self.on_input_changed()
        if self._names:
            self.answer(self._names[self.options.cursor])

    def on_rows_chosen(self) -> None:
        self.action_accept()
