"""The points of plain orbits, many side by side."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.core import kernel_api
from vptui.core.jobs import TRAJECTORY
from vptui.core.model import Model

_WORK = 1_000_000  # steps between chances to be interrupted


def at_starts(dtype: np.dtype[Any], starts: ArrayLike, eps: ArrayLike, delta: ArrayLike) -> NDArray[Any]:
    """A record for each start (x1, x2, z), with the angles reduced as the kernels need them."""
    x1, x2, z = np.reshape(np.asarray(starts, float), (-1, 3)).T
    orbits = np.zeros(len(z), dtype)
    orbits["x1"], orbits["x2"], orbits["z"] = x1 - np.rint(x1), x2 - np.rint(x2), z
    orbits["eps"], orbits["delta"] = eps, delta
    return orbits


def points(
    model: Model, starts: ArrayLike, eps: ArrayLike, delta: ArrayLike, steps: int
) -> NDArray[np.float64]:
    """For each start: itself and the next `steps` points, with the angles in [0, 1).

    `eps` and `delta` are numbers, or have one for each start. From where an orbit overflows, it is NaN.
    """
    orbits = at_starts(TRAJECTORY, starts, eps, delta)
    found = np.empty((len(orbits), int(steps) + 1, 3))
    if len(orbits):
        stride = max(1, _WORK // len(orbits))
        for first in range(0, found.shape[1], stride):
            kernel_api.trace(orbits, model, found, first, min(first + stride, found.shape[1]))
    return found
