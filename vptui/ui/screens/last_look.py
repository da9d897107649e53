"""What the app last saw of a store, so that it can mark the runs that have ended since."""

import contextlib
import os
import time
import zlib
from collections.abc import Sequence
from pathlib import Path

from vptui.runs import Entry
from vptui.ui import settings


class LastLook:
    """A setting for each store: the time of the latest end that was seen, and the ids that were live.

    It is saved whenever it changes, since a lost connection ends the app without warning.
    """

    def __init__(self, store: Path) -> None:
        self._name = f"seen-{zlib.crc32(os.fsencode(os.path.realpath(store))):08x}"
        self._saved: str | None = None

    def update(self, entries: Sequence[Entry]) -> set[str]:
        """Save what is in the store. The first call gives the ids that ended since the app was last open."""
        ends = {entry.id: entry.ended or entry.created for entry in entries if not entry.live}
        unseen = set()
        if self._saved is None:
            self._saved = settings.recall(self._name)
            with contextlib.suppress(ValueError):  # The app has never been open on this store.
                latest, *live = self._saved.split("\n")
                unseen = {name for name, end in ends.items() if end > float(latest) or name in live}
        now = time.time()
        seen = max((end for end in ends.values() if end <= now), default=0.0)
        if (text := "\n".join([repr(seen), *(each.id for each in entries if each.live)])) != self._saved:
            settings.remember(self._name, text)
            self._saved = text
        return unseen
