"""The rotation vector that stands for a small cell of them, and the resonances that cross a line of them.

A point of a grid is a fraction, which has no torus. So each cell gets a vector that is far from resonances.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_GOLDEN = (math.sqrt(5) - 1) / 2
_PLASTIC = 1.324717957244746
_CANDIDATES = (np.arange(1, 65)[:, None] * [1 / _PLASTIC, 1 / _PLASTIC**2] + 0.5) % 1 - 0.5
"""The offsets of a cell's candidates. They fill a unit square evenly, and each component fills a line."""
_MOST_MARKS = 9


def simplest_noble(low: float, high: float) -> float:
    """Find the noble number between the two whose continued fraction turns to ones soonest.

    Of several, it is the one with the smallest denominators.
    """
    return min(_nobles(low, high, (1, 0), (0, 1)))[1]


def _nobles(
    low: float, high: float, last: Sequence[int], before: Sequence[int]
) -> Iterator[tuple[float, float]]:
    """Yield denominators and values, given the last two convergents, and the range of what follows them."""
    if (rest := math.ceil(low - _GOLDEN) + _GOLDEN) <= high:
        denominator = rest * last[1] + before[1]
        yield denominator, (rest * last[0] + before[0]) / denominator
        return
    for term in range(math.floor(low), math.ceil(high)):
        convergent = term * last[0] + before[0], term * last[1] + before[1]
        top = 1 / (low - term) if low > term else math.inf
        yield from _nobles(1 / min(high - term, 1), top, convergent, last)


@functools.cache
def _band(above: int, order: int, first_varies: bool, second_varies: bool) -> tuple[Floats, Floats, Floats]:
    """Return p1, p2 and |p|^2, for one of each pair p and -p with above < |p| <= order.

    A resonance of a fixed component is left out: it is equally near to all candidates, and would hide others.
    """
    p1, p2 = np.mgrid[0.0 : order + 1, -order : order + 1].reshape(2, -1)[:, order + 1 :]
    size = p1**2 + p2**2
    kept = (above**2 < size) & (size <= order**2) & (first_varies * p1**2 + second_varies * p2**2 > 0)
    return p1[kept], p2[kept], size[kept]


def least_resonant(candidates: Floats, order: int = 100) -> int:
    """Return the index of the vector, of those in rows of two, that keeps farthest from resonances.

    The measure is the least |p . omega - q| |p|^2 in each of three bands of |p|, up to `order`. Each band
    leaves a quarter of the candidates to the next, ranked by the product of their measures so far.
    """
    alive, score = np.arange(len(candidates)), np.ones(len(candidates))
    for ends in itertools.pairwise((0, order // 10, order // 3, order)):
        p1, p2, size = _band(*ends, *(np.ptp(candidates, axis=0) > 0).tolist())
        turns = candidates[alive, :1] * p1
        turns += candidates[alive, 1:] * p2
        turns -= np.rint(turns)
        turns *= size
        score[alive] *= np.abs(turns, out=turns).min(axis=1, initial=1.0)
        alive = alive[np.argsort(-score[alive], kind="stable")[: math.ceil(len(alive) / 4)]]
    return int(alive[0])


@functools.lru_cache(4096)
def representative(centre: tuple[float, ...], widths: tuple[float, ...]) -> tuple[float, ...]:
    """Choose the vector that stands for a cell. A component whose width is 0 stays as it is."""
    if not any(widths):
        return centre
    if len(centre) == 1:
        return (simplest_noble(centre[0] - widths[0] / 2, centre[0] + widths[0] / 2),)
    candidates = centre + _CANDIDATES * widths
    return tuple(candidates[least_resonant(candidates)].tolist())


def strongest_resonances(
    low: float,
    high: float,
    other: float | None = None,
    *,
    along: int = 0,
    waves: Sequence[Sequence[int]] = (),
) -> list[tuple[float, str]]:
    """List the places and names of a few resonances that cross a line of vectors, the strongest first.

    Component `along` runs from low to high, and the other one is `other`, or None for circles. A resonance is
    the stronger, the fewer of the force's `waves` add up to its p. They are (1, 0) and (0, 1) by default.
    """
    steps = {(sign * k1, sign * k2) for k1, k2, *_ in waves or ((1, 0), (0, 1)) for sign in (1, -1)}
    seen, newest = {(0, 0)}, {(0, 0)}
    found: dict[float, str] = {}
    for _ in range(200 if other is None else 20):
        newest = {(p1 + k1, (p2 + k2) * (other is not None)) for p1, p2 in newest for k1, k2 in steps} - seen
        seen, before = seen | newest, len(found)
        for p in sorted((p for p in newest if p[along] > 0), key=lambda p: math.hypot(*p)):
            shift = p[1 - along] * (other or 0.0)
            for q in range(math.ceil(p[along] * low + shift), math.floor(p[along] * high + shift) + 1):
                name = f"{q}/{p[0]}".removesuffix("/1") if other is None else f"({p[0]}, {p[1]})"
                found.setdefault(round((q - shift) / p[along], 12), name.replace("-", "−"))
                if len(found) > _MOST_MARKS:
                    return list(found.items())[:before]
    return list(found.items())
