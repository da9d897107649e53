"""A line of numbered tabs."""

from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.message import Message

from vptui.ui.widgets.lines import Lines


class TabBar(Lines):
    class Picked(Message):
        def __init__(self, tab: str) -> None:
            super().__init__()
            self.tab = tab

    def __init__(self, tabs: Sequence[str]) -> None:
        super().__init__()
        self.tabs, self.tab = tabs, tabs[0]
        self.alarms: dict[str, int] = {}
        """Counts that show in red beside their tabs, unless they are 0."""

    def _labels(self) -> list[Text]:
        names = [
            f"{tab.capitalize()} {self.alarms[tab]:,}" if self.alarms.get(tab) else tab.capitalize()
            for tab in self.tabs
        ]
        room = self.size.width - sum(map(len, names))
        labels = []
        for number, (tab, name) in enumerate(zip(self.tabs, names, strict=True), 1):
            ink = "red" if self.alarms.get(tab) else ""
            label = Text(f"{number} " if room >= 22 else "", "dim")
            label = Text.assemble(label, (name, "bold underline blue" if tab == self.tab else ink))
            labels.append(Text.assemble(label, "  " if room >= 10 else " "))
        return labels

    def lines(self) -> Sequence[Text]:
        line = Text.assemble(*self._labels())
        line.rstrip()
        return [line]

    def on_click(self, event: events.Click) -> None:
        x = event.x
        for tab, label in zip(self.tabs, self._labels(), strict=True):
            if 0 <= x < label.cell_len:
                self.post_message(self.Picked(tab))
            x -= label.cell_len
