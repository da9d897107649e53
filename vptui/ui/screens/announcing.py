"""Telling the user that runs have stopped."""

from typing import Any

from textual.app import App

from vptui.results import wording
from vptui.runs import Run

_MOST_NOTICES = 3


def announce(app: App[Any], before: list[Run], after: list[Run]) -> None:
    """Also those that began and ended between two looks."""
    states = {run.id: run.state for run in before}
    stopped = [run for run in after if not run.live and run.state != states.get(run.id)]
    if len(stopped) > _MOST_NOTICES:
        app.notify(f"{len(stopped):,} runs have ended")
        return
    for run in stopped:
        bad = wording.state_of(run) in ("failed", "interrupted", "damaged")
        app.notify(_ending(run), severity="error" if bad else "information")


def _ending(run: Run) -> str:
    news = {
        "done": f"is done, with {wording.failed(run)}" if run.failures else "is done",
        "paused": "is paused; r resumes it",
        "cancelled": "is cancelled, and keeps its rows",
        "failed": f"failed: {run.error}",
        "interrupted": "was interrupted; R resumes it",
        "damaged": f"is damaged: {run.problem}",
        "unreadable": f"cannot be read: {run.problem}",
    }
    return f"{run.name or run.experiment} {run.id} {news[wording.state_of(run)]}".strip()
