"""The help: every key, and the words of the field."""

from collections.abc import Iterable
from typing import ClassVar

from textual.binding import BindingType
from textual.widget import Widget

from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.glossary import GLOSSARY
from vptui.ui.keys import KEYS, bind
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, listing, prose
from vptui.ui.widgets.tab_bar import TabBar

_ALSO = (
    "h, j, k and l move as the arrows do, and shift with an arrow pans. The mouse picks, scrolls, "
    "sorts by a heading and zooms a chart; hold shift to select text."
)


def _keys(first: str) -> list[Paragraph]:
    paragraphs: list[Paragraph] = []
    for group in sorted(KEYS, key=lambda group: group != first):
        entries = [(key.shown.ljust(9), plain(key.help)) for key in KEYS[group]]
        paragraphs += [heading(group), *listing(entries, "bold blue"), BLANK]
    return paragraphs + prose(_ALSO, "dim")


def _words() -> list[Paragraph]:
    return listing([(word, plain(meaning)) for word, meaning in GLOSSARY.items()], "bold blue")


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        bind("q,?,enter", "leave"),
        bind("tab,shift+tab", "turn"),
        bind("1", "open('keys')"),
        bind("2", "open('words')"),
    ]

    def __init__(self, first: str) -> None:
        """Make the help, with the group of keys named `first` at the top."""
        super().__init__("Help", ("tab", "keys or words"), ("pagedown", "more"), ("esc", "back"))
        self._pages = {"keys": _keys(first), "words": _words()}
        self.tabs, self.page = TabBar(list(self._pages)), Page()
        self.page.paragraphs = self._pages[self.tabs.tab]

    def contents(self) -> Iterable[Widget]:
        yield from (self.tabs, self.page)

    def action_open(self, tab: str) -> None:
        self.tabs.tab = tab
        self.tabs.repaint()
        self.page.rewind()
        self.page.show(self._pages[tab])

    def action_turn(self) -> None:
        self.action_open(next(tab for tab in self._pages if tab != self.tabs.tab))

    def on_tab_bar_picked(self, message: TabBar.Picked) -> None:
        self.action_open(message.tab)
