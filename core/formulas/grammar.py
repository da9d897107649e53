"""From tokens to expressions that are multiplied out. Nothing in a formula is ever executed.

list     sum, sum, ...              perhaps in brackets
sum      product + product - ...
product  power power * power / ...
power    - power | atom | atom ^ power
atom     number | name | (sum) | function (sum) | sin 2 pi x1 | frac {sum} {sum} | root number {sum}

Two factors side by side are a product, unless they could be something else: see `_check_product`.
"""

import itertools
import math
import re
from fractions import Fraction

from vptui.core.errors import caution
from vptui.core.formulas.algebra import MAX_POWER, Product, Sum, Wave, coefficients_in, evaluate, is_variable
from vptui.core.formulas.errors import FormulaError, Span
from vptui.core.formulas.names import ANGLES, FUNCTIONS, OPERATIONS
from vptui.core.formulas.tokens import Token, tokens
from vptui.core.model import MAX_DEGREE, MAX_WAVE_NUMBER

MAX_NESTING = 40
MAX_MULTIPLIED = 3000
"""The most terms that all of a formula's products and powers may give. This bounds the time to read it."""

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_WHOLE = 1e-9  # how near a wave number is to an integer, when 2 pi was written in digits
_LABEL = r"[1-9][0-9]*(?:[.-][0-9]+)*[a-z]?"
_NUMBERED_LINE = re.compile(
    rf"(?:^|[,\n])\s*(\({_LABEL}\))(?=(?:\s\s|[\t\n]|\s*\\(?:q?quad|\\))[^+*/^,]*[a-z])"
)
_EQUATION_NUMBER = "this looks like the number of an equation; leave it out, or write * if it multiplies"


def parse(text: str, refused: dict[str, str]) -> list[Sum]:
    """Parse the expressions between the commas. `refused` maps each name that may not occur to the reason."""
    found = tokens(text)
    for token in found:
        if token.kind == "name" and token.text in refused:
            raise FormulaError(refused[token.text], token.span)
    if number := _NUMBERED_LINE.search(text):
        raise FormulaError(_EQUATION_NUMBER, number.span(1))
    return _Parser(text, _unwrapped(found)).sums()


def _unwrapped(found: list[Token]) -> list[Token]:
    """Drop the brackets that enclose everything, so that the comma of a pair stands outside any."""
    while len(found) > 3 and _CLOSERS.get(found[0].text) == found[-2].text:
        depth = 0
        for token in found[:-2]:
            depth += (token.text in _CLOSERS) - (token.text in _CLOSERS.values())
            if depth == 0:
                return found
        found = [*found[1:-2], Token("end", "", found[-2].span)]
    return found


class _Parser:
    def __init__(self, text: str, found: list[Token]) -> None:
        self._text, self._left = text, found[::-1]
        self._last = found[0]
        self._depth = self._multiplied = self._angles = 0

    @property
    def _next(self) -> Token:
        return self._left[-1]

    def _take(self) -> Token:
        self._last = self._left.pop() if len(self._left) > 1 else self._next
        return self._last

    def _accept(self, *marks: str) -> str:
        return self._take().text if self._next.kind == "mark" and self._next.text in marks else ""

    def _since(self, start: Span) -> Span:
        return start[0], self._last.span[1]

    def _written(self, span: Span) -> str:
        return " ".join(self._text[slice(*span)].split())[:60]

    def _factor_follows(self) -> bool:
        return self._next.kind in ("number", "name") or self._next.text in _CLOSERS

    def sums(self) -> list[Sum]:
        found = [self._sum()]
        while self._accept(","):
            found.append(self._sum())
        if self._next.kind != "end":
            raise FormulaError(f"this {self._next.text} closes no bracket", self._next.span)
        return found

    def _sum(self) -> Sum:
        total = self._product()
        while sign := self._accept("+", "-"):
            total += (term := self._product() if sign == "+" else -self._product())
            cancelled = (factor for product in term.terms.keys() - total.terms for factor, _ in product)
            if any(is_variable(factor) and factor not in ANGLES for factor in cancelled):
                caution(f"{self._written(term.span)} cancels an earlier term, so neither plays a part.")
        return total

    def _product(self) -> Sum:
        result, divided = self._power(), False
        while (mark := self._accept("*", "/")) or self._factor_follows():
            first, touching = self._next, self._next.span[0] <= self._last.span[1]
            if not mark:
                self._check_product()
            factor = self._power()
            if not mark and divided and not factor.varies and (touching or first.text == "pi"):
                raise FormulaError("does this divide or multiply? Write 1/(2 pi) or (1/2) pi", factor.span)
            divided = mark == "/"
            result = self._counted(result * (factor.reciprocal() if divided else factor))
        return result

    def _check_product(self) -> None:
        """Refuse a factor that may be an index, an error bar, part of a fraction or an equation number."""
        last, ahead = self._last, self._left[:-16:-1]
        if ahead[0].kind == "number":
            raise FormulaError("an operator is missing before this number: +, * or ^", ahead[0].span)
        written = "".join(token.text for token in ahead)
        if last.text.isdigit() and (fraction := re.match(r"frac(\d\d|(\{\d+\}|\d){2})", written)):
            reason = "is this fraction added or multiplied? Write + or *"
            raise FormulaError(reason, _span_of(ahead, fraction[0]))
        bracket = re.match(r"([(\[{]+)([^(\[{}\])]+)([}\])]+)", written)
        if not bracket or len(bracket[3]) < len(bracket[1]):
            return
        inside, length = bracket[2], 2 * len(bracket[1]) + len(bracket[2])
        span, spaced = _span_of(ahead, written[:length]), ahead[0].span[0] > last.span[1]
        ends_term = written[length : length + 1] in ("", "+", "-", ",", *_CLOSERS.values())
        is_name = last.kind == "name" and last.text != "pi"
        if is_name and re.fullmatch(r"\d+" if bracket[1] == "(" else r"[\d+-]+", inside):
            raise FormulaError(
                f"{last.text} takes no index; give each coefficient its own name, as in c1 and c2, "
                "or write * for a product",
                (last.span[0], span[1]),
            )
        if last.text == "gamma" and not spaced and re.fullmatch(r"[\d./]+", inside):
            raise FormulaError("gamma is a coefficient, not the function; write * for a product", span)
        if ends_term and not self._depth and re.fullmatch(_LABEL if spaced else r"\d+", inside):
            raise FormulaError(_EQUATION_NUMBER, span)
        if last.kind == "number" and inside.isdigit():
            raise FormulaError("is this an error bar, or a factor? Leave it out, or write *", span)

    def _power(self) -> Sum:
        start = self._next.span
        if sign := self._accept("+", "-"):
            value = self._nested_power()
            return (-value if sign == "-" else value).at(self._since(start))
        base = self._atom()
        if not self._accept("^"):
            return base
        exponent = self._nested_power()
        number, span = exponent.number, self._since(start)
        if number is None:
            raise FormulaError("a power must be a number; for others, use exp and log", exponent.span)
        if number.denominator != 1 and not base.varies:
            return _root(base, number, span)
        if number.denominator != 1:
            raise FormulaError("a power of a variable must be a whole number", exponent.span)
        if abs(number) > MAX_POWER:
            limits = f"{MAX_DEGREE} for the degree in z, and {MAX_POWER} for any power"
            raise FormulaError(f"this power is past the limit: {limits}", exponent.span)
        return self._counted(base.power(int(number), span))

    def _counted(self, value: Sum) -> Sum:
        self._multiplied += len(value.terms)
        if self._multiplied > MAX_MULTIPLIED:
            raise FormulaError(
                f"multiplied out, the formula is past the limit of {MAX_MULTIPLIED} terms", value.span
            )
        return value

    def _nested_power(self) -> Sum:
        self._descend()
        value = self._power()
        self._depth -= 1
        return value

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise FormulaError(f"this is nested past the limit of {MAX_NESTING} levels", self._next.span)

    def _atom(self) -> Sum:
        token = self._take()
        if token.kind == "number":
            return _number(token)
        if token.kind == "name" and token.text not in OPERATIONS:
            self._angles += token.text in ANGLES
            if token.text == "tau":
                self._warn_of_tau(token)
                return Sum.of(Fraction(2), token.span) * Sum.of("pi", token.span)
            return Sum.of(token.text, token.span)
        self._descend()
        if token.text in _CLOSERS:
            value = self._bracket(token)
        elif token.text == "frac":
            value = self._latex_argument() * self._latex_argument().reciprocal()
        elif token.text == "root":
            value = _root_of(int(self._take().text), self._atom(), self._since(token.span))
        elif token.text in FUNCTIONS:
            angles = self._angles
            value = _call(token.text, self._argument(token), self._since(token.span))
            if self._angles > angles and not value.varies:
                what = "a constant" if value.terms else "zero"
                caution(f"{self._written(value.span)} is {what}, since no angle is left in it.")
        else:
            where = "at the end" if token.kind == "end" else f"before this {token.text}"
            raise FormulaError(f"a number, a name or a bracket is missing {where}", token.span)
        self._depth -= 1
        return value.at(self._since(token.span))

    def _warn_of_tau(self, token: Token) -> None:
        """Say that tau is 2 pi, unless it is `math.tau` or multiplies an angle, as no coefficient may."""
        following = next(each for each in reversed(self._left) if each.kind in ("name", "end"))
        if following.text not in ANGLES and "." not in self._written(token.span):
            caution("tau is read as 2π. For a coefficient of your own, choose another name.")

    def _bracket(self, opener: Token) -> Sum:
        value = self._sum()
        if self._next.text == ",":
            raise FormulaError("a comma cannot stand here; decimals take a point, as in 0.5", self._next.span)
        if not self._accept(_CLOSERS[opener.text]):
            raise FormulaError(f"this {opener.text} is not closed", opener.span)
        return value

    def _latex_argument(self) -> Sum:
        """Read an argument of a LaTeX command. Without braces it is one character, as in `\\frac12`."""
        kind, text, (start, end) = self._next
        if kind == "number" and text[:2].isdigit() and len(text) > 1:
            self._left[-1:] = [
                Token(kind, text[1:], (start + 1, end)),
                Token(kind, text[0], (start, start + 1)),
            ]
        return self._atom()

    def _argument(self, function: Token) -> Sum:
        """Read a function's argument.

        Without brackets, a sine's or cosine's runs as far as its angle: `sin 2 pi (x1 - x2)`.
        """
        if self._next.text == "^":
            raise FormulaError(f"write a power of {function.text} as a sum of harmonics", self._next.span)
        if self._next.text in _CLOSERS or function.text in ("sqrt", "cbrt"):
            return self._atom()
        if self._next[1:] == ("pi", function.span) and self._left[-2].text in _CLOSERS:  # Julia's sinpi(2x)
            return self._atom() * self._atom()
        if function.text in ("exp", "log"):
            value = self._atom()
            unclear = self._next.kind == "name" and self._next.text not in (*OPERATIONS, "z", "delta")
        else:
            value = self._power()
            while not value.varies and self._next.text not in ("sin", "cos"):
                if not self._accept("*"):
                    if not self._factor_follows():
                        break
                    self._check_product()
                value *= self._power()
            unclear = self._next.text in ("*", "/")
        if unclear:
            raise FormulaError(f"put the argument of {function.text} in brackets", self._since(function.span))
        return value


def _span_of(ahead: list[Token], written: str) -> Span:
    """Return the span of the first tokens, which together spell `written`."""
    lengths = itertools.accumulate(len(token.text) for token in ahead)
    last = next(token for token, length in zip(ahead, lengths, strict=True) if length >= len(written))
    return ahead[0].span[0], last.span[1]


def _root_of(index: int, base: Sum, span: Span) -> Sum:
    return _call("cbrt", base, span) if index == 3 else _root(base, Fraction(1, index), span)


def _root(base: Sum, exponent: Fraction, span: Span) -> Sum:
    if exponent == Fraction(1, 2):
        return _call("sqrt", base, span)
    if exponent == Fraction(1, 3) and (base.number or 0) > 0:
        return _call("cbrt", base, span)
    return _call("^", base, span, exponent)


def _number(token: Token) -> Sum:
    value = float(token.text)
    if not math.isfinite(value):
        raise FormulaError("this number is too large", token.span)
    return Sum.of(Fraction(repr(value)), token.span)


def _call(function: str, argument: Sum, span: Span, exponent: Fraction = Fraction(1)) -> Sum:
    if not argument.varies:
        call = argument.inside(function)._replace(exponent=exponent)
        if not coefficients_in(call.argument):
            try:
                value = evaluate(((((call, 1),), Fraction(1)),), {})
            except (ArithmeticError, ValueError):
                raise FormulaError("this has no real value", span) from None
            if value.is_integer():
                return Sum.of(Fraction(value), span)
        return Sum.of(call, span)
    if function not in ("sin", "cos"):
        raise FormulaError(f"{function.replace('^', 'a root')} takes only numbers and coefficients", span)
    constant = {product: number for product, number in argument.terms.items() if not _varies(product)}
    phase = Sum(constant, argument.places, argument.span)
    k1, k2 = _wave_numbers(argument + -phase, span)
    if (k1, k2) > (0, 0):
        return Sum.of(Wave(k1, k2, function == "cos", phase.inside("").argument), span)
    mirrored = Sum.of(Wave(-k1, -k2, function == "cos", (-phase).inside("").argument), span)
    return mirrored if function == "cos" else -mirrored


def _varies(product: Product) -> bool:
    return any(is_variable(factor) for factor, _ in product)


def _wave_numbers(argument: Sum, span: Span) -> tuple[int, int]:
    """Return (k1, k2) of a sine's argument.

    The 2 pi may be written or left out, but for both angles alike.
    """
    rates: dict[str, float] = {}
    for product, number in argument.terms.items():
        place = argument.places[product]
        angles = [(factor, power) for factor, power in product if factor in ANGLES]
        rest = tuple(pair for pair in product if pair not in angles)
        if any(factor in ("z", "delta") for factor, _ in rest):
            raise FormulaError("the frequency map is a polynomial in z and δ, with no sine or cosine", span)
        if any(isinstance(factor, Wave) for factor, _ in rest) or sum(power for _, power in angles) > 1:
            raise FormulaError("the argument must be an integer combination of x1 and x2", place)
        if coefficients_in(((rest, number),)):
            raise FormulaError("a wave number must be an integer, not a coefficient", place)
        try:
            rate = evaluate(((rest, number),), {})
        except (ArithmeticError, ValueError):
            rate = math.inf
        angle = str(angles[0][0])
        rates[angle] = rates.get(angle, 0.0) + rate
    if max(map(abs, rates.values())) <= 1e6:
        for unit in (1.0, math.tau):
            if all(_is_wave_number(rate / unit) for rate in rates.values()):
                k1, k2 = (round(rates.get(angle, 0.0) / unit) for angle in ANGLES)
                if max(abs(k1), abs(k2)) <= MAX_WAVE_NUMBER:
                    return k1, k2
                break
        else:
            raise _no_integer(argument, rates)
    raise FormulaError(f"a wave number is past the limit of {MAX_WAVE_NUMBER}", argument.span)


def _is_wave_number(value: float) -> bool:
    return round(value) != 0 and abs(value - round(value)) <= _WHOLE


def _no_integer(argument: Sum, rates: dict[str, float]) -> FormulaError:
    for product, place in argument.places.items():
        rate = next((rates[angle] for angle in rates if (angle, 1) in product), 1.0)
        if not _is_wave_number(rate) and not _is_wave_number(rate / math.tau):
            number = rate / math.tau if ("pi", 1) in product else rate
            return FormulaError(
                f"the wave number {abs(number):.10g} is not an integer, so the force would not be periodic",
                place,
            )
    return FormulaError("2π multiplies only one of the angles; write 2 pi (x1 - x2)", argument.span)
