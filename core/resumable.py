"""A computation in steps, which can stop at a deadline and go on later from bytes.

To go on, call the computation again from its start. Each step that has ended gives its kept result at once.
"""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Paused(Exception):
    """The deadline has passed. `Steps.state` holds the work so far."""


class Steps:
    """The results of a computation's steps, in the order in which it asks for them."""

    def __init__(self, state: bytes | None, deadline: float) -> None:
        self._deadline, self._asked = deadline, 0
        kept = list(np.load(io.BytesIO(state)).values()) if state else [np.empty(0, np.uint8)]
        self._unfinished, *self._results = kept
        self.fraction = 0.0
        """Roughly how much of the computation is done. The computation sets it as it goes."""

    def state(self) -> bytes:
        np.savez(file := io.BytesIO(), self._unfinished, *self._results)
        return file.getvalue()

    def keep(self, compute: Callable[..., Array], *arguments: Any) -> Array:
        """Take a step that is too short to interrupt."""
        if self._asked == len(self._results):
            self._results.append(compute(*arguments))
        self._asked += 1
        return np.array(self._results[self._asked - 1])

    def work(
        self,
        begin: Callable[[], Array],
        advance: Callable[[Array, float], Any],
        read: Callable[[Array], Array],
    ) -> Array:
        """Take a step on a kernel's records. `advance` works until a deadline, and says if all have ended."""

        def compute() -> Array:
            records = begin()
            if len(self._unfinished):
                records = self._unfinished.view(records.dtype)
            if not advance(records, self._deadline):
                self._unfinished = np.frombuffer(records.tobytes(), np.uint8)
                raise Paused
            self._unfinished = np.empty(0, np.uint8)
            return read(records)

        return self.keep(compute)
