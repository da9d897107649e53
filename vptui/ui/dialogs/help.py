"""The list of keys."""

from collections.abc import Iterable
from typing import ClassVar

from textual.binding import BindingType
from textual.widget import Widget

from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.keys import KEYS, bind
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Page, Paragraph, heading, listing, prose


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
