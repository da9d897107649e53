"""A step of the map with its exact derivatives, for Newton's method and the residue.

Angles stay within half a turn of zero and their windings are counted apart, since a lifted angle would lose
digits.
"""

import math

from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, Value, fma, nint
from vptui.core.kernels.loops.rows import EPS, ROW, X1, X2, Z, own_rows
from vptui.core.model import Shape

(
    WINDING1, WINDING2,
    BY_Z, _, _,  # d(x1, x2, z) / dz0, along the initial line
    BY_DELTA, _, _,
    BY_EPS, _, _,
    BY_X1, _, _,  # an open orbit's residue needs the whole derivative
    BY_X2, _, _,
) = own_rows(17)  # fmt: skip
COVECTOR = BY_X1
"""The rows of the covector f_i A^-1, which is all that a symmetric orbit's residue needs."""
DX1, DX2, DZ = 0, ROW, 2 * ROW
STAGES = (Stage.SINES,)


def step_with_columns(lanes: Lanes, shape: Shape, *more: int) -> tuple[Value, Value, Value, Value]:
    """Move the point, and its derivatives by z, delta, eps and `more`. Returns Df's kicks and twists."""
    g, slope1, slope2 = terms.force_and_gradient(lanes, shape)
    z = lanes[Z] = fma(-lanes[EPS], g, lanes[Z])
    for component, (angle, winding) in enumerate(((X1, WINDING1), (X2, WINDING2))):
        x = lanes[angle] + terms.horner(terms.frequency(lanes, shape, component), z)
        lanes[angle] = terms.reduced(x)
        lanes[winding] += nint(x)

    strength = lanes[EPS] * -math.tau
    kick1, kick2 = strength * slope1, strength * slope2
    twist1, twist2 = (terms.horner(terms.twist(lanes, shape, component), z) for component in (0, 1))
    drift1, drift2 = (terms.horner(terms.by_delta(lanes, shape, component), z) for component in (0, 1))
    # Each column times Df: first the kick, then the shear. Those by delta and eps also have a source.
    sources = {BY_DELTA: (drift1, drift2, 0), BY_EPS: (0, 0, -g)}
    for column in (BY_Z, BY_DELTA, BY_EPS, *more):
        source = sources.get(column, (0, 0, 0))
        dx1, dx2, dz = lanes[column + DX1], lanes[column + DX2], lanes[column + DZ]
        dz = lanes[column + DZ] = fma(kick1, dx1, fma(kick2, dx2, dz + source[2]))
        lanes[column + DX1] = fma(twist1, dz, dx1 + source[0])
        lanes[column + DX2] = fma(twist2, dz, dx2 + source[1])
    return kick1, kick2, twist1, twist2


def step(lanes: Lanes, shape: Shape) -> None:
    kick1, kick2, twist1, twist2 = step_with_columns(lanes, shape)
    # A row times Df^-1. It costs one column where the adjugate of A would cost two, and cancel.
    qz = lanes[COVECTOR + DZ]
    q1 = lanes[COVECTOR + DX1] = fma(-kick1, qz, lanes[COVECTOR + DX1])
    q2 = lanes[COVECTOR + DX2] = fma(-kick2, qz, lanes[COVECTOR + DX2])
    lanes[COVECTOR + DZ] = fma(-twist2, q2, fma(-twist1, q1, qz))
