"""What all commands share: options, and the way to the terminal.

A command is a function with typer's annotations. It raises InputError (exit 2) or RunError (exit 1), and
`main` prints the message. The help and Tab import every command's module, so it imports numpy, pyarrow,
rich and the experiments inside its functions.
"""

import functools
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from vptui import runs
from vptui.api.status_line import is_terminal as is_terminal
from vptui.cli.completion import run_references
from vptui.text import printable


@dataclass
class _Given:
    """What the options said, before or after the command's name, and what has been printed."""

    store: Path | None = None
    ascii_only: bool = False
    json_printed: bool = False
    warned: set[str] = field(default_factory=set)


given = _Given()


def _choose_store(chosen: Path | None) -> Path | None:
    given.store = given.store if chosen is None else chosen
    return given.store


StoreOption = Annotated[
    Path | None,
    typer.Option(
        "--store",
        metavar="DIR",
        readable=False,
        callback=_choose_store,
        help="The folder of runs. Default: $VPTUI_STORE, else vptui/runs in your data directory.",
    ),
]

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]


def _choose_ascii(chosen: bool) -> bool:
    given.ascii_only |= chosen
    return chosen


AsciiOption = Annotated[bool, typer.Option("--ascii", callback=_choose_ascii, help="Print only ASCII.")]

RunArgument = Annotated[
    str,
    typer.Argument(
        metavar="RUN",
        help="A run's or group's id, a unique part of one, a name, or `last`.",
        autocompletion=run_references,
    ),
]


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --store and --ascii. This module's functions obey them, so the command need not."""

    @functools.wraps(command, assigned=("__name__", "__doc__"), updated=())
    def wrapped(store: StoreOption = None, ascii_only: AsciiOption = False, **own: Any) -> None:
        command(**own)

    shared = list(inspect.signature(wrapped, follow_wrapped=False).parameters.values())[:2]
    signature = inspect.Signature([*inspect.signature(command).parameters.values(), *shared])
    vars(wrapped)["__signature__"] = signature
    wrapped.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    return wrapped


def chosen_store() -> Path:
    return runs.store_path(given.store)


def find_entry(reference: str) -> runs.Entry:
    return runs.current(runs.find(chosen_store(), reference))


def ascii_only() -> bool:
    from vptui.plot.glyphs import needs_ascii

    return given.ascii_only or needs_ascii()


def use_colour() -> bool:
    return is_terminal(sys.stdout) and not os.environ.get("NO_COLOR")


def plain(text: str) -> str:
    """Lines of text as they are printed: without control characters, and in ASCII if need be."""
    text = printable(text, lines=True)
    if text.isascii() or not ascii_only():
        return text
    from vptui.plot.glyphs import to_ascii

    return to_ascii(text)


def say(text: str = "") -> None:
    """Print to standard output. Users' text is safe here."""
    print(plain(text))


def warn(text: str) -> None:
    """Print to standard error. Users' text is safe here."""
    print(plain(text), file=sys.stderr, flush=True)


def warn_once(warnings: Iterable[str]) -> None:
    for text in warnings:
        if text not in given.warned:
            given.warned.add(text)
            warn(f"Warning: {text}")


def print_json(value: Any) -> None:
    given.json_printed = True
    print(json.dumps(value, allow_nan=False, indent=2 if is_terminal(sys.stdout) else None))
