"""Telling a folder from a copy of it. A copy holds the same heartbeat, but no process and no job."""

import os
from pathlib import Path
from typing import Any


def origin_of(folder: Path, final: Path | None = None) -> dict[str, Any]:
    """Identify a folder, to tell it from its copies. `final` is the path that a draft is about to get."""
    return {"path": str(final or folder), "inode": os.stat(folder).st_ino}


def is_copy(folder: Path, origin: Any) -> bool:
    """Whether a folder is a copy of one that is in sight.

    On another host, the original has another path and inode.
    """
    try:
        return os.stat(folder).st_ino != origin["inode"] and not os.path.samefile(folder, str(origin["path"]))
    except (OSError, TypeError, LookupError, ValueError):
        return False
