"""What passes between a run and its workers, and what a run asks of any pool of them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from vptui.experiments.contract import Unit
    from vptui.runs.store.journal import Saved


class Batch(NamedTuple):
    numbers: list[int]
    """Each unit's place in the whole run."""
    units: "list[Unit]"
    states: list[bytes | None]
    seconds: float


class Reply(NamedTuple):
    block: bytes
    """The rows of the units that ended; empty if none did."""
    ended: dict[int, int]
    """The units that ended, each with its number of failed rows."""
    advanced: "dict[int, Saved]"
    """The units that got further, but not to their end."""
    failures: list[dict[str, Any]]
    """The details of `failure` events."""
    log: str = ""
    warnings: Sequence[str] = ()
    inputs: Mapping[str, str] = {}


UNTOUCHED = Reply(b"", {}, {}, [])


class Fault(NamedTuple):
    status: Literal["worker_died", "error"]
    """The status of the failed row, if one unit turns out to be the cause."""
    message: str
    details: str = ""
    """The traceback, unless the message says all."""
    terminated: bool = False
    """Whether the worker died of SIGTERM."""


Answer = tuple[list[int], Reply | Fault]
"""Units that are back from a worker. A batch may come back in parts."""


class Refusal(NamedTuple):
    """Why a worker cannot take part in a run."""

    reason: str
    other_code: bool = False


class Pool(Protocol):
    """Workers that each take one batch at a time."""

    @property
    def size(self) -> int:
        """The workers that share the work, with those that are still starting."""

    @property
    def free(self) -> int: ...

    @property
    def busy(self) -> int: ...

    @property
    def held(self) -> int:
        """The number of local workers that are overdue, in a long unit that cannot be interrupted."""

    @property
    def phase(self) -> str: ...

    def expect(self, workers: int, cpu_seconds: float | None, *, for_good: bool) -> None:
        """Say that the run could use so many workers, for about so much work.

        `for_good` adds that it will never want more.
        """

    def submit(self, batch: Batch) -> None: ...

    def collect(self, timeout: float) -> list[Answer]:
        """Wait until units are back or a worker is ready. Raises RunError if work cannot go on."""

    def close(self) -> None: ...
