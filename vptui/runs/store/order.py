"""The order in which queued runs will start. Only promotions are stored: the rest is in the heartbeats."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vptui.runs.store import files

Rank = tuple[int, int]
"""The latest promotion of a run or its group, and the run's own. The highest rank starts first."""


class Place(NamedTuple):
    """Where a queued run waits."""

    queue: str
    """The name of its queue. Each machine has one, and so has each batch job."""
    rank: Rank
    ticket: float
    """When the run's process joined the queue; infinite while its supervisor has yet to start it."""
    supervisor: str
    """The folder of whoever starts the run, which is the run's own if it is alone."""


def queue_of(status: Mapping[str, Any]) -> str:
    """Name the queue of the process that has this status in its lock."""
    return str(status.get("job") or f"{status.get('host')} {status.get('namespace')}")


def promotion(folder: Path) -> int:
    """Return when a run or a group was promoted, in nanoseconds, or 0 if it was not."""
    return files.read_typed(folder / files.PROMOTED, int) or 0


def rank_of(own: int, of_group: int) -> Rank:
    return max(own, of_group), own


def positions(places: Mapping[str, Place]) -> dict[str, int]:
    """Number the runs of each queue from 1. `places` has them by id, in the order of launch.

    A supervisor starts its next run when the last has left the queue, so groups take turns with other runs.
    """
    turns: Counter[object] = Counter()
    tickets: dict[object, float] = {}
    keys = {}
    for name, place in sorted(places.items(), key=lambda each: each[1].ticket):
        batch = place.supervisor, place.rank
        turn = turns[batch] if place.ticket == math.inf else 0
        keys[name] = -place.rank[0], -place.rank[1], turn, tickets.setdefault(batch, place.ticket)
        turns[batch] += 1
    lengths: Counter[str] = Counter()
    found = {}
    for name in sorted(keys, key=keys.__getitem__):
        lengths[places[name].queue] += 1
        found[name] = lengths[places[name].queue]
    return found
