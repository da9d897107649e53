"""Thinning: any number of points and segments become at most one mark for each dot of the screen.

Coordinates come in as fractions of the view. A dot is numbered `row * columns + column`, from below left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.plot.scale import Floats

Indices = NDArray[np.intp]

_SEGMENTS_AT_ONCE = 4096
_FAR = 1e12
"""The farthest that a segment's end may lie. Beyond it, rounding loses where it enters the view."""


class Grid(NamedTuple):
    columns: int
    rows: int

    def dots(self, x: Floats, y: Floats) -> Indices:
        column = np.clip(x * self.columns, 0, self.columns - 1).astype(np.intp)
        return np.clip(y * self.rows, 0, self.rows - 1).astype(np.intp) * self.columns + column

    def highest(self, x: Floats, y: Floats, rank: Floats) -> tuple[Indices, Indices]:
        """The dots that hold points, and for each the index of its point of highest rank."""
        inside = np.flatnonzero((x >= 0) & (x <= 1) & (y >= 0) & (y <= 1))
        dots, rank = self.dots(x[inside], y[inside]), rank[inside]
        best = np.full(self.columns * self.rows, -np.inf)
        np.maximum.at(best, dots, rank)
        winners = rank == best[dots]
        holder = np.full(len(best), -1)
        holder[dots[winners]] = inside[winners]
        held = np.flatnonzero(holder >= 0)
        return held, holder[held]

    def segments(self, x0: Floats, y0: Floats, x1: Floats, y1: Floats) -> Indices:
        """The dots that the segments cross. One with a NaN end is left out."""
        x0, y0, x1, y1 = _clip(*(each.clip(-_FAR, _FAR) for each in (x0, y0, x1, y1)))
        count = self.columns * self.rows
        distinct = np.unique(self.dots(x0, y0) * count + self.dots(x1, y1))
        crossed = np.zeros(count, dtype=bool)
        for first in range(0, len(distinct), _SEGMENTS_AT_ONCE):
            start, end = np.divmod(distinct[first : first + _SEGMENTS_AT_ONCE], count)
            (row, column), (last_row, last_column) = divmod(start, self.columns), divmod(end, self.columns)
            up, right = last_row - row, last_column - column
            steps = np.maximum(np.abs(up), np.abs(right)) + 1
            which = np.repeat(np.arange(len(steps)), steps)
            along = (np.arange(len(which)) - (np.cumsum(steps) - steps)[which]) / (steps - 1).clip(1)[which]
            offset = np.rint(up[which] * along) * self.columns + np.rint(right[which] * along)
            crossed[start[which] + offset.astype(np.intp)] = True
        return np.flatnonzero(crossed)

    def line(self, x: Floats, y: Floats) -> Indices:
        """The dots of a line through the points, with those that stand alone between gaps."""
        return np.union1d(self.segments(x[:-1], y[:-1], x[1:], y[1:]), self.highest(x, y, y)[0])


def _clip(x0: Floats, y0: Floats, x1: Floats, y1: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The parts of the segments in the unit square, after Liang and Barsky."""
    enter, leave = np.zeros(len(x0)), np.ones(len(x0))
    with np.errstate(all="ignore"):
        dx, dy = x1 - x0, y1 - y0
        keep = np.isfinite(dx) & np.isfinite(dy)
        for start, change in ((x0, dx), (y0, dy)):
            keep &= (change != 0) | ((start >= 0) & (start <= 1))
            near, far = -start / change, (1 - start) / change
            enter = np.where(change != 0, np.maximum(enter, np.minimum(near, far)), enter)
            leave = np.where(change != 0, np.minimum(leave, np.maximum(near, far)), leave)
    keep &= enter <= leave
    x0, y0, dx, dy, enter, leave = (values[keep] for values in (x0, y0, dx, dy, enter, leave))
    return x0 + enter * dx, y0 + enter * dy, x0 + leave * dx, y0 + leave * dy
