"""The points of plain orbits, many side by side."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.core.compiler import calls
from vptui.core.kernels.records import TRAJECTORY
from vptui.core.model import Model

MAX_FREQUENCY = 1e9
"""Where Omega is larger, the angles keep fewer than seven digits on each step."""
_WORK = 1_000_000  # steps between chances to be interrupted


def at_starts(dtype: np.dtype[Any], starts: ArrayLike, eps: ArrayLike, delta: ArrayLike) -> NDArray[Any]:
    """A record for each start (x1, x2, z), with the angles reduced as the kernels need them."""
    x1, x2, z = np.reshape(np.asarray(starts, float), (-1, 3)).T
    orbits = np.zeros(len(z), dtype)
    orbits["x1"], orbits["x2"], orbits["z"] = x1 - np.rint(x1), x2 - np.rint(x2), z
    orbits["eps"], orbits["delta"] = eps, delta
    return orbits


def max_z(model: Model, delta: NDArray[np.float64]) -> Any:
    """Up to this |z|, no term of Omega is larger than MAX_FREQUENCY."""
    table = model.coefficients
    with np.errstate(all="ignore"):
        sizes = np.abs(table[:, 0] + delta[:, None, None] * table[:, 1]).max(axis=1)
        limits = (MAX_FREQUENCY / sizes[:, 1:]) ** (1 / np.arange(1, sizes.shape[1]))
    return np.where(sizes[:, 0] <= MAX_FREQUENCY, limits.min(axis=1), -1.0)


def points(
    model: Model, starts: ArrayLike, eps: ArrayLike, delta: ArrayLike, steps: int
) -> NDArray[np.float64]:
    """For each start: itself and the next `steps` points, with the angles in [0, 1).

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
