"""`vptui watch`, `wait`, `pause`, `cancel`, `promote`, `rename`, `note` and `rm`."""

import sys
from typing import Annotated

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import (
    JsonOption,
    RunArgument,
    find_entry,
    plain,
    print_json,
    say,
)
from vptui.cli.watching import conclude, watch_run
from vptui.core.errors import InputError
from vptui.results import wording
from vptui.runs import Entry, RunError
from vptui.text import counted, size


def _print_state(entry: Entry, as_json: bool) -> None:
    if as_json:
        print_json(entry.to_json())
        return
    say(wording.status_line(entry))
    if entry.state == "paused":
        say(f"To go on: {report.command_for(entry, 'resume')}")


def watch(reference: RunArgument, as_json: JsonOption = False) -> None:
    """Follow a run to its end. Ctrl-C leaves it running."""
    watch_run(find_entry(reference), as_json)


def wait(
    reference: RunArgument,
    timeout: Annotated[
        float | None, typer.Option("--timeout", metavar="SECONDS", help="Give up after this long.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Wait in silence until a run stops; exit 0 if it is done."""
    if timeout is not None and not timeout >= 0:
        raise InputError(f"--timeout is a number of seconds, 0 or more, not {timeout:g}")
    run = runs.wait(find_entry(reference), timeout)
    if run.live:
        _print_state(run, as_json)
        raise RunError(f"the {run.kind} {run.id} is still {run.state}")
    conclude(run, as_json, brief=True)


def pause(reference: RunArgument, as_json: JsonOption = False) -> None:
    """Stop a run so that it can be resumed."""
    _print_state(runs.pause(find_entry(reference)), as_json)


def cancel(reference: RunArgument, as_json: JsonOption = False) -> None:
    """Stop a run for good. It keeps its rows."""
    _print_state(runs.cancel(find_entry(reference)), as_json)


def promote(reference: RunArgument, as_json: JsonOption = False) -> None:
    """Move a queued run or group to the front of the queue. Runs that have begun go on."""
    _print_state(runs.promote(find_entry(reference)), as_json)


def rename(
    reference: RunArgument,
    name: Annotated[str, typer.Argument(metavar="NAME", help="An empty one takes the name away.")],
    as_json: JsonOption = False,
) -> None:
    """Give a run another name."""
    _print_state(runs.label(find_entry(reference), name=name), as_json)


def note(
    reference: RunArgument,
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TEXT]", help="It replaces the note. An empty one takes the note away."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a note on a run or a group. With no text, print its note."""
    entry = find_entry(reference)
    if words:
        entry = runs.label(entry, note=" ".join(words))
    if as_json:
        print_json(entry.to_json())
    else:
        say(f"{wording.title(entry)}: {entry.note or 'no note'}" if words else entry.note)


def _confirm(doomed: list[Entry], count: int) -> None:
    listed = "".join(f"{wording.status_line(run)}\n" for run in doomed)
    freed = size(sum(entry.bytes for entry in doomed))
    question = f"{listed}Delete {counted(count, 'run')} and all results ({freed})? [y/N] "
    print(plain(question), end="", file=sys.stderr, flush=True)
    answer = sys.stdin.buffer.readline(100) if sys.stdin else b""
    if not answer or not sys.stdin.isatty():
        print(file=sys.stderr)
    if answer.strip().lower() not in (b"y", b"yes"):
        raise RunError("nothing was removed" + ("" if answer else "; --yes removes without asking"))


def rm(
    references: Annotated[
        list[str],
        typer.Argument(
            metavar="RUN...",
            help="Runs or groups that are not live.",
            autocompletion=completion.run_references,
        ),
    ],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Delete runs and their results."""
    found = {entry.id: entry for entry in (find_entry(reference) for reference in references)}
    doomed = [entry for entry in found.values() if entry.group not in found]
    ids = [run.id for entry in doomed for run in entry.runs]
    for entry in doomed:
        runs.check_removable(entry)
    if not yes:
        _confirm(doomed, len(ids))
    for entry in doomed:
        runs.remove(entry)
        if not as_json:
            say(f"Removed {wording.title(entry)}.")
    if as_json:
        print_json({"removed": ids})
