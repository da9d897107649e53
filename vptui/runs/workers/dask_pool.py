"""Workers on a Dask cluster. Units and states travel with each batch, so no files are shared."""

import asyncio
import concurrent.futures
import contextlib
import os
import pickle
import queue
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from vptui import limits
from vptui.runs.host.usage import Usage
from vptui.runs.store.files import RunError
from vptui.runs.workers import dask_tasks
from vptui.runs.workers.assignment import Assignment
from vptui.runs.workers.dask_check import Node, import_dask, inspect_workers, open_client
from vptui.runs.workers.dask_client import Connection, WorkerGone, WorkerPaused
from vptui.runs.workers.messages import UNTOUCHED, Answer, Batch, Fault

LONGEST_SLICE = 1.5

_POLL = 0.5
_SILENT = 5.0
_SECONDS_PER_WORKER = 0.01
"""Slices grow with the cluster, so that the run's own process can keep up with the batches."""


@dataclass(eq=False)
class _Slot:
    """One thread of a Dask worker."""

    address: str
    name: str
    numbers: list[int] = field(default_factory=list)
    """The units that the thread holds."""
    task: "concurrent.futures.Future[None] | None" = None
    has_process: bool = False
    usage: Usage = field(default_factory=Usage)
    heard: float = 0.0
    """When the last visit brought `usage`."""


class ClusterPool:
    """A pool of Dask workers, which may come and go.

    Dask's client runs in a thread of its own, and posts what `collect` is to do.
    """

    held = 0

    def __init__(self, address: str, assignment: Assignment, most: int, note: Callable[[str], None]) -> None:
        """Start connecting to the scheduler. `most` limits the threads in use, unless it is 0."""
        import_dask()
        self._address, self._assignment, self._most, self._note = address, assignment, most, note
        self._pickled, self._token = pickle.dumps(assignment), os.urandom(8).hex()
        self.cpus: list[str] = []
        """The kinds of CPU that the workers have."""
        self._slots: list[_Slot] = []
        self._answers: list[Answer] = []
        self._post: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

        # The client's thread writes these.
        self._dask: Connection
        self._connected = False
        self._known: set[str] = set()
        self._paused: set[str] = set()
        self._compiling = 0
        self._first_compile = asyncio.Lock()
        self._compiled_once = False
        self._host_compiles: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._backlog = (1, 0.0)
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._watching = self._start(self._watch_workers())

    # In the client's thread.

    def _start(self, task: Coroutine[Any, Any, None]) -> "concurrent.futures.Future[None]":
        async def guarded() -> None:
            try:
                await task
            except RunError as error:
                self._post.put(partial(self._fail, str(error)))
            except Exception as error:
                why = "it has stopped answering" if isinstance(error, OSError) else repr(error)
                lost = f"lost the Dask scheduler at {self._address}: {why}"
                self._post.put(partial(self._fail, limits.explain(error) or lost))

        return asyncio.run_coroutine_threadsafe(guarded(), self._loop)

    async def _watch_workers(self) -> None:
        self._dask = Connection(await open_client(self._address))
        self._connected = True
        while True:
            threads = await self._dask.threads()
            for address in threads.keys() - self._known:
                self._start(self._enlist(address, threads[address]))
            for address in self._known - threads.keys():
                self._post.put(partial(self._drop, address, died=True))
            self._known = set(threads)
            self._dask.show_backlog(*self._backlog)
            await asyncio.sleep(_POLL)

    async def _enlist(self, address: str, threads: int) -> None:
        assignment = self._assignment
        try:
            nodes = await inspect_workers(
                self._dask.client, [address], assignment.code, assignment.fingerprint
            )
            if not nodes:
                raise WorkerGone
            if await self._dask.is_stalled(address):
                raise WorkerPaused
            await self._compile(address, nodes[address].host)
        except WorkerGone:
            self._known.discard(address)
        except WorkerPaused:
            await self._wait_for_memory(address)
        else:
            if address in self._known:
                self._post.put(partial(self._add, address, threads, nodes[address]))

    async def _run(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a task on a worker, and give up if the worker leaves: the task would wait for ever."""
        task = asyncio.ensure_future(self._dask.run(address, function, *arguments))
        try:
            while not (await asyncio.wait([task], timeout=_POLL))[0]:
                if address not in self._known:
                    raise WorkerGone
            return task.result()
        except RunError as error:
            raise RunError(f"on the Dask worker {address}, {error}") from None
        finally:
            task.cancel()

    async def _compile(self, address: str, host: str) -> None:
        """One worker compiles. Where hosts do not share its cache, one worker on each of them follows."""

        async def compile_if_due() -> bool:
            if await self._dask.tell(address, dask_tasks.is_compiled, self._pickled):
                return False
            self._compiling += 1
            try:
                await self._run(address, dask_tasks.compile_kernels, self._pickled)
            finally:
                self._compiling -= 1
            return True

        if not await self._dask.tell(address, dask_tasks.is_compiled, self._pickled):
            async with self._first_compile:
                if not self._compiled_once:
                    self._compiled_once = await compile_if_due()
            async with self._host_compiles[host]:
                await compile_if_due()

    async def _wait_for_memory(self, address: str) -> None:
        if address in self._paused:
            return
        self._paused.add(address)
        self._post.put(partial(self._drop, address, died=False))
        await self._dask.tell(address, dask_tasks.end_processes, self._token)
        while await self._dask.is_stalled(address):
            await asyncio.sleep(2 * _POLL)
        self._paused.discard(address)
        self._known.discard(address)  # It is then enlisted like a new one.

    async def _compute(self, slot: _Slot, batch: Batch) -> None:
        try:
            await self._compute_in_process(slot, batch)
        except WorkerGone:
            self._post.put(partial(self._drop, slot.address, died=True))
            self._known.discard(slot.address)
        except WorkerPaused:
            self._start(self._wait_for_memory(slot.address))

    async def _compute_in_process(self, slot: _Slot, batch: Batch) -> None:
        sent: bytes | None = pickle.dumps(batch)
        while True:
            assignment, slot.has_process = None if slot.has_process else self._pickled, True
            answer = await self._run(slot.address, dask_tasks.visit, slot.name, assignment, sent)
            if (visit := pickle.loads(answer)) is None:  # It was ended while it had no work, or we slept.
                slot.has_process = False
                self._post.put(lambda: self._take(slot, [(slot.numbers, UNTOUCHED)], busy=False))
                return
            slot.usage, slot.heard = visit.usage, time.monotonic()
            self._post.put(partial(self._take, slot, visit.answers, visit.printed, busy=visit.busy))
            if not visit.busy:
                return
            sent = None

    # In the run's thread.

    def _fail(self, message: str) -> None:
        raise RunError(message)

    def _add(self, address: str, threads: int, node: Node) -> None:
        if all(slot.address != address for slot in self._slots):
            self._slots += [_Slot(address, self._token + os.urandom(8).hex()) for _ in range(threads)]
            self.cpus += {node.cpu}.difference(self.cpus)

    def _drop(self, address: str, *, died: bool) -> None:
        answer = Fault("worker_died", f"the Dask worker {address} died or left") if died else UNTOUCHED
        for slot in [slot for slot in self._slots if slot.address == address]:
            if slot.task:
                slot.task.cancel()
            self._take(slot, [(slot.numbers, answer)], busy=False)
            self._slots.remove(slot)
        if not died:
            self._note(
                f"Dask has paused the worker {address}, which is short of memory. "
                "Its units go to other workers, and it is used again when Dask resumes it."
            )

    def _take(self, slot: _Slot, answers: list[Answer], printed: str = "", *, busy: bool) -> None:
        if slot not in self._slots:
            return
        if printed:
            print(printed, end="", file=sys.stderr, flush=True)
        self._answers += [(numbers, answer) for numbers, answer in answers if numbers]
        back = {number for numbers, _ in answers for number in numbers}
        slot.numbers = [number for number in slot.numbers if number not in back]
        if not busy:
            slot.task = None

    @property
    def size(self) -> int:
        return min(len(self._slots), self._most or len(self._slots))

    @property
    def busy(self) -> int:
        return sum(slot.task is not None for slot in self._slots)

    @property
    def free(self) -> int:
        return max(self.size - self.busy, 0)

    @property
    def phase(self) -> str:
        if self._slots:
            return "computing"
        if self._compiling:
            return "compiling"
        return "starting" if self._known - self._paused or not self._connected else "waiting for workers"

    def usage(self) -> Usage:
        """Add up what the workers' processes use. One that is idle or has gone silent uses no CPU."""
        slots, recently = list(self._slots), time.monotonic() - _SILENT
        cores = sum(slot.usage.cores for slot in slots if slot.heard > recently)
        return Usage(cores, sum(slot.usage.memory for slot in slots))

    def expect(self, workers: int, cpu_seconds: float | None, *, for_good: bool) -> None:
        workers = min(workers, self._most or workers)
        if cpu_seconds is None:  # Until the pace is known, the cluster may double.
            self._backlog = (min(workers, 2 * self.size), float(sys.maxsize))
        else:
            self._backlog = (workers, cpu_seconds)

    def submit(self, batch: Batch) -> None:
        slot = next(slot for slot in self._slots if slot.task is None)
        seconds = max(batch.seconds, min(self.size * _SECONDS_PER_WORKER, LONGEST_SLICE))
        slot.numbers, slot.task = (
            batch.numbers,
            self._start(self._compute(slot, batch._replace(seconds=seconds))),
        )

    def collect(self, timeout: float) -> list[Answer]:
        with contextlib.suppress(queue.Empty):
            while True:
                self._post.get(timeout=timeout)()
                timeout = 0
        answers, self._answers = self._answers, []
        return answers

    def close(self) -> None:
        """Leave the cluster, ending at once the batches that are under way."""
        for task in (self._watching, *(slot.task for slot in self._slots)):
            if task:
                task.cancel()

        async def leave() -> None:
            hosts = {slot.address for slot in self._slots if slot.has_process}
            await asyncio.gather(
                *(self._dask.tell(address, dask_tasks.end_processes, self._token) for address in hosts)
            )
            await self._dask.client.close()

        if self._connected:
            with contextlib.suppress(Exception):
                asyncio.run_coroutine_threadsafe(leave(), self._loop).result(1.0)
