"""Handing runs to a colleague: `vptui export RUN FILE.zip`, `vptui import` and `vptui trust`."""

import math
import os
from pathlib import Path
from typing import Annotated

import typer

from vptui.cli.common import JsonOption, RunArgument, chosen_store, find_entry, print_json, say, warn
from vptui.cli.report import command_for
from vptui.core.errors import InputError
from vptui.results import wording
from vptui.runs import Entry, RunError
from vptui.runs.store import archive, imported, kept_code
from vptui.text import counted, size

_MOST_REMARKS = 4


def write_archive(entry: Entry, file: str, *, force: bool, as_json: bool) -> None:
    from vptui.plot.files import Exists, check_target
    from vptui.results.sharing import export_archive

    try:
        path = check_target(file, force=force, suffixes=(".zip",))
        unpacked = export_archive(entry, path, force=force)
    except Exists as error:
        raise RunError(f"{error}; add --force to replace it") from None
    if entry.state != "done":
        warn(f"The {entry.kind} {entry.id} is {entry.state}, so this holds only its work so far.")
    if as_json:
        print_json(
            {"id": entry.id, "state": entry.state, "path": str(path.absolute()), "runs": len(entry.runs)}
        )
        return
    limit = f" --max-gb {math.ceil(unpacked / 1e9)}" if unpacked > archive.MOST_GB * 1e9 else ""
    say(f"Packed {counted(len(entry.runs), 'run')} into {path} ({size(path.stat().st_size)})")
    say(f"To add it to another store: vptui import FILE.zip{limit}")


def import_(
    file: Annotated[str, typer.Argument(metavar="FILE.zip", help="What `vptui export RUN FILE.zip` wrote.")],
    trusted: Annotated[
        bool, typer.Option("--trust", help="Let its code and saved states run, as `vptui trust` does.")
    ] = False,
    most_gb: Annotated[
        float, typer.Option("--max-gb", metavar="N", help="Refuse an archive that unpacks to more.")
    ] = archive.MOST_GB,
    as_json: JsonOption = False,
) -> None:
    """Add a packed run or group to the store, whole or not at all. Nothing in it is executed."""
    from vptui.runs.control.importing import import_archive

    if not 0 < most_gb < math.inf:
        raise InputError("--max-gb takes a number above 0")
    entry, added, remarks = import_archive(chosen_store(), Path(os.path.expanduser(file)), most_gb)
    for run in entry.runs if trusted else ():
        imported.trust(run.path)
    for remark in remarks[:_MOST_REMARKS]:
        warn(remark)
    if len(remarks) > _MOST_REMARKS:
        warn(f"{len(remarks) - _MOST_REMARKS:,} more ids or names have changed.")
    waiting = [run for run in entry.runs if imported.waiting(run.path)]
    if as_json:
        ids = [run.id for run in entry.runs]
        print_json({"id": entry.id, "kind": entry.kind, "runs": ids, "added": added, "trusted": not waiting})
        return
    what = wording.title(entry) + (f", a group of {len(entry.runs):,}" if entry.kind == "group" else "")
    say(f"Imported {what} ({entry.state})" if added else f"Nothing was added: the store has it as {what}")
    say(f"To look at it: {command_for(entry, 'show')}")
    if waiting and kept_code.is_users(waiting[0].path):
        say(f"To resume or extend it would execute the code in {waiting[0].path / imported.UNTRUSTED}")
        say(f"Read that first. To allow it: {command_for(entry, 'trust')}")
    elif any(run.resumable for run in waiting):
        say(
            f"A resume starts its unfinished units afresh. To use their states: {command_for(entry, 'trust')}"
        )


def trust(reference: RunArgument, as_json: JsonOption = False) -> None:
    """Let an imported run's or group's code, pickles and saved states run, with your rights.

    Only resume and extend need this. Read the run's folder `untrusted` first. Pickles cannot be checked by
    reading, so you must also trust whoever sent it.
    """
    entry = find_entry(reference)
    changed = [run.id for run in entry.runs if imported.trust(run.path)]
    if as_json:
        print_json({"id": entry.id, "trusted": changed})
    else:
        say(f"{wording.title(entry)} {'is trusted now' if changed else 'has nothing that waits for trust'}.")
