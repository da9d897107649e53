"""What a run of a user's experiment keeps: a copy of the file, and what it declares, as data.

The declaration is for anyone to read. The copy is given out only if nobody else could have written it.
"""

import hashlib
import os
import shlex
import stat
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vptui.runs.store import files
from vptui.runs.store.files import RunError

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.experiments.user.declaration import Declaration

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def keep(folder: Path, experiment: "Experiment") -> None:
    """Into a new run's folder, if the experiment is a user's. Whatever the umask, others may only read."""
    from vptui.experiments.user.experiment import UserExperiment

    if not isinstance(experiment, UserExperiment):
        return
    if experiment.content is None:
        raise RunError(f"{experiment.name} is known only from a stored run; launch it from its file")
    folder.chmod(folder.stat().st_mode & ~_OTHERS_WRITE)
    with files.replacing(folder / files.SOURCE) as file:
        file.write(experiment.content)
    digest = hashlib.sha256(experiment.content).hexdigest()
    files.write_json(folder / files.DECLARATION, experiment.declaration.to_json() | {"sha256": digest})
    for path in (folder / files.SOURCE, folder / files.DECLARATION):
        path.chmod(path.stat().st_mode & ~_OTHERS_WRITE)


def is_users(folder: Path) -> bool:
    return os.path.lexists(folder / files.DECLARATION) or os.path.lexists(folder / files.SOURCE)


def _stored(folder: Path) -> dict[str, Any]:
    if not isinstance(stored := files.read_json(folder / files.DECLARATION), dict):
        raise RunError(f"{files.DECLARATION} is damaged or missing")
    return stored


def declaration_in(folder: Path) -> "Declaration":
    """Executes nothing. Raises RunError."""
    from vptui.experiments.user.declaration import read_declaration

    try:
        return read_declaration(_stored(folder))
    except ValueError as error:
        raise RunError(f"{files.DECLARATION} is damaged: {error}") from None


def differs(folder: Path, experiment: "Experiment") -> bool:
    """Whether the user's file is no longer what the run keeps."""
    content = getattr(experiment, "content", None)
    return content is not None and hashlib.sha256(content).hexdigest() != _stored(folder).get("sha256")


def _refuse_if_open_to_others(folder: Path) -> None:
    """The folder counts, since whoever can write to it can replace its files."""
    copy = shlex.quote(str(folder / files.SOURCE))
    paths = (folder / files.SOURCE, folder / files.DECLARATION, folder)
    found = {path: path.stat() if path == folder else path.lstat() for path in paths}
    refusal = f"the run {folder.name} would execute its {files.SOURCE}, which another user could have written"
    for path, status in found.items():
        if status.st_uid != os.getuid() or stat.S_ISLNK(status.st_mode):
            why = f"{path} is a link" if stat.S_ISLNK(status.st_mode) else f"{path}{files.whose(path)}"
            raise RunError(
                f"{refusal} ({why}). Read {copy}. If you trust it, copy the run's folder into a store of "
                f"your own (cp -RL) and resume it there, or start afresh with: vptui run {copy}"
            )
    if writable := [str(path) for path, status in found.items() if status.st_mode & _OTHERS_WRITE]:
        raise RunError(
            f"{refusal} (others may write to {writable[0]}). Read {copy}. If you trust it, resume "
            f"after: chmod go-w {shlex.join(writable)}"
        )


def trusted_copy(folder: Path) -> bytes:
    """The text to execute. Raises RunError, which says how to go on."""
    try:
        _refuse_if_open_to_others(folder)
        content = files.read_file(folder / files.SOURCE)[0]
    except OSError as error:
        name = os.path.basename(error.filename or files.SOURCE)
        raise RunError(f"the run {folder.name} needs its {name}: {error.strerror}") from None
    if hashlib.sha256(content).hexdigest() != _stored(folder).get("sha256"):
        raise RunError(
            f"{folder / files.SOURCE} has changed since the run began, so new rows would not belong with "
            "the old ones. Undo the change, or start afresh with `vptui run` and that file"
        )
    return content


def check_copy(folder: Path) -> None:
    """Raises RunError if the run keeps code that must not be executed."""
    if is_users(folder):
        trusted_copy(folder)
