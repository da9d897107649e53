"""Adding an archive's run or group to a store: whole or not at all, and only once."""

import contextlib
import errno
import json
import math
import os
import re
import shlex
import shutil
import stat
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vptui.core.errors import InputError
from vptui.runs.control.names import MAX_NAME, ids_for_name
from vptui.runs.store import archive, files, imported, journal, kept_code
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Entry, grouped, with_groups
from vptui.runs.store.listing import list_runs
from vptui.runs.store.lock import Lock, read_owner
from vptui.runs.store.record import LIVE, OVER, Progress, read_record, timestamp, write_record
from vptui.runs.store.rows import read_arrow
from vptui.runs.store.run import Run, examined, read_run

_DRAFT = ".importing-"
_MOST_REMARKS = 4
_ID = re.compile(r"[a-z0-9]{1,32}")
_VERIFY_OPTIONS = {"--rows", "--sample", "--seed", "--max-period"}


class Import(NamedTuple):
    entry: Entry
    added: bool
    """Whether the entry is new. If not, the store had all that the archive holds."""
    remarks: Sequence[str] = ()


def import_archive(store: Path, file: str | os.PathLike[str], most_gb: float = archive.MOST_GB) -> Import:
    """Add an archive to the store. Raises InputError for a bad archive, and RunError if it cannot write."""
    if not isinstance(most_gb, int | float) or not 0 < most_gb < math.inf:
        raise InputError(f"the limit in GB is a number above 0, not {most_gb!r}", "max_gb")
    path = Path(os.path.expanduser(file))
    try:
        with (
            archive.opened(path, most_gb) as (opened, manifest),
            files.writing_to(store),
            _draft(store) as lock,
        ):
            if sum(each.file_size for each in opened.infolist()) > shutil.disk_usage(store).free:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            archive.unpack(opened, manifest, folder := lock.folder / "runs")
            names = dict.fromkeys(member.partition("/")[0] for member in manifest.files)
            if not names or (len(names) > 1 and not manifest.group):
                raise InputError("it is damaged: it holds neither one run nor a group")
            runs = [_adopt(folder / name, manifest, path) for name in names]
            if found := _holder(entries := with_groups(list_runs(store)), runs):
                return Import(found, False)
            runs, remarks = _give_ids_and_names(store, entries, runs, manifest)
            _publish(store, lock, folder)
            for found in grouped(list_runs(store)):
                if {(run.path, run.created) for run in found.runs} == {
                    (run.path, run.created) for run in runs
                }:
                    return Import(found, True, remarks)
            raise RunError("another process took the archive's ids at the same moment; import it again")
    except InputError as error:
        raise InputError(f"{path} was not imported: {error}") from None


@contextlib.contextmanager
def _draft(store: Path) -> Iterator[Lock]:
    """Make a hidden, locked folder to unpack into. Clear away those of imports that were killed."""
    store.mkdir(parents=True, exist_ok=True)
    for left in store.glob(f"{_DRAFT}*"):
        if (owner := read_owner(left)) and not owner.alive():
            with contextlib.suppress(OSError):
                shutil.rmtree(left.rename(left.with_name(f".old-{os.urandom(4).hex()}")))
    (folder := store / f"{_DRAFT}{os.urandom(6).hex()}").mkdir()
    try:
        (lock := Lock(folder, 1, {})).hand_to(os.getpid())
        yield lock
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _harmless(command: str) -> str:
    """Quote a run's command afresh, since users paste it into a shell. Drop one that vptui never writes."""
    with contextlib.suppress(ValueError):
        words = shlex.split(command)
        options = {word for word in words if word.startswith("-")}
        if words[:2] in (["vptui", "run"], ["vptui", "verify"]) and options <= _VERIFY_OPTIONS:
            return shlex.join(words)
    return ""


def _adopt(folder: Path, manifest: archive.Manifest, source: Path) -> Run:
    """Check an unpacked run, and cut its ties to the machine that it came from."""
    try:
        record = read_record(folder)
        if manifest.group and (not record.group or record.group.id != manifest.group):
            raise RunError("it is not of the archive's group")
        if record.state in LIVE:  # With no process, it shows as interrupted. Its record lags behind its rows.
            done, total = len(journal.read_journal(folder).ended()), record.progress.total
            record.progress = Progress(done, total, min(done / max(total, 1), 1.0))
        record.scheduler, record.slurm, record.supervisor = None, None, ""
        record.group = record.group if manifest.group else None
        record.provenance["command"] = _harmless(str(record.provenance.get("command", "")))
        record.provenance["imported"] = {"file": source.name, "id": folder.name, "time": timestamp()}
        write_record(folder, record)
        brought = {each.name for each in (folder / imported.UNTRUSTED).glob("*")}
        if kept_code.is_users(folder) or brought - {files.STATES}:
            kept_code.declaration_in(folder)
            (folder / imported.UNTRUSTED).mkdir(exist_ok=True)
            for each in (folder, *folder.rglob("*")):  # Code that others could change would never be run.
                each.chmod(each.stat().st_mode & ~(stat.S_IWGRP | stat.S_IWOTH))
        if (run := read_run(folder)) is None or (run := examined(run)).problem:
            raise RunError(run.problem if run else "it is no run")
        if run.state in OVER:
            read_arrow(run)
        if run.created > time.time() + 86_400:  # It would be `last` from now on.
            raise RunError(f"it claims to begin in the future, at {record.created}")
        return run
    except (RunError, LookupError, TypeError) as error:
        raise InputError(f"its run {folder.name} cannot be used: {error}") from None


def _identity(run: Run) -> str:
    """Return what stays the same when a run is resumed, renamed or given another id."""
    return json.dumps([run.created, run.experiment, run.params], sort_keys=True)


def _has_same_rows(ours: Run, theirs: Run) -> bool:
    with contextlib.suppress(RunError):  # If ours is damaged, theirs is worth having.
        return bool(read_arrow(ours).equals(read_arrow(theirs)))
    return False


def _holder(entries: list[Entry], runs: list[Run]) -> Entry | None:
    """Find the run or group of the store that has all that these unpacked runs hold."""

    def covers(ours: Run | None, theirs: Run) -> bool:
        if ours is None or ours.problem or not (ours.live or ours.progress.done >= theirs.progress.done):
            return False
        if files.read_json(ours.path / files.DECLARATION) != files.read_json(theirs.path / files.DECLARATION):
            return False
        return theirs.state != "done" or (ours.state == "done" and _has_same_rows(ours, theirs))

    for entry in entries:
        if entry.experiment == runs[0].experiment and entry.kind == ("group" if runs[0].group else "run"):
            ours = {_identity(run): run for run in entry.runs}
            if all(covers(ours.get(_identity(run)), run) for run in runs):
                return entry
    return None


def _give_ids_and_names(
    store: Path, entries: list[Entry], runs: list[Run], manifest: archive.Manifest
) -> tuple[list[Run], list[str]]:
    """Keep each id and name unless it could mean something else in this store.

    Return the runs with their future paths, and a sentence for each change.
    """
    taken = {word.strip().casefold() for each in entries for word in (each.id, each.name)} | {"last"}
    draft, placed, remarks = runs[0].path.parent, [], []
    theirs = {*os.listdir(draft), manifest.group}
    spare = (each for each in ids_for_name(store, _identity(runs[0])) if each not in theirs)

    def settle(old: str, name: str) -> tuple[str, str]:
        new = old
        while not _ID.fullmatch(new) or new in taken or os.path.lexists(store / new):
            new = next(spare)
        taken.add(new)
        if new != old:
            remarks.append(f"The id {old} is not free in this store, so it has become {new}.")
        if name and name.strip().casefold() in taken:
            remarks.append(f'The name "{name}" is not free in this store, so it has become "{name} ({new})".')
            return new, f"{name[: MAX_NAME - 40]} ({new})"
        return new, name[:MAX_NAME]

    group, group_name = settle(manifest.group, manifest.name) if manifest.group else ("", "")
    for run in runs:
        record = read_record(run.path)
        record.id, record.name = settle(run.id, run.name)
        record.group = record.group and replace(record.group, id=group, name=group_name)
        (run.path / files.NAME).unlink(missing_ok=True)
        write_record(run.path, record)
        run.path.rename(draft / record.id)
        placed.append(replace(run, path=store / record.id))
    if group:
        (draft / group).mkdir()
        files.write_json(draft / group / files.NAME, group_name)
        files.write_json(draft / group / files.NOTE, manifest.note)
    if (more := len(remarks) - _MOST_REMARKS) > 0:
        remarks[_MOST_REMARKS:] = [f"{more:,} more ids or names have changed."]
    return placed, remarks


def _publish(store: Path, lock: Lock, folder: Path) -> None:
    """Commit the import by one rename. After a kill, whoever lists the store next finishes the rest."""
    inodes = {name: os.stat(folder / name).st_ino for name in os.listdir(folder)}
    files.sync_folder(folder)
    if not lock.held():
        raise RunError("another process has cleared away this import's files; import it again")
    arriving = folder.rename(store / f"{imported.ARRIVING}{os.urandom(6).hex()}")
    try:
        files.sync_folder(store)
        imported.finish_arrival(arriving)
    except OSError:  # The disk may be too full for one more name.
        shutil.rmtree(arriving, ignore_errors=True)
        for name, inode in inodes.items():
            if os.path.lexists(store / name) and os.lstat(store / name).st_ino == inode:
                shutil.rmtree(store / name, ignore_errors=True)
        raise
