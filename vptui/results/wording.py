"""A run in words, for lists and status lines. Nothing here needs its rows, so nothing imports numpy."""

from collections.abc import Mapping
from typing import Any

from vptui.runs import Run
from vptui.text import counted, duration, percent, printable

STATES = (
    *("queued", "running", "paused", "done", "cancelled", "failed", "interrupted"),
    *("damaged", "unreadable"),
)

_PHASES = {
    "waiting": "queued behind other runs",
    "compiling": "compiling the kernels (only the first time)",
    "waiting for workers": "waiting for the cluster's workers",
}


def state_of(run: Run) -> str:
    return "damaged" if run.problem else run.state


def doing(run: Run) -> str:
    """The state, or for a running run that is not computing, what it does instead."""
    busy = run.state == "running" and run.phase not in ("", "computing", "waiting")
    return run.phase if busy or run.phase == "starting" else state_of(run)


def percent_done(run: Run) -> str:
    return percent(run.progress.fraction, done=run.state == "done")


def time_left(run: Run) -> str:
    left = run.progress.seconds_left
    return f"{duration(max(left, 1))} left" if run.state == "running" and left is not None else ""


def failed(run: Run) -> str:
    return f"{run.failures:,} failed" if run.failures else ""


def changes(run: Run, longest: int | None = None) -> str:
    """The parameters that were set, each cut to `longest` characters."""
    return " ".join(f"{key}={shortened(text, longest)}" for key, text in run.changed.items())


def shortened(text: str, longest: int | None) -> str:
    return text if longest is None or len(text) <= longest else f"{text[:longest]}..."


def title(run: Run) -> str:
    return printable(" ".join(filter(None, (run.id, run.experiment, run.name and f'"{run.name}"'))))


def progress_words(run: Run) -> str:
    if run.live and run.phase != "computing":
        return _PHASES.get(run.phase, run.phase)
    units = f"{run.progress.done:,}/{run.progress.total:,}"
    words = [
        units if run.state == "done" else f"{units} ({percent_done(run)})",
        time_left(run),
        failed(run),
        counted(run.workers, "worker") if run.live else "",
    ]
    return ", ".join(filter(None, words))


def status_line(run: Run) -> str:
    state = run.state + (f" on {run.host}" if run.host else "")
    if not run.live and run.seconds:
        state += f" {'in' if run.state == 'done' else 'after'} {duration(run.seconds)}"
    return f"{title(run)}: {printable(state)}" + (f", {progress_words(run)}" if run.experiment else "")


def failure_line(failure: Mapping[str, Any]) -> str:
    """Of a failed row with its `label`, or of the event that told of it."""
    reached = failure.get("eps_reached")
    how_far = f" at ε = {reached:.6g}" if isinstance(reached, float) and reached == reached else ""
    return printable(f"{failure.get('label')}: {failure.get('status')}{how_far}. {failure.get('message')}")
