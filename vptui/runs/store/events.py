"""What happened to a run, line by line: events.jsonl, and the log."""

import json
import os
from pathlib import Path
from typing import Any

from vptui.runs.store import files
from vptui.runs.store.group import Entry
from vptui.runs.store.record import timestamp

Event = dict[str, Any]
"""One event of a run. It always has `time` (ISO 8601) and `event`, which says what else it has.

state      `state`, and `message` if the run failed
progress   `done`, `total`, `fraction`
failure    `label`, `status`, `message`, `eps_reached` (or None), and `rows`, the failed rows it stands for
note       `message`: a worker died, the kernels changed, …
"""


class EventLog(files.Appender):
    def __init__(self, folder: Path) -> None:
        path = folder / files.EVENTS
        super().__init__(path)
        with path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                self.append(b"\n")

    def write(self, event: str, *details: dict[str, Any]) -> None:
        """Append an event of this kind for each of the details."""
        head = {"time": timestamp(), "event": event}
        self.append("".join(f"{json.dumps(head | each, allow_nan=False)}\n" for each in details).encode())


def record_event(folder: Path, event: str, **details: Any) -> None:
    log = EventLog(folder)
    try:
        log.write(event, details)
    finally:
        log.close()


class EventReader:
    """A reader of a run's events. It reads only new bytes, and skips damaged lines."""

    def __init__(self, folder: Path, *, from_now: bool = False) -> None:
        self._path = folder / files.EVENTS
        self._offset = self._size() if from_now else 0

    def _size(self) -> int:
        try:
            return self._path.stat().st_size
        except OSError:
            return 0

    def read(self) -> list[Event]:
        if (size := self._size()) <= self._offset:
            self._offset = size
            return []
        try:
            with self._path.open("rb") as file:
                file.seek(self._offset)
                whole, end, _ = file.read().rpartition(b"\n")
        except OSError:
            return []
        self._offset += len(whole) + len(end)
        events = []
        for line in whole.split(b"\n"):
            try:
                event = files.parse_json(line)
            except ValueError:
                continue
            if isinstance(event, dict) and all(isinstance(event.get(key), str) for key in ("time", "event")):
                events.append(event)
        return events


def read_log(run: Entry, limit: int = 256_000) -> str:
    """The last `limit` bytes of the log. Pass them through `printable` before they reach a terminal."""
    path = run.path / files.LOG
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - limit, 0))
            return file.read(limit).decode(errors="replace")
    except OSError as error:
        return f"{files.LOG} cannot be read: {error.strerror}"
