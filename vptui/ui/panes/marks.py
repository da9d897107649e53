"""A run's state as a mark, so that it never rests on colour alone."""

from rich.text import Text

from vptui.results import wording
from vptui.runs import Run
from vptui.ui.widgets.lines import plain

_LOOKS = {
    "queued": ("○", "cyan"),
    "running": ("▶", "blue"),
    "paused": ("‖", "yellow"),
    "done": ("✓", "green"),
    "cancelled": ("−", "dim"),
    "failed": ("✗", "red"),
    "interrupted": ("!", "yellow"),
    "damaged": ("?", "red"),
    "unreadable": ("?", "dim"),
}


def ink(run: Run) -> str:
    return _LOOKS[wording.state_of(run)][1]


def mark(run: Run) -> Text:
    return Text(*_LOOKS[wording.state_of(run)])


def failures(run: Run) -> Text:
    return plain(wording.failed(run), "red")
