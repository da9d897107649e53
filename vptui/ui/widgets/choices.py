"""A few names on one line, of which one is chosen."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import BindingType

from vptui.ui.keys import bind
from vptui.ui.widgets.lines import Lines, plain

_GAP = Text("  ")


class Choices(Lines, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [bind("left", "step(-1)"), bind("right,space", "step(1)")]

    def __init__(self, names: Sequence[str], chosen: int, changed: Callable[[], object]) -> None:
        """`changed` is a call and not a message, so that it has acted before the next key does."""
        super().__init__()
        self.names, self.chosen, self._changed = names, chosen, changed

    def _labels(self) -> dict[int, Text]:
        """If they do not all fit, from the chosen one on."""
        labels = [plain(f"○ {name}", "dim") for name in self.names]
        labels[self.chosen] = plain(f"● {self.names[self.chosen]}", "reverse" if self.has_focus else "bold")
        first = 0 if _GAP.join(labels[: self.chosen + 1]).cell_len < self.size.width else self.chosen
        return dict(enumerate(labels[first:], first))

    def lines(self) -> Sequence[Text]:
        return [_GAP.join(self._labels().values())]

    def action_step(self, step: int) -> None:
        self.chosen = (self.chosen + step) % len(self.names)
        self._changed()
        self.repaint()

    def on_click(self, event: events.Click) -> None:
        x = event.x
        for number, label in self._labels().items():
            if (x := x - label.cell_len - len(_GAP)) < 0:
                self.action_step(number - self.chosen)
                return
