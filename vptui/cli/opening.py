"""Opening the app from the command line. Its first paint does not wait for typer's import."""

import sys
from pathlib import Path

from vptui import runs
from vptui.api.status_line import is_terminal


def open_app(store: Path | None = None, *, ascii_only: bool = False) -> bool:
    """Run the app until the user quits. Without a terminal, do nothing and return False."""
    if not (is_terminal(sys.stdin) and is_terminal(sys.stdout)):
        return False
    from vptui.plot.glyphs import needs_ascii
    from vptui.ui import run_app

    run_app(runs.store_path(store), ascii_only or needs_ascii())
    return True
