"""Conditions such as `c=.5` and `eps_cr>0.03`, which pick runs from a list and rows from a table.

`vptui ls` imports this file, so numpy is imported only where it is needed.
"""

import bisect
import contextlib
import functools
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vptui.core.errors import InputError, cautions

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from vptui.experiments.table import Table

_OPERATOR = "==|!=|<=|>=|[=<>≤≥≠]"
_SYNONYMS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!="}
_QUOTED = """"[^"]*"|'[^']*'"""
_CONDITION = re.compile(
    rf"({_QUOTED}|[^\s=<>!≤≥≠]+)(?:\s+({_OPERATOR})\s*|((?>{_OPERATOR})))((?:{_QUOTED})(?!\S)|\S+)"
)
_TRUTHS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_NULL = ("null", "nan")
_ROUNDING = 1e-15
"""Numbers this close, relative to their size, are equal: a computed 0.30000000000000004 is 0.3."""


@dataclass(frozen=True)
class Condition:
    name: str
    operator: str
    """One of =, !=, <, <=, > and >=."""
    value: str
    typed: str
    """The whole condition, as it was typed."""

    @property
    def is_limit(self) -> bool:
        return self.operator not in ("=", "!=")

    @functools.cached_property
    def numbers(self) -> list[float]:
        """The value as numbers, in rising order. The list is empty if the value is other text."""
        text = _TRUTHS.get(self.value.casefold(), self.value)
        if found := re.fullmatch(r"(\d*\.?\d+)([kmgt])b", text.casefold()):
            text = f"{found[1]}e{3 * ' kmgt'.index(found[2])}"
        for kind in (int, float):
            with contextlib.suppress(ValueError, OverflowError):
                return [] if math.isnan(number := kind(text)) else [number]
        from vptui.experiments.parameters import Numbers

        with contextlib.suppress(InputError), cautions():
            return sorted(Numbers("", "", "", -math.inf, math.inf).read(text))
        return []

    def check(self, *, is_text: bool) -> None:
        """Raise InputError if the condition cannot apply to text, or to numbers."""
        if is_text and self.is_limit:
            raise InputError(f"{self.typed[:80]}: {self.name} is text, so only = and != apply to it")
        if self.is_limit and len(self.numbers) > 1:
            raise InputError(f"{self.typed[:80]}: a limit is one number, with a decimal point, as in 0.5")
        if not is_text and not self.numbers and (self.is_limit or self.value.casefold() not in _NULL):
            raise InputError(f"{self.typed[:80]}: {self.value[:60]!r} is not a number")

    def _is_within(self, value: Any) -> Any:
        """Whether a number, or each number of an array, is on the right side of this limit."""
        low, high = _ends(self.numbers[0])
        if self.operator[0] == "<":
            return value <= high if self.operator == "<=" else value < low
        return value >= low if self.operator == ">=" else value > high

    def _equals(self, value: Any) -> bool:
        """Whether a value is among those typed. A list of several values must have all that were typed."""
        if isinstance(value, list):
            numbers = sorted(filter(_is_number, value))
            if len(numbers) < len(value) or not value:
                texts = {_squeezed(each) for each in value}
                return _squeezed(self.value) in texts or texts.issuperset(_squeezed(self.value).split(","))
            return bool(self.numbers) and all(_has(numbers, each) for each in self.numbers)
        if _is_number(value):
            return _has(self.numbers, value)
        return _squeezed(value) in (wanted := _squeezed(self.value), *wanted.split(","))

    def holds(self, value: Any) -> bool:
        """Whether one value meets the condition. A missing value meets only `=null`."""
        if value is None or value != value:
            return self.operator == "=" and self.value.casefold() in _NULL
        if self.is_limit:
            return _is_number(value) and len(self.numbers) == 1 and bool(self._is_within(value))
        return self._equals(value) == (self.operator == "=")

    def holds_in(self, column: "NDArray[Any]") -> "NDArray[Any]":
        """Apply `holds` to a whole column. Raises InputError if the condition does not suit the column."""
        import numpy as np

        self.check(is_text=column.dtype == object)
        if column.dtype == object:
            return np.fromiter(map(functools.cache(self.holds), column), bool, len(column))
        if self.is_limit:
            return np.asarray(self._is_within(column))
        if not self.numbers:
            return np.asarray((column != column) == (self.operator == "="))
        low, high = np.array(list(map(_ends, self.numbers))).T
        place = np.minimum(np.searchsorted(high, column), len(high) - 1)
        is_equal = (low[place] <= column) & (column <= high[place])
        return np.asarray(is_equal if self.operator == "=" else ~is_equal & (column == column))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _squeezed(value: Any) -> str:
    return "".join(str(value).casefold().split())


def _ends(number: float) -> tuple[float, float]:
    """The least and the greatest number that count as equal to this one. Large whole numbers are exact."""
    slack = abs(number) * _ROUNDING if abs(number) < 1e14 else 0
    return number - slack, number + slack


def _has(rising: Sequence[float], number: float) -> bool:
    low, high = _ends(number)
    return bisect.bisect_left(rising, low) < bisect.bisect_right(rising, high)


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def parse(typed: str) -> tuple[list[Condition], list[str]]:
    """Split typed text into its conditions and its other words."""
    conditions, words = [], []
    for found in re.finditer(rf"{_CONDITION.pattern}|\S+", typed):
        name, spaced, operator, value = found.groups()
        if name is None:
            words.append(found[0])
        else:
            operator = _SYNONYMS.get(spaced or operator, spaced or operator)
            conditions.append(Condition(_unquoted(name), operator, _unquoted(value), found[0]))
    return conditions, words


def all_hold(conditions: Collection[Condition], value: Any) -> bool:
    """Whether a value meets all the conditions on its name. Of a list, one item must be within all limits."""
    items = value if isinstance(value, list) else [value]
    limits = [each for each in conditions if each.is_limit]
    return (not limits or any(all(each.holds(item) for each in limits) for item in items)) and all(
        each.holds(items[0] if len(items) == 1 else value) for each in conditions if not each.is_limit
    )


def name_among(typed: str, names: Collection[str], what: str) -> str:
    """Find the name that was meant, with its exact spelling first. Raises InputError with the nearest."""
    if typed in names:
        return typed
    from vptui.experiments.spelling import find_name

    return find_name(typed, names, what)


def rows_where(table: "Table", typed: str) -> "NDArray[Any]":
    """Return the indices of the rows that meet all the typed conditions.

    Raises InputError for a word that is no condition, an unknown column, or a value of the wrong kind.
    """
    import numpy as np

    conditions, words = parse(typed)
    if words:
        raise InputError(f"{words[0][:60]!r} is not a condition; write one as in eps>0.03 or status!=ok")
    kept = np.ones(len(next(iter(table.values()), ())), bool)
    for each in conditions:
        kept &= each.holds_in(table[name_among(each.name, table, "a column")])
    return np.flatnonzero(kept)
