"""Iterates many orbits until each has crossed a unit interval in z (section 8.2 of the paper).

The frequency map is made periodic in z: Omega_2 = beta (z - nint z)^2 - delta. The paper prints
beta nint(z)^2 - delta, which would have no twist at all for |z| < 1/2.
"""

from typing import Any

from numba import types

from vptui.core.kernels.loops.escape import FAR, Z0
from vptui.core.kernels.loops.rows import DELTA, EPS, X1, X2, Z
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.kernels.records import CROSSING_DISTANCE, ESCAPE

CHUNK = 512
"""The number of steps between refills. A lane whose orbit has crossed idles for half of them."""


@inner
def _enter(orbits: Any, lanes: Any, owners: Any, count: int) -> None:
    for i in range(count):
        orbit = orbits[owners[i]]
        lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.y1, orbit.y2, orbit.z
        lanes[EPS + i], lanes[DELTA + i], lanes[Z0 + i], lanes[FAR + i] = (
            orbit.eps,
            orbit.delta,
            orbit.z0,
            0.0,
        )


@inner
def _leave(orbit: Any, lanes: Any, i: int, steps: int) -> None:
    orbit.y1, orbit.y2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
    orbit.steps += steps


@inner
def _replay(orbits: Any, lanes: Any, owners: Any, loop: int, count: int, steps: int) -> tuple[int, int]:
    """Take a chunk again, one step at a time, to find the step on which each of the first owners crosses."""
    _enter(orbits, lanes, owners, count)
    inside, useful, spent = count, 0, 0
    for _ in range(steps):
        if inside == 0:
            break
        spent += advance(loop, lanes, count, 1)
        useful += inside
        for i in range(count):
            orbit = orbits[owners[i]]
            if not orbit.crossed:
                _leave(orbit, lanes, i, 1)
                orbit.crossed = not abs(orbit.z - orbit.z0) < CROSSING_DISTANCE
                inside -= orbit.crossed
    return useful, spent


@entry(ESCAPE, types.int64, types.int64)
def iterate(orbits: Any, lanes: Any, owners: Any, loop: int, max_steps: int, work: int) -> tuple[int, int]:
    used = waiting = useful = spent = 0
    while spent < work:
        while used < len(owners) and waiting < len(orbits):
            if not orbits[waiting].crossed and orbits[waiting].steps < max_steps:
                owners[used] = waiting
                used += 1
            waiting += 1
        if used == 0:
            break
        steps, far = CHUNK, 0
        for i in range(used):
            steps = min(steps, max_steps - orbits[owners[i]].steps)
        _enter(orbits, lanes, owners, used)
        spent += steps * advance(loop, lanes, used, steps)
        for i in range(used):
            if abs(lanes[FAR + i]) < 2:
                _leave(orbits[owners[i]], lanes, i, steps)
                useful += steps
            else:
                owners[far], owners[i] = owners[i], owners[far]
                far += 1
        served, computed = _replay(orbits, lanes, owners, loop, far, steps)
        useful, spent = useful + served, spent + computed
        for i in range(used - 1, -1, -1):
            if orbits[owners[i]].crossed or orbits[owners[i]].steps >= max_steps:
                used -= 1
                owners[i] = owners[used]
    return useful, spent
