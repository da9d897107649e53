"""mpmath's fixed-point numbers: an integer i stands for i / 2^BITS, and a product is `a * b >> BITS`.

They are several times as fast as its floats.
"""

from mpmath.libmp.libelefun import cos_sin_fixed, pi_fixed

BITS = 170
ONE = 1 << BITS
TAU: int = int(pi_fixed(BITS + 1))

_QUARTER_TURN = TAU >> 2


def fixed(value: float) -> int:
    """Convert a double to fixed point, which is exact if its size is above 1e-35."""
    numerator, denominator = value.as_integer_ratio()
    return (numerator << BITS) // denominator


def harmonics(turns: int, highest: int) -> list[tuple[int, int]]:
    """Return (cos, sin) of 2πk times `turns`, at index k from −highest to highest."""
    found = [(ONE, 0)]
    if highest:
        cos, sin = cos_sin_fixed(turns % ONE * TAU >> BITS, BITS, _QUARTER_TURN)
        found.append((int(cos), int(sin)))  # Where gmpy2 is installed they are of its own type.
    for _ in range(highest - 1):
        (cos1, sin1), (cos, sin) = found[1], found[-1]
        found.append((cos * cos1 - sin * sin1 >> BITS, sin * cos1 + cos * sin1 >> BITS))
    return found + [(cos, -sin) for cos, sin in found[:0:-1]]


def polynomial(coefficients: list[int], z: int) -> tuple[int, int]:
    """Return a polynomial's value and derivative at z. The highest power comes first."""
    value = slope = 0
    for coefficient in coefficients:
        value, slope = (value * z >> BITS) + coefficient, (slope * z >> BITS) + value
    return value, slope
