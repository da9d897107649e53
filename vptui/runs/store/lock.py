"""Who may write to a run's folder, by a lock file: the system's own locks fail on NFS.

The owner is whoever made the `owner.N` with the highest N. Making that file is exclusive, so of two who
find the last owner dead, one wins. The owner keeps replacing the file with its status: the heartbeat.
"""

import contextlib
import os
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vptui.runs.host import machine
from vptui.runs.store import clock, files
from vptui.runs.store.origin import is_copy, origin_of

SILENCE = 60.0
"""Seconds without a heartbeat after which an owner on another host counts as dead."""

REQUESTS = ("cancel", "pause")

_BEING_WRITTEN = 3.0
_OWNER = re.compile(r"owner\.([0-9]{1,15})")
LEFT_OVER = re.compile(r"(owner|pause|cancel)\.[0-9]+|\..+\.tmp")
_FIELDS = {"host": str, "boot": str, "namespace": str, "pid": int, "started": str}


@dataclass(frozen=True)
class Owner:
    """The last process to lock a run, as others see it."""

    folder: Path
    number: int
    status: dict[str, Any]
    """The lock file's content; empty if it is still being written, was given up, or cannot be read."""
    beat: float

    @property
    def local(self) -> bool:
        return tuple(map(self.status.get, machine.Identity._fields)) == machine.identity()

    def alive(self, now: float | None = None) -> bool:
        """Whether the owner still lives. `now` is the time by the folder's file system, if it is at hand."""
        if not self.beat and not self.status:
            return False
        if is_copy(self.folder, self.status.get("origin")):
            return False
        if self.local:
            if machine.process_start(self.status["pid"]) == self.status["started"]:
                return True
            if not self._hidden():
                return False
        heartbeat = self.folder / f"owner.{self.number}"
        age = clock.age(heartbeat, self.beat, SILENCE / 2) if now is None else now - self.beat
        if not self.status:
            return abs(age) < _BEING_WRITTEN
        here = machine.identity()
        rebooted = self.status["host"] == here.host and self.status["boot"] != here.boot
        return age < SILENCE and not (rebooted and age > machine.uptime())

    def silence(self) -> float:
        """Return the seconds since the owner's last heartbeat."""
        if self.local and type(beat := self.status.get("monotonic")) is float:
            return time.monotonic() - beat
        return clock.age(self.folder / f"owner.{self.number}", self.beat, SILENCE / 2)

    def _hidden(self) -> bool:
        """Whether the id is in use by another user's process, which /proc does not show (hidepid)."""
        try:
            os.kill(self.status["pid"], 0)
        except PermissionError:
            return not os.path.exists(f"/proc/{self.status['pid']}/stat")
        except (OSError, OverflowError):
            pass
        return False


def _last_number(names: Iterable[str]) -> int:
    return max((int(match[1]) for match in map(_OWNER.fullmatch, names) if match), default=0)


def read_owner(folder: Path, names: Iterable[str] | None = None) -> Owner | None:
    """Return the last process to lock the folder, if any. `names` are its entries, if they are at hand."""
    for _ in range(3):
        try:
            if not (number := _last_number(os.listdir(folder) if names is None else names)):
                return None
        except OSError:
            return None
        try:
            content, beat = files.read_file(folder / f"owner.{number}")
        except OSError:  # A newer owner has cleared it away.
            names = None
            continue
        try:
            status = files.parse_json(content)
        except ValueError:
            status = None
        whole = isinstance(status, dict) and all(type(status.get(k)) is kind for k, kind in _FIELDS.items())
        if whole:
            return Owner(folder, number, status, beat)
        return Owner(folder, number, {}, 0.0 if content else beat)
    return Owner(folder, number, {}, 0.0)


class Lock:
    """The right to write to a run's folder."""

    def __init__(self, folder: Path, number: int, status: dict[str, Any]) -> None:
        self.folder, self.number, self.status = folder, number, status

    @property
    def path(self) -> Path:
        return self.folder / f"owner.{self.number}"

    @classmethod
    def take(cls, folder: Path, status: dict[str, Any]) -> "Lock | None":
        """Lock the folder. Return None if it has a live owner, or another process gets there first."""
        now = files.probe(folder)
        last = read_owner(folder)
        if last and last.alive(now):
            return None
        lock = cls(folder, last.number + 1 if last else 1, status)
        try:
            lock.path.touch(exist_ok=False)
        except FileExistsError:
            return None
        try:
            if not all(lock.held() for _ in range(3)):  # A listing can also miss another's file.
                lock.path.unlink(missing_ok=True)
                return None
            lock.hand_to(os.getpid())
        except OSError:
            lock.release()
            raise
        lock.sweep()
        return lock

    def hand_to(self, pid: int) -> None:
        process = {"pid": pid, "started": machine.process_start(pid) or "", "origin": origin_of(self.folder)}
        self.publish(**machine.identity()._asdict(), **process)

    def publish(self, **changes: Any) -> None:
        self.status = self.status | changes
        files.write_json(self.path, self.status, durable=False)

    def held(self) -> bool:
        """Whether the lock is still ours: another may take over a silent run, or delete its folder."""
        try:
            # A listing can miss a file that is being replaced, so our own is looked for by its name.
            return _last_number(os.listdir(self.folder)) <= self.number and os.path.lexists(self.path)
        except FileNotFoundError:
            return False

    def request(self) -> str | None:
        """Return `cancel` or `pause`, if someone has asked the lock's holder for that."""
        return next(
            (each for each in REQUESTS if os.path.exists(self.folder / f"{each}.{self.number}")), None
        )

    def sweep(self) -> None:
        """Clear away what earlier owners left."""
        for name in os.listdir(self.folder):
            with contextlib.suppress(OSError):
                path = self.folder / name
                if not LEFT_OVER.fullmatch(name) or name.endswith(f".{self.number}"):
                    continue
                # A fresh probe or label is another process's work in hand.
                others = name.startswith((".probe.", *(f".{label}." for label in files.LABELS.values())))
                if not others or time.time() - path.stat().st_mtime > SILENCE:
                    path.unlink()

    def release(self, *, for_good: bool = False) -> None:
        """Give up the lock, even on a full disk. Its file stays unless `for_good`, so numbers only rise."""
        with contextlib.suppress(OSError):
            for request in REQUESTS:
                (self.folder / f"{request}.{self.number}").unlink(missing_ok=True)
            if for_good:
                self.path.unlink()
            else:
                os.truncate(self.path, 1)  # An empty file would be a lock that is being written.
