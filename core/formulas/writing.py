"""Formulas as text: plain, as they are stored, and in the paper's notation. Both can be read again."""

import re
from collections.abc import Iterable
from fractions import Fraction

from vptui.core.formulas.algebra import Call, Factor, Product, Terms, Wave
from vptui.core.formulas.names import GREEK

_SYMBOLS = {name: letter for letter, name in GREEK.items()} | {"eps": "ε", "x1": "x₁", "x2": "x₂"}
_SYMBOLS |= {"sqrt": "√", "cbrt": "∛"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _joined(parts: Iterable[str]) -> str:
    first, *others = list(parts) or ["0"]
    return first + "".join(f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in others)


def _factor(factor: Factor, power: int) -> str:
    text = f"{factor.function}({_sum(factor.argument)})" if isinstance(factor, Call) else str(factor)
    if isinstance(factor, Call) and factor.function == "^":
        text = f"({text[1:]}^({factor.exponent}))"
    if isinstance(factor, Call) and not factor.function:
        return "/".join([text] * power)
    return text if power == 1 else f"{text}^{power}"


def _term(product: Product, number: Fraction) -> str:
    size, divisors = repr(float(abs(number))).removesuffix(".0"), []
    if Fraction(size) != abs(number):
        size, divisors = str(abs(number.numerator)), [str(number.denominator)]
    factors = [_factor(factor, power) for factor, power in product if power > 0]
    divisors += [_factor(factor, -power) for factor, power in product if power < 0]
    above = " ".join(factors if factors and size == "1" else [size, *factors])
    return ("-" if number < 0 else "") + "/".join([above, *divisors])


def _sum(terms: Terms) -> str:
    return _joined(_term(*term) for term in terms)


def _scaled(coefficient: Terms, what: str) -> str:
    text = _sum(coefficient)
    if not what:
        return text
    if len(coefficient) > 1:
        return f"({text}) {what}"
    sign, size = ("-", text[1:]) if text[0] == "-" else ("", text)
    if size == "1":
        return sign + what
    return f"{sign}({size}) {what}" if "/" in size else f"{sign}{size} {what}"


def _wave(wave: Wave, with_two_pi: bool) -> str:
    angles = [(k, name) for k, name in ((wave.k1, "x1"), (wave.k2, "x2")) if k]
    argument = _sum(tuple((((name, 1),), Fraction(k)) for k, name in angles))
    if with_two_pi:
        argument = f"2 pi({argument})" if len(angles) == 2 else f"{2 * angles[0][0]} pi {angles[0][1]}"
    argument = _joined([argument, *(_term(*term) for term in wave.phase)])
    return f"{'cos' if wave.cosine else 'sin'}({argument})"


def harmonics(terms: Iterable[tuple[Wave, Terms]], with_two_pi: bool = False) -> str:
    return _joined(_scaled(coefficient, _wave(wave, with_two_pi)) for wave, coefficient in terms)


def polynomial(terms: Iterable[tuple[Product, Terms]]) -> str:
    return _joined(
        _scaled(coefficient, " ".join(_factor(*each) for each in variables))
        for variables, coefficient in terms
    )


def symbol(name: str) -> str:
    """Write a name with its Greek letter: `phi` is φ, and `phi_1` is φ_1."""
    greek = re.fullmatch(r"([a-z]+)(_[0-9a-zA-Z]+|[0-9]+)", name)
    if greek and greek[1] in GREEK.values() and greek[1] not in ("pi", "epsilon"):
        return _SYMBOLS[greek[1]] + greek[2]
    return _SYMBOLS.get(name, name)


def in_symbols(plain: str) -> str:
    text = re.sub(r"\b[a-zA-Z]\w*", lambda name: symbol(name[0]), plain).replace("-", "−")
    text = re.sub(r"\^(\d+)", lambda power: power[1].translate(_RAISED), text)
    short = r"(?<![\w.])(?:[\d.]+(?:e[+−]\d+)?|[α-ωabc][⁰¹²³⁴⁵⁶⁷⁸⁹]*)"
    text = re.sub(rf"({short}) (?=[α-ω]|x[₁₂]|z(?![a-zA-Z0-9_]))", r"\1", text)
    return re.sub(r"(?<![\w.])([\d.]+) (?=[abc]\b)", r"\1", text)
