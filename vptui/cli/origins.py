"""`vptui show FILE`: from an exported file back to its run."""

import itertools
import os
import re
import shlex
from collections.abc import Iterable
from pathlib import Path

from vptui import runs
from vptui.cli.common import ascii_only, given, print_json, say, warn
from vptui.core.errors import InputError
from vptui.plot.files import ARCHIVE, FIGURES
from vptui.plot.look import read_look
from vptui.plot.origin import Origin, read_origin
from vptui.results import wording
from vptui.runs.store.group import with_groups
from vptui.text import printable

_HARMLESS = {"run": ("--each", "--zip"), "verify": ("--rows", "--sample", "--seed", "--max-period")}
"""The commands that repeat a run, with the flags that they may have. A flag such as --on-end runs a shell."""


def _quoted(words: Iterable[str]) -> str:
    """Join words for a shell. In ASCII, printf writes the other letters: a ’ must never turn into a '."""

    def quote(word: str) -> str:
        if word.isascii() or not ascii_only():
            return shlex.quote(word)
        letters = (
            chr(byte) if re.match(rb"[\w =.,]", bytes([byte])) else f"\\{byte:03o}" for byte in word.encode()
        )
        return f"\"$(printf '{''.join(letters)}')\""

    return " ".join(quote(printable(word)) for word in words)


def _repeating(command: str) -> str:
    """Quote afresh the command that a file gives for its run. Returns nothing for any other command."""
    try:
        program, verb, *rest = words = shlex.split(command)
    except ValueError:
        return ""
    flags = {word for word in rest if word.startswith("-")}
    return _quoted(words) if program == "vptui" and verb in _HARMLESS and flags <= {*_HARMLESS[verb]} else ""


def _redrawing(file: Path, origin: Origin, store: Path) -> str:
    """Give the command that draws a figure again, into a new file beside it, or nothing for a table."""
    if not origin.drawn:
        return ""
    try:
        options = read_look(origin.options).as_words()
        if not all(re.fullmatch(r"\w[\w-]*", each) for each in origin.drawn):
            raise InputError("it has something else in place of a run's id")
    except InputError as error:
        warn(f"{file} cannot be drawn again: {error}")
        return ""
    suffix = file.suffix if file.suffix.lower() in FIGURES else ".pdf"
    names = (f"{file.parent / file.stem}-{number}{suffix}" for number in itertools.count(2))
    new = re.sub("^-", "./-", next(name for name in names if not os.path.lexists(name)))
    start = ["compare", *origin.drawn, "--out"] if origin.drawn[1:] else ["export", *origin.drawn]
    return _quoted(["vptui", *start, new, *options, *(["--store", str(store)] if given.store else [])])


def behind(file: Path, store: Path, as_json: bool) -> tuple[runs.Entry | None, str]:
    """Find the one run or group that a file came from, and the command that draws its figure again.

    If there is no such run or group in the store, this prints what the file says.
    """
    try:
        origin = read_origin(file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or str(error).strip()}") from None
    entries = {each.id: each for each in with_groups(runs.list_runs(store))}
    if origin is None:
        if len(named := [each for each in entries.values() if file.name in each.exports]) == 1:
            warn(f"{file} names no run, but this one was exported under its name.")
            return runs.current(named[0]), ""
        others = (
            f"; {', '.join(each.id for each in named[:8])} were all exported under its name" if named else ""
        )
        if file.suffix.lower() == ARCHIVE:
            raise InputError(f"{file} is an archive; add it to the store with `vptui import`")
        raise InputError(f"{file} does not say which run it came from{others or '; it may be damaged'}")
    again = _redrawing(file, origin, store)
    if len(origin.sources) == 1 and (found := entries.get(origin.sources[0].id)):
        return runs.current(found), again
    if as_json:
        listed = [
            {"id": each.id, "command": _repeating(each.command), "here": each.id in entries}
            for each in origin.sources
        ]
        print_json(
            {
                "file": str(file.absolute()),
                "version": origin.version,
                "sources": listed,
                "redraw": again or None,
            }
        )
        return None, ""
    say(printable(f"{file} was made by vptui {origin.version}."))
    for source in origin.sources:
        here = entries.get(source.id)
        say(
            wording.status_line(here)
            if here
            else printable(f"{source.id} is not in {store}. This repeats it:")
        )
        say(f"  {_repeating(source.command) or '(The file gives no command that vptui would have written.)'}")
    if again:
        say(f"This draws the figure again:\n  {again}")
    if again and not entries.keys() >= {*origin.drawn}:
        say("Put the ids of the repeated runs in place of those that are not here.")
    return None, ""
