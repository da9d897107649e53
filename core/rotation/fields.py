"""The number field that a repeating tail leads to, in exact integers.

A cubic ring is a form a x³ + b x²y + c xy² + d y³ with the same discriminant (Delone and Faddeev). It lies
in a larger ring, with index divisible by p, just when p divides the form, or a change of variables makes p²
divide a and p divide b (Davenport and Heilbronn). Enlarging it while one can gives the field's integers.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from vptui.core.errors import InputError
from vptui.core.rotation import farey, tails
from vptui.core.rotation.tails import Cubic

MAX_TAIL = 20

_PRIMES = [p for p in range(2, 300) if all(p % q for q in range(2, p))]


class Field(NamedTuple):
    discriminant: int
    splitting: tuple[int, ...] = ()
    """The number of roots modulo each small prime, which tells apart cubic fields of one discriminant."""


def _discriminant(form: Cubic) -> int:
    a, b, c, d = form
    return b * b * c * c - 4 * a * c**3 - 4 * b**3 * d - 27 * a * a * d * d + 18 * a * b * c * d


def _squared_primes(number: int) -> Iterator[int]:
    rest, p = abs(number), 2
    while p * p <= rest:
        if rest % (p * p) == 0:
            yield p
        while rest % p == 0:
            rest //= p
        p += 1


def _shifts(form: Cubic, p: int) -> Iterator[Cubic]:
    """Yield, for each point of the projective line modulo p, an equivalent form that has it at (1, 0)."""
    a, b, c, d = form
    yield form
    for x in range(p):
        yield ((a * x + b) * x + c) * x + d, (3 * a * x + 2 * b) * x + c, 3 * a * x + b, a


def _enlarged(form: Cubic, p: int) -> Cubic | None:
    if math.gcd(*form) % p == 0:
        return form[0] // p, form[1] // p, form[2] // p, form[3] // p
    for a, b, c, d in _shifts(form, p):
        if a % (p * p) == 0 and b % p == 0:
            return a // (p * p), b // p, c, d * p
    return None


def field_of(cubic: Cubic) -> Field:
    """Return the number field that a root of an irreducible cubic generates."""
    for p in _squared_primes(_discriminant(cubic)):
        while larger := _enlarged(cubic, p):
            cubic = larger
    roots = tuple(sum(form[0] % p == 0 for form in _shifts(cubic, p)) for p in _PRIMES)
    return Field(_discriminant(cubic), roots)


def _check_length(tail: str) -> None:
    if len(tail) > MAX_TAIL:
        raise InputError(f"{farey.format_path(tail):.40} has more than {MAX_TAIL} letters")


@functools.cache
def cubic_field(tail: str) -> Field:
    """Return the field of a spelled-out tail in the generalised Farey tree, or raise InputError."""
    _check_length(tail)
    return field_of(tails.characteristic(tail))


@functools.cache
def quadratic_field(tail: str) -> Field:
    """Return the field of a tail in the ordinary Farey tree. `lr` gives the nobles' discriminant, 5."""
    _check_length(tail)
    if len(set(tail)) < 2:
        raise InputError(f"in the ordinary Farey tree, repeating {tail} tends to a rational number. Try lr")
    (a, _), (_, d) = _interval(tail, (1, 0), (0, 1))
    radicand = (a + d) ** 2 - 4
    for p in _squared_primes(radicand):
        while radicand % (p * p) == 0:
            radicand //= p * p
    return Field(radicand if radicand % 4 == 1 else 4 * radicand)


Fraction = tuple[int, int]


def _interval(path: str, low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
    for letter in path:
        mediant = low[0] + high[0], low[1] + high[1]
        low, high = (low, mediant) if letter == "l" else (mediant, high)
    return low, high


def circle_vector(path: str) -> farey.Vector:
    """Return (m, 0, n) for the fraction m/n that ends a path in the ordinary Farey tree, with root 1/1."""
    low, high = _interval(path, (0, 1), (1, 0))
    return farey.Vector(low[0] + high[0], 0, low[1] + high[1])


def circle_approximant(head: str, tail: str, min_period: int) -> farey.Vector:
    """Return the first fraction along head tail tail … whose period is at least `min_period`."""
    low, high = _interval(head, (0, 1), (1, 0))
    letters = itertools.cycle(tail)
    while low[1] + high[1] < min_period:
        low, high = _interval(next(letters), low, high)
    return farey.Vector(low[0] + high[0], 0, low[1] + high[1])


def shortest_word(tail: str) -> str:
    """Return the shortest word of which the tail is a power: `lr` for `lrlr`."""
    return tail[: (tail + tail).index(tail, 1)]
