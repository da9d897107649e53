"""Worker processes on this machine.

Not a ProcessPoolExecutor: that gives up all its workers when one dies, and cannot say which batch it held.
"""

import selectors
import time
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from vptui import limits
from vptui.runs.code import installed
from vptui.runs.store.files import RunError
from vptui.runs.workers.local_worker import LocalWorker
from vptui.runs.workers.messages import Answer, Batch

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params
    from vptui.runs.workers.assignment import Assignment

_FALSE_STARTS = 5
_NAP = 0.002
"""The pause between reads.

A user's units arrive one by one, and waking for each would cost more than many of them do.
"""


class LocalPool:
    """A pool of worker processes, which start at once and wait for `load`. `expect` replaces any that die."""

    def __init__(self, size: int, note: Callable[[str], None], output: IO[bytes] | None = None) -> None:
        self._note, self._output = note, output
        self._workers: list[LocalWorker] = []
        self._selector = selectors.DefaultSelector()
        self._job: tuple[Assignment, tuple[Experiment, Params]] | None = None
        self._compiling = False
        self._false_starts = 0
        self._cannot_grow = ""
        """Why no more workers are started."""
        self._grow(size)

    def load(self, assignment: "Assignment", *, compiled: bool) -> None:
        self._job, self._compiling = (assignment, assignment.unpack()), not compiled
        self._assign()

    def _assign(self) -> None:
        """Send the assignment to the workers.

        While kernels compile, only one gets it, and the others then find them in the cache.
        """
        for worker in self._workers[: 1 if self._compiling else None]:
            if self._job and worker.work is None:
                worker.assign(*self._job)

    def _grow(self, size: int) -> None:
        while len(self._workers) < size and not self._cannot_grow:
            try:
                worker = LocalWorker(self._output)
            except OSError as error:
                self._stop_growing(f"cannot start a worker: {limits.explain(error) or error.strerror}")
            else:
                self._workers.append(worker)
                self._selector.register(worker.link.fileno(), selectors.EVENT_READ, worker)
        if size and not self._workers:
            raise RunError(self._cannot_grow)

    def _stop_growing(self, reason: str) -> None:
        if self._workers and not self._cannot_grow:
            self._note(f"The run goes on with the workers that it has: {reason}.")
        self._cannot_grow = reason

    def _remove(self, worker: LocalWorker) -> None:
        self._workers.remove(worker)
        self._selector.unregister(
            next(key.fd for key in self._selector.get_map().values() if key.data is worker)
        )
        worker.stop()

    @property
    def size(self) -> int:
        return len(self._workers)

    @property
    def pids(self) -> list[int]:
        return [worker.pid for worker in self._workers]

    @property
    def free(self) -> int:
        return sum(worker.ready and not worker.busy for worker in self._workers)

    @property
    def busy(self) -> int:
        return sum(worker.busy for worker in self._workers)

    @property
    def held(self) -> int:
        return sum(worker.held for worker in self._workers)

    @property
    def phase(self) -> str:
        if self._compiling:
            return "compiling"
        return "computing" if any(worker.ready for worker in self._workers) else "starting"

    def expect(self, workers: int, cpu_seconds: float | None = None, *, for_good: bool = False) -> None:
        if for_good and not self._compiling:
            idle = sorted((each for each in self._workers if not each.busy), key=lambda each: each.ready)
            for worker in idle[: max(len(idle) - workers, 0)]:
                self._remove(worker)
        self._grow(workers)
        self._assign()

    def submit(self, batch: Batch) -> None:
        next(worker for worker in self._workers if worker.ready and not worker.busy).submit(batch)

    def collect(self, timeout: float) -> list[Answer]:
        deadline, free = time.monotonic() + timeout, self.free
        answers = self._listen(timeout)
        while not answers and self.free == free and (left := deadline - time.monotonic() - _NAP) > 0:
            time.sleep(_NAP)
            answers = self._listen(left)
        self._assign()
        return answers

    def _listen(self, timeout: float) -> list[Answer]:
        answers = []
        speaking = {key.data for key, _ in self._selector.select(timeout)}
        for worker in [each for each in self._workers if each in speaking or each.held]:
            was_ready = worker.ready
            answers += worker.answers()
            if worker.ready and not was_ready:
                self._compiling, self._false_starts = False, 0
            if worker.death or worker.refusal:
                self._remove(worker)
                if not worker.ready:
                    self._after_false_start(worker)
        return answers

    def _after_false_start(self, worker: LocalWorker) -> None:
        refusal = worker.refusal
        if refusal and not refusal.other_code:
            raise RunError(refusal.reason)
        # After an upgrade a new worker may not even understand what it is sent.
        if refusal or installed.has_changed():
            self._stop_growing(
                f"a new worker would have other code ({refusal.reason if refusal else 'vptui has changed'}); "
                "a resume goes on with that code, and records the change"
            )
            return
        self._false_starts += 1
        limit = limits.memory_limit()
        if self._false_starts >= (2 if limit else _FALSE_STARTS) * (1 if self._compiling else self.size + 1):
            cause = f"there may not be enough memory ({limit})" if limit else "the run's log may say why"
            raise RunError(f"the workers keep dying as they start ({worker.death}); {cause}")

    def close(self) -> None:
        for worker in self._workers:
            worker.dismiss()
        while self._workers:
            self._workers.pop().stop()
