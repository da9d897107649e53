"""Resonances p . omega = q: which lie near a rotation vector, and whether chance explains that.

Every vector is near some resonance of a high order. About M^2 resonances have an order up to M, so a random
vector misses the nearest of them by about M^-2, and a single frequency by 1/M. A much smaller miss is no
accident. Such resonances are found by continued fractions and by lattice reduction, at any order.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vptui.core.model import Model

ROUNDING = 2e-16
"""How far rounding alone puts a vector of size 1 from a resonance on which it lies."""

_ONE = 1 << 64  # Frequencies are held as whole multiples of 1 / _ONE, so that the arithmetic is exact.
_Row = tuple[int, int, int]  # (p1, p2, p . omega - q), the last in those multiples
_WEIGHTS = [(64.0**power / _ONE) ** 2 for power in range(1, 9)]
"""The squared weights of the miss beside p. A step of 64 skips no resonance with a `chance` below 0.05."""


class Resonance(NamedTuple):
    """The relation p1 omega1 + p2 omega2 = q, which some vector omega misses by `miss`."""

    p1: int
    p2: int
    q: int
    miss: float = 0.0
    """The size of p . omega - q. Orbits need a period of about 1 / miss to tell omega from the resonance."""

    @property
    def order(self) -> int:
        return abs(self.p1) + abs(self.p2)

    @property
    def distance(self) -> float:
        """The distance from omega to the resonance's line, in the plane of frequencies."""
        return self.miss / math.hypot(self.p1, self.p2)

    def chance(self, least_miss: float = 0.0) -> float:
        """About how often a random vector comes as near to a resonance that is as simple as this one.

        A miss below `least_miss` counts as that. A fraction in one component has fewer rivals than the rest.
        """
        return max(self.miss, least_miss) * (self.order**2 if self.p1 and self.p2 else self.order)

    def is_driven(self, model: Model) -> bool:
        """Whether the force's harmonics combine to this resonance. A force in x1 alone drives only p2 = 0."""
        return any(
            one.k1 * other.k2 != one.k2 * other.k1 or one.k1 * self.p2 == one.k2 * self.p1
            for one in model.harmonics
            for other in model.harmonics
            if one.amplitude and other.amplitude
        )

    def __str__(self) -> str:
        """Write the relation, as in `ω₁ − 2ω₂ = 1`."""
        terms = [
            f"{'−' if p < 0 else '+'} {abs(p) if abs(p) != 1 else ''}{omega}"
            for p, omega in ((self.p1, "ω₁"), (self.p2, "ω₂"))
            if p
        ]
        return f"{' '.join(terms).removeprefix('+ ')} = {self.q}".replace("-", "−")


def _convergents(frequency: int) -> Iterator[tuple[int, int]]:
    """Yield the denominator n of each convergent of the continued fraction, with n frequency - m."""
    (before, far), (n, near) = (0, -_ONE), (1, frequency % _ONE)
    while n < 1 << 27:  # A double holds no more.
        yield n, near
        if not near:
            return
        times = abs(far) // abs(near)
        (before, far), (n, near) = (n, near), (before + times * n, far + times * near)


def _reduced(rows: list[_Row], weight: float) -> list[_Row]:
    """Shorten the basis of a lattice, by taking from each row the nearest combination of shorter rows."""

    def square(row: _Row) -> float:
        return row[0] * row[0] + row[1] * row[1] + weight * row[2] * row[2]

    while True:
        rows.sort(key=square)
        (a1, a2, a3), (b1, b2, b3), (c1, c2, c3) = rows
        aa, ab = square(rows[0]), a1 * b1 + a2 * b2 + weight * a3 * b3
        if abs(ab) > 0.51 * aa:
            i = round(ab / aa)
            rows[1] = b1 - i * a1, b2 - i * a2, b3 - i * a3
            continue
        bb, ac, bc = (
            square(rows[1]),
            a1 * c1 + a2 * c2 + weight * a3 * c3,
            b1 * c1 + b2 * c2 + weight * b3 * c3,
        )
        j = round((aa * bc - ab * ac) / (aa * bb - ab * ab))
        i = round((ac - j * ab) / aa)
        rows[2] = c1 - i * a1 - j * b1, c2 - i * a2 - j * b2, c3 - i * a3 - j * b3
        if square(rows[2]) >= 0.99 * bb:
            return rows


def nearby(omega: Sequence[float]) -> tuple[Resonance, ...]:
    """List the resonances that are near omega for their order, with the lowest order first.

    For a circle, which has one component, these are the convergents of the continued fraction. For a torus
    they are the convergents of each component, and the short vectors of the lattice (p1, p2, miss).
    """
    return _nearby(tuple(map(float, omega)))


@functools.lru_cache(256)
def _nearby(omega: tuple[float, ...]) -> tuple[Resonance, ...]:
    first, second, *_ = *(round(each * _ONE) for each in omega), 0
    found = {(n, 0, miss) for n, miss in _convergents(first)}
    if len(omega) == 2:
        found.update((0, n, miss) for n, miss in _convergents(second))
        rows = [(1, 0, first % _ONE), (0, 1, second % _ONE), (0, 0, _ONE)]
        for weight in _WEIGHTS:
            a, b, c = rows = _reduced(rows, weight)
            sums = [(a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]) for sign in (1, -1)]
            found.update(row if row > (0, 0, 0) else (-row[0], -row[1], -row[2]) for row in (a, b, c, *sums))
    return tuple(
        Resonance(p1, p2, (p1 * first + p2 * second - miss) // _ONE, abs(miss) / _ONE)
        for p1, p2, miss in sorted(found, key=lambda row: (row[0] + abs(row[1]), -row[0], -row[1]))
        if (p1 or p2) and 2 * abs(miss) <= _ONE
    )


def lowest(omega: Sequence[float], distance: float, order: float) -> Resonance | None:
    """Find the resonance of lowest order, up to `order`, whose line passes within `distance` of omega."""
    return next((each for each in nearby(omega) if each.order <= order and each.distance <= distance), None)


def evident(omega: Sequence[float], error: float, chance: float, least_miss: float = 0.0) -> list[Resonance]:
    """List the resonances within `error` of omega that a random vector would match at most this often."""
    rounding = ROUNDING * max(1.0, *map(abs, omega))
    return [
        each
        for each in nearby(omega)
        if each.distance <= max(error, 5 * rounding)
        and each.chance(max(least_miss, rounding * each.order)) <= chance
    ]


def unresolved(omega: Sequence[float], period: float) -> list[Resonance]:
    """List the resonances that orbits up to this period cannot tell from omega, and that stand out.

    Either the order is so low that all the longer orbits lie on the resonance itself, as 16/113 does for
    pi - 3; or it is at most 1000, and the miss is a thousand times smaller than is usual at that order.
    """
    return [
        each
        for each in nearby(omega)
        if each.miss * period < 1
        and (each.order ** len(omega) <= period / 50 or (each.order <= 1000 and each.chance() <= 1e-3))
    ]
