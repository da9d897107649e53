"""Weighted Birkhoff averages of Omega(z_t), on many orbits side by side.

The weight is exp(-1 / (u (1 - u))) at u = t / T. It is computed at the ends of short blocks and is a
straight line within each, so the inner loop calls nothing.
"""

import math
from typing import Any

from numba import types

from vptui.core.jobs import AVERAGE, BLOCK, LANES, SCRATCH
from vptui.core.kernels.lanes import entry, fma, inner, loader, nint, store
from vptui.core.kernels.sine import sin_turns

WIDTH = 4
load = loader(WIDTH)

X1, X2, Z, EPS, DELTA, OMEGA1, OMEGA2, WEIGHT, SLOPE, SUM1, SUM2, SIZE = range(0, 12 * LANES, LANES)
assert SIZE <= SCRATCH


@inner
def _weight(u: float) -> float:
    return math.exp(-1 / (u * (1 - u))) if 0 < u < 1 else 0.0


@inner
def _advance(lanes: Any, used: int, steps: int, model: Any) -> None:
    a, b, c, beta, gamma = model
    for _ in range(steps):
        for i in range(0, used, WIDTH):
            x1, x2 = load(lanes, X1 + i), load(lanes, X2 + i)
            x3 = x1 - x2
            g = fma(c, sin_turns(x3 - nint(x3)), fma(a, sin_turns(x1), b * sin_turns(x2)))
            store(lanes, Z + i, fma(-load(lanes, EPS + i), g, load(lanes, Z + i)))
        for i in range(0, used, WIDTH):
            z, weight = load(lanes, Z + i), load(lanes, WEIGHT + i)
            omega1, omega2 = z + gamma, fma(beta * z, z, -load(lanes, DELTA + i))
            x1, x2 = load(lanes, X1 + i) + omega1, load(lanes, X2 + i) + omega2
            store(lanes, X1 + i, x1 - nint(x1))
            store(lanes, X2 + i, x2 - nint(x2))
            # Summing the difference from the target keeps the sums, and so their rounding, small.
            store(lanes, SUM1 + i, fma(weight, omega1 - load(lanes, OMEGA1 + i), load(lanes, SUM1 + i)))
            store(lanes, SUM2 + i, fma(weight, omega2 - load(lanes, OMEGA2 + i), load(lanes, SUM2 + i)))
            store(lanes, WEIGHT + i, weight + load(lanes, SLOPE + i))


@entry(AVERAGE, types.float64[::1], types.int64)
def average(orbits: Any, lanes: Any, owners: Any, model: Any, work: int) -> tuple[int, int]:
    used = 0
    for index in range(len(orbits)):
        if used < LANES and orbits[index].done < orbits[index].blocks:
            owners[used] = index
            used += 1
    width = -(-used // WIDTH) * WIDTH
    rounds = work // (BLOCK * max(width, 1)) + 1
    for i in range(used):
        orbit = orbits[owners[i]]
        lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.x1, orbit.x2, orbit.z
        lanes[EPS + i], lanes[DELTA + i], lanes[SUM1 + i], lanes[SUM2 + i] = (
            orbit.eps,
            orbit.delta,
            orbit.sum1,
            orbit.sum2,
        )
        lanes[OMEGA1 + i], lanes[OMEGA2 + i] = orbit.omega1, orbit.omega2
        orbit.level = _weight(orbit.done / orbit.blocks)
        rounds = min(rounds, orbit.blocks - orbit.done)
    for _ in range(rounds):
        for i in range(used):
            orbit = orbits[owners[i]]
            orbit.done += 1
            start, orbit.level = orbit.level, _weight(orbit.done / orbit.blocks)
            lanes[WEIGHT + i], lanes[SLOPE + i] = start, (orbit.level - start) / BLOCK
            orbit.weight += start * BLOCK  # the sum of the straight pieces, since the ends weigh nothing
        _advance(lanes, width, BLOCK, model)
    for i in range(used):
        orbit = orbits[owners[i]]
        orbit.x1, orbit.x2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
        orbit.sum1, orbit.sum2 = lanes[SUM1 + i], lanes[SUM2 + i]
    return used * rounds * BLOCK, width * rounds * BLOCK
