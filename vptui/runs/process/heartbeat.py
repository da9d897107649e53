"""What a run's process does beside its work: show that it lives, and listen for a reason to stop."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from vptui.runs.control.launching import STOP_SIGNALS
from vptui.runs.store.lock import Claim

_LISTEN = 0.1
_BUSY_BEAT = 0.2
_IDLE_BEAT = 5.0


class Stop(BaseException):
    """Unwinds the work. `StopRequest` says why."""


class StopRequest:
    """From a signal, a request file or a failing thread. The work looks at it where it is safe to stop."""

    def __init__(self) -> None:
        self.state: str | None = None
        self.error: Exception | None = None
        self._at_once = False
        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self.state = "cancelled" if number == signal.SIGUSR1 else self.state or "paused"
        if self._at_once:
            self._at_once = False
            raise Stop

    def ask(self, wish: str) -> None:
        os.kill(os.getpid(), signal.SIGUSR1 if wish == "cancel" else signal.SIGTERM)

    def fail(self, error: Exception) -> None:
        self.error = self.error or error
        self.ask("pause")

    def check(self) -> None:
        if self.state:
            raise Stop

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """Around what may take long, and can be dropped at any point."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False


class Chore:
    """Repeats an action in a thread, so that neither it nor the work waits for the other."""

    def __init__(self, action: Callable[[], None], interval: float, stop: StopRequest) -> None:
        self._ended = threading.Event()

        def repeat() -> None:
            while not self._ended.wait(interval):
                try:
                    action()
                except Exception as error:
                    stop.fail(error)

        self._thread = threading.Thread(target=repeat, daemon=True)
        self._thread.start()

    def end(self) -> None:
        self._ended.set()
        self._thread.join()


def require(claim: Claim) -> None:
    """A process that has lost its claim must write nothing more. Its workers end with it."""
    if not claim.held():
        os._exit(1)


class Heartbeat:
    def __init__(self, claim: Claim, stop: StopRequest) -> None:
        self._claim, self._stop = claim, stop
        self.status: dict[str, Any] = {}
        self._writing = threading.Lock()
        self._last = -_IDLE_BEAT
        self._chore = Chore(self._tick, _LISTEN, stop)

    def report(self, **news: Any) -> None:
        """For the next beat."""
        self.status.update(news)

    def publish(self, **news: Any) -> None:
        self.report(**news)
        self._beat()

    def _beat(self) -> None:
        with self._writing:
            require(self._claim)
            self._last = time.monotonic()
            self._claim.publish(**self.status.copy())

    def _tick(self) -> None:
        if wish := self._claim.request():
            self._stop.ask(wish)
        changed = any(self._claim.status.get(key) != value for key, value in self.status.copy().items())
        if time.monotonic() - self._last >= (_BUSY_BEAT if changed else _IDLE_BEAT):
            self._beat()

    def end(self) -> None:
        self._chore.end()
