"""What a run's process does beside its work: show that it lives, and listen for a reason to stop."""

import contextlib
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from vptui.runs.host.batch_job import job_has_ended
from vptui.runs.host.signals import pause_signals
from vptui.runs.host.usage import Usage
from vptui.runs.store.lock import Lock, read_owner

_LISTEN = 0.1
_BUSY_BEAT = 0.2
_IDLE_BEAT = 5.0


class Stop(BaseException):
    """The exception that unwinds a run's work. `StopRequest` says why."""


class StopRequest:
    """A reason to stop, from a signal, a request file or a failing thread. The work checks it where safe."""

    def __init__(self) -> None:
        self.state: Literal["paused", "cancelled"] | None = None
        self.requested = False
        """Whether a person asked for the stop. Otherwise a Slurm job may go on with the run later."""
        self.cause = ""
        self.error: Exception | None = None
        self._at_once = False
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        for number in pause_signals():
            signal.signal(number, self._on_signal)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, pause_signals())

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if not self.state:
            self.state, self.cause = "paused", f"it got {signal.Signals(number).name}"
        if self._at_once:
            self._at_once = False
            raise Stop

    def pause(self, cause: str = "") -> None:
        """Ask the work to pause. Any thread may call this."""
        if not self.state:
            self.state, self.cause = "paused", cause
        os.kill(os.getpid(), signal.SIGTERM)  # which wakes the main one

    def obey(self, request: str) -> None:
        self.requested = True
        if request == "cancel":
            self.state = "cancelled"
        self.pause()

    def fail(self, error: Exception) -> None:
        self.error = self.error or error
        self.pause()

    def check(self) -> None:
        if self.state:
            raise Stop

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """Let a stop interrupt the enclosed code, which may take long and can be dropped at any point."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False


class Chore:
    """A thread that repeats an action, so that neither the action nor the work waits for the other."""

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


def require(lock: Lock) -> None:
    """Exit if this process has lost its lock, since it must write nothing more. Its workers end with it."""
    if not lock.held():
        os._exit(1)


def _launchers_last_words() -> str:
    """Return why to pause, once the launcher has said so on standard input, or has gone."""
    while select.select([0], [], [], 0)[0]:
        said = os.read(0, 4096)
        if (
            cause := said.decode(errors="replace").strip()
            if said
            else "the command that started it has ended"
        ):
            return cause
    return ""


class Heartbeat:
    def __init__(self, lock: Lock, stop: StopRequest) -> None:
        self._lock, self._stop = lock, stop
        self.status: dict[str, Any] = {}
        self.cluster: Callable[[], Usage] | None = None
        """Tells what the run's workers on a Dask cluster use, if it has any."""
        self._writing = threading.Lock()
        self._last = -_IDLE_BEAT
        self._chore: Chore | None = None

    def start(self) -> "Heartbeat":
        self._chore = Chore(self._tick, _LISTEN, self._stop)
        return self

    def report(self, **news: Any) -> None:
        """Note a change of status, which the next beat will write."""
        self.status.update(news)

    def publish(self, **news: Any) -> None:
        self.report(**news)
        self._beat()

    def _beat(self) -> None:
        with self._writing:
            require(self._lock)
            self._last = time.monotonic()
            self._lock.publish(**self.status.copy(), monotonic=self._last)

    def _tick(self) -> None:
        if request := self._lock.request():
            self._stop.obey(request)
        elif job_has_ended(self._lock.status.get("job_processes", [])):
            self._stop.pause("its batch job has ended")
        elif self._lock.status.get("tied") and (cause := _launchers_last_words()):
            self._stop.pause(cause)
        changed = any(self._lock.status.get(key) != value for key, value in self.status.copy().items())
        if time.monotonic() - self._last >= (_BUSY_BEAT if changed else _IDLE_BEAT):
            self._beat()

    def end(self) -> None:
        if self._chore:
            self._chore.end()


def accept_lock(folder: Path) -> Lock | None:
    """Take the lock that `spawn` hands over. Return None if the launcher died before it could."""
    for _ in range(2):
        owner = read_owner(folder)
        if owner and owner.local and owner.status["pid"] == os.getpid():
            return Lock(folder, owner.number, owner.status)
        os.read(0, 1)
    return None
