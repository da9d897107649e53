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
        """Make the choices.

        `changed` is a call and not a message, so that it has acted before the next key does.
        """
        super().__init__()
        self.names, self.chosen, self._changed = names, chosen, changed

    def _labels(self) -> dict[int, Text]:
        """Make the label of each choice. If they do not all fit, they start from the chosen one."""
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


class Picked(Choices):
    """The choices of a parameter. Like a `Field`, it shows a default until the user touches it."""

    def __init__(self, names: Sequence[str], given: str, changed: Callable[[], object]) -> None:
        super().__init__(names, names.index(given) if given in names else 0, changed)
        self.suggested = given not in names

    @property
    def typed(self) -> str:
        return "" if self.suggested else self.names[self.chosen]

    def suggest(self, default: str, *, over_typed: bool = False) -> None:
        self.suggested = self.suggested or over_typed
        if self.suggested and default in self.names:
            self.chosen = self.names.index(default)
            self.repaint()

    def action_step(self, step: int) -> None:
        self.suggested = False
        super().action_step(step)


class Fold(Lines, can_focus=True):
    """A heading in a form, which shows or hides the rows under it. The form draws the title."""

    BINDINGS: ClassVar[list[BindingType]] = [
        bind("left", "open(False)"),
        bind("right", "open(True)"),
        bind("space", "toggle_open"),
    ]

    def __init__(self, title: str, rows: Sequence[str], is_open: bool, changed: Callable[[], object]) -> None:
        super().__init__()
        self.title, self.rows, self.is_open, self._changed = title, rows, is_open, changed

    def lines(self) -> Sequence[Text]:
        names = "" if self.is_open else ", ".join(name.lstrip("-") for name in self.rows)
        return [plain(names, "dim")]

    def action_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self._changed()
        self.repaint()

    def action_toggle_open(self) -> None:
        self.action_open(not self.is_open)

    def on_click(self) -> None:
        self.action_toggle_open()
