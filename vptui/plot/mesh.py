"""Coloured points that lie on a grid, as the cells that they fill."""

from typing import NamedTuple

import numpy as np

from vptui.plot.raster import Indices
from vptui.plot.scale import Floats, Scale

_FIRST_LOOK = 5000
_LEAST_FILLED = 0.7


class Mesh(NamedTuple):
    x: Floats
    """The edges of the cells, as positions."""
    y: Floats
    values: Floats
    """The highest value in each cell, or NaN, indexed by y and then x."""

    @classmethod
    def of(
        cls, nodes: tuple[Floats, Floats], logs: tuple[bool, bool], x: Floats, y: Floats, value: Floats
    ) -> "Mesh":
        across, up = map(_edges, nodes, logs)
        column, row = _cells(across, x), _cells(up, y)
        inside = (column >= 0) & (row >= 0)
        values = np.full((len(up) - 1, len(across) - 1), np.nan)
        np.fmax.at(values, (row[inside], column[inside]), value[inside])
        return cls(across, up, values)

    def at(self, x: Floats, y: Floats) -> Floats:
        """Look up the cells' values on a grid of positions, with a row for each y."""
        column, row = _cells(self.x, x), _cells(self.y, y)[:, None]
        return np.where((column >= 0) & (row >= 0), self.values[row, column], np.nan)


def distinct(placed: Floats) -> Floats:
    return np.unique(placed[~np.isnan(placed)])


def find_nodes(x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    """Find the x and y of a grid that the points fill for the most part, or return None."""
    for part in (slice(_FIRST_LOOK), slice(None)):
        across, up = distinct(x[part]), distinct(y[part])
        if len(across) * len(up) * _LEAST_FILLED > len(x):
            return None
    if min(len(across), len(up)) < 2:
        return None
    filled = len(np.unique(np.searchsorted(across, x) * (len(up) + 1) + np.searchsorted(up, y)))
    return (across, up) if filled >= _LEAST_FILLED * len(across) * len(up) else None


def _edges(nodes: Floats, log: bool) -> Floats:
    if len(nodes) < 2:
        around = Scale.around([nodes], log)
        return np.array([around.low, around.high])
    middles = nodes[:-1] + np.diff(nodes) / 2
    return np.concatenate([[2 * nodes[0] - middles[0]], middles, [2 * nodes[-1] - middles[-1]]])


def _cells(edges: Floats, placed: Floats) -> Indices:
    """The index of the cell that holds each position, or -1 if it lies outside them all."""
    cells = np.searchsorted(edges, placed, side="right") - 1
    return np.where(cells < len(edges) - 1, cells, -1)
