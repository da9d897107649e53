"""The map and its exact derivatives, on many orbits side by side.

The state is one flat array: a row for each quantity and a column for each lane. Angles stay within
half a turn of zero and their windings are counted apart, since a lifted angle would lose digits.
"""

import math
from typing import Any

from vptui.core.jobs import LANE_ROWS, LANES, SCRATCH
from vptui.core.kernels.lanes import Pack, fma, inlined, inner, loader, nint, store
from vptui.core.kernels.sine import cos_turns, sin_turns

WIDTH = 4
load = loader(WIDTH)

(
    X1, X2, Z, WINDING1, WINDING2,
    EPS, DELTA, A, B, C, BETA, GAMMA,
    BY_Z, _, _,  # d(x1, x2, z) / dz0, along the initial line
    BY_DELTA, _, _,
    BY_EPS, _, _,
    COVECTOR, _, _,  # f_i A^-1, for the residue
) = range(0, LANE_ROWS * LANES, LANES)  # fmt: skip
SIN1, COS1, SIN2, COS2, SIZE = range(LANE_ROWS * LANES, (LANE_ROWS + 5) * LANES, LANES)
assert SIZE <= SCRATCH
DX1, DX2, DZ = 0, LANES, 2 * LANES


@inlined
def _turn(lanes: Any, angle: int, winding: int, by: Pack) -> None:
    x = load(lanes, angle) + by
    whole = nint(x)
    store(lanes, angle, x - whole)
    store(lanes, winding, load(lanes, winding) + whole)


@inlined
def _push(lanes: Any, at: int, dx2: Pack, dz: Pack, kick1: Pack, kick2: Pack, twist: Pack) -> None:
    """Multiply a column by Df: first the kick, then the shear."""
    dx1 = load(lanes, at + DX1)
    dz = fma(kick1, dx1, fma(kick2, load(lanes, at + DX2), dz))
    store(lanes, at + DZ, dz)
    store(lanes, at + DX1, dx1 + dz)
    store(lanes, at + DX2, fma(twist, dz, dx2))


@inner
def advance(lanes: Any, used: int, steps: int) -> None:
    """Apply z' = z - eps g(x), x' = x + Omega(z', delta) to the first `used` lanes, `steps` times.

    The sines have a loop of their own: short loop bodies let the CPU overlap more of them.
    """
    for _ in range(steps):
        for i in range(0, used, WIDTH):
            x1, x2 = load(lanes, X1 + i), load(lanes, X2 + i)
            store(lanes, SIN1 + i, sin_turns(x1))
            store(lanes, SIN2 + i, sin_turns(x2))
            store(lanes, COS1 + i, cos_turns(x1))
            store(lanes, COS2 + i, cos_turns(x2))
        for i in range(0, used, WIDTH):
            sin1, cos1 = load(lanes, SIN1 + i), load(lanes, COS1 + i)
            sin2, cos2 = load(lanes, SIN2 + i), load(lanes, COS2 + i)
            a, b, c, eps = load(lanes, A + i), load(lanes, B + i), load(lanes, C + i), load(lanes, EPS + i)
            g = fma(c, fma(sin1, cos2, -(cos1 * sin2)), fma(a, sin1, b * sin2))
            z = fma(-eps, g, load(lanes, Z + i))
            beta_z = load(lanes, BETA + i) * z
            store(lanes, Z + i, z)
            _turn(lanes, X1 + i, WINDING1 + i, z + load(lanes, GAMMA + i))
            _turn(lanes, X2 + i, WINDING2 + i, fma(beta_z, z, -load(lanes, DELTA + i)))

            coupling = c * fma(cos1, cos2, sin1 * sin2)
            strength = eps * -math.tau
            kick1, kick2 = strength * fma(a, cos1, coupling), strength * fma(b, cos2, -coupling)
            twist = beta_z + beta_z
            at = BY_Z + i
            _push(lanes, at, load(lanes, at + DX2), load(lanes, at + DZ), kick1, kick2, twist)
            at = BY_DELTA + i
            _push(lanes, at, load(lanes, at + DX2) - 1.0, load(lanes, at + DZ), kick1, kick2, twist)
            at = BY_EPS + i
            _push(lanes, at, load(lanes, at + DX2), load(lanes, at + DZ) - g, kick1, kick2, twist)

            # A row times Df^-1. It costs one column where the adjugate of A would cost two, and cancel.
            at = COVECTOR + i
            qz = load(lanes, at + DZ)
            q1, q2 = fma(-kick1, qz, load(lanes, at + DX1)), fma(-kick2, qz, load(lanes, at + DX2))
            store(lanes, at + DX1, q1)
            store(lanes, at + DX2, q2)
            store(lanes, at + DZ, fma(-twist, q2, qz - q1))
