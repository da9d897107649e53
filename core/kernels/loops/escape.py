"""A step on the way to crossing a unit interval in z, with Omega taken at z - nint z.

A seed keeps its crossing times, and the orbits are chaotic: no rounding here may change.
"""

from vptui.core.kernels.loops import terms
from vptui.core.kernels.loops.packs import Lanes, Stage, bitwise_or, fma, mark, nint
from vptui.core.kernels.loops.rows import EPS, X1, X2, Z, own_rows
from vptui.core.kernels.loops.sine import cos_turns
from vptui.core.kernels.records import CROSSING_DISTANCE
from vptui.core.model import Shape

Z0, FAR = own_rows(2)
"""FAR gathers the bits of SCALE (z - z0) over the steps. The top bit of its exponent, which makes it 2 or
more, is set if the orbit came within a hair of crossing. That takes half the instructions of a comparison."""
SCALE = 2.000001 / CROSSING_DISTANCE
STAGES = (Stage.HALF_SINES, Stage.NEW_Z)
RING = True


def step(lanes: Lanes, shape: Shape) -> None:
    """Take a step in the angles y = x - 1/4, where sin 2 pi x is cos 2 pi y and takes fewer instructions."""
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
    lanes[FAR] = bitwise_or(lanes[FAR], fma(z, SCALE, lanes[Z0] * -SCALE))
