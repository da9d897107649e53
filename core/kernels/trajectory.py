"""The points of many orbits."""

from typing import Any

import numpy as np
from numba import types

from vptui.core.kernels.loops.rows import DELTA, EPS, X1, X2, Z
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.kernels.records import TRAJECTORY


@inner
def _in_first_turn(x: float) -> float:
    x -= np.floor(x)
    return x if x < 1 else 0.0  # -1e-17 + 1 rounds to 1


@entry(TRAJECTORY, types.float64[::1], types.int64, types.int64)
def trace(
    orbits: Any, lanes: Any, owners: Any, loop: int, points: Any, first: int, last: int
) -> tuple[int, int]:
    """Write points `first` to `last` - 1 of each orbit, which stands at the first and is left at `last`."""
    length, spent = len(points) // (3 * len(orbits)), 0
    for start in range(0, len(orbits), len(owners)):
        used = min(len(owners), len(orbits) - start)
        for i in range(used):
            orbit = orbits[start + i]
            lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.x1, orbit.x2, orbit.z
            lanes[EPS + i], lanes[DELTA + i] = orbit.eps, orbit.delta
        for time in range(first, last):
            for i in range(used):
                x1, x2, z, at = lanes[X1 + i], lanes[X2 + i], lanes[Z + i], 3 * ((start + i) * length + time)
                if abs(z) < orbits[start + i].max_z and abs(x1 + x2) < np.inf:
                    points[at], points[at + 1], points[at + 2] = _in_first_turn(x1), _in_first_turn(x2), z
                else:
                    points[at] = points[at + 1] = points[at + 2] = lanes[Z + i] = np.nan
            spent += advance(loop, lanes, used, 1)
        for i in range(used):
            orbit = orbits[start + i]
            orbit.x1, orbit.x2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
    return len(orbits) * (last - first), spent
