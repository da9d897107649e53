"""Choosing the columns to plot."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from textual.binding import BindingType
from textual.containers import Horizontal
from textual.widget import Widget

from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.questions import Options
from vptui.ui.keys import bind
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.table_view import Columns


class ColumnsDialog(Dialog[Columns]):
    BINDINGS: ClassVar[list[BindingType]] = [
        bind("right,l,tab", "side(1)"),
        bind("left,h,shift+tab", "side(-1)"),
    ]

    def __init__(self, names: list[str], last: Columns, for_colour: list[str]) -> None:
        super().__init__("Plot columns", ("tab", "next list"), ("enter", "plot"), ("esc", "back"))
        self.choices: list[Sequence[str | None]] = [names, names, [None, *for_colour]]
        self.lists = [
            Options(
                [plain(name or "(nothing)") for name in choices],
                choices.index(chosen) if chosen in choices else 0,
                title,
            )
            for choices, chosen, title in zip(self.choices, last, ("x", "y", "colour by"), strict=True)
        ]

    def contents(self) -> Iterable[Widget]:
        for each in self.lists:
            each.styles.height = "100%"
        yield Horizontal(*self.lists)

    def action_side(self, step: int) -> None:
        at = next((number for number, each in enumerate(self.lists) if each is self.focused), 0)
        self.set_focus(self.lists[(at + step) % len(self.lists)])

    def action_accept(self) -> None:
        x, y, by = (choices[each.cursor] for choices, each in zip(self.choices, self.lists, strict=True))
        self.answer((str(x), str(y), by))
