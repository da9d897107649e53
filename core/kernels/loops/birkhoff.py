"""A step of a weighted Birkhoff average of Omega - omega, with a weight that runs along a straight line."""

from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, fma, mark
from vptui.core.kernels.loops.rows import EPS, X1, X2, Z, own_rows
from vptui.core.model import Shape

OMEGA1, OMEGA2, SUM1, SUM2, WEIGHT, SLOPE = own_rows(6)
STAGES = (Stage.HALF_SINES, Stage.NEW_Z)
RING = True


def step(lanes: Lanes, shape: Shape) -> None:
    lanes[Z] = mark(Stage.NEW_Z, fma(-lanes[EPS], terms.force(lanes, shape), lanes[Z]))
    for component, (angle, target, total) in enumerate(((X1, OMEGA1, SUM1), (X2, OMEGA2, SUM2))):
        omega = terms.horner(terms.frequency(lanes, shape, component), lanes[Z])
        lanes[angle] = terms.reduced(lanes[angle] + omega)
        # Summing the difference from the target keeps the sums, and so their rounding, small.
        lanes[total] = fma(lanes[WEIGHT], omega - lanes[target], lanes[total])
    lanes[WEIGHT] += lanes[SLOPE]
