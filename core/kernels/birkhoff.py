"""Weighted Birkhoff averages of Omega(z_t), on many orbits side by side.

The weight is exp(-1 / (u (1 - u))) at u = t / T. It is computed at the ends of short blocks and is a
straight line within each, so the inner loop calls nothing.
"""

import math
from typing import Any

from numba import types

from vptui.core.jobs import AVERAGE, BLOCK
from vptui.core.kernels.loops.birkhoff import OMEGA1, OMEGA2, SLOPE, SUM1, SUM2, WEIGHT
from vptui.core.kernels.loops.rows import DELTA, EPS, X1, X2, Z
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.vectors import NARROW


@inner
def _weight(done: int, blocks: int) -> float:
    u = done / blocks
    return math.exp(-1 / (u * (1 - u))) if 0 < u < 1 else 0.0


@entry(AVERAGE, types.int64)
def average(orbits: Any, lanes: Any, owners: Any, loop: int, work: int) -> tuple[int, int]:
    used = 0
    for index in range(len(orbits)):
        if used < len(owners) and orbits[index].done < orbits[index].blocks:
            owners[used] = index
            used += 1
    rounds, spent = work // (BLOCK * max(used, NARROW)) + 1, 0
    for i in range(used):
        orbit = orbits[owners[i]]
        lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.x1, orbit.x2, orbit.z
        lanes[EPS + i], lanes[DELTA + i] = orbit.eps, orbit.delta
        lanes[SUM1 + i], lanes[SUM2 + i] = orbit.sum1, orbit.sum2
        lanes[OMEGA1 + i], lanes[OMEGA2 + i] = orbit.omega1, orbit.omega2
        orbit.level = _weight(orbit.done, orbit.blocks)
        rounds = min(rounds, orbit.blocks - orbit.done)
    for _ in range(rounds):
        done, blocks, level = 0, 0, 0.0
        for i in range(used):
            orbit = orbits[owners[i]]
            orbit.done += 1
            if orbit.done != done or orbit.blocks != blocks:  # the orbits of a cloud share their weights
                done, blocks, level = orbit.done, orbit.blocks, _weight(orbit.done, orbit.blocks)
            start, orbit.level = orbit.level, level
            lanes[WEIGHT + i], lanes[SLOPE + i] = start, (level - start) / BLOCK
            orbit.weight += start * BLOCK  # the sum of the straight pieces, since the ends weigh nothing
        spent += BLOCK * advance(loop, lanes, used, BLOCK)
    for i in range(used):
        orbit = orbits[owners[i]]
        orbit.x1, orbit.x2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
        orbit.sum1, orbit.sum2 = lanes[SUM1 + i], lanes[SUM2 + i]
    return used * rounds * BLOCK, spent
