"""The list of experiments, with the main ones first and the specialised ones folded."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.text import Text

from vptui.experiments.contract import Experiment
from vptui.experiments.discovery import Fault, all_experiments
from vptui.results.descriptions import HEADINGS, by_kind
from vptui.ui.widgets.lines import Rows, fitted, plain, spread


class Heading(NamedTuple):
    words: str


class Reproduction(NamedTuple):
    """The entry `reproduce`, which stands for all the paper's experiments at once."""

    name: str = "reproduce"
    question: str = "Do the paper's results hold? Runs and scores them all"
    figure: str = "the whole paper"


class More(NamedTuple):
    """The line that folds and unfolds the specialised experiments."""

    experiments: Sequence[Experiment]
    name: str = "more experiments"


Item = Experiment | Reproduction | More | Fault

_NAME_WIDTH, _ROOM_FOR_QUESTIONS = 19, 50


class ExperimentList(Rows):
    """The list of experiments. It starts with those that come with vptui, and its cursor skips headings."""

    def __init__(self) -> None:
        super().__init__()
        self._items: list[Item | Heading] = []
        self.unfolded = False
        self.take(all_experiments().values(), ())

    def take(self, experiments: Iterable[Experiment], faults: Sequence[Fault]) -> None:
        selected = self.selected.name if self._items else ""
        self.experiments, self.faults = list(experiments), faults
        kinds = by_kind(self.experiments)

        def headed(kind: str) -> list[Item | Heading]:
            return [Heading(HEADINGS[kind]), *kinds[kind]] if kinds[kind] else []

        specialised = [*kinds["paper"], *kinds["beyond"]]
        self._items = [*(kinds["main"] or specialised), Reproduction()]
        if kinds["main"] and specialised:
            self._items.append(More(specialised))
            self._items += headed("paper") + headed("beyond") if self.unfolded else []
        self._items += headed("own")
        if faults:
            self._items += [Heading("Cannot be loaded"), *faults]
        self.styles.height = self.count + 2
        self.select(selected)

    def toggle_fold(self) -> None:
        self.unfolded = not self.unfolded
        self.take(self.experiments, self.faults)
        self.top = self.cursor if self.unfolded else 0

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
        index = max(min(index, self.count - 1), 0)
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
        if isinstance(item, More):
            return [plain(f"{'▾' if self.unfolded else '▸'} {len(item.experiments)} more", "blue")]
        name, figure = plain(item.name), plain(item.figure, "dim")
        if width >= _ROOM_FOR_QUESTIONS:
            question = item.question or getattr(item, "about", "")
            name = fitted(plain(item.name, "cyan"), max(name.cell_len + 2, _NAME_WIDTH))
            name = Text.assemble(name, plain(question))
            return [spread(name, figure, width) if name.cell_len + figure.cell_len < width > 100 else name]
        return [spread(name, figure, width) if name.cell_len + figure.cell_len < width > 32 else name]
