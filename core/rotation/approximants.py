"""Periodic orbits that approach any rotation vector, with no Farey path.

For a period n the nearest orbit is m = nint(n omega), at the distance d = |n omega - m|. Each level is a band
of periods, and its orbit is the one that is nearest for its length.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from vptui.core.rotation.farey import Vector

Omega = Sequence[float]
"""A rotation vector has two components for a torus, and one for a circle."""

_LEVELS_PER_DECADE = {1: 6, 2: 12}
"""The number of levels in a decade of periods, by omega's length. A torus's thresholds scatter more."""
_CHUNK = 1 << 18


def first_period(omega: Omega, level: int) -> int:
    return math.ceil(10 ** (level / _LEVELS_PER_DECADE[len(omega)]) - 1e-9)


@functools.lru_cache(1024)
def at_level(omega: tuple[float, ...], level: int) -> Vector | None:
    """Find the level's coprime (m, n) with the least d sqrt(n), or for a circle d n. None if it has none."""
    best, least, stop = None, math.inf, first_period(omega, level + 1)
    for start in range(first_period(omega, level), stop, _CHUNK):
        n = np.arange(start, min(start + _CHUNK, stop))
        turns = np.multiply.outer(omega, n)
        m = np.rint(turns)
        costs = ((turns - m) ** 2).sum(axis=0) * n ** (2 / len(omega))
        while (cost := costs[at := costs.argmin()]) < least:
            m1, m2 = int(m[0, at]), int(m[1, at]) if len(omega) == 2 else 0
            if math.gcd(m1, m2, int(n[at])) == 1:
                best, least = Vector(m1, m2, int(n[at])), cost
            costs[at] = math.inf
    return best


def up_to(omega: Omega, max_period: int, count: int | None = None) -> dict[int, Vector]:
    """Return the orbit of each level as far as `max_period`, or only the `count` longest of those."""
    top = int(_LEVELS_PER_DECADE[len(omega)] * math.log10(max_period) + 1e-9)
    found = ((level, at_level(tuple(omega), level)) for level in range(top, -1, -1))
    kept = ((level, orbit) for level, orbit in found if orbit and orbit.n <= max_period)
    return dict(sorted(itertools.islice(kept, count)))


def decimals(omega: Omega) -> int:
    """Count omega's decimals, in the shortest text of the component that has the fewest."""
    return max(0, min(-int(Decimal(repr(each)).normalize().as_tuple().exponent) for each in omega))


def longest_period(omega: Omega) -> int:
    """Return the longest period that omega's decimals resolve.

    An orbit of period n lies about n^-1.5 from a torus, and n^-2 from a circle.
    """
    return round(10 ** (min(decimals(omega), 20) / (1 + 1 / len(omega))))
