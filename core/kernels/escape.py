"""Iterates many orbits until each has crossed a unit interval in z (section 8.2 of the paper).

The frequency map is made periodic in z: Omega_2 = beta (z - nint z)^2 - delta. The paper prints
beta nint(z)^2 - delta, which would have no twist at all for |z| < 1/2.
"""

from typing import Any

from numba import types

from vptui.core.jobs import CROSSING_DISTANCE, ESCAPE, LANES, SCRATCH
from vptui.core.kernels.lanes import (
    Pack,
    entry,
    fma,
    if_below,
    inlined,
    inner,
    loader,
    nint,
    store,
)
from vptui.core.kernels.sine import sin_quarter

WIDTH = 4
load = loader(WIDTH)

(
    Y1, Y2, Z, Z0, DELTA,
    KICK1, KICK2, KICK3,  # -eps a, -eps b, -eps c
    FOLDED1, FOLDED2, FOLDED3,  # each force's angle, folded into a quarter turn around zero
    INSIDE, STEPS,  # 1 until the orbit has crossed, and its sum over the steps
    SIZE,
) = range(0, 14 * LANES, LANES)  # fmt: skip
assert SIZE <= SCRATCH

CHUNK = 512
"""Steps between refills: a lane idles for half of this when its orbit has crossed."""


@inner
def _advance(lanes: Any, used: int, steps: int, beta: float, gamma: float) -> None:
    """With y = x - 1/4, sin 2 pi x is the sine of 1/4 - |y|, which makes the fold two instructions."""
    for _ in range(steps):
        for i in range(0, used, WIDTH):
            z = fma(load(lanes, KICK1 + i), sin_quarter(load(lanes, FOLDED1 + i)), load(lanes, Z + i))
            z = fma(load(lanes, KICK2 + i), sin_quarter(load(lanes, FOLDED2 + i)), z)
            store(lanes, Z + i, fma(load(lanes, KICK3 + i), sin_quarter(load(lanes, FOLDED3 + i)), z))
        for i in range(0, used, WIDTH):
            z = load(lanes, Z + i)
            reduced = z - nint(z)
            y1 = load(lanes, Y1 + i) + (z + gamma)
            y2 = fma(reduced * beta, reduced, load(lanes, Y2 + i) - load(lanes, DELTA + i))
            _set_angles(lanes, i, y1 - nint(y1), y2 - nint(y2))
            inside = if_below(abs(z - load(lanes, Z0 + i)), CROSSING_DISTANCE, load(lanes, INSIDE + i))
            store(lanes, INSIDE + i, inside)
            store(lanes, STEPS + i, load(lanes, STEPS + i) + inside)


@inlined
def _set_angles(lanes: Any, i: int, y1: Pack, y2: Pack) -> None:
    y3 = y1 - y2 - 0.25
    store(lanes, Y1 + i, y1)
    store(lanes, Y2 + i, y2)
    store(lanes, FOLDED1 + i, 0.25 - abs(y1))
    store(lanes, FOLDED2 + i, 0.25 - abs(y2))
    store(lanes, FOLDED3 + i, 0.25 - abs(y3 - nint(y3)))


@entry(ESCAPE, types.float64[::1], types.int64, types.int64)
def iterate(orbits: Any, lanes: Any, owners: Any, model: Any, max_steps: int, work: int) -> tuple[int, int]:
    a, b, c, beta, gamma = model
    used = waiting = useful = spent = 0
    while spent < work:
        while used < LANES and waiting < len(orbits):
            if not orbits[waiting].crossed and orbits[waiting].steps < max_steps:
                owners[used] = waiting
                used += 1
            waiting += 1
        if used == 0:
            break
        steps, width = CHUNK, -(-used // WIDTH) * WIDTH
        for i in range(used):
            orbit = orbits[owners[i]]
            lanes[Y1 + i], lanes[Y2 + i], lanes[Z + i] = orbit.y1, orbit.y2, orbit.z
            lanes[Z0 + i], lanes[DELTA + i], lanes[INSIDE + i], lanes[STEPS + i] = (
                orbit.z0,
                orbit.delta,
                1.0,
                0.0,
            )
            lanes[KICK1 + i], lanes[KICK2 + i], lanes[KICK3 + i] = (
                -orbit.eps * a,
                -orbit.eps * b,
                -orbit.eps * c,
            )
            steps = min(steps, max_steps - orbit.steps)
        for i in range(0, width, WIDTH):
            _set_angles(lanes, i, load(lanes, Y1 + i), load(lanes, Y2 + i))
        _advance(lanes, width, steps, beta, gamma)
        spent += width * steps
        for i in range(used - 1, -1, -1):
            orbit = orbits[owners[i]]
            orbit.y1, orbit.y2, orbit.z = lanes[Y1 + i], lanes[Y2 + i], lanes[Z + i]
            orbit.crossed = lanes[INSIDE + i] == 0
            taken = int(lanes[STEPS + i]) + orbit.crossed
            orbit.steps += taken
            useful += taken
            if orbit.crossed or orbit.steps >= max_steps:
                used -= 1
                owners[i] = owners[used]
    return useful, spent
