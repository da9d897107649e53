"""The one place where a run's end is written: its last state, in its record and in its events."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Literal

from vptui.runs.store import files
from vptui.runs.store.events import record_event
from vptui.runs.store.record import OVER, Record, timestamp, write_record
from vptui.runs.store.submission import forget_submission

End = Literal["done", "paused", "cancelled", "failed"]


def end_run(folder: Path, record: Record, state: End, error: str = "") -> None:
    """Leave a run in this state. The caller holds its lock. Raises OSError."""
    ended = replace(record, state=state, error=error, ended=timestamp())
    if state != "paused":  # A run also pauses for a requeue, and then keeps its place.
        files.discard(folder / files.PROMOTED)
    if state == "failed":
        # The disk may be full. The reserve makes room, and the record has the first claim on it.
        files.discard(folder / files.RESERVE)
        try:
            write_record(folder, ended)
        finally:
            with contextlib.suppress(OSError):
                record_event(folder, "state", state=state, message=error)
        return
    if record.state != state:
        record_event(folder, "state", state=state)
    write_record(folder, ended)  # Last, so that after an error the record is as it was.
    files.discard(folder / files.RESERVE)
    if state in OVER:
        files.discard(folder / files.STATES)
        forget_submission(folder)
