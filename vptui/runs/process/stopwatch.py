"""The time that a run has had, without the time for which it was suspended."""

import threading
import time

_LONGEST_GAP = 2.0


class Stopwatch:
    """A clock of a run's working time.

    Read it at least once a second, since a longer gap counts as suspended.

    The system's clocks run on while a job is suspended, and a process is not told. It shows as a long gap
    between two readings, in which the process has used no CPU.
    """

    def __init__(self) -> None:
        self._reading = threading.Lock()
        self._seconds = 0.0
        self._last = time.monotonic(), time.process_time()
        self._held = False

    def seconds(self) -> float:
        with self._reading:
            now = time.monotonic(), time.process_time()
            gap, worked = now[0] - self._last[0], now[1] - self._last[1]
            self._last = now
            if not self._held:
                self._seconds += gap if gap <= _LONGEST_GAP else min(gap, worked)
            return self._seconds

    def hold(self, held: bool) -> None:
        """Stop the clock, or let it go on."""
        self.seconds()
        self._held = held
