"""One axis: the part of it that is in view, and ticks whose labels are short and distinct."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.text import printable

Floats = NDArray[np.float64]

_LARGEST = 1e300
_FINEST = 1e-13
"""The narrowest view, relative to its centre, that doubles can still divide into ticks."""


class Tick(NamedTuple):
    fraction: float
    label: str


def positions(values: Any, log: bool) -> Floats:
    """Values as places along an axis, with NaN for those that have no place on it."""
    floats = np.asarray(values, dtype=np.float64)
    if log:
        with np.errstate(all="ignore"):
            floats = np.log10(floats)
    return np.where(np.abs(floats) < _LARGEST, floats, np.nan)


@dataclass(frozen=True)
class Scale:
    """The part of an axis that is in view. On a log axis, `low` and `high` are exponents of ten."""

    low: float
    high: float
    log: bool = False
    names: tuple[str, ...] = ()
    """What 0, 1, 2... stand for."""

    @classmethod
    def around(cls, placed: Iterable[Floats], log: bool, margin: float = 0.02) -> "Scale":
        """A view of all the positions, which has a width even if they have none."""
        ends = [pick.reduce(each) for each in placed if len(each) for pick in (np.fmin, np.fmax)]
        ends = [float(end) for end in ends if not math.isnan(end)]
        if not ends:
            return cls(0.0, 1.0, log)
        low, high = min(ends), max(ends)
        pad = (high - low) * margin
        if high - low <= _narrowest(high, log):
            pad = 0.5 if log else abs(high) / 10 if abs(high) > 1 / _LARGEST else 1.0
        return cls(low - pad, high + pad, log)

    def fraction(self, placed: Any) -> Any:
        with np.errstate(over="ignore"):
            return (placed - self.low) / (self.high - self.low)

    def at(self, fraction: Any) -> Any:
        return self.low + fraction * (self.high - self.low)

    def value(self, position: float) -> float:
        return 10.0 ** min(max(position, -323), 308) if self.log else position

    def zoomed(self, factor: float, fraction: float) -> "Scale":
        """Narrow the view by `factor`, and keep the place at `fraction` where it is."""
        return self._within(self.at(fraction * (1 - 1 / factor)), self.at(fraction + (1 - fraction) / factor))

    def panned(self, fraction: float) -> "Scale":
        return self._within(self.at(fraction), self.at(1 + fraction))

    def _within(self, low: float, high: float) -> "Scale":
        if high - low <= _narrowest(high, self.log) or max(-low, high) > (330 if self.log else _LARGEST):
            return self
        return replace(self, low=low, high=high)

    def ticks(self, cells: int, *, across: bool) -> list[Tick]:
        """The most ticks that leave room between their labels, along `cells` columns or rows."""
        if self.names:
            return self._named_ticks(cells, across)
        return max(self._fitting(cells, across), key=len, default=[])

    def row_ticks(self, most: int) -> tuple[int, list[Tick]]:
        """Choose up to `most` rows for a terminal's y axis, and ticks that are equally many rows apart."""

        def is_even(rows: int, ticks: list[Tick]) -> bool:
            places = [tick.fraction * rows for tick in ticks]
            gaps = np.diff([min(int(place), rows - 1) for place in places])
            return len(set(gaps)) < 2 or bool(np.ptp(np.diff(places)) > 0.1)  # as 1, 2, 5 are on a log axis

        sets = [self.ticks(most, across=False)] if self.names else list(self._fitting(most, False))
        heights = range(most, math.ceil(0.7 * most) - 1, -1)
        even = [(rows, ticks) for rows in heights for ticks in sets if is_even(rows, ticks)]
        # A tick is worth a tenth of the height, up to five of them, and the first two are worth much more.
        return max(
            even,
            key=lambda each: each[0] / most + min(n := len(each[1]), 5) / 10 + min(n, 2) + n / 1000,
            default=(most, max(sets, key=len, default=[])),
        )

    def _fitting(self, cells: int, across: bool) -> Iterator[list[Tick]]:
        for values in self._candidates():
            ticks = [
                Tick(self.fraction(math.log10(value) if self.log else float(value)), label)
                for value, label in zip(values, _labels(values, self.log), strict=True)
            ]
            room = max((len(tick.label) for tick in ticks), default=0) + 3 if across else 1.9
            if len(ticks) <= max(3, cells // (9 if across else 2.5)) and all(
                (b.fraction - a.fraction) * cells >= room for a, b in itertools.pairwise(ticks)
            ):
                yield ticks

    def _named_ticks(self, cells: int, across: bool) -> list[Tick]:
        shown = range(max(math.ceil(self.low), 0), min(math.floor(self.high) + 1, len(self.names)))
        labels = [printable(self.names[place]) for place in shown]
        room = max(map(len, labels), default=0) + 2 if across else 1
        stride = max(math.ceil(room * (self.high - self.low) / cells), 1)
        return [Tick(self.fraction(place), label) for place, label in zip(shown, labels, strict=True)][
            ::stride
        ]

    def _candidates(self) -> Iterator[list[Decimal]]:
        """Sets of round values in view, from few to many."""
        low, high = Decimal(self.value(self.low)), Decimal(self.value(self.high))
        if self.log:
            decades = range(math.floor(self.low), math.ceil(self.high) + 1)
            for stride in (200, 100, 50, 20, 10, 5, 4, 3, 2, 1):
                powers = (Decimal(1).scaleb(decade) for decade in decades if decade % stride == 0)
                yield [power for power in powers if low <= power <= high]
            for leads in ((1, 3), (1, 2, 5), (1, 2, 3, 5), (1, 1.5, 2, 3, 5, 7)) if len(decades) < 6 else ():
                values = (Decimal(lead).scaleb(decade) for decade in decades for lead in leads)
                yield [value for value in values if low <= value <= high]
            if self.high - self.low > 1.2:
                return
        for finer, lead in itertools.product(range(3), (10, 5, 2)):
            step = Decimal(lead).scaleb((high - low).adjusted() - finer)
            first, last = math.ceil(low / step), math.floor(high / step)
            if last - first < 30:
                yield [count * step for count in range(first, last + 1)]


def _narrowest(position: float, log: bool) -> float:
    return max(abs(position), 1.0 if log else 1e-280) * _FINEST


def _labels(values: list[Decimal], log: bool) -> list[str]:
    """Write the ticks' values exactly: all plain or all with exponents, whichever reads better."""
    values = [value.normalize() for value in values]
    places = max((-int(value.as_tuple().exponent) for value in values), default=0)
    plain = [f"{value:f}" if log else f"{value:.{max(places, 0)}f}" for value in values]
    powers = [f"{value:e}".replace("e+", "e").removesuffix("e0") for value in values]
    longest_plain, longest_power = (max(map(len, labels), default=0) for labels in (plain, powers))
    return plain if longest_plain <= longest_power + 2 else powers
