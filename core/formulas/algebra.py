"""Expressions multiplied out: sums of rational numbers times products of factors.

In this form like terms have met, so it shows which harmonics, powers and coefficients a formula has.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from vptui.core.formulas.errors import FormulaError, Span
from vptui.core.formulas.names import COEFFICIENTS, VARIABLES, is_coefficient

MAX_TERMS = 300
MAX_POWER = 32
MAX_INNER_TERMS = 40
"""The most terms in a divisor or in a function's argument, counting those nested in it."""

_OWN = ""
_ORDER = ("pi", *COEFFICIENTS, _OWN, *VARIABLES)
_FUNCTIONS = {
    "": float,
    "sqrt": math.sqrt,
    "cbrt": math.cbrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
}


class Wave(NamedTuple):
    """sin(2 pi (k1 x1 + k2 x2) + phase), or the cosine. The first wave number that is not 0 is positive."""

    k1: int
    k2: int
    cosine: bool
    phase: "Terms" = ()


class Call(NamedTuple):
    """A function of coefficients, such as sqrt(a + 1).

    With no name it is a sum in brackets, used as a divisor.
    """

    function: str
    argument: "Terms"
    exponent: Fraction = Fraction(1)
    """The power, if the function is `^`. It is never a whole number."""


Factor = str | Wave | Call
Product = tuple[tuple[Factor, int], ...]
"""A product is its factors with their powers, in a fixed order."""
Terms = tuple[tuple[Product, Fraction], ...]


def is_variable(factor: Factor) -> bool:
    return isinstance(factor, Wave) or factor in VARIABLES


def _rank(pair: tuple[Factor, int]) -> tuple[int, str]:
    factor, _ = pair
    if isinstance(factor, str):
        return _ORDER.index(factor if factor in _ORDER else _OWN), factor
    return len(_ORDER), repr(factor)


def _times(left: Product, right: Product) -> Product:
    powers = dict(left)
    for factor, power in right:
        powers[factor] = powers.get(factor, 0) + power
    return tuple(sorted(((factor, power) for factor, power in powers.items() if power), key=_rank))


def _count(terms: Terms) -> int:
    calls = ((factor, power) for product, _ in terms for factor, power in product if isinstance(factor, Call))
    return len(terms) + sum(abs(power) * _count(call.argument) for call, power in calls)


def _rounded(number: Fraction, span: Span) -> Fraction:
    """Keep a simple fraction exact, and round any other to the nearest double, to keep its digits few."""
    if number.numerator.bit_length() + number.denominator.bit_length() <= 40:
        return number
    try:
        return Fraction(repr(float(number)))
    except OverflowError:
        raise FormulaError("this number is too large", span) from None


@dataclass(frozen=True)
class Sum:
    terms: dict[Product, Fraction]
    places: dict[Product, Span]
    """The place in the text where each term was written."""
    span: Span

    @staticmethod
    def of(value: Fraction | Factor, span: Span) -> "Sum":
        if isinstance(value, Fraction):
            return Sum._collect(iter([((), value, span)]), span)
        return Sum._collect(iter([(((value, 1),), Fraction(1), span)]), span)

    @staticmethod
    def _collect(parts: Iterator[tuple[Product, Fraction, Span]], span: Span) -> "Sum":
        terms: dict[Product, Fraction] = {}
        places: dict[Product, Span] = {}
        for product, number, place in parts:
            terms[product] = _rounded(terms.get(product, 0) + number, place)
            places.setdefault(product, place)
            if len(terms) > MAX_TERMS:
                raise FormulaError(f"multiplied out, this is past the limit of {MAX_TERMS} terms", span)
        return Sum({product: number for product, number in terms.items() if number}, places, span)

    def _parts(self) -> Iterator[tuple[Product, Fraction, Span]]:
        return ((product, number, self.places[product]) for product, number in self.terms.items())

    def at(self, span: Span) -> "Sum":
        return Sum(self.terms, self.places if len(self.terms) > 1 else dict.fromkeys(self.terms, span), span)

    @property
    def varies(self) -> bool:
        """Whether the sum depends on a variable, and not only on coefficients."""
        return any(is_variable(factor) for product in self.terms for factor, _ in product)

    @property
    def number(self) -> Fraction | None:
        return self.terms.get((), Fraction(0)) if self.terms.keys() <= {()} else None

    def inside(self, function: str) -> Call:
        terms = tuple(self.terms.items())
        if _count(terms) > MAX_INNER_TERMS:
            raise FormulaError(
                f"multiplied out, this is past the limit of {MAX_INNER_TERMS} terms", self.span
            )
        return Call(function, terms)

    def _with(self, other: "Sum") -> Span:
        return min(self.span[0], other.span[0]), max(self.span[1], other.span[1])

    def __neg__(self) -> "Sum":
        return Sum({product: -number for product, number in self.terms.items()}, self.places, self.span)

    def __add__(self, other: "Sum") -> "Sum":
        return Sum._collect(iter([*self._parts(), *other._parts()]), self._with(other))

    def __mul__(self, other: "Sum") -> "Sum":
        span = self._with(other)
        parts = (
            (_times(left, right), first * second, here if len(self.terms) > 1 else there)
            for left, first, here in self._parts()
            for right, second, there in other._parts()
        )
        return Sum._collect(parts, span).at(span)

    def reciprocal(self) -> "Sum":
        if self.varies:
            raise FormulaError(
                "only numbers and coefficients may divide, or have a negative power", self.span
            )
        if not self.terms:
            raise FormulaError("this is a division by zero", self.span)
        if len(self.terms) > 1:
            divisor: Product = ((self.inside(""), -1),)
            return Sum({divisor: Fraction(1)}, {divisor: self.span}, self.span)
        ((product, number),) = self.terms.items()
        result = Sum.of(1 / number, self.span)
        for factor, power in product:
            if isinstance(factor, Call) and not factor.function:
                inside = dict(factor.argument)
                result *= Sum(inside, dict.fromkeys(inside, self.span), self.span).power(-power, self.span)
            else:
                result *= Sum._collect(iter([(((factor, -power),), Fraction(1), self.span)]), self.span)
        return result

    def power(self, exponent: int, span: Span) -> "Sum":
        base = self.reciprocal() if exponent < 0 else self
        result = Sum.of(Fraction(1), span)
        for _ in range(abs(exponent)):
            result *= base
        return Sum(result.terms, dict.fromkeys(result.terms, span), span)


def evaluate(terms: Terms, values: Mapping[str, float]) -> float:
    """Return the sum of the terms at these values. Raises ArithmeticError or ValueError if it has none."""

    def value(factor: Factor) -> float:
        if isinstance(factor, Call):
            inside = evaluate(factor.argument, values)
            if factor.function == "^":
                return math.pow(inside, factor.exponent)
            return float(_FUNCTIONS[factor.function](inside))
        return math.pi if factor == "pi" else values[str(factor)]

    return math.fsum(
        math.prod((value(factor) ** power for factor, power in product), start=float(number))
        for product, number in terms
    )


def coefficients_in(terms: Terms) -> set[str]:
    found: set[str] = set()
    for product, _ in terms:
        for factor, _ in product:
            if isinstance(factor, Call):
                found |= coefficients_in(factor.argument)
            elif is_coefficient(factor):
                found.add(str(factor))
    return found
