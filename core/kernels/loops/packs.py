"""A pack is several doubles that move through vector instructions together. Arithmetic on it is recorded.

Every operation rounds as IEEE 754 says and only `fma` fuses, so a lane's result depends neither on its
neighbours nor on how many lanes there are. Plain numbers may stand for packs. A plain 0 is a term that the
map does not have: it and a plain 1 leave no instruction behind.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum, auto


class Stage(Enum):
    """Places at which a step can be cut in parts, by what is known there."""

    HALF_SINES = auto()
    SINES = auto()
    NEW_Z = auto()


class Pack:
    """The result of an operation on packs and numbers, or of loading a row."""

    def __init__(self, lanes: Lanes, operation: str, operands: tuple[Value, ...]) -> None:
        self.lanes, self.operation, self.operands = lanes, operation, operands

    def __add__(self, other: Value) -> Pack:
        return self if other == 0 else _record("add", self, other)

    def __sub__(self, other: Value) -> Pack:
        return self if other == 0 else _record("subtract", self, other)

    def __rsub__(self, other: float) -> Value:
        return -self if other == 0 else _record("subtract", other, self)

    def __mul__(self, other: Value) -> Value:
        if other == 0:
            return 0.0
        if other in (1, -1):
            return self if other == 1 else -self
        if self.operation == "negate":  # a sign costs nothing inside an fma, and the product may be shared
            return -(self.operands[0] * other)
        return _record("multiply", self, other)

    def __neg__(self) -> Value:
        return self.operands[0] if self.operation == "negate" else _record("negate", self)

    __radd__, __rmul__ = __add__, __mul__


Value = Pack | float


class Lanes:
    """The rows that a step reads and writes, by their places in the array, and all that it computes."""

    def __init__(self, ones: Iterable[int] = ()) -> None:
        """`ones` are rows that are known to hold 1 in every lane."""
        self._ones = frozenset(ones)
        self.recorded: dict[tuple[object, ...], Pack] = {}
        self.written: dict[int, Value] = {}
        self.marked: dict[Stage, list[Pack]] = defaultdict(list)

    def record(self, operation: str, *operands: Value) -> Pack:
        """Record an operation and return its pack. One that is asked for twice is computed once."""
        return self.recorded.setdefault((operation, *operands), Pack(self, operation, operands))

    def __getitem__(self, row: int) -> Value:
        if row in self._ones:
            return 1.0
        return self.written[row] if row in self.written else self.record("load", row)

    def __setitem__(self, row: int, value: Value) -> None:
        self.written[row] = value


def _record(operation: str, *operands: Value) -> Pack:
    return next(each for each in operands if isinstance(each, Pack)).lanes.record(operation, *operands)


def mark(stage: Stage, value: Value) -> Value:
    if isinstance(value, Pack):
        value.lanes.marked[stage].append(value)
    return value


def fma(a: Value, b: Value, c: Value) -> Value:
    """Return a b + c, in one rounding where the CPU has the instruction."""
    if c == 0 or a in (0, 1, -1) or b in (0, 1, -1):
        return a * b + c
    return _record("fma", a, b, c)


def dot(pairs: Iterable[tuple[Value, Value]]) -> Value:
    """The sum of the products, fused from the left as a compiler would: fma(a1, b1, a2 b2), and so on."""
    terms = [(a, b) for a, b in pairs if a != 0 and b != 0]
    total: Value = 0.0
    for a, b in [*reversed(terms[:2]), *terms[2:]]:
        total = fma(a, b, total)
    return total


def nint(x: Value) -> Value:
    return _record("nint", x) if isinstance(x, Pack) else float(round(x))


def absolute(x: Value) -> Value:
    return _record("abs", x)


def bitwise_or(x: Value, y: Value) -> Value:
    return _record("or", x, y)


def with_sign(x: Value, sign: Value) -> Value:
    """Give x, which must not be negative, the sign of `sign`."""
    return bitwise_or(x, _record("and", sign, -0.0))
