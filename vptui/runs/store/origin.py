"""Telling a folder from a copy of it. A copy holds the same heartbeat, but no process and no job."""

import os
from pathlib import Path
from typing import Any


def origin_of(folder: Path, final: Path | None = None) -> dict[str, Any]:
    """`final` is the path that a folder still being made is about to get."""
    return {"path": str(final or folder), "inode": os.stat(folder).st_ino}


def is_copy(folder: Path, origin: Any) -> bool:
    """Only if the original is in sight: on another host, the same folder may have another path and inode."""
    try:
        return os.stat(folder).st_ino != origin["inode"] and not os.path.samefile(folder, str(origin["path"]))
    except (OSError, TypeError, LookupError, ValueError):
        return False
