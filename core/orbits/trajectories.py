"""The points of plain orbits, many side by side."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.core.compiler import calls
from vptui.core.kernels.records import TRAJECTORY
from vptui.core.model import Model

MAX_FREQUENCY = 1e9
"""The largest Omega that is iterated: beyond it, a step leaves the angles fewer than seven digits."""
_WORK = 1_000_000  # steps between chances to be interrupted


def at_starts(dtype: np.dtype[Any], starts: ArrayLike, eps: ArrayLike, delta: ArrayLike) -> NDArray[Any]:
    """Make a record for each start (x1, x2, z), with the angles reduced as the kernels need them."""
    x1, x2, z = np.reshape(np.asarray(starts, float), (-1, 3)).T
    orbits = np.zeros(len(z), dtype)
    orbits["x1"], orbits["x2"], orbits["z"] = x1 - np.rint(x1), x2 - np.rint(x2), z
    orbits["eps"], orbits["delta"] = eps, delta
    return orbits


def max_z(model: Model, delta: NDArray[np.float64]) -> Any:
    """Return the largest |z| at which no term of Omega exceeds MAX_FREQUENCY."""
    table = model.coefficients
    with np.errstate(all="ignore"):
        sizes = np.abs(table[:, 0] + delta[:, None, None] * table[:, 1]).max(axis=1)
        limits = (MAX_FREQUENCY / sizes[:, 1:]) ** (1 / np.arange(1, sizes.shape[1]))
    return np.where(sizes[:, 0] <= MAX_FREQUENCY, limits.min(axis=1), -1.0)


def points(
    model: Model, starts: ArrayLike, eps: ArrayLike, delta: ArrayLike, steps: int
) -> NDArray[np.float64]:
    """Return each start and its next `steps` points, with the angles in [0, 1).

    `eps` and `delta` are numbers, or have one for each start. From where |z| reaches `max_z`, all is NaN.
    """
    orbits = at_starts(TRAJECTORY, starts, eps, delta)
    orbits["max_z"] = max_z(model, orbits["delta"])
    found = np.empty((len(orbits), int(steps) + 1, 3))
    if len(orbits):
        stride = max(1, _WORK // len(orbits))
        for first in range(0, found.shape[1], stride):
            calls.trace(orbits, model, found, first, min(first + stride, found.shape[1]))
    return found


@dataclass
class SlicedOrbit:
    record: NDArray[Any]
    time: int = 0
    """The time of the point that the orbit has reached."""
    kept: list[NDArray[np.float64]] = field(default_factory=list)
    has_escaped: bool = False
    is_cut_short: bool = False

    def points(self) -> NDArray[np.float64]:
        """Return a row of (t, x1, x2, z) for each point that was kept."""
        return np.concatenate([np.empty((0, 4)), *self.kept])

    def state(self) -> bytes:
        return self.record.tobytes() + self.time.to_bytes(8) + self.points().tobytes()


class Slicer(NamedTuple):
    """Follows orbits, and keeps up to `most` points whose x2 is within `width` of `centre`."""

    model: Model
    steps: int
    centre: float
    width: float
    most: int

    def orbit(self, start: ArrayLike, eps: float, delta: float, state: bytes | None) -> SlicedOrbit:
        if state:
            size = TRAJECTORY.itemsize
            kept = np.frombuffer(state, float, offset=size + 8).reshape(-1, 4)
            return SlicedOrbit(
                np.frombuffer(state, TRAJECTORY, 1), int.from_bytes(state[size : size + 8]), [kept]
            )
        record = at_starts(TRAJECTORY, start, eps, delta)
        record["max_z"] = max_z(self.model, record["delta"])
        return SlicedOrbit(record)

    def has_ended(self, orbit: SlicedOrbit) -> bool:
        return orbit.time > self.steps or orbit.has_escaped or orbit.is_cut_short

    def advance(self, orbits: Sequence[SlicedOrbit], deadline: float) -> None:
        while going := [orbit for orbit in orbits if not self.has_ended(orbit)]:
            count = min(_WORK // 4 // len(going), *(self.steps + 1 - orbit.time for orbit in going))
            records, found = (
                np.concatenate([orbit.record for orbit in going]),
                np.empty((len(going), count, 3)),
            )
            calls.trace(records, self.model, found, 0, count)
            for place, orbit in enumerate(going):
                orbit.record = records[place : place + 1]
                self._keep(orbit, found[place])
            if time.monotonic() >= deadline:
                return

    def _keep(self, orbit: SlicedOrbit, found: NDArray[np.float64]) -> None:
        count = int(np.isnan(found[:, 2]).argmax()) if np.isnan(found[-1, 2]) else len(found)
        gaps = found[:count, 1] - self.centre
        inside, room = (
            np.flatnonzero(np.abs(gaps - np.rint(gaps)) <= self.width),
            self.most - sum(map(len, orbit.kept)),
        )
        orbit.is_cut_short = len(inside) > room
        orbit.has_escaped = count < len(found) and not orbit.is_cut_short
        if len(inside):
            orbit.kept.append(np.c_[orbit.time + inside, found[inside]][:room])
        orbit.time += count
