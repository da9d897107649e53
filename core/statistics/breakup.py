"""The critical value of a torus, from where the residues of its longest approximants rise.

Below eps_cr the residues of long orbits vanish, and above it they blow up. So an orbit reaches a small
threshold somewhat below eps_cr and a large one somewhat above, and the gap closes as the period grows. One
near-resonance of a higher order can only pull eps_cr down, so the interval reaches further that way.
"""

import numpy as np

from vptui.core.statistics.fits import Estimate, Floats

LADDER = (0.03, 0.1, 0.25, 0.9)
"""The thresholds. Those at 0.1 settle soonest for tori, and those at Greene's 0.25 for circles."""
WINDOW, FEWEST = 6, 4
"""An estimate rests on the orbits of a decade of periods, and needs this many of them."""


def estimate(thresholds: Floats, *, circle: bool) -> Estimate:
    """From a row for each orbit of the window, the longest last, with a column for each rung."""
    first, middle, last = thresholds[:, 0], thresholds[:, 2 if circle else 1], thresholds[:, -1]
    value = float(np.median(middle[-3:]))
    high = float(max(np.median(last), np.median(last[-3:])))
    return Estimate(value, value - max(2 * (high - value), float(np.median(last - first))), high)
