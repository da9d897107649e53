"""The commands that receive a colleague's runs: `vptui import` and `vptui trust`."""

from typing import Annotated

import typer

from vptui.cli.common import JsonOption, RunArgument, chosen_store, find_entry, print_json, say, warn
from vptui.cli.report import command_for
from vptui.results import sharing, wording
from vptui.runs.store import archive, imported, kept_code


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

    entry, added, remarks = import_archive(chosen_store(), file, most_gb)
    if trusted:
        imported.trust(run.path for run in entry.runs)
    for remark in remarks:
        warn(remark)
    waiting = [run for run in entry.runs if imported.is_untrusted(run.path)]
    if as_json:
        ids = [run.id for run in entry.runs]
        print_json({"id": entry.id, "kind": entry.kind, "runs": ids, "added": added, "trusted": not waiting})
        return
    say(sharing.arrival(entry, added))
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
    changed = imported.trust(run.path for run in entry.runs)
    if as_json:
        print_json({"id": entry.id, "trusted": changed})
    else:
        say(f"{wording.title(entry)} {'is trusted now' if changed else 'has nothing that waits for trust'}.")
