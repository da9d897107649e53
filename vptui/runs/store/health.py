"""A live run's health, as its readers get it from its heartbeat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from vptui.runs.store import files
from vptui.runs.store.lock import Owner
from vptui.runs.store.record import Amount, Count

STALL = 60.0
"""The seconds with no progress and no use of the CPU after which a run is stalled."""
_LATE = 10.0
"""The age in seconds past which a heartbeat's reading of the CPU no longer holds."""


@dataclass(frozen=True)
class Health:
    """What a live run uses, over all its processes."""

    cpu: Amount = 0.0
    """The cores in use over the last few seconds."""
    memory: Count = 0
    """The resident memory, in bytes."""
    quiet_seconds: Amount = 0.0
    """How long the run has made no progress and used no CPU. Waiting for its turn does not count."""
    cpu_history: tuple[Amount, ...] = ()
    """The readings of `cpu` in the last two minutes, oldest first."""
    memory_history: tuple[Count, ...] = ()
    """The readings of `memory` in the last two minutes, oldest first."""
    warnings: tuple[str, ...] = ()
    """Sentences that say that the disk or the memory may run out, for as long as that is so."""

    @property
    def stalled(self) -> bool:
        """Whether the run has made no progress and used no CPU for a minute."""
        return self.quiet_seconds >= STALL

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("cpu", "memory", "quiet_seconds", "stalled")}


def read_health(owner: Owner, *, working: bool) -> Health | None:
    """Return the health in a heartbeat, or None if it has none.

    A process that is stopped cannot say so. So for a run that should be `working`, silence counts as quiet.
    """
    try:
        health = files.typed(owner.status.get("health"), Health)
    except ValueError:
        return None
    if not working:
        return replace(health, cpu=0.0, quiet_seconds=0.0)
    if (silence := owner.silence()) < _LATE:
        return health
    return replace(health, cpu=0.0, quiet_seconds=round(health.quiet_seconds + silence, 1))


def _added(histories: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
    """Add up histories of different lengths that all end now."""
    return tuple(map(sum, zip_longest(*map(reversed, histories), fillvalue=0)))[::-1]


def combined(parts: Sequence[Health]) -> Health:
    """Add up the health of a group's runs. The group is as quiet as the quietest of them."""
    return Health(
        round(sum(each.cpu for each in parts), 2),
        sum(each.memory for each in parts),
        max(each.quiet_seconds for each in parts),
        _added([each.cpu_history for each in parts]),
        _added([each.memory_history for each in parts]),
        tuple(dict.fromkeys(text for each in parts for text in each.warnings)),
    )
