"""Colour maps in the terminal: two half blocks in each cell, or without colour one shaded mark."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vptui.plot import colours
from vptui.plot.pens import ASCII, UNICODE
from vptui.plot.raster import Grid, Indices
from vptui.plot.view import View

Cell = tuple[str, str]
"""A character and its style."""


class Palette(NamedTuple):
    """A mark and a colour for each step of the colour scale, or for each kind."""

    marks: Sequence[str]
    """The character for each step. If half blocks draw the map, only the legend uses these."""
    inks: Sequence[str]
    half_blocks: bool

    @classmethod
    def of(cls, view: View, *, colour: bool, ascii_only: bool) -> "Palette":
        glyphs, system = ASCII if ascii_only else UNICODE, colours.colour_system()
        if view.colour and view.colour.names:
            kinds = range(len(view.colour.names))
            hues = [colours.DISTINCT[kind % len(colours.DISTINCT)] for kind in kinds]
            marks = [glyphs.kinds[kind % len(glyphs.kinds)] for kind in kinds]
        else:
            hues = list(colours.VIRIDIS)
            marks = [glyphs.shades[step * len(glyphs.shades) // len(hues)] for step in range(len(hues))]
        half_blocks = colour and not ascii_only
        inks = [colours.nearest(hue, system) for hue in hues]
        return cls(["■"] * len(hues) if half_blocks else marks, inks, half_blocks)

    def cell(self, upper: int, lower: int) -> Cell:
        """The character and style for a cell whose halves have these steps. An empty half is -1."""
        if lower < 0:
            return "▀", self.inks[upper]
        if upper < 0:
            return "▄", self.inks[lower]
        if not self.half_blocks:
            return self.marks[upper], self.inks[upper]
        # The background also fills the gap that some fonts leave between lines.
        return "█" if self.inks[upper] == self.inks[
            lower
        ] else "▀", f"{self.inks[upper]} on {self.inks[lower]}"


def _steps(view: View, pixels: Grid, count: int) -> Indices:
    """For each pixel from the top down, its step on the colour scale, or -1."""
    assert view.colour is not None
    values = np.full((pixels.rows, pixels.columns), np.nan)
    for each in view.placed:
        if each.mesh is not None:
            x, y = ((np.arange(size) + 0.5) / size for size in pixels)
            values = np.fmax(values, each.mesh.at(view.x.at(x), view.y.at(y)))
        elif each.shaded and each.colour is not None:
            dots, points = pixels.highest(view.x.fraction(each.x), view.y.fraction(each.y), each.colour)
            values.flat[dots] = np.fmax(values.flat[dots], each.colour[points])
    steps = (view.colour.fraction(values).clip(0, 1) * count).clip(0, count - 1)
    return np.where(np.isnan(steps), -1, steps)[::-1].astype(np.intp)


def shaded_cells(view: View, grid: Grid, palette: Palette) -> dict[tuple[int, int], Cell]:
    """The filled cells of a colour map, keyed by their row from the top and their column."""
    if palette.half_blocks:
        steps = _steps(view, Grid(grid.columns, 2 * grid.rows), len(palette.inks))
        upper, lower = steps[::2], steps[1::2]
    else:
        upper = lower = _steps(view, grid, len(palette.inks))
    filled = np.nonzero((upper >= 0) | (lower >= 0))
    halves = list(zip(upper[filled].tolist(), lower[filled].tolist(), strict=True))
    cells = {pair: palette.cell(*pair) for pair in set(halves)}
    places = zip(filled[0].tolist(), filled[1].tolist(), strict=True)
    return {place: cells[pair] for place, pair in zip(places, halves, strict=True)}
