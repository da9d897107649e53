"""Deleting a run or a group. One that cannot be deleted stays as it was."""

import contextlib
import errno
import os
import shutil
import stat
import time
from pathlib import Path

from vptui.runs.control.take_lock import HANDOVER, POLL, refusal
from vptui.runs.slurm.tracking import current
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry
from vptui.runs.store.listing import list_runs
from vptui.runs.store.lock import LEFT_OVER, Lock, read_owner
from vptui.runs.store.record import OVER
from vptui.runs.store.run import Run

_DELETED = ".old-"


def _require_deletable(folder: Path, names: list[str]) -> None:
    """Raises RunError unless this user may delete these entries of the folder."""
    with files.writing_to(folder):
        if os.statvfs(folder).f_flag & os.ST_RDONLY:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        status, user = os.stat(folder), os.geteuid()
        guarded = status.st_mode & stat.S_ISVTX and user not in (0, status.st_uid)
        strangers = [name for name in names if guarded and os.lstat(folder / name).st_uid != user]
    if strangers:
        raise RunError(f"cannot delete {folder / strangers[0]}{files.whose(folder / strangers[0])}")


def check_removable(entry: Entry) -> None:
    """Raise RunError, with the reason, if `remove` would refuse this entry."""
    if entry.live or (entry.problem and not entry.experiment and not entry.damaged):
        raise refusal(entry, "removed")
    for run in entry.runs:
        _check_files(run)


def _check_files(run: Run) -> None:
    _require_deletable(run.path.parent, [run.path.name])
    if run.path.is_symlink():
        return
    _require_deletable(run.path, [])
    for parent, folders, names in os.walk(run.path):
        _require_deletable(Path(parent), folders + names)
        for folder in folders:
            if not os.path.islink(inner := Path(parent, folder)):
                _require_deletable(inner, [])
    if not run.experiment:  # A damaged run can be removed, but a folder of the user's own may look like one.
        for name in os.listdir(run.path):
            if name not in files.NAMES and not LEFT_OVER.fullmatch(name):
                raise RunError(f"{run.path} holds {name}, so it may be no run; remove it by hand")


def _lock(run: Run) -> Lock | None:
    """Lock a run for its removal. On a full disk return None, since removing runs is how one makes room."""
    deadline = time.monotonic() + HANDOVER
    while not (run := run.reload()).live:
        try:
            with files.writing_to(run.path):
                if lock := Lock.take(run.path, {}):
                    return lock
        except RunError:
            if (owner := read_owner(run.path)) is None or not owner.alive():
                return None
        if time.monotonic() > deadline:
            raise RunError(f"the run {run.id} is in use by another process, so it cannot be removed")
        time.sleep(POLL)
    raise refusal(run, "removed")


def _delete_folder(folder: Path) -> None:
    """Hide a folder in one step, and then delete it.

    What is busy, such as an open file on NFS, goes later.
    """
    with files.writing_to(folder):
        if folder.is_symlink():
            folder.unlink()
            return
        try:
            folder.rename(folder.with_name(f"{_DELETED}{os.urandom(4).hex()}"))
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            for name in (files.RECORD, files.EVENTS):  # Without these it is no run.
                (folder / name).unlink(missing_ok=True)
            shutil.rmtree(folder, ignore_errors=True)


def remove(entry: Entry) -> None:
    """Delete all of an entry's runs, or none. The last run of a group takes the group with it."""
    check_removable(entry := current(entry))
    store, group = entry.path.parent, entry.runs[0].group
    for run in entry.runs:
        lock = _lock(run)
        try:
            _delete_folder(run.path)
        except RunError:
            if lock:
                lock.release(for_good=run.state in OVER)
            raise
    if group and all(other.group != group for other in list_runs(store)):
        # A record may name any folder as its group, so only one that looks like a group's is deleted.
        with contextlib.suppress(OSError, RunError):
            if all(
                name in files.OF_A_SUPERVISOR or LEFT_OVER.fullmatch(name)
                for name in os.listdir(store / group)
            ):
                _delete_folder(store / group)
    for deleted in store.glob(f"{_DELETED}*"):
        shutil.rmtree(deleted, ignore_errors=True)
