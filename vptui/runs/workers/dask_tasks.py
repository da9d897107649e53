"""What runs on a Dask worker. Arguments and results are bytes, or Dask would search every unit for futures.

Each thread of a Dask worker tends one worker process like those of a local run. A pause can end that in the
middle of a unit, and its crash does not take the Dask worker with it.
"""

import os
import pickle
import tempfile
import threading
import time
from typing import NamedTuple

from vptui.runs.host.usage import Meter, Usage
from vptui.runs.store.files import RunError
from vptui.runs.workers.assignment import Assignment, prepare
from vptui.runs.workers.local_pool import LocalPool
from vptui.runs.workers.messages import Answer, Batch, Refusal

_VISIT = 1.8
_ABANDONED = 30.0
"""Seconds without a visit after which a process is ended: its run may have been killed."""


def is_compiled(assignment: bytes) -> bool:
    experiment, params = pickle.loads(assignment).unpack()
    return bool(experiment.is_compiled(params))


def compile_kernels(assignment: bytes) -> None:
    if isinstance(refusal := prepare(pickle.loads(assignment)), Refusal):
        raise RunError(f"its code has changed ({refusal.reason})" if refusal.other_code else refusal.reason)


class Visit(NamedTuple):
    answers: list[Answer]
    printed: str
    busy: bool
    usage: Usage


class _Process:
    def __init__(self, assignment: Assignment) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._sent, self._meter = 0, Meter()
        self._pool = LocalPool(1, note=lambda _: None, output=self._output)
        self._pool.load(assignment, compiled=True)
        self._batch: Batch | None = None
        self._in_use = threading.Lock()
        self._closing = False
        self.last_visit = time.monotonic()

    def visit(self, batch: Batch | None) -> Visit | None:
        """Hand the process a batch, if any, and wait a moment for units. Return None if it has been ended."""
        with self._in_use:
            pool, self._batch, self.last_visit = self._pool, batch or self._batch, time.monotonic()
            answers: list[Answer] = []
            while not self._closing and not answers and time.monotonic() < self.last_visit + _VISIT:
                if self._batch:
                    pool.expect(1)
                    if pool.free:
                        pool.submit(self._batch)
                        self._batch = None
                elif not pool.busy:
                    break
                answers = pool.collect(0.05)
            if self._closing:
                return None
            busy = bool(self._batch or pool.busy)
            return Visit(answers, self._printed(), busy, self._meter.read(pool.pids))

    def _printed(self) -> str:
        descriptor = self._output.fileno()
        text = os.pread(descriptor, max(os.fstat(descriptor).st_size - self._sent, 0), self._sent)
        self._sent += len(text)
        return text.decode(errors="replace")

    def close(self) -> None:
        self._closing = True
        with self._in_use:
            self._pool.close()
            self._output.close()


_processes: dict[str, _Process] = {}


def _end_when_abandoned(slot: str, process: _Process) -> None:
    while (left := process.last_visit + _ABANDONED - time.monotonic()) > 0:
        time.sleep(left)
    if _processes.get(slot) is process:
        end_processes(slot)


def visit(slot: str, assignment: bytes | None, batch: bytes | None) -> bytes:
    """Tend a slot's process, and return a pickled Visit, or None if the process is gone.

    The first visit brings the assignment.
    """
    if assignment and slot not in _processes:
        _processes[slot] = _Process(pickle.loads(assignment))
        threading.Thread(target=_end_when_abandoned, args=(slot, _processes[slot]), daemon=True).start()
    process = _processes.get(slot)
    return pickle.dumps(process.visit(pickle.loads(batch) if batch else None) if process else None)


def end_processes(prefix: str) -> None:
    for slot in list(_processes):
        if slot.startswith(prefix) and (process := _processes.pop(slot, None)):
            process.close()
