"""Workers on a Dask cluster. Units and states travel with each batch, so no files are shared.

Each batch is pinned to one worker. Dask would otherwise try a batch that kills its worker on one worker
after another, and would use workers whose vptui nobody has checked.
"""

import asyncio
import concurrent.futures
import contextlib
import logging
import pickle
import queue
import re
import threading
import warnings
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vptui.core import kernel_cache
from vptui.core.errors import InputError
from vptui.runs.store.files import RunError
from vptui.version import VERSION

if TYPE_CHECKING:
    from vptui.runs.workers.batch import Batch, Reply, Trouble

CONNECT_SECONDS = 3.0
SILENT_SECONDS = 60.0
LONGEST_SLICE = 1.5

_ROLL_CALL = 0.5
_SECONDS_PER_WORKER = 0.01
"""Slices grow with the cluster, so that the run's own process can keep up with the batches."""

_ADDRESS = re.compile(r"([a-z]+://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})/?")


def _import_dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise RunError(
            'a scheduler needs Dask, which is not installed; in a clone of vptui: pip install ".[cluster]"'
        ) from None
    return distributed


async def _open_client(address: str) -> Any:
    client = _import_dask().Client(address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False)
    try:
        return await asyncio.wait_for(client, CONNECT_SECONDS + 1)
    except Exception as error:
        with contextlib.suppress(Exception):
            await client.close()
        why = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
        raise RunError(f"cannot reach a Dask scheduler at {address}: {why}") from None


def _describer() -> Callable[[], dict[str, str]]:
    """A nested function travels by value, so it also runs where vptui is missing or different."""

    def describe() -> dict[str, str]:
        try:
            import vptui
        except ImportError:
            return {}
        found = {"version": str(getattr(vptui, "__version__", "unknown"))}
        try:
            from vptui.core.kernel_cache import fingerprint
            from vptui.runs.machine import cpu_model
        except ImportError:
            return found
        return found | {"kernels": fingerprint(), "cpu": cpu_model()}

    return describe


async def _inspect(client: Any, workers: list[str]) -> dict[str, str]:
    """The CPU of each worker that answers. Raises RunError if one has not the same vptui as we have."""
    cpus = {}
    for address, found in (await client.run(_describer(), workers=workers, on_error="return")).items():
        if isinstance(found, OSError):  # It has just left.
            continue
        if isinstance(found, BaseException):
            problem = f"cannot import vptui ({found!r})"
        elif not found:
            problem = "has no vptui installed"
        elif found["version"] != VERSION:
            problem = f"has vptui version {found['version']}"
        elif found.get("kernels") != kernel_cache.fingerprint():
            problem = "has a version of vptui with other kernels"
        else:
            cpus[address] = found["cpu"]
            continue
        raise RunError(
            f"the Dask worker {address} {problem}; install this version, {VERSION}, on every worker"
        )
    return cpus


def check_cluster(address: str) -> None:
    """Raises unless a scheduler answers, and all its workers have this vptui. It need not have any yet."""
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if not match or not 0 < int(match[3]) < 65536:
        raise InputError(
            f"scheduler: expected an address such as tcp://HOST:8786, not {address!r}", "scheduler"
        )

    async def check() -> None:
        client = await _open_client(address)
        try:
            if workers := list(await asyncio.wait_for(client.nthreads(), CONNECT_SECONDS)):
                # A worker that is slow to answer is checked by the run, before it gets any work.
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(_inspect(client, workers), CONNECT_SECONDS)
        except OSError as error:
            raise RunError(f"the Dask scheduler at {address} does not answer: {error}") from None
        finally:
            await client.close()

    _import_dask()
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        # In a thread, because a notebook or an app has an event loop running in this one.
        with warnings.catch_warnings(action="ignore"), concurrent.futures.ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, check()).result()
    finally:
        logger.setLevel(level)


_PREPARING = threading.Lock()


def prepare_remotely(name: str) -> None:
    from vptui.experiments import find_experiment

    with _PREPARING:
        find_experiment(name).prepare()


def work_remotely(job: bytes, batch: bytes) -> bytes:
    """In bytes, or Dask would search every unit for futures."""
    from vptui.experiments import find_experiment
    from vptui.runs.workers.batch import work

    name, params = pickle.loads(job)
    prepare_remotely(name)
    return pickle.dumps(work(find_experiment(name), params, pickle.loads(batch)))


@dataclass(eq=False)
class _Slot:
    """One thread of a Dask worker."""

    address: str
    batch: "Batch | None" = None
    errand: "concurrent.futures.Future[None] | None" = None


class ClusterPool:
    """Dask's client runs in a thread of its own, and posts what happens. Workers may come and go."""

    def __init__(self, address: str, experiment: str, params: dict[str, Any], most: int) -> None:
        """`most` limits the threads in use, unless it is 0."""
        self._dask = _import_dask()
        self._address, self._experiment, self._most = address, experiment, most
        self._job = pickle.dumps((experiment, params))
        self._client: Any = None
        self._known: set[str] = set()
        self._slots: list[_Slot] = []
        self.cpus: list[str] = []
        """The kinds of CPU that the workers have."""
        self._post: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._roll_call = self._start(self._call_the_roll())

    def _start(self, errand: Coroutine[Any, Any, None]) -> "concurrent.futures.Future[None]":
        async def guarded() -> None:
            try:
                await errand
            except RunError as error:
                self._post.put(("error", error))
            except Exception as error:
                why = "it has stopped answering" if isinstance(error, OSError) else repr(error)
                self._post.put(("error", RunError(f"lost the Dask scheduler at {self._address}: {why}")))

        return asyncio.run_coroutine_threadsafe(guarded(), self._loop)

    async def _call_the_roll(self) -> None:
        self._client = await _open_client(self._address)
        while True:
            if self._client.status != "running":
                raise ConnectionError
            threads = await asyncio.wait_for(self._client.nthreads(), SILENT_SECONDS)
            for address in threads.keys() - self._known:
                self._start(self._welcome(address, threads[address]))
            for address in self._known - threads.keys():
                self._post.put(("left", address))
            self._known = set(threads)
            await asyncio.sleep(_ROLL_CALL)

    async def _on_worker(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """None if the worker dies."""
        future = self._client.submit(function, *arguments, workers=[address], pure=False)
        try:
            return await future
        except (self._dask.KilledWorker, concurrent.futures.CancelledError):
            if self._client.status != "running":  # No unit is to blame for that.
                raise ConnectionError from None
            return None
        finally:
            future.release()

    async def _welcome(self, address: str, threads: int) -> None:
        if not (cpus := await _inspect(self._client, [address])):
            self._known.discard(address)
            return
        try:
            await self._on_worker(address, prepare_remotely, self._experiment)
        except Exception as error:
            raise RunError(f"the Dask worker {address} cannot load the kernels: {error!r}") from None
        if address in self._known:
            self._post.put(("joined", address, threads, cpus[address]))

    async def _compute(self, slot: _Slot, batch: "Batch") -> None:
        longer = batch._replace(
            seconds=max(batch.seconds, min(self.size * _SECONDS_PER_WORKER, LONGEST_SLICE))
        )
        answer = await self._on_worker(slot.address, work_remotely, self._job, pickle.dumps(longer))
        self._post.put(("answered", slot, answer))

    @property
    def size(self) -> int:
        return min(len(self._slots), self._most or len(self._slots))

    @property
    def free(self) -> int:
        return max(self.size - sum(slot.batch is not None for slot in self._slots), 0)

    @property
    def phase(self) -> str:
        if self._slots:
            return "computing"
        return "starting" if self._known or self._client is None else "waiting for workers"

    def submit(self, batch: "Batch") -> None:
        slot = next(slot for slot in self._slots if slot.batch is None)
        slot.batch, slot.errand = batch, self._start(self._compute(slot, batch))

    def collect(self, timeout: float) -> list[tuple["Batch", "Reply | Trouble"]]:
        from vptui.runs.workers.batch import Trouble

        answered: list[tuple[_Slot, bytes | None]] = []
        with contextlib.suppress(queue.Empty):
            while True:
                match self._post.get(timeout=timeout):
                    case ("error", error):
                        raise error
                    case ("joined", address, threads, cpu) if all(s.address != address for s in self._slots):
                        self._slots += [_Slot(address) for _ in range(threads)]
                        self.cpus += {cpu}.difference(self.cpus)
                    case ("left", address):
                        answered += [(slot, None) for slot in self._slots if slot.address == address]
                        self._slots = [slot for slot in self._slots if slot.address != address]
                    case ("answered", slot, answer):
                        answered.append((slot, answer))
                timeout = 0
        answers = []
        for slot, answer in answered:
            if slot.batch is not None and slot.errand is not None:
                slot.errand.cancel()
                death = Trouble("worker_died", f"the Dask worker {slot.address} died or left")
                answers.append((slot.batch, pickle.loads(answer) if answer else death))
                slot.batch = None
        return answers

    def close(self) -> None:
        """Batches under way end within their slice."""
        for errand in (self._roll_call, *(slot.errand for slot in self._slots)):
            if errand:
                errand.cancel()

        async def leave() -> None:
            if self._client is not None:
                await self._client.close()

        with contextlib.suppress(Exception):
            asyncio.run_coroutine_threadsafe(leave(), self._loop).result(0.5)
