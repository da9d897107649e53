"""A step of the map alone. It rounds as the survey's does, so both follow the same chaotic orbit."""

from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, fma
from vptui.core.kernels.loops.rows import EPS, X1, X2, Z
from vptui.core.model import Shape

STAGES = (Stage.SINES,)


def step(lanes: Lanes, shape: Shape) -> None:
    g, _, _ = terms.force_and_gradient(lanes, shape)
    z = lanes[Z] = fma(-lanes[EPS], g, lanes[Z])
    for component, angle in enumerate((X1, X2)):
        lanes[angle] = terms.reduced(lanes[angle] + terms.horner(terms.frequency(lanes, shape, component), z))
