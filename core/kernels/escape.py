"""Iterates many orbits until each has crossed a unit interval in z (section 8.2 of the paper).

The frequency map is made periodic in z: Omega_2 = beta (z - nint z)^2 - delta. The paper prints
beta nint(z)^2 - delta, which would have no twist at all for |z| < 1/2.
"""

from typing import Any

from numba import types

from vptui.core.jobs import ESCAPE
from vptui.core.kernels.loops.escape import INSIDE, STEPS, Z0
from vptui.core.kernels.loops.rows import DELTA, EPS, X1, X2, Z
from vptui.core.kernels.native import advance, entry

CHUNK = 512
"""Steps between refills: a lane idles for half of this when its orbit has crossed."""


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
        steps = CHUNK
        for i in range(used):
            orbit = orbits[owners[i]]
            lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.y1, orbit.y2, orbit.z
            lanes[EPS + i], lanes[DELTA + i], lanes[Z0 + i] = orbit.eps, orbit.delta, orbit.z0
            lanes[INSIDE + i], lanes[STEPS + i] = 1.0, 0.0
            steps = min(steps, max_steps - orbit.steps)
        spent += steps * advance(loop, lanes, used, steps)
        for i in range(used - 1, -1, -1):
            orbit = orbits[owners[i]]
            orbit.y1, orbit.y2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
            orbit.crossed = lanes[INSIDE + i] == 0
            taken = int(lanes[STEPS + i]) + orbit.crossed
            orbit.steps += taken
            useful += taken
            if orbit.crossed or orbit.steps >= max_steps:
                used -= 1
                owners[i] = owners[used]
    return useful, spent
