"""`vptui show FILE`: from an exported file back to its run."""

from pathlib import Path

from vptui import runs
from vptui.cli.common import print_json, say, warn
from vptui.core.errors import InputError
from vptui.plot.origin import read_origin
from vptui.results import wording
from vptui.runs.store.group import with_groups
from vptui.text import printable


def entry_behind(file: Path, store: Path, as_json: bool) -> runs.Entry | None:
    """Find the one run or group that a file came from. Failing that, print what the file says."""
    try:
        origin = read_origin(file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    entries = {each.id: each for each in with_groups(runs.list_runs(store))}
    if origin is None:
        if len(named := [each for each in entries.values() if file.name in each.exports]) == 1:
            warn(f"{file} names no run, but this one was exported under its name.")
            return runs.current(named[0])
        others = (
            f"; {', '.join(each.id for each in named[:8])} were all exported under its name" if named else ""
        )
        raise InputError(f"{file} does not say which run it came from{others}")
    if len(origin.sources) == 1 and (found := entries.get(origin.sources[0].id)):
        return runs.current(found)
    if as_json:
        listed = [
            {"id": each.id, "command": each.command, "here": each.id in entries} for each in origin.sources
        ]
        print_json({"file": str(file.absolute()), "version": origin.version, "sources": listed})
        return None
    say(printable(f"{file} was made by vptui {origin.version}."))
    for source in origin.sources:
        here = entries.get(source.id)
        say(
            wording.status_line(here)
            if here
            else printable(f"{source.id} is not in {store}. This repeats it:")
        )
        say(f"  {printable(source.command)}")
    return None
