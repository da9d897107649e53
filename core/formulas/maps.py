"""The force and the frequency map that formulas describe, and the model that they give with coefficients."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from vptui.core.errors import InputError, caution, cautions
from vptui.core.formulas import grammar, writing
from vptui.core.formulas.algebra import (
    MAX_POWER,
    Product,
    Sum,
    Terms,
    Wave,
    coefficients_in,
    evaluate,
    is_variable,
)
from vptui.core.formulas.errors import FormulaError
from vptui.core.formulas.names import ANGLES, VARIABLES
from vptui.core.formulas.tokens import MAX_LENGTH
from vptui.core.model import MAX_DEGREE, MAX_HARMONICS, Harmonic, Model, Term

PAPER_FORCE = "a sin(x1) + b sin(x2) + c sin(x1 - x2)"
PAPER_FREQUENCY = "z + gamma, beta z^2 - delta"
PAPER_VALUES = {"a": 1.0, "b": 1.0, "c": 1.0, "beta": 2.0, "gamma": (math.sqrt(5) - 1) / 2}
MAX_COEFFICIENT = 1e9

_NOT_IN_FORCE = {
    "z": "the force cannot depend on z, or the map would not preserve volume",
    "delta": "the force cannot depend on δ; that belongs in the frequency map",
}
_NOT_IN_FREQUENCY = dict.fromkeys(ANGLES, "the frequency map depends on z and δ, not on the angles")


@dataclass(frozen=True)
class Force:
    terms: tuple[tuple[Wave, Terms], ...]
    """Each harmonic with its amplitude, in the order typed."""

    @cached_property
    def text(self) -> str:
        return writing.harmonics(self.terms)

    @cached_property
    def notation(self) -> str:
        return f"g(x) = {writing.in_symbols(writing.harmonics(self.terms, with_two_pi=True))}"

    @cached_property
    def coefficients(self) -> frozenset[str]:
        return frozenset().union(*(coefficients_in(amplitude + wave.phase) for wave, amplitude in self.terms))

    def harmonics(self, values: Mapping[str, float]) -> tuple[Harmonic, ...]:
        """Return the force's harmonics at these values of the coefficients.

        Their order decides how their sum rounds, so it is fixed, however the force was spelled.
        """
        parts: dict[tuple[int, int, bool], list[float]] = {}
        for (k1, k2, cosine, phase), amplitude in self.terms:
            size = _value(amplitude, values, "force")
            cos, sin = _turned(_value(phase, values, "force"))
            parts.setdefault((k1, k2, cosine), []).append(size * cos)
            if phase:
                parts.setdefault((k1, k2, not cosine), []).append(-size * sin if cosine else size * sin)
        found = [Harmonic(math.fsum(sizes), *wave) for wave, sizes in parts.items()]
        return tuple(sorted(found, key=lambda h: (abs(h.k1) + abs(h.k2), -h.k1, h.k2, h.cosine)))


@dataclass(frozen=True)
class Frequency:
    components: tuple[tuple[tuple[Product, Terms], ...], ...]
    """For Ω₁ and for Ω₂, the products of z and delta, each with its coefficient."""

    @cached_property
    def text(self) -> str:
        return ", ".join(map(writing.polynomial, self.components))

    @cached_property
    def notation(self) -> str:
        return f"Ω(z, δ) = ({writing.in_symbols(self.text)})"

    @cached_property
    def coefficients(self) -> frozenset[str]:
        return frozenset().union(*(coefficients_in(each) for terms in self.components for _, each in terms))

    def polynomials(self, values: Mapping[str, float]) -> list[tuple[Term, ...]]:
        return [
            tuple(
                Term(
                    _value(coefficient, values, "frequency"), dict(powers).get("z", 0), ("delta", 1) in powers
                )
                for powers, coefficient in terms
            )
            or (Term(0.0, 0),)
            for terms in self.components
        ]


def _turned(phase: float) -> tuple[float, float]:
    """Return the cosine and sine of a phase.

    At a multiple of pi/2 one is exactly zero, so that an odd force stays odd.
    """
    cos, sin = (
        0.0 if abs(each) < 4e-16 * abs(phase) else each for each in (math.cos(phase), math.sin(phase))
    )
    return cos, sin


def _value(coefficient: Terms, values: Mapping[str, float], parameter: str) -> float:
    try:
        value = evaluate(coefficient, values)
    except OverflowError:
        value = math.inf
    except (ArithmeticError, ValueError):
        value = math.nan
    if abs(value) <= MAX_COEFFICIENT:
        return value
    names = sorted(coefficients_in(coefficient))
    where = f" at {', '.join(f'{name} = {values[name]:g}' for name in names)}" if names else ""
    fault = "has no real value" if math.isnan(value) else f"is past the limit of {MAX_COEFFICIENT:g}"
    text = writing.polynomial([((), coefficient)])
    raise InputError(f"{parameter}: the coefficient {text:.60} {fault}{where}", parameter)


def _by_variables(total: Sum, fault: Callable[[Product, int], str]) -> dict[Product, Terms]:
    """Group a sum's terms by their product of variables. `fault` says why the nth product may not occur."""
    found: dict[Product, Terms] = {}
    for product, number in total.terms.items():
        variables = tuple(pair for pair in product if is_variable(pair[0]))
        term = tuple(pair for pair in product if pair not in variables), number
        found[variables] = (*found.get(variables, ()), term)
        if reason := fault(variables, len(found)):
            raise FormulaError(reason, total.places[product])
        if any(abs(power) > MAX_POWER for _, power in product):
            raise FormulaError(f"a power is past the limit of {MAX_POWER}", total.places[product])
        if not coefficients_in((term,)):
            try:
                _value((term,), {}, "")
            except InputError as error:
                raise FormulaError(str(error).removeprefix(": "), total.places[product]) from None
    return found


def _fault_in_force(variables: Product, count: int) -> str:
    if not variables:
        return "this has neither x1 nor x2. With a constant term z would drift, and no torus survives that"
    if any(factor in ANGLES for factor, _ in variables):
        return "an angle may stand only inside a sine or cosine, as in sin(x1 - x2); check their spelling"
    if sum(power for _, power in variables) > 1:
        return "the force is a sum of sines and cosines; write a product or power of them as a sum"
    return f"this is past the limit of {MAX_HARMONICS} harmonics" if count > MAX_HARMONICS else ""


def _fault_in_frequency(variables: Product, count: int) -> str:
    powers = dict(variables)
    if powers.get("delta", 0) > 1:
        return "the frequency map is at most linear in δ"
    if powers.get("z", 0) > MAX_DEGREE:
        return f"degree {powers['z']} in z is past the limit of {MAX_DEGREE}"
    return ""


def _force(text: str) -> Force:
    total, *more = grammar.parse(text, _NOT_IN_FORCE)
    if more:
        comma = total.span[1], more[0].span[0]
        raise FormulaError("the force is one sum, with no comma; decimals take a point, as in 0.5", comma)
    if not total.terms:
        raise FormulaError("this force is zero; for the integrable map, set ε = 0 instead", total.span)
    found = _by_variables(total, _fault_in_force)
    terms = tuple((wave, each) for ((wave, _),), each in found.items() if isinstance(wave, Wave))
    waves = {(*wave[:2], kind) for wave, _ in terms for kind in ((True, False) if wave.phase else wave[2:3])}
    if len(waves) > MAX_HARMONICS:
        reason = f"this is past the limit of {MAX_HARMONICS} harmonics; one with a phase counts twice"
        raise FormulaError(reason, total.span)
    return Force(terms)


def _frequency(text: str) -> Frequency:
    sums = grammar.parse(text, _NOT_IN_FREQUENCY)
    if len(sums) != 2:
        raise FormulaError(
            f"give two polynomials with a comma between them, not {len(sums)}, as in {PAPER_FREQUENCY}",
            sums[2].span if len(sums) > 2 else (sums[0].span[1], sums[0].span[1] + 1),
        )
    return Frequency(tuple(tuple(_by_variables(each, _fault_in_frequency).items()) for each in sums))


@lru_cache(512)
def _read(read: Callable[[str], Any], text: str, parameter: str, example: str) -> tuple[Any, list[str]]:
    """Read a formula, and return it with the warnings that reading it gave."""
    try:
        if not text.strip():
            raise FormulaError(f"the formula is empty; the paper's is {example}", (0, 1))
        with cautions() as said:
            formula = read(text)
        if len(formula.text) > MAX_LENGTH:
            raise FormulaError(
                f"multiplied out, it is past the limit of {MAX_LENGTH} characters", (0, len(text))
            )
    except FormulaError as error:
        raise error.within(text, parameter) from None
    return formula, said


def _warned(read: Callable[[str], Any], text: str, parameter: str, example: str) -> Any:
    formula, said = _read(read, text, parameter, example)
    for warning in said:
        caution(f"{parameter}: {warning}")
    return formula


def read_force(text: str) -> Force:
    """Read the formula of a force. Raises FormulaError."""
    force: Force = _warned(_force, text, "force", PAPER_FORCE)
    return force


def read_frequency(text: str) -> Frequency:
    """Read the formulas of a frequency map. Raises FormulaError."""
    frequency: Frequency = _warned(_frequency, text, "frequency", PAPER_FREQUENCY)
    return frequency


def _constant_terms(text: str) -> dict[Product, Fraction]:
    with cautions():  # They are about coefficients and variables, and a constant has none.
        total, *more = grammar.parse(text, dict.fromkeys(VARIABLES, "it holds a variable"))
    if more:
        raise FormulaError("it holds a comma", total.span)
    if names := coefficients_in(tuple(total.terms.items())):
        raise FormulaError(f"{min(names)} is an unknown name", total.span)
    return total.terms


def grid(start: str, stop: str, count: int) -> list[float]:
    """Space values evenly between two expressions that `constant` accepts.

    The spacing is exact, so the grid from 0 to pi holds the very double that `5*pi/6` gives.
    """
    first, last = _constant_terms(start), _constant_terms(stop)
    ends = [(each, first.get(each, 0), last.get(each, 0)) for each in first | last]
    shares = (Fraction(place, max(count - 1, 1)) for place in range(count))
    return [evaluate(tuple((each, a + (b - a) * share) for each, a, b in ends), {}) for share in shares]


def constant(text: str) -> float:
    """The value of an expression such as `2 cos(2 pi/7)`. Raises InputError."""
    try:
        return evaluate(tuple(_constant_terms(text).items()), {})
    except FormulaError as error:
        raise InputError(f"{text[:60]!r} is not a number: {error.reason}") from None
    except (ArithmeticError, ValueError):
        raise InputError(f"{text[:60]!r} is not a number: it has no finite real value") from None


def make_model(force: str, frequency: str, values: Mapping[str, float], z_near: float = 0.0) -> Model:
    """Build the model that the formulas describe. Raises InputError if a coefficient has no value."""
    omega1, omega2 = read_frequency(frequency).polynomials(values)
    return Model(read_force(force).harmonics(values), omega1, omega2, z_near)
