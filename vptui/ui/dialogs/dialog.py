"""What every dialog has: a box, a line of keys, and an answer."""

from collections.abc import Iterable
from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from vptui.ui.keys import bind
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.key_bar import Hint, KeyBar
from vptui.ui.widgets.lines import plain

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """A box over the main screen that ends with an answer. The answer is None if it is left with escape."""

    BINDINGS: ClassVar[list[BindingType]] = [bind("escape,ctrl+c", "leave"), bind("enter", "accept")]

    def __init__(self, title: str, *hints: Hint) -> None:
        super().__init__()
        self._title, self._hints = title, hints

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = plain(self._title)
            yield from self.contents()
            yield KeyBar(*self._hints)

    def contents(self) -> Iterable[Widget]:
        raise NotImplementedError

    def on_mount(self) -> None:
        """Set the focus at once, since keys may already be on their way."""
        self.set_focus(self.first_focus())

    def first_focus(self) -> Widget | None:
        return next((widget for widget in self.query("*") if widget.can_focus), None)

    @property
    def takes_pasted_lines(self) -> bool:
        """Whether an enter that is followed at once by text is part of a paste, and no key."""
        return bool(self.query(Field))

    def answer(self, answer: Answer | None) -> None:
        if self.is_active:
            self.dismiss(answer)

    def action_leave(self) -> None:
        self.answer(None)

    def action_accept(self) -> None:
        """Act on the enter key. By default nothing happens."""
