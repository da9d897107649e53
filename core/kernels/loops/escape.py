"""A step on the way to crossing a unit interval in z, with Omega taken at z - nint z.

People have published the crossing times of a seed, and the orbits are chaotic: no rounding here may change.
"""

from vptui.core.jobs import CROSSING_DISTANCE
from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, absolute, below, fma, mark, nint, where
from vptui.core.kernels.loops.rows import EPS, X1, X2, Z, own_rows
from vptui.core.kernels.loops.sine import cos_turns
from vptui.core.model import Shape

Z0, INSIDE, STEPS = own_rows(3)
"""INSIDE is 1 until the orbit has crossed, and STEPS is its sum over the steps."""
STAGES = (Stage.HALF_SINES, Stage.NEW_Z)


def step(lanes: Lanes, shape: Shape) -> None:
    """The angles are y = x - 1/4. Then sin 2 pi x is cos 2 pi y, which takes fewer instructions."""
    z = lanes[Z]
    for (k1, k2, cosine), amplitude in zip(shape.waves, terms.amplitudes(lanes, shape), strict=True):
        quarters = (k1 + k2 + cosine) % 4 - 1
        z = fma(-lanes[EPS] * amplitude, cos_turns(terms.phase(lanes, k1, k2, quarters / 4)), z)
    lanes[Z] = mark(Stage.NEW_Z, z)
    for component, angle in enumerate((X1, X2)):
        constant, *rest = terms.frequency(lanes, shape, component)
        if max(shape.powers[component], default=0) == 1:
            # The whole part of the slope makes whole turns of nint z, so only the rest has to be undone.
            y = fma(-terms.reduced(rest[0]), nint(z), lanes[angle] + fma(rest[0], z, constant))
        else:
            y = terms.horner([lanes[angle] + constant, *rest], terms.reduced(z))
        lanes[angle] = terms.reduced(y)
    lanes[INSIDE] = where(below(absolute(z - lanes[Z0]), CROSSING_DISTANCE), lanes[INSIDE])
    lanes[STEPS] += lanes[INSIDE]
