"""Infinite Farey paths, head tail tail ..., and the cubic irrationals that they tend to (section 6.2)."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import farey

Cubic = tuple[int, int, int, int]
"""A cubic polynomial is its four integer coefficients, the highest power first."""


class Limit(NamedTuple):
    omega: tuple[float, float]
    polynomial: Cubic
    """The characteristic polynomial of the tail's matrix, which generates the field of omega."""
    omega_polynomials: tuple[Cubic, Cubic]
    """The minimal polynomials of omega's two components."""


def _matrix(path: str) -> Any:
    return np.array(farey.cone(path), dtype=object).T


def _determinant(m: Any) -> int:
    return int(sum(m[0, i] * (m[1, i - 2] * m[2, i - 1] - m[1, i - 1] * m[2, i - 2]) for i in range(3)))


def _pencil(b: Any, a: Any) -> Cubic:
    """Return the cubic det(x b - a), without a common factor and with a positive leading coefficient."""
    top, bottom, at_one, at_minus_one = map(_determinant, (b, -a, b - a, -b - a))
    cubic = (top, (at_one + at_minus_one) // 2 - bottom, (at_one - at_minus_one) // 2 - top, bottom)
    factor = math.gcd(*cubic) * (1 if top > 0 else -1)
    return cubic[0] // factor, cubic[1] // factor, cubic[2] // factor, cubic[3] // factor


def characteristic(tail: str) -> Cubic:
    """Return the characteristic polynomial of a tail's matrix, and refuse the tail if it factors.

    The matrix has determinant 1, so the polynomial factors just when 1 or -1 is a root.
    """
    _, p, q, r = cubic = _pencil(np.identity(3, dtype=object), _matrix(tail))
    if 1 + p + q + r == 0 or -1 + p - q + r == 0:
        raise InputError(
            f"tail: repeating {farey.format_path(tail)} tends to a rational or resonant vector, which has no "
            f"torus: its polynomial {format_cubic(cubic)} factors. Try r, l or rrl",
            "tail",
        )
    return cubic


def limit(head: str, tail: str) -> Limit:
    _, p, q, _ = cubic = characteristic(tail)
    start, repeat, one = _matrix(head), _matrix(tail), np.identity(3, dtype=object)

    power, omega, previous = repeat, (math.nan, math.nan), None
    while omega != previous:
        power = power @ power
        m1, m2, n = (start @ power).sum(axis=1)
        if n > 10**20:
            omega, previous = (float(Fraction(m1, n)), float(Fraction(m2, n))), omega

    # A column of adj(lambda - M) is an eigenvector whose entries are quadratics in lambda. Putting M in
    # place of lambda turns each into an integer matrix, and their ratio's polynomial into a determinant.
    square = repeat @ repeat
    terms = [(start @ term)[:, 0] for term in (one, repeat + p * one, square + p * repeat + q * one)]
    v1, v2, v3 = (terms[0][i] * square + terms[1][i] * repeat + terms[2][i] * one for i in range(3))
    return Limit(omega, cubic, (_pencil(v3, v1), _pencil(v3, v2)))


def format_cubic(cubic: Cubic) -> str:
    terms = [
        f"{'−' if k < 0 else '+'} {abs(k) if abs(k) != 1 or not power else ''}{power}"
        for k, power in zip(cubic, ("x³", "x²", "x", ""), strict=True)
        if k
    ]
    return " ".join(terms).removeprefix("+ ")


def best_approximants(omega: tuple[float, float], max_period: int) -> list[farey.Vector]:
    """List each (m, n) with |n omega - m| smaller, in the Euclidean norm, than at any shorter period."""
    found: list[farey.Vector] = []
    record, start = math.inf, 1
    while start <= max_period:
        periods = np.arange(start, min(2 * start, start + 2**18, max_period + 1))
        start = int(periods[-1]) + 1
        turns = periods * omega[0]
        for n in periods[np.abs(turns - np.rint(turns)) < record].tolist():
            m1, m2 = round(n * omega[0]), round(n * omega[1])
            if (distance := math.hypot(n * omega[0] - m1, n * omega[1] - m2)) < record:
                record = distance
                found.append(farey.Vector(m1, m2, n))
    return found
