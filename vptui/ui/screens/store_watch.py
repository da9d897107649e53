"""Looking at the store again and again, which is how runs started anywhere come to be seen."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from pathlib import Path

from vptui.runs import Listing, Run, RunError

_LIVE, _IDLE = 0.5, 1.0
_SHARE_OF_A_CORE = 0.01


class StoreWatch:
    def __init__(self, store: Path) -> None:
        self._listing = Listing(store)
        self._woken = asyncio.Event()

    def wake(self) -> None:
        """Look now, and disregard a look that began before."""
        self._woken.set()

    def _poll(self) -> tuple[list[Run], str, float]:
        start = time.thread_time()
        try:
            return self._listing.poll(), "", time.thread_time() - start
        except RunError as error:
            return [], str(error), 0.0

    async def follow(self, seen: Callable[[list[Run], str], None]) -> None:
        """Calls `seen` with the runs, and with what is wrong if the store cannot be read."""
        cheapest = float("inf")
        while True:
            self._woken.clear()
            found, trouble, cost = await asyncio.to_thread(self._poll)
            if not self._woken.is_set():
                seen(found, trouble)
            # A huge store is looked at less often, judged by a look that had nothing new to read.
            cheapest = min(cost, cheapest * 1.1) if cheapest < float("inf") else 0.001
            pause = _LIVE if any(run.live for run in found) else max(_IDLE, cheapest / _SHARE_OF_A_CORE)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(pause, 10)):
                    await self._woken.wait()
