"""Worker processes on this machine.

Not a ProcessPoolExecutor: that gives up all its workers when one dies, and cannot say which batch it held.
"""

import contextlib
import os
import signal
import socket
import subprocess
import sys
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any

from vptui.runs.store.files import RunError

if TYPE_CHECKING:
    from vptui.runs.workers.batch import Batch, Reply, Trouble

_FALSE_STARTS = 5


@dataclass(eq=False)
class _Worker:
    process: subprocess.Popen[bytes]
    link: Connection
    told: bool = False
    ready: bool = False
    batch: "Batch | None" = None

    def send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # If it has died, `collect` finds out.
            self.link.send(message)

    def bury(self) -> str:
        """Says how it ended."""
        self.process.kill()
        code = self.process.wait()
        self.link.close()
        return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"


def _start_worker() -> _Worker:
    ours, theirs = socket.socketpair()
    command = [sys.executable, "-P", "-m", "vptui.runs.workers.main", str(theirs.fileno()), str(os.getpid())]
    with ours, theirs:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])
        except OSError as error:
            raise RunError(f"cannot start a worker: {error.strerror}; try fewer --workers") from None
        return _Worker(process, Connection(ours.detach()))


class LocalPool:
    """The processes start at once, and wait for `load`."""

    def __init__(self, size: int) -> None:
        self._workers = [_start_worker() for _ in range(size)]
        self._job: tuple[str, dict[str, Any]] = ("", {})
        self._compiling = False
        self._false_starts = 0

    def load(self, experiment: str, params: dict[str, Any], *, compiled: bool) -> None:
        self._job, self._compiling = (experiment, params), not compiled
        self._tell()

    def _tell(self) -> None:
        """One worker compiles, and the others then find the kernels in the cache."""
        for worker in self._workers[: 1 if self._compiling else None]:
            if not worker.told:
                worker.told = True
                worker.send((*self._job, self._compiling))

    @property
    def size(self) -> int:
        return len(self._workers)

    @property
    def free(self) -> int:
        return sum(worker.ready and worker.batch is None for worker in self._workers)

    @property
    def phase(self) -> str:
        if self._compiling:
            return "compiling"
        return "computing" if any(worker.ready for worker in self._workers) else "starting"

    def submit(self, batch: "Batch") -> None:
        worker = next(worker for worker in self._workers if worker.ready and worker.batch is None)
        worker.batch = batch
        worker.send(batch)

    def collect(self, timeout: float) -> list[tuple["Batch", "Reply | Trouble"]]:
        from vptui.runs.workers.batch import Trouble

        answers = []
        speaking = wait([worker.link for worker in self._workers], timeout)
        for place, worker in enumerate(self._workers):
            if worker.link not in speaking:
                continue
            try:
                answer = worker.link.recv()
            except (EOFError, OSError):
                answer = Trouble("worker_died", f"a worker died ({self._replace(place)})")
            else:
                if not worker.ready:
                    if answer is not None:
                        raise RunError(f"the kernels cannot be loaded: {answer}")
                    worker.ready, self._compiling, self._false_starts = True, False, 0
            if worker.batch is not None:
                answers.append((worker.batch, answer))
                worker.batch = None
        self._tell()
        return answers

    def _replace(self, place: int) -> str:
        dead = self._workers[place]
        how = dead.bury()
        self._false_starts += not dead.ready
        if self._false_starts >= _FALSE_STARTS * self.size:
            raise RunError(f"the workers keep dying as they start ({how}); the run's log may say why")
        self._workers[place] = _start_worker()
        return how

    def close(self) -> None:
        """Workers write nothing, so killing them costs at most one slice of work."""
        for worker in self._workers:
            worker.process.kill()
        while self._workers:
            self._workers.pop().bury()
