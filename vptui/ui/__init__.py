"""The app. It only reads run folders and asks runs to stop, so closing it changes nothing."""

from pathlib import Path


def run_app(store: Path, ascii_only: bool) -> None:
    from vptui.ui.main import run_in_terminal

    run_in_terminal(store, ascii_only)
