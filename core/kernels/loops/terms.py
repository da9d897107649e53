"""The force, the frequency map and their derivatives, made from a map's shape and its rows of numbers."""

from collections.abc import Sequence

from vptui.core.kernels.loops.packs import Lanes, Value, dot, fma, nint
from vptui.core.kernels.loops.rows import AMPLITUDES, COEFFICIENTS, DELTA, ROW, X1, X2
from vptui.core.kernels.loops.sine import cos_turns, sin_turns
from vptui.core.model import MAX_DEGREE, Shape

LARGEST_BY_ADDITION = 6
"""Up to this |k1| + |k2|, the addition theorem gives a harmonic's sine and cosine in fewer instructions."""


def amplitudes(lanes: Lanes, shape: Shape) -> list[Value]:
    return [lanes[AMPLITUDES + index * ROW] for index in range(len(shape.waves))]


def reduced(angle: Value) -> Value:
    return angle - nint(angle)


def phase(lanes: Lanes, k1: int, k2: int, shift: float = 0.0) -> Value:
    """k . x + shift, within half a turn of zero, as the angles themselves are."""
    angle = fma(k1, lanes[X1], k2 * lanes[X2]) + shift
    return angle if abs(k1) + abs(k2) == 1 and shift == 0 else reduced(angle)


def force(lanes: Lanes, shape: Shape) -> Value:
    """Return the force g(x), for loops that do not need its gradient."""
    waves = [(cos_turns if cosine else sin_turns)(phase(lanes, k1, k2)) for k1, k2, cosine in shape.waves]
    return dot(zip(amplitudes(lanes, shape), waves, strict=True))


def _sin_and_cos(lanes: Lanes, k1: int, k2: int) -> tuple[Value, Value]:
    """Return the sine and cosine of 2 pi k . x. Their error grows as |k|, as that from x's rounding does."""
    if (k1, k2) < (0, 0):
        sin, cos = _sin_and_cos(lanes, -k1, -k2)
        return -sin, cos
    if not 1 < abs(k1) + abs(k2) <= LARGEST_BY_ADDITION:
        angle = phase(lanes, k1, k2)
        return sin_turns(angle), cos_turns(angle)
    part = (k1, 0) if k1 and k2 else (k1 // 2, k2 // 2)
    sin1, cos1 = _sin_and_cos(lanes, *part)
    sin2, cos2 = _sin_and_cos(lanes, k1 - part[0], k2 - part[1])
    return fma(sin1, cos2, sin2 * cos1), fma(cos1, cos2, -(sin2 * sin1))


def force_and_gradient(lanes: Lanes, shape: Shape, scale: Value = 1.0) -> tuple[Value, Value, Value]:
    """Return the force g, and `scale` times its derivatives by 2 pi x1 and 2 pi x2."""
    values, by_x1, by_x2 = [], [], []
    for (k1, k2, cosine), amplitude in zip(shape.waves, amplitudes(lanes, shape), strict=True):
        sin, cos = _sin_and_cos(lanes, k1, k2)
        value, slope = (cos, -sin) if cosine else (sin, cos)
        values.append((amplitude, value))
        by_x1.append((scale * amplitude * k1, slope))
        by_x2.append((scale * amplitude * k2, slope))
    return dot(values), dot(by_x1), dot(by_x2)


def _coefficients(lanes: Lanes, component: int, of_delta: int, powers: Sequence[int]) -> list[Value]:
    first = COEFFICIENTS + (2 * component + of_delta) * (MAX_DEGREE + 1) * ROW
    return [lanes[first + power * ROW] if power in powers else 0.0 for power in range(MAX_DEGREE + 1)]


def by_delta(lanes: Lanes, shape: Shape, component: int) -> list[Value]:
    """The coefficients of d Omega / d delta, by rising power of z."""
    return _coefficients(lanes, component, 1, shape.delta_powers[component])


def frequency(lanes: Lanes, shape: Shape, component: int) -> list[Value]:
    """The coefficients of Omega at each lane's delta."""
    plain = _coefficients(lanes, component, 0, shape.powers[component])
    return [p + lanes[DELTA] * q for p, q in zip(plain, by_delta(lanes, shape, component), strict=True)]


def twist(lanes: Lanes, shape: Shape, component: int) -> list[Value]:
    """The coefficients of d Omega / dz."""
    return [power * each for power, each in enumerate(frequency(lanes, shape, component))][1:]


def horner(coefficients: Sequence[Value], z: Value) -> Value:
    value: Value = 0.0
    for coefficient in reversed(coefficients):
        value = fma(value, z, coefficient)
    return value
