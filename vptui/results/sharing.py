"""Exporting a run or a group as an archive, which `vptui import` adds to another store."""

from pathlib import Path

from vptui.plot.files import writing
from vptui.runs import Entry, RunError
from vptui.runs.store import archive


def export_archive(entry: Entry, path: Path, *, force: bool = False) -> int:
    """Write the archive, whole or not at all, and return its unpacked size in bytes."""
    try:
        with writing(path, force=force) as draft:
            return archive.pack(entry, draft)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from None
