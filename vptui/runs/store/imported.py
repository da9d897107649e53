"""What a store must know of imported runs: how they arrive together, and that their code waits for a yes.

All that an archive brings and that could be executed lies in the run's folder `untrusted`, where nothing
looks for it. Only `trust` moves it out, so no release of vptui can run it by mistake.
"""

import contextlib
import os
import shlex
import shutil
from pathlib import Path

from vptui.runs.store import files
from vptui.runs.store.files import RunError

UNTRUSTED = "untrusted"
EXECUTABLE = (files.STATES, files.VALUES, files.MODULES, files.SOURCE)
"""The entries that wait in `untrusted`. Saved states count, since compiled kernels take them unchecked."""
ARRIVING = ".arriving-"
"""The start of the name of a folder whose runs are whole, and only have to be moved out into the store."""


def waiting(folder: Path) -> list[str]:
    """List what a run has brought that is not yet trusted."""
    return [name for name in EXECUTABLE if os.path.lexists(folder / UNTRUSTED / name)]


def refuse_untrusted(folder: Path) -> None:
    """Raise RunError if this run of a user's experiment was imported, and nobody has said yes to its code."""
    if os.path.lexists(folder / UNTRUSTED):
        raise RunError(
            f"the run {folder.name} was imported, and this would execute its code with your rights. Read "
            f"the files in {shlex.quote(str(folder / UNTRUSTED))}. If you trust them and whoever sent them, "
            f"allow it with: vptui trust {folder.name}"
        )


def trust(folder: Path) -> bool:
    """Put a run's imported code and states in their places. Return whether it had any."""
    if not os.path.lexists(folder / UNTRUSTED):
        return False
    with files.writing_to(folder):
        for name in waiting(folder):
            if not os.path.lexists(folder / name):  # A run that went on here has newer states.
                (folder / UNTRUSTED / name).rename(folder / name)
        shutil.rmtree(folder / UNTRUSTED)
    return True


def finish_arrival(arriving: Path) -> None:
    """Move an import's runs into the store. Whoever lists the store does, so none sees a part of a group."""
    with contextlib.suppress(FileNotFoundError):
        for name in os.listdir(arriving):
            if not os.path.lexists(arriving.with_name(name)):
                with contextlib.suppress(FileNotFoundError):
                    (arriving / name).rename(arriving.with_name(name))
        files.sync_folder(arriving.parent)
    shutil.rmtree(arriving, ignore_errors=True)  # What is left was imported by another process meanwhile.


def names_in(store: Path) -> list[str]:
    """List the store's entries, after finishing any import that is half way there."""
    names = os.listdir(store)
    if not (arrivals := [name for name in names if name.startswith(ARRIVING)]):
        return names
    for name in arrivals:
        with contextlib.suppress(OSError):  # The store may be read-only for this user.
            finish_arrival(store / name)
    return os.listdir(store)
