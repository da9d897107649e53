"""Which runs a list shows, and in what order."""

from collections.abc import Callable, Iterable
from typing import Any

from vptui.results import wording
from vptui.runs import Run

ORDERS: dict[str, Callable[[Run], Any]] = {
    "newest first": lambda run: -run.created,
    "oldest first": lambda run: run.created,
    "by state": lambda run: (not run.live, run.state == "done", wording.STATES.index(wording.state_of(run))),
    "by name": lambda run: (not run.name, run.name.casefold()),
    "by experiment": lambda run: run.experiment,
    "most failures first": lambda run: -run.failures,
    "longest first": lambda run: -run.seconds,
}


def matching(found: Iterable[Run], typed: str) -> list[Run]:
    """Those that have each of the typed words, in either case, in what a list says of them."""
    words = typed.casefold().split()
    return [run for run in found if not words or _matches(run, words)]


def _matches(run: Run, words: list[str]) -> bool:
    facts = [run.id, run.name, run.experiment, wording.state_of(run), wording.changes(run)]
    if run.failures:
        facts.append("failed failures")
    text = " ".join(facts).casefold()
    return all(word in text for word in words)
