"""Looking at the store again and again, which is how runs started anywhere come to be seen."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from vptui import runs
from vptui.results.scorecard import Scorecard, read_scorecard, score_what_is_done
from vptui.runs import Listing, Run, RunError
from vptui.ui.background import in_daemon_thread

_LIVE, _IDLE = 0.5, 1.0
_SHARE_OF_A_CORE = 0.01


class Look(NamedTuple):
    runs: list[Run]
    card: Scorecard | None = None
    trouble: str = ""
    """Why the store cannot be read."""
    live: bool = False


class StoreWatch:
    def __init__(self, store: Path) -> None:
        self._listing = Listing(store)
        self._woken = asyncio.Event()
        self._latest = Look([])

    def wake(self) -> None:
        """Look now, and disregard a look that began before."""
        self._woken.set()

    def _poll(self) -> tuple[Look, float]:
        start = time.thread_time()
        try:
            found, card = self._listing.poll(), read_scorecard(self._listing.store, self._listing)
            look = Look(found, card, live=card.live or any(run.live for run in found))
        except RunError as error:
            look = Look([], trouble=str(error))
        return look, time.thread_time() - start

    async def follow(self, seen: Callable[[Look], None]) -> None:
        cheapest = float("inf")
        while True:
            self._woken.clear()
            look, cost = await asyncio.to_thread(self._poll)
            if not self._woken.is_set():
                self._latest = look
                seen(look)
            # A huge store is looked at less often, judged by a look that had nothing new to read.
            cheapest = min(cost, cheapest * 1.1) if cheapest < float("inf") else 0.001
            pause = _LIVE if look.live else max(_IDLE, cheapest / _SHARE_OF_A_CORE)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(pause, 10)):
                    await self._woken.wait()

    async def follow_up(self) -> None:
        """Keep asking Slurm and scoring the claims.

        Both are slow, and must not hold up the list or quitting.
        """
        while True:
            await asyncio.sleep(_IDLE)
            if (card := self._latest.card) and card.due:
                with contextlib.suppress(RunError):
                    await in_daemon_thread(partial(score_what_is_done, self._listing.store, card.needed))
                self.wake()
            if jobs := [run for run in self._latest.runs if run.submission]:
                with contextlib.suppress(RunError):
                    if await in_daemon_thread(partial(runs.refresh_jobs, self._listing.store, jobs)):
                        self.wake()
