"""Where things lie in the lanes' array, which has a row for each quantity and a column for each lane.

A row is named by the index of its first column. Those below are common to all loops.
"""

from vptui.core.kernels.records import STATE_ROWS
from vptui.core.model import MAX_DEGREE, MAX_HARMONICS

ROW = 72
"""The length of a row. At 64, the most lanes, every eighth row would share a place in the CPU's cache."""

X1, X2, Z, EPS, DELTA, OWN = range(0, 6 * ROW, ROW)

AMPLITUDES = STATE_ROWS * ROW
COEFFICIENTS = AMPLITUDES + MAX_HARMONICS * ROW
"""The rows of `Model.coefficients`, flattened."""
UNIT_TWIST = COEFFICIENTS + ROW
"""The row of z's coefficient in Omega_1. A loop that knows it to be 1 gives the same bits sooner."""
SIZE = COEFFICIENTS + 4 * (MAX_DEGREE + 1) * ROW


def own_rows(count: int) -> range:
    """Return `count` rows for the quantities that only one loop has."""
    assert OWN + count * ROW <= AMPLITUDES
    return range(OWN, OWN + count * ROW, ROW)
