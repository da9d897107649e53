"""The critical value of a torus, from where the residues of its longest approximants rise.

Below eps_cr the residues of long orbits vanish, and above it they blow up. So an orbit reaches a small
threshold somewhat below eps_cr and a large one somewhat above, and the gap closes as the period grows.

A resonance that omega misses by d = |p . omega - q| shows only at periods near 1/d. Until then the thresholds
may fall by about 1/|p| for each factor e in the period, since the resonance's strength grows as eps^|p|. So
the interval reaches further down, by as much as omega's arithmetic leaves open.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vptui.core.rotation.resonances import Resonance
from vptui.core.statistics.fits import Estimate, Floats

LADDER = (0.03, 0.1, 0.25, 0.9)
"""The values of |R| whose thresholds are found. 0.1 settles soonest for tori, and 0.25 for circles."""
WINDOW, FEWEST = 6, 4
"""An estimate rests on the orbits of this many levels, and needs this many of them."""

# These constants were set on random circles and forced maps. `benchmarks/coverage.py` judges them on others.
_BELOW, _ABOVE = 3.0, 1.5
"""The interval reaches down and up by this many mean distances of the thresholds from their median."""
_FALL_OF_X1, _FALL_OF_OTHERS = 3.0, 0.25
"""The interval reaches down by this multiple of a hidden resonance's `_fall`, if p2 is 0 and if it is not.

Few of a torus's many resonances are strong at eps_cr, while a circle has no others.
"""
_LEAST_OF_CIRCLE, _LEAST_OF_TORUS = 5.0, 0.8
"""The interval reaches down by this share of eps_cr too: over n for a circle, and else over sqrt(n)."""


def _fall(resonance: Resonance, period: float) -> float:
    """Give the share of eps by which the thresholds may fall beyond this period, if the resonance rules."""
    return max(0.0, -math.log(resonance.miss * period)) / math.hypot(resonance.p1, resonance.p2)


def _reach(resonance: Resonance, period: float) -> float:
    return _fall(resonance, period) * (_FALL_OF_OTHERS if resonance.p2 else _FALL_OF_X1)


def most_harmful(resonances: Sequence[Resonance], period: float) -> Resonance | None:
    """Pick, of the resonances that orbits up to this period do not show, the one that may cost the most."""
    hidden = (each for each in resonances if each.miss * period < 1)
    return max(hidden, key=lambda each: _reach(each, period), default=None)


def estimate(
    periods: Sequence[int], thresholds: Floats, hidden: Resonance | None, *, circle: bool
) -> Estimate:
    """Estimate eps_cr from thresholds with a row for each orbit of the window, and a column for each rung."""
    settling, longest = thresholds[:, 2 if circle else 1], periods[-1]
    value = middle = float(np.median(settling))
    spread = float(np.abs(thresholds - middle).mean())
    if circle and (np.diff(settling) < 0).all():
        # The thresholds drift, and go on doing so until the orbits show the resonance that they run along.
        end = 1 / hidden.miss if hidden and hidden.order < periods[0] else longest
        value = math.exp(np.polyval(np.polyfit(np.log(periods), np.log(settling), 1), math.log(end)))
    least = _LEAST_OF_CIRCLE / longest if circle else _LEAST_OF_TORUS / math.sqrt(longest)
    low = middle * (1 - least - (_reach(hidden, longest) if hidden else 0.0)) - _BELOW * spread
    # An orbit that lies on a resonance which omega avoids is lost early, so the last of them sets the top.
    return Estimate(value, min(low, value - spread), max(middle + _ABOVE * spread, float(thresholds.max())))


def is_of_scatter_alone(value: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
    """Tell the intervals of vptui 0.3.0, which reached exactly twice as far down as up, from later ones."""
    return np.isclose(value - low, 2 * (high - value), rtol=1e-9, atol=0)
