"""Polynomials in z, as lists of coefficients by rising power, and the solution of Omega(z, delta) = omega.

With Omega_i = P_i(z) + delta Q_i(z), eliminating delta leaves (P_1 - omega_1) Q_2 = (P_2 - omega_2) Q_1.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from vptui.core.errors import NoPlace

Coefficients = Sequence[float]
Table = Sequence[Sequence[Coefficients]]
"""The frequency map as ((P_1, Q_1), (P_2, Q_2)), where Omega_i = P_i(z) + delta Q_i(z)."""

ROUNDING = 1e-14
"""A sum this small beside its terms is zero."""
TIE = 1e-8
"""Two distances that differ by this share of themselves are equal. A root may have no more digits."""
LEAST_TWIST = 1e-6
"""The least slope of a root, as a share of its terms. Rounding gives a double root a slope of 1e-8."""


def horner(coefficients: Coefficients, z: Any) -> Any:
    value = 0.0
    for coefficient in reversed(coefficients):
        value = value * z + coefficient
    return value


def _derivative(coefficients: Coefficients) -> list[float]:
    return [power * coefficient for power, coefficient in enumerate(coefficients)][1:]


def slope(coefficients: Coefficients, z: Any) -> Any:
    return horner(_derivative(coefficients), z)


def _vanishes(coefficients: Coefficients, z: float, share: float) -> bool:
    value = terms = 0.0
    for coefficient in reversed(coefficients):
        value, terms = value * z + coefficient, terms * abs(z) + abs(coefficient)
    return bool(abs(value) <= share * terms)


def trimmed(coefficients: Coefficients) -> list[float]:
    terms = list(coefficients)
    while terms and terms[-1] == 0:
        terms.pop()
    return terms


def _cross(p1: Coefficients, q1: Coefficients, p2: Coefficients, q2: Coefficients) -> list[float]:
    """Return p1 q2 - p2 q1, without the coefficients that cancel but for rounding."""
    count = max(len(p1) + len(q2), len(p2) + len(q1))
    sums, sizes = [0.0] * count, [0.0] * count
    for sign, p, q in ((1, p1, q2), (-1, p2, q1)):
        for (i, a), (j, b) in itertools.product(enumerate(p), enumerate(q)):
            sums[i + j] += sign * a * b
            sizes[i + j] += abs(a * b)
    return trimmed(
        [each if abs(each) > ROUNDING * size else 0.0 for each, size in zip(sums, sizes, strict=True)]
    )


def has_twist(table: Table) -> bool:
    """Whether the determinant of d Omega / d(z, delta) is anything but zero everywhere."""
    (p1, q1), (p2, q2) = table
    return any(_cross(_derivative(one), q1, _derivative(two), q2) for one, two in ((p1, p2), (q1, q2)))


def _real_roots(coefficients: list[float]) -> list[float]:
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    try:
        with np.errstate(all="ignore"):
            guesses = np.roots(coefficients[::-1]).real.tolist()
    except np.linalg.LinAlgError:  # the coefficients' ratios overflow
        return []
    roots = []
    for z in guesses:
        for _ in range(60):
            value, rate = horner(coefficients, z), slope(coefficients, z)
            if rate == 0 or not abs(horner(coefficients, z - value / rate)) < abs(value):
                break
            z -= value / rate
        if _vanishes(coefficients, z, ROUNDING):
            roots.append(z)
    return roots


class Solution(NamedTuple):
    z: float
    delta: float
    others: tuple[float, ...]
    """The z of the other real solutions."""
    equation: list[float]

    @property
    def sheet(self) -> int:
        """Count the places with no twist below z. A nearby omega's solution has the same count."""
        rate = trimmed(_derivative(self.equation))
        return sum(root < self.z for root in _distinct(_real_roots(rate))) if len(rate) > 1 else 0


def _distinct(roots: list[float]) -> list[float]:
    ordered = sorted(roots)
    pairs = itertools.pairwise([-math.inf, *ordered])
    return [root for below, root in pairs if not math.isclose(below, root, rel_tol=1e-7, abs_tol=1e-14)]


def _nearest_first(roots: list[float], z_near: float) -> Iterator[float]:
    """Sort the roots by their distance from `z_near`. Of two that are equally near, the lower is first."""
    left = sorted(roots, key=lambda root: abs(root - z_near))
    while left:
        reach = abs(left[0] - z_near) * (1 + TIE) + ROUNDING * abs(z_near)
        below = [root for root in left if root < min(z_near, left[0]) and abs(root - z_near) <= reach]
        yield left.pop(left.index(below[0]) if below and left[0] > z_near else 0)


def solve(table: Table, omega: tuple[float, float], z_near: float) -> Solution:
    """Solve Omega(z, delta) = omega, and take the z nearest to `z_near`, or the lower of two."""
    (p1, q1), (p2, q2) = table
    p1, p2 = [p1[0] - omega[0], *p1[1:]], [p2[0] - omega[1], *p2[1:]]
    equation = _cross(p1, q1, p2, q2)
    if not equation:
        raise NoPlace("no_twist")  # a whole curve of solutions

    def usable(z: float) -> list[tuple[Coefficients, Coefficients]]:
        return [(p, q) for p, q in ((p1, q1), (p2, q2)) if not _vanishes(q, z, LEAST_TWIST / 10)]

    roots = _real_roots(equation)
    for z in _nearest_first(roots, z_near):
        if not (rows := usable(z)):  # delta has no effect here, and the equation holds whatever Omega is
            if _vanishes(p1, z, LEAST_TWIST / 10) and _vanishes(p2, z, LEAST_TWIST / 10):
                raise NoPlace("no_twist")
            continue
        p, q = max(rows, key=lambda pair: abs(horner(pair[1], z)))
        delta = -horner(p, z) / horner(q, z)
        if not math.isfinite(z + delta):
            continue
        # At a solution, the slope of the equation is the determinant of d Omega / d(z, delta).
        if _vanishes(_derivative(equation), z, LEAST_TWIST):
            raise NoPlace("no_twist")
        others = [root for root in _distinct(roots) if not math.isclose(root, z, rel_tol=1e-7, abs_tol=1e-14)]
        return Solution(float(z), float(delta), tuple(filter(usable, others)), equation)
    raise NoPlace("no_solution")
