"""A run's connection to Dask: tasks pinned to one worker, and a backlog that the scheduler can see.

Dask would otherwise try a batch that kills its worker on one worker after another, and would use workers
whose code nobody has checked. Everything here runs in the client's event loop.
"""

import asyncio
import concurrent.futures
import contextlib
import math
from collections.abc import Callable
from typing import Any

from vptui.runs.workers.dask_check import import_dask

SILENT_SECONDS = 60

_LATE = 2.0
"""A task that is not back after so many seconds may be waiting for a worker that Dask has paused."""

_TASK_SECONDS, _TASKS_PER_THREAD = 0.5, 9
"""Dask takes a task that it has never run for half a second, and wants a thread for each 5 s of tasks."""
_MOST_PLACEHOLDERS = 10_000


class WorkerGone(Exception):
    """A Dask worker died, or left the cluster."""


class WorkerPaused(Exception):
    """Dask has paused a worker that is short of memory: it still lists it, but starts no task on it."""


def _is_stalled(key: str, dask_worker: Any) -> bool:
    return bool(dask_worker.status.name == "paused" and key not in dask_worker.active_keys)


class Connection:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._killed = import_dask().KilledWorker
        self._placeholders: list[Any] = []

    async def threads(self) -> dict[str, int]:
        """Return each worker's number of threads. Raises OSError if the scheduler is gone or silent."""
        if self.client.status == "running":
            asking = asyncio.ensure_future(self.client.nthreads())
            for _ in range(SILENT_SECONDS):  # Second by second, so that a suspension counts as one.
                if (await asyncio.wait([asking], timeout=1))[0]:
                    return dict(asking.result())
        raise ConnectionError

    async def tell(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a quick function on a worker, which even a paused or busy one answers.

        Return None on failure.
        """
        with contextlib.suppress(Exception):
            return (await self.client.run(function, *arguments, workers=[address]))[address]

    async def is_stalled(self, address: str, key: str = "") -> bool:
        return bool(await self.tell(address, _is_stalled, key))

    async def run(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function as a task in one of the worker's threads. Raises WorkerGone or WorkerPaused."""
        future = self.client.submit(function, *arguments, workers=[address], pure=False)
        result = asyncio.ensure_future(future)
        try:
            while not (await asyncio.wait([result], timeout=_LATE))[0]:
                if await self.is_stalled(address, future.key) and not future.done():
                    raise WorkerPaused
            if not result.cancelled():
                with contextlib.suppress(self._killed, concurrent.futures.CancelledError):
                    return result.result()
            if self.client.status != "running":  # No unit is the cause of that.
                raise ConnectionError
            raise WorkerGone
        finally:
            result.cancel()
            future.release()

    def show_backlog(self, threads: int, cpu_seconds: float) -> None:
        """Show the scheduler how much work waits: an adaptive cluster grows by it, and an idle one may close.

        Units wait in the run's process, so tasks that no worker can take stand in for them.
        """
        count = min(threads * _TASKS_PER_THREAD, math.ceil(cpu_seconds / _TASK_SECONDS), _MOST_PLACEHOLDERS)
        count, pending = max(count, 1), [each for each in self._placeholders if not each.done()]
        if missing := max(count - len(pending), 0):
            pending += self.client.map(
                int, range(missing), key="vptui-backlog", resources={"vptui-backlog": 1}, pure=False
            )
        self._placeholders = pending[:count]  # Dask forgets a task once its future is dropped.
