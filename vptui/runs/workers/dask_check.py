"""Reaching a Dask scheduler, and checking that its workers have the same code as we have."""

import asyncio
import concurrent.futures
import contextlib
import logging
import pickle
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui import limits
from vptui.core.errors import InputError
from vptui.runs.code.fingerprint import Code, Fingerprint, code_of, differences, fingerprint
from vptui.runs.store.files import RunError
from vptui.version import VERSION

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

CONNECT_SECONDS = 3.0
_BUSY_SECONDS = 30.0
"""How long to wait for a scheduler that has greeted us.

It is slow with its first client, for which it imports pandas.
"""

_OUR_CLIENT = {
    "distributed.client.preload": [],
    "distributed.client.preload-argv": [],
    "distributed.client.heartbeat": "5s",
    "distributed.client.scheduler-info-interval": "10s",
}
_ADDRESS = re.compile(r"([a-z]+://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})/?")


class Node(NamedTuple):
    host: str
    cpu: str


def _unusable(error: Exception) -> RunError:
    said = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    advice = "check the DASK_* variables and the files in ~/.config/dask"
    return RunError(limits.explain(error) or f"Dask cannot start ({said}); {advice}")


def import_dask() -> Any:
    try:
        import distributed
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name in ("dask", "distributed"):
            raise RunError(
                "a scheduler needs Dask, which is not installed; "
                'in a clone of vptui: pip install ".[cluster]"'
            ) from None
        raise _unusable(error) from None
    return distributed


async def open_client(address: str) -> Any:
    """Connect to a scheduler.

    Dask's settings for the network and for TLS hold, but not those for other programs' clients.
    """
    distributed = import_dask()
    import dask

    try:
        with dask.config.set(_OUR_CLIENT):
            client = distributed.Client(
                address, asynchronous=True, timeout=_BUSY_SECONDS, set_as_default=False
            )
    except Exception as error:
        raise _unusable(error) from None
    starting = asyncio.ensure_future(client)
    try:
        greeting = distributed.comm.connect(address, timeout=CONNECT_SECONDS, **client.connection_args)
        (await asyncio.wait_for(greeting, CONNECT_SECONDS + 1)).abort()
        return await asyncio.wait_for(starting, _BUSY_SECONDS)
    except Exception as error:
        starting.cancel()
        await asyncio.gather(starting, return_exceptions=True)
        with contextlib.suppress(Exception):
            await client.close()
        why = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
        raise RunError(f"cannot reach a Dask scheduler at {address}: {why}") from None


def _describer() -> Callable[[bytes], dict[str, Any]]:
    """Return a function that describes a worker's vptui.

    Being nested, it travels by value, so it also runs where vptui is missing or different.
    """

    def describe(code: bytes) -> dict[str, Any]:
        try:
            import vptui
        except ImportError:
            return {}
        found = {"version": str(getattr(vptui, "__version__", "unknown"))}
        try:
            from vptui.runs.code import installed
            from vptui.runs.host import machine

            installed.pin()
            from vptui.runs.code.fingerprint import fingerprint
        except ImportError:
            return found
        node = (machine.identity().host, machine.cpu_model())
        return found | {"fingerprint": fingerprint(pickle.loads(code)), "node": node}

    return describe


def _problem(found: Any, ours: Fingerprint) -> str:
    if isinstance(found, BaseException):
        return f"cannot import vptui ({found!r})"
    if not found:
        return "has no vptui installed"
    if found["version"] != VERSION:
        return f"has vptui version {found['version']}"
    if "fingerprint" not in found:
        return "has an earlier vptui"
    if different := differences(ours, found["fingerprint"]):
        return f"has other code ({different})"
    return ""


async def inspect_workers(client: Any, workers: list[str], code: Code, ours: Fingerprint) -> dict[str, Node]:
    """Return the host and CPU of each worker that answers. Raises RunError if one has other code."""
    nodes = {}
    answers = await client.run(_describer(), pickle.dumps(code), workers=workers, on_error="return")
    for address, found in answers.items():
        if isinstance(found, OSError):  # It has just left.
            continue
        if problem := _problem(found, ours):
            raise RunError(
                f"the Dask worker {address} {problem}; install this version, {VERSION}, with the same "
                "libraries on every worker, and restart those that were started before that"
            )
        nodes[address] = Node(*found["node"])
    return nodes


def check_cluster(address: str, experiment: "Experiment | None" = None) -> None:
    """Raise unless a scheduler answers and all its workers have this vptui. It need not have any yet."""
    match = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if not match or not 0 < int(match[3]) < 65536:
        raise InputError(
            f"scheduler: expected an address such as tcp://HOST:8786, not {address!r}", "scheduler"
        )
    code = code_of(experiment) if experiment else Code(("vptui.experiments.contract",))

    async def check() -> None:
        client = await open_client(address)
        try:
            if workers := list(await asyncio.wait_for(client.nthreads(), _BUSY_SECONDS)):
                # A worker that is slow to answer is checked by the run, before it gets any work.
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(
                        inspect_workers(client, workers, code, fingerprint(code)), CONNECT_SECONDS
                    )
        except OSError as error:
            raise RunError(f"the Dask scheduler at {address} does not answer: {error}") from None
        finally:
            await client.close()

    import_dask()
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        # In a thread, because a notebook or an app has an event loop running in this one.
        with warnings.catch_warnings(action="ignore"), concurrent.futures.ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, check()).result()
    finally:
        logger.setLevel(level)
