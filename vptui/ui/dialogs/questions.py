"""Small questions asked over the main screen."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Static

from vptui.ui.keys import KEYS, bind
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.key_bar import Hint, KeyBar
from vptui.ui.widgets.lines import Rows, plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, listing, prose

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """Answers None if it is left with escape."""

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
        """The keys that are already on their way must find the focus in place."""
        self.set_focus(self.first_focus())

    def first_focus(self) -> Widget | None:
        return next((widget for widget in self.query("*") if widget.can_focus), None)

    def answer(self, answer: Answer | None) -> None:
        if self.is_active:
            self.dismiss(answer)

    def action_leave(self) -> None:
        self.answer(None)

    def action_accept(self) -> None:
        """Enter."""


class Confirm(Dialog[bool]):
    """Only `y` says yes: a stray enter must not destroy anything."""

    BINDINGS: ClassVar[list[BindingType]] = [bind("y,Y", "yes"), bind("n,N,q", "leave")]

    def __init__(self, title: str, question: str, verb: str) -> None:
        super().__init__(title, ("y", verb), ("n", "keep it"))
        self.question = question

    def contents(self) -> Iterable[Widget]:
        yield Static(plain(self.question))

    def action_yes(self) -> None:
        self.answer(True)


class Prompt(Dialog[str]):
    def __init__(self, title: str, value: str, verb: str) -> None:
        super().__init__(title, ("enter", verb), ("esc", "back"))
        self.field = Field(value)

    def contents(self) -> Iterable[Widget]:
        yield self.field

    def action_accept(self) -> None:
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
        return [plain(f" {self._title}", "bold blue" if self.has_focus else "dim")] * bool(self._title)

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


Columns = tuple[str, str, str | None]


class ColumnsDialog(Dialog[Columns]):
    BINDINGS: ClassVar[list[BindingType]] = [
        bind("right,l,tab", "side(1)"),
        bind("left,h,shift+tab", "side(-1)"),
    ]

    def __init__(self, names: list[str], last: Columns) -> None:
        super().__init__("Plot columns", ("tab", "next list"), ("enter", "plot"), ("esc", "back"))
        self.choices: list[Sequence[str | None]] = [names, names, [None, *names]]
        self.lists = [
            Options([plain(name or "(nothing)") for name in choices], choices.index(chosen), title)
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


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [bind("q,?,enter", "leave")]

    def __init__(self, first: str) -> None:
        """The group of keys named `first` is that of the pane in use."""
        super().__init__("Keys", ("pagedown", "more"), ("esc", "back"))
        self.first = first

    def contents(self) -> Iterable[Widget]:
        paragraphs: list[Paragraph] = []
        for group in sorted(KEYS, key=lambda group: group != self.first):
            entries = [(key.shown.ljust(9), plain(key.help)) for key in KEYS[group]]
            paragraphs += [heading(group), *listing(entries, "bold blue"), BLANK]
        page = Page()
        page.paragraphs = paragraphs + prose(
            "h, j, k and l move as the arrows do, and shift with an arrow pans. The mouse picks, scrolls, "
            "sorts by a heading and zooms a chart; hold shift to select text.",
            "dim",
        )
        yield page
