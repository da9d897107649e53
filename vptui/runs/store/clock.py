"""The time by the clock of a store's file system, which stamps the heartbeats. The reader's may be wrong."""

import contextlib
import time
from pathlib import Path

from vptui.runs.store import files
from vptui.runs.store.files import RunError

_KEPT = 30.0
_WATCH = 2.5
"""The seconds to watch a heartbeat for. A run that computes beats at least once a second."""
_LARGEST_ERROR = 86_400.0

_offsets: dict[Path, tuple[float, float]] = {}
"""How far each store's clock is ahead of the monotonic one, and until when that is trusted."""


def _next_beat(heartbeat: Path, last: float) -> float | None:
    deadline = time.monotonic() + _WATCH
    with contextlib.suppress(OSError):
        while time.monotonic() < deadline:
            if (beat := files.read_file(heartbeat)[1]) != last:
                return beat
            time.sleep(0.1)
    return None


def age(heartbeat: Path, beat: float, fresh: float) -> float:
    """The seconds since `beat`, the file's time. Our own clock will do where it makes that below `fresh`.

    One who may write to the store reads its clock off a new file. Others wait a moment for the next beat.
    """
    store = heartbeat.parent.parent
    offset, until = _offsets.get(store, (0.0, 0.0))
    if time.monotonic() >= until:
        try:
            now = files.probe(store)
        except RunError:
            now = time.time()
            if 0 <= now - beat < fresh or abs(now - beat) > _LARGEST_ERROR:
                return now - beat
            now = _next_beat(heartbeat, beat) or time.time()
        offset = now - time.monotonic()
        _offsets[store] = offset, time.monotonic() + _KEPT
    return time.monotonic() + offset - beat
