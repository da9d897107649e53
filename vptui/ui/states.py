"""A run's state in a mark and in words, so that it never rests on colour alone."""

from rich.text import Text

from vptui.runs import Run, duration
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
}
STATES = tuple(_LOOKS)


def state_of(run: Run) -> str:
    return "damaged" if run.problem else run.state


def ink(run: Run) -> str:
    return _LOOKS[state_of(run)][1]


def mark(run: Run) -> Text:
    return Text(*_LOOKS[state_of(run)])


def doing(run: Run) -> str:
    """The state, or for a running run that is not computing, what it does instead."""
    busy = run.state == "running" and run.phase not in ("", "computing", "waiting")
    return run.phase if busy or run.phase == "starting" else state_of(run)


def percent(run: Run) -> str:
    """Never 100% before the end."""
    return f"{min(int(run.progress.fraction * 100), 99)}%"


def time_left(run: Run) -> str:
    left = run.progress.seconds_left
    return f"{duration(max(left, 1))} left" if run.state == "running" and left is not None else ""


def failures(run: Run) -> Text:
    return plain(f"{run.failures:,} failed" * bool(run.failures), "red")


def changes(run: Run) -> str:
    return " ".join(f"{name}={value}" for name, value in run.changed.items())


def ending(run: Run) -> str:
    """The notice for a run that has stopped."""
    failed = f", with {run.failures:,} failed" * bool(run.failures)
    news = {
        "done": f"is done{failed}",
        "paused": "is paused; r resumes it",
        "cancelled": "is cancelled, and keeps its rows",
        "failed": f"failed: {run.error}",
        "interrupted": "was interrupted; R resumes it",
        "damaged": f"is damaged: {run.problem}",
    }
    return f"{run.name or run.experiment} {run.id} {news[state_of(run)]}".strip()
