"""Which runs and groups a list shows, and in what order."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from vptui.results import wording
from vptui.runs import Entry, Run

_FILE = re.compile(r"\.(png|svg|pdf|csv|tex|parquet)$")
_Listed = TypeVar("_Listed", bound=Entry)


def _by_state(entry: Entry) -> tuple[bool, bool, int]:
    return not entry.live, entry.state == "done", wording.STATES.index(wording.state_of(entry))


ORDERS: dict[str, Callable[[Entry], Any]] = {
    "newest first": lambda entry: -entry.created,
    "oldest first": lambda entry: entry.created,
    "by state": _by_state,
    "by name": lambda entry: (not entry.name, entry.name.casefold()),
    "by experiment": lambda entry: entry.experiment,
    "most failures first": lambda entry: entry.broken - entry.failures,
    "longest first": lambda entry: -entry.seconds,
}


def matching(entries: Iterable[_Listed], typed: str) -> list[_Listed]:
    """The runs that have each of the typed words, in either case, and the groups with such a run."""
    words = [os.path.basename(word) if _FILE.search(word) else word for word in typed.casefold().split()]
    if not words:
        return list(entries)
    return [entry for entry in entries if any(_matches(run, words) for run in entry.runs)]


def _matches(run: Run, words: list[str]) -> bool:
    facts = [run.id, run.name, run.experiment, wording.state_of(run), run.group or "", run.group_name]
    facts += [wording.changes(run), *map("=".join, run.changed.items()), run.headline]
    facts += [run.note, run.group_labels.get("note", ""), *run.exports, *run.group_labels.get("exports", ())]
    if run.job:
        facts.append(wording.job_words(run))
    if wording.failed(run):
        facts.append("failed failures")
    text = " ".join(facts).casefold()
    return all(word in text for word in words)
