"""The list of experiments, under a heading for each kind."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.text import Text

from vptui.experiments.contract import Experiment
from vptui.experiments.discovery import Fault, all_experiments
from vptui.results.descriptions import by_kind
from vptui.ui.widgets.lines import Rows, plain, spread


class Heading(NamedTuple):
    words: str


class Reproduction(NamedTuple):
    """The entry `reproduce`, which stands for all the paper's experiments at once."""

    name: str = "reproduce"
    figure: str = "the whole paper, scored"


Item = Experiment | Reproduction | Fault


class ExperimentList(Rows):
    """The list of experiments.

    It starts with those that come with vptui, and its cursor skips the headings.
    """

    def __init__(self) -> None:
        super().__init__()
        self.border_title = "Experiments"
        self._items: list[Item | Heading] = []
        self.take(all_experiments().values(), ())

    def take(self, experiments: Iterable[Experiment], faults: Sequence[Fault]) -> None:
        selected = self.selected.name if self._items else ""
        self.experiments = list(experiments)
        self._items = []
        for heading, members in by_kind(self.experiments).items():
            self._items += [Heading(heading), *members]
            if members and members[0].kind == "paper":
                self._items.append(Reproduction())
        if faults:
            self._items += [Heading("Cannot be loaded"), *faults]
        self.styles.height = self.count + 2
        self.entitle(plain("Experiments"), plain(f"{len(faults)} broken" if faults else "", "red"))
        self.select(selected)

    def select(self, name: str) -> None:
        """Put the cursor on the item of this name, or else on the first."""
        names = {at: each.name for at, each in enumerate(self._items) if not isinstance(each, Heading)}
        self.cursor = next((at for at in names if names[at] == name), min(names))
        self.repaint()

    @property
    def count(self) -> int:
        return len(self._items)

    @property
    def selected(self) -> Item:
        item = self._items[self.cursor]
        assert not isinstance(item, Heading)
        return item

    def go(self, index: int) -> None:
        index = max(min(index, self.count - 1), 1)
        if isinstance(self._items[index], Heading):
            index += -1 if index < self.cursor else 1
        if isinstance(self._items[index - 1], Heading):
            self.top = min(self.top, index - 1)
        super().go(index)

    def item(self, index: int, width: int) -> Sequence[Text]:
        item = self._items[index]
        if isinstance(item, Heading):
            return [plain(f"{item.words} {'─' * width}"[:width], "dim")]
        if isinstance(item, Fault):
            return [plain(f"✗ {item.name}", "red")]
        name, figure = plain(item.name), plain(item.figure, "dim")
        return [spread(name, figure, width) if name.cell_len + figure.cell_len < width > 32 else name]
