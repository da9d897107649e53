"""Weighted Birkhoff averages of Omega(z_t), on many orbits side by side.

The weight is exp(-1 / (u (1 - u))) at u = t / T. It is computed at the ends of short blocks and is a
straight line within each, so the inner loop calls nothing.
"""

import math
from typing import Any

from numba import types

from vptui.core.kernels.loops.birkhoff import OMEGA1, OMEGA2, SLOPE, SUM1, SUM2, WEIGHT
from vptui.core.kernels.loops.rows import DELTA, EPS, X1, X2, Z
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.kernels.records import AVERAGE, BLOCK
from vptui.core.kernels.vectors import NARROW


@inner
def _weight(done: int, blocks: int) -> float:
    u = done / blocks
    return math.exp(-1 / (u * (1 - u))) if 0 < u < 1 else 0.0


@inner
def _weigh_block(orbit: Any, lanes: Any, first: int, end: int) -> None:
    """Count the orbit's next block, and give its weights to these lanes."""
    orbit.done += 1
    start, orbit.level = orbit.level, _weight(orbit.done, orbit.blocks)
    orbit.weight += start * BLOCK  # the sum of the straight pieces, since the ends weigh nothing
    slope = (orbit.level - start) / BLOCK
    for i in range(first, end):
        lanes[WEIGHT + i], lanes[SLOPE + i] = start, slope


@entry(AVERAGE, types.int64[::1], types.int64)
def average(orbits: Any, lanes: Any, owners: Any, loop: int, leaders: Any, work: int) -> tuple[int, int]:
    """Advance the averages. Adjacent orbits that are equally far along share the first one's weights."""
    used = groups = spent = 0
    for index in range(len(orbits)):
        if used < len(owners) and orbits[index].done < orbits[index].blocks:
            owners[used] = index
            used += 1
    rounds = work // (BLOCK * max(used, NARROW)) + 1
    for i in range(used):
        orbit, before = orbits[owners[i]], orbits[owners[max(i - 1, 0)]]
        if i == 0 or orbit.done != before.done or orbit.blocks != before.blocks:
            leaders[groups] = i
            groups += 1
        lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.x1, orbit.x2, orbit.z
        lanes[EPS + i], lanes[DELTA + i] = orbit.eps, orbit.delta
        lanes[SUM1 + i], lanes[SUM2 + i] = orbit.sum1, orbit.sum2
        lanes[OMEGA1 + i], lanes[OMEGA2 + i] = orbit.omega1, orbit.omega2
        orbit.level = _weight(orbit.done, orbit.blocks)
        rounds = min(rounds, orbit.blocks - orbit.done)
    leaders[groups] = used
    for _ in range(rounds):
        for group in range(groups):
            _weigh_block(orbits[owners[leaders[group]]], lanes, leaders[group], leaders[group + 1])
        spent += BLOCK * advance(loop, lanes, used, BLOCK)
    for group in range(groups):
        leader = orbits[owners[leaders[group]]]
        for i in range(leaders[group], leaders[group + 1]):
            orbit = orbits[owners[i]]
            orbit.x1, orbit.x2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
            orbit.sum1, orbit.sum2 = lanes[SUM1 + i], lanes[SUM2 + i]
            orbit.done, orbit.level, orbit.weight = leader.done, leader.level, leader.weight
    return used * rounds * BLOCK, spent
