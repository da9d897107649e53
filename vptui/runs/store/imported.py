"""What a store must know of imported runs: how they arrive together, and that their code waits for a yes.

All that an archive brings and that could be executed lies in the run's folder `untrusted`, where nothing
looks for it. Only `trust` moves it out, so no release of vptui can run it by mistake.
"""

import contextlib
import os
import shlex
import shutil
from collections.abc import Iterable
from pathlib import Path

from vptui.runs.store import files
from vptui.runs.store.files import RunError

UNTRUSTED = "untrusted"
EXECUTABLE = (files.STATES, files.VALUES, files.MODULES, files.SOURCE)
"""The entries that wait in `untrusted`. Saved states count, since compiled kernels take them unchecked."""
ARRIVING = ".arriving-"
"""The start of the name of a folder whose runs are whole, and only have to be moved out into the store."""


def is_untrusted(folder: Path) -> bool:
    """Whether a run was imported with code or states, and nobody has said yes to them."""
    return os.path.lexists(folder / UNTRUSTED)


def refuse_untrusted(folder: Path) -> None:
    """Raise RunError if this run of a user's experiment was imported, and nobody has said yes to its code."""
    if is_untrusted(folder):
        raise RunError(
            f"the run {folder.name} was imported, and this would execute its code with your rights. Read "
            f"the files in {shlex.quote(str(folder / UNTRUSTED))}. If you trust them and whoever sent them, "
            f"allow it with `vptui trust {folder.name}`, or with U in the app. Both take a group too"
        )


def trust(folders: Iterable[Path]) -> list[str]:
    """Put these runs' imported code and states in their places. Return the ids of the runs that had any."""
    waiting = list(filter(is_untrusted, folders))
    for folder in waiting:
        with files.writing_to(folder):
            for name in set(EXECUTABLE).intersection(os.listdir(folder / UNTRUSTED)):
                if not os.path.lexists(folder / name):  # A run that went on here has newer states.
                    (folder / UNTRUSTED / name).rename(folder / name)
            shutil.rmtree(folder / UNTRUSTED)
    return [folder.name for folder in waiting]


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
