"""Which of several teams most often has the largest value, when teams differ in size and values are missing.

A contest has one value for each player. A value that could not be computed is known only to lie between
two bounds. Leaving it out would favour the others, so the intervals allow for anything that it might be.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RISK = 0.05
"""The chance that any team's interval misses, if contests are independent."""

_FEWEST_FOR_A_SLOPE = 8


class Share(NamedTuple):
    value: float
    """The team's share of the wins, with each missing value at its lower bound."""
    low: float
    high: float


def _wins(own: Floats, rivals: list[Floats]) -> float:
    """Return a team's chance of winning when each team sends one player. Players who tie share the win.

    So a team's size gives it no advantage: by chance, each wins as often as any other.
    """
    # A tie is broken by a uniform draw u. The chance to beat all rivals is a polynomial in u.
    nodes, weights = np.polynomial.legendre.leggauss(len(rivals) // 2 + 1)
    chance = np.ones((*own.shape, len(nodes)))
    for rival in rivals:
        below = (rival[:, None, :] < own[:, :, None]).mean(axis=2)
        level = (rival[:, None, :] == own[:, :, None]).mean(axis=2)
        chance *= below[..., None] + level[..., None] * (nodes + 1) / 2
    return round(float((chance @ (weights / 2)).mean(axis=1).sum()), 9)


def lower_limit(wins: int, contests: int, risk: float) -> float:
    """Return Clopper and Pearson's lower limit: the chance at which so many wins have probability `risk`."""
    if wins <= 0:
        return 0.0
    counts = np.arange(wins, contests + 1)
    factorials = np.r_[0.0, np.cumsum(np.log(np.arange(1, contests + 1)))]
    ways = factorials[contests] - factorials[counts] - factorials[contests - counts]
    low, high = 0.0, 1.0
    for _ in range(40):
        p = (low + high) / 2
        tail = np.exp(ways + counts * math.log(p) + (contests - counts) * math.log1p(-p)).sum()
        low, high = (p, high) if tail < risk else (low, p)
    return low


def shares(least: Floats, most: Floats, teams: list[list[int]]) -> list[Share]:
    """Return each team's share of the wins.

    `least` and `most` bound the values, with a row for each contest and a column for each player. A team is a
    list of columns.
    """
    contests, risk, found = len(least), RISK / (2 * len(teams)), []
    for team in teams:
        rivals = [other for other in teams if other is not team]
        wins, fewest, greatest = (
            _wins(own[:, team], [theirs[:, rival] for rival in rivals])
            for own, theirs in ((least, least), (least, most), (most, least))
        )
        low = lower_limit(math.floor(fewest), contests, risk)
        high = 1 - lower_limit(contests - math.ceil(greatest), contests, risk)
        found.append(Share(wins / contests, low, high))
    return found


def slope(values: Floats, places: Floats) -> Floats:
    """Fit a plane to the known values, and return it at each place, less its mean.

    It is zero if they are too few.
    """
    known = np.isfinite(values)
    if known.sum() < _FEWEST_FOR_A_SLOPE:
        return np.zeros(len(values))
    offsets = places - places[known].mean(axis=0)
    plane: Floats = offsets @ np.linalg.lstsq(offsets[known], values[known] - values[known].mean())[0]
    return plane
