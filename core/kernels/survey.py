"""Two successive weighted Birkhoff averages of Omega, and the growth of a tangent, on many orbits.

The weight is exp(-1 / (u (1 - u))) at u = t / T. Within a short block of steps it is its Taylor cubic, so
the inner loop calls nothing. Straight pieces would cost the last digits of some orbits.
"""

import math
from typing import Any

from numba import types

from vptui.core.kernels.loops.rows import DELTA, EPS, ROW, X1, X2, Z
from vptui.core.kernels.loops.survey import DX1, DX2, DZ, SUM1, SUM2, WEIGHT
from vptui.core.kernels.native import advance, entry, inner
from vptui.core.kernels.records import SURVEY

LONG_TANGENT = 1e20
"""Past this length a tangent is scaled back. The next block may then multiply it by 1e288."""


@inner
def _weights(first: int, block: int, half: int) -> tuple[float, float, float, float, float]:
    """Return the weight of step `first`, its first three differences, and its sum over the block."""
    reach = (block - 1) / 2
    u = (first + reach + 0.5) / half
    p, q = 1 / (u * half), 1 / ((1 - u) * half)
    # The derivatives of the exponent by t, and then the cubic's coefficients about the middle of the block.
    f1, f2, f3 = half * (p * p - q * q), -2 * half * (p**3 + q**3), 6 * half * (p**4 - q**4)
    c0 = math.exp(-half * (p + q))
    c1, c2, c3 = c0 * f1, c0 * (f2 + f1 * f1) / 2, c0 * (f3 + 3 * f1 * f2 + f1**3) / 6
    t = -reach
    return (
        c0 + t * (c1 + t * (c2 + t * c3)),
        c1 + c2 * (2 * t + 1) + c3 * (3 * t * (t + 1) + 1),
        2 * c2 + 6 * c3 * (t + 1),
        6 * c3,
        block * (c0 + c2 * (block * block - 1) / 12),
    )


@inner
def _add(orbit: Any, which: int, term: float) -> None:
    """Add a term by Kahan's method, since a plain sum would lose two digits over a long orbit."""
    term -= orbit.excess[which]
    total = orbit.sums[which] + term
    orbit.excess[which] = (total - orbit.sums[which]) - term
    orbit.sums[which] = total


@inner
def _enter(orbit: Any, lanes: Any, i: int) -> None:
    lanes[X1 + i], lanes[X2 + i], lanes[Z + i] = orbit.x1, orbit.x2, orbit.z
    lanes[DX1 + i], lanes[DX2 + i], lanes[DZ + i] = orbit.dx1, orbit.dx2, orbit.dz
    lanes[EPS + i], lanes[DELTA + i] = orbit.eps, orbit.delta


@inner
def _leave(orbit: Any, lanes: Any, i: int) -> None:
    orbit.x1, orbit.x2, orbit.z = lanes[X1 + i], lanes[X2 + i], lanes[Z + i]
    orbit.dx1, orbit.dx2, orbit.dz = lanes[DX1 + i], lanes[DX2 + i], lanes[DZ + i]


@inner
def _end_block(orbit: Any, lanes: Any, i: int) -> None:
    _add(orbit, 0, lanes[SUM1 + i])
    _add(orbit, 1, lanes[SUM2 + i])
    orbit.done += orbit.block
    length = abs(lanes[DX1 + i]) + abs(lanes[DX2 + i]) + abs(lanes[DZ + i])
    if not (abs(lanes[Z + i]) < orbit.max_z and length + abs(lanes[X1 + i] + lanes[X2 + i]) < math.inf):
        orbit.escaped = True
    elif length > LONG_TANGENT:
        orbit.growth += math.log(length)
        for row in (DX1, DX2, DZ):
            lanes[row + i] *= 1 / length
    if orbit.done == orbit.half or orbit.done == 2 * orbit.half:
        for which in range(2):
            orbit.averages[orbit.done // orbit.half - 1, which] = orbit.sums[which] / orbit.sums[2]
        for which in range(3):
            orbit.sums[which] = orbit.excess[which] = 0.0


@inner
def _ended(orbit: Any) -> bool:
    return orbit.escaped != 0 or orbit.done == 2 * orbit.half


@entry(SURVEY, types.int64)
def survey(orbits: Any, lanes: Any, owners: Any, loop: int, work: int) -> tuple[int, int]:
    used = waiting = useful = spent = block = 0
    while spent < work:
        while used < len(owners) and waiting < len(orbits):
            orbit = orbits[waiting]
            if not _ended(orbit) and (block == 0 or block == orbit.block):
                owners[used], block = waiting, orbit.block
                _enter(orbit, lanes, used)
                used += 1
            waiting += 1
        if used == 0:
            break
        done, half, weights = 0, 0, (0.0, 0.0, 0.0, 0.0, 0.0)
        for i in range(used):
            orbit = orbits[owners[i]]
            if orbit.done != done or orbit.half != half:  # orbits that began together share their weights
                done, half = orbit.done, orbit.half
                weights = _weights(done if done < half else done - half, block, half)
            at = WEIGHT + i
            lanes[at], lanes[at + ROW], lanes[at + 2 * ROW], lanes[at + 3 * ROW], total = weights
            lanes[SUM1 + i] = lanes[SUM2 + i] = 0.0
            _add(orbit, 2, total)
        spent += block * advance(loop, lanes, used, block)
        useful += block * used
        for i in range(used - 1, -1, -1):
            orbit = orbits[owners[i]]
            _end_block(orbit, lanes, i)
            if _ended(orbit):  # keep the busy lanes together
                _leave(orbit, lanes, i)
                used -= 1
                if i < used:
                    owners[i] = owners[used]
                    _leave(orbits[owners[i]], lanes, used)
                    _enter(orbits[owners[i]], lanes, i)
    for i in range(used):
        _leave(orbits[owners[i]], lanes, i)
    return useful, spent
