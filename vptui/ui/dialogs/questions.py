"""Small questions asked over the main screen."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

from rich.text import Text
from textual.binding import BindingType
from textual.widget import Widget
from textual.widgets import Static

from vptui.core.errors import InputError
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.keys import bind
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import Rows, plain


class Confirm(Dialog[bool]):
    """A question of yes or no. Only `y` says yes, so that a stray enter destroys nothing."""

    BINDINGS: ClassVar[list[BindingType]] = [bind("y,Y", "yes"), bind("n,N,q", "leave")]

    def __init__(self, title: str, question: str, verb: str, otherwise: str = "keep it") -> None:
        super().__init__(title, ("y", verb), ("n", otherwise))
        self.question = question

    def contents(self) -> Iterable[Widget]:
        yield Static(plain(self.question))

    def action_yes(self) -> None:
        self.answer(True)


class Prompt(Dialog[str]):
    """A question that is answered with one line of text. It stays open while `check` raises InputError."""

    def __init__(
        self, title: str, value: str, verb: str, advice: str = "", check: Callable[[str], object] = str
    ) -> None:
        super().__init__(title, ("enter", verb), ("ctrl+u", "clear"), ("esc", "back"))
        self.field, self._advice, self._check = Field(value), Static(plain(advice, "dim")), check
        self._advice.display = bool(advice)

    def contents(self) -> Iterable[Widget]:
        yield from (self.field, self._advice)

    def action_accept(self) -> None:
        try:
            self._check(self.field.value)
        except InputError as error:
            self._advice.update(plain(f"✗ {error}", "red"))
        else:
            self.answer(self.field.value)


class Options(Rows):
    def __init__(self, options: Sequence[Text], cursor: int = 0, title: str = "") -> None:
        super().__init__()
        self.options, self.cursor, self._title = options, cursor, title
        self.styles.height = len(options) + bool(title)

    @property
    def count(self) -> int:
        return len(self.options)

    def header(self) -> Sequence[Text]:
        return [plain(f" {self._title}", "bold blue" if self.has_focus else "dim")] if self._title else []

    def item(self, index: int, width: int) -> Sequence[Text]:
        return [self.options[index]]


class Menu(Dialog[int]):
    def __init__(self, title: str, options: Sequence[Text], verb: str, cursor: int = 0) -> None:
        super().__init__(title, ("enter", verb), ("esc", "back"))
        self.options = Options(options, cursor)

    def contents(self) -> Iterable[Widget]:
        yield self.options

    def action_accept(self) -> None:
        self.answer(self.options.cursor)

    def on_rows_chosen(self) -> None:
        self.action_accept()
