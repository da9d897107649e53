"""A step of any orbit, with a weighted average of Omega and one tangent for the Lyapunov exponent."""

import math

from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, fma
from vptui.core.kernels.loops.rows import EPS, ROW, X1, X2, Z, own_rows
from vptui.core.model import Shape

DX1, DX2, DZ, SUM1, SUM2, WEIGHT, _, _, _ = own_rows(9)
"""The weight is a cubic in time. The rows after it are its first three differences."""
STAGES = (Stage.SINES,)


def step(lanes: Lanes, shape: Shape) -> None:
    g, kick1, kick2 = terms.force_and_gradient(lanes, shape, lanes[EPS] * -math.tau)
    z = lanes[Z] = fma(-lanes[EPS], g, lanes[Z])
    dz = lanes[DZ] = fma(kick1, lanes[DX1], fma(kick2, lanes[DX2], lanes[DZ]))
    for component, (angle, tangent, total) in enumerate(((X1, DX1, SUM1), (X2, DX2, SUM2))):
        omega = terms.horner(terms.frequency(lanes, shape, component), z)
        lanes[angle] = terms.reduced(lanes[angle] + omega)
        lanes[tangent] = fma(terms.horner(terms.twist(lanes, shape, component), z), dz, lanes[tangent])
        lanes[total] = fma(lanes[WEIGHT], omega, lanes[total])
    for row in range(WEIGHT, WEIGHT + 3 * ROW, ROW):
        lanes[row] += lanes[row + ROW]
