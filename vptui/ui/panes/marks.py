"""A run's state as a mark, so that it never rests on colour alone."""

from rich.text import Text

from vptui.results import wording
from vptui.runs import Entry
from vptui.ui.widgets.lines import plain

_LOOKS = {
    "queued": ("○", "cyan"),
    "running": ("▶", "blue"),
    "stalled": ("!", "red"),
    "paused": ("‖", "yellow"),
    "done": ("✓", "green"),
    "cancelled": ("−", "dim"),
    "failed": ("✗", "red"),
    "interrupted": ("!", "yellow"),
    "damaged": ("?", "red"),
    "unreadable": ("?", "dim"),
}


def _look(entry: Entry) -> tuple[str, str]:
    return _LOOKS["stalled" if entry.stalled else wording.state_of(entry)]


def ink(entry: Entry) -> str:
    return _look(entry)[1]


def mark(entry: Entry) -> Text:
    return Text(*_look(entry))


def failures(entry: Entry) -> Text:
    return plain(", ").join(filter(None, (plain(wording.broken(entry)), plain(wording.failed(entry), "red"))))
