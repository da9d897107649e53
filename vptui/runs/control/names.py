"""Ids, names and notes."""

import errno
import itertools
import os
import random
from collections.abc import Iterator
from pathlib import Path

from vptui.core.errors import InputError
from vptui.runs.control.take_lock import refusal
from vptui.runs.store import files
from vptui.runs.store.group import SameEntry
from vptui.runs.store.listing import Listing

MAX_NAME, MAX_NOTE = 200, 10_000

_LETTERS, _DIGITS = "abcdfghjkmnpqrstuvwxyz", "23456789"


class IdTaken(Exception):
    """Another process has just made a folder with this id."""


def _ids(chance: random.Random) -> Iterator[str]:
    """Yield ids that are easy to read out and to type, and are neither a word nor a number."""
    places = (_LETTERS, _DIGITS, *[_LETTERS + _DIGITS] * 4)
    while True:
        yield "".join(place[int(chance.random() * len(place))] for place in places)


def new_ids(store: Path, count: int) -> list[str]:
    unused = (each for each in _ids(random.SystemRandom()) if not os.path.lexists(store / each))
    found: dict[str, None] = {}
    while len(found) < count:
        found |= dict.fromkeys(itertools.islice(unused, count - len(found)))
    return list(found)


def ids_for_name(store: Path, name: str) -> Iterator[str]:
    """Yield the ids for a name, the same for every process, so that only one of them can make the folder."""
    return _ids(random.Random(f"{os.stat(store).st_ino} {name!a}"))


def publish(draft: Path, folder: Path) -> None:
    """Give a finished draft its id, in one step. Raises IdTaken."""
    try:
        draft.rename(folder)
    except OSError as error:
        if error.errno in (errno.EEXIST, errno.ENOTEMPTY):
            raise IdTaken from None
        raise


def check_name(name: object) -> None:
    if not isinstance(name, str) or len(name) > MAX_NAME:
        raise InputError(f"a run's name is text of at most {MAX_NAME} characters", "name")
    if name.strip().casefold() == "last":
        raise InputError("a run cannot be named `last`: that always means the newest run", "name")


def check_note(note: object) -> None:
    if not isinstance(note, str) or len(note) > MAX_NOTE:
        raise InputError(f"a note is text of at most {MAX_NOTE:,} characters", "note")


def label(entry: SameEntry, **labels: object) -> SameEntry:
    """Set an entry's `name`, `note` or `exports`, also while it is live. An empty value removes the label."""
    check_name(labels.get("name", ""))
    check_note(labels.get("note", ""))
    if not (entry := (listing := Listing(entry.path.parent)).again(entry)).experiment:
        raise refusal(entry, "renamed" if "name" in labels else "given a note")
    with files.writing_to(entry.path):
        entry.path.mkdir(exist_ok=True)  # A group's runs may have been copied without it.
        for key, value in labels.items():
            files.write_json(entry.path / files.LABELS[key], value)
    return listing.again(entry)
