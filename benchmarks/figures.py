"""A measured figure, and its line in the report."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

T = TypeVar("T")

REPEATS = 3


class Figure(NamedTuple):
    what: str
    samples: Sequence[float]
    unit: str
    most: float | None = None
    least: float | None = None

    @property
    def missed(self) -> bool:
        median = float(statistics.median(self.samples))
        return (self.most is not None and median > self.most) or (
            self.least is not None and median < self.least
        )

    def __str__(self) -> str:
        spread = f"{min(self.samples):.3g} to {max(self.samples):.3g}" * (len(self.samples) > 1)
        bounds = [
            f"{sign} {bound:g}"
            for sign, bound in (("<=", self.most), (">=", self.least))
            if bound is not None
        ]
        target = " ".join([*bounds, *["MISSED"] * self.missed])
        return f"  {self.what:<58}{statistics.median(self.samples):>7.3g} {self.unit:<6}{spread:<17}{target}"


def heading(title: str) -> str:
    return f"\n{title:<60}{'median':>7} {'':<6}{'range':<17}target"


def ratios(above: Sequence[float], below: Sequence[float], scale: float = 1.0) -> list[float]:
    """Divide two lists of times pair by pair. The two sides of a pair were measured in turn."""
    return [scale * top / bottom for top, bottom in zip(above, below, strict=True)]


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    """Call a function, and return its result with the CPU seconds that it took."""
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def require(same_work: object, what: str) -> None:
    if not same_work:
        raise SystemExit(f"The two sides did not do the same work: {what}.")
