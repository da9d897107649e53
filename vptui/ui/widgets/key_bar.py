"""A line of the keys that matter just now. Clicking one presses it."""

from collections.abc import Sequence

from rich.text import Text
from textual import events

from vptui.ui.widgets.lines import Lines, plain

Hint = tuple[str, str]

_NAMES = {
    "esc": "escape",
    "?": "question_mark",
    "/": "slash",
    "]": "right_square_bracket",
    "+": "plus",
    "arrows": "right",
}


class KeyBar(Lines):
    def __init__(self, *hints: Hint) -> None:
        super().__init__()
        self.hints: Sequence[Hint] = hints

    def show(self, hints: Sequence[Hint]) -> None:
        if hints != self.hints:
            self.hints = hints
            self.repaint()

    def _fitting(self) -> list[tuple[str, Text]]:
        """Pick the hints that fit on the line. The last two, which are the ways out, are dropped last."""
        texts = [
            (key, Text.assemble(plain(key, "bold blue"), plain(f" {label}  "))) for key, label in self.hints
        ]
        while len(texts) > 1 and sum(text.cell_len for _, text in texts) - 2 > self.size.width:
            del texts[-3 if len(texts) > 2 else -1]
        return texts

    def lines(self) -> Sequence[Text]:
        line = Text.assemble(*(text for _, text in self._fitting()))
        line.rstrip()
        return [line]

    def on_click(self, event: events.Click) -> None:
        x = event.get_content_offset_capture(self).x
        for key, text in self._fitting():
            x -= text.cell_len
            if x < 0:
                self.app.simulate_key(_NAMES.get(key, key))
                return
