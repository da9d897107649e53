"""Work that would hold up the keys. It runs in a thread, and its result is handled back on the app's own."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from textual.dom import DOMNode
from textual.message import Message

Result = TypeVar("Result")


class Failed(Message):
    """Work in the background raised an exception that its owner has no place to show."""

    def __init__(self, error: Exception) -> None:
        super().__init__()
        self.error = error


class Background:
    """Runs one job at a time in a thread. A new job replaces any job that is still waiting."""

    def __init__(self, owner: DOMNode) -> None:
        self._owner = owner
        self._waiting: tuple[Callable[[], Any], Callable[[Any], object], Any] | None = None
        self.busy = False

    def start(
        self,
        work: Callable[[], Result],
        done: Callable[[Result], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        self._waiting = work, done, failed or (lambda error: self._owner.app.post_message(Failed(error)))
        if not self.busy:
            self.busy = True
            self._owner.run_worker(self._drain)  # type: ignore[arg-type]

    async def _drain(self) -> None:
        try:
            while self._waiting:
                (work, handle, failed), self._waiting = self._waiting, None
                try:
                    result = await asyncio.to_thread(work)
                except Exception as error:
                    handle, result = failed, error
                if self._owner.is_attached and self._owner.app.is_running:
                    handle(result)
        finally:
            self.busy = False


async def in_daemon_thread(work: Callable[[], Result]) -> Result:
    """Run work that only reads, and may hang, in a thread that the app does not wait for when it ends."""
    future: Future[Result] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


def explain(error: Exception) -> str:
    """Put an error into words. The messages of vptui's own errors are shown as they are."""
    if type(error).__module__.startswith("vptui"):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"
