"""The critical value of a torus, from where the residues of its longest approximants rise.

Below eps_cr the residues of long orbits vanish, and above it they blow up. So an orbit reaches a small
threshold somewhat below eps_cr and a large one somewhat above, and the gap closes as the period grows. One
near-resonance of a higher order can only pull eps_cr down, so the interval reaches further that way.
"""

import numpy as np

from vptui.core.statistics.fits import Estimate, Floats

LADDER = (0.03, 0.1, 0.25, 0.9)
"""The values of |R| whose thresholds are found. 0.1 settles soonest for tori, and 0.25 for circles."""
WINDOW, FEWEST = 6, 4
"""An estimate rests on the orbits of this many levels, and needs this many of them."""
_BELOW, _ABOVE = 3.0, 1.5
"""The interval's reach, in mean distances of the thresholds from the value.

They were set on 330 random maps and tori so that it holds the value from orbits ten times as long in 95% of
them. `benchmarks/coverage.py` measures that on others.
"""


def estimate(thresholds: Floats, *, circle: bool) -> Estimate:
    """Estimate eps_cr from thresholds with a row for each orbit of the window, and a column for each rung."""
    value = float(np.median(thresholds[:, 2 if circle else 1]))
    spread = float(np.abs(thresholds - value).mean())
    return Estimate(value, value - _BELOW * spread, value + _ABOVE * spread)
