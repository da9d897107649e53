"""Packing a run or a group for a colleague, and the words for an import and for what it brings."""

import math
from pathlib import Path

from vptui.plot.files import ARCHIVE, check_target, writing
from vptui.results import wording
from vptui.runs import Entry, RunError
from vptui.runs.store import archive
from vptui.text import counted, size


def export_archive(entry: Entry, file: str | Path, *, force: bool = False) -> tuple[Path, str]:
    """Write the archive, whole or not at all. Return its path, and a sentence on what it holds."""
    path = check_target(file, force=force, suffixes=(ARCHIVE,))
    try:
        with writing(path, force=force) as draft:
            unpacked = archive.pack(entry, draft)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from None
    words = f"Packed {counted(len(entry.runs), 'run')} into {path} ({size(path.stat().st_size)})"
    if unpacked > archive.MOST_GB * 1e9:
        words += f". Importing it takes --max-gb {math.ceil(unpacked / 1e9)}"
    return path.absolute(), words


def arrival(entry: Entry, added: bool) -> str:
    """Say what an import has added, or that the store had it already."""
    what = wording.title(entry) + (f", a group of {len(entry.runs):,}" if entry.kind == "group" else "")
    return f"Imported {what} ({entry.state})" if added else f"Nothing was added: the store has it as {what}"
