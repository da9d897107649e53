"""A job's map at single points: for the ends of a shot, where the time that it takes does not matter."""

import math
from typing import Any

from vptui.core.kernels.map_record import POWERS
from vptui.core.kernels.native import inner
from vptui.core.model import MAX_HARMONICS


@inner
def frequency(job: Any, component: int, z: float, delta: float) -> tuple[float, float, float]:
    """Return a component of Omega, and its derivatives by z and delta."""
    value = by_z = by_delta = 0.0
    for power in range(job.map.shape.degree, -1, -1):
        at = MAX_HARMONICS + 2 * component * POWERS + power
        plain, of_delta = job.map.numbers[at], job.map.numbers[at + POWERS]
        by_z = by_z * z + value
        value = value * z + (plain + delta * of_delta)
        by_delta = by_delta * z + of_delta
    return value, by_z, by_delta


@inner
def half_kick(job: Any, x1: float, x2: float) -> tuple[float, float]:
    """Return -eps grad g / 2, the angle part of the covector f of S1, for a force with no cosines."""
    shape = job.map.shape
    by_x1 = by_x2 = 0.0
    for i in range(shape.harmonics):
        slope = job.map.numbers[i] * math.cos(math.tau * (shape.k1[i] * x1 + shape.k2[i] * x2))
        by_x1 += shape.k1[i] * slope
        by_x2 += shape.k2[i] * slope
    strength = -math.pi * job.trial.eps
    return strength * by_x1, strength * by_x2
