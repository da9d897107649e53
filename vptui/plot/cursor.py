"""The points that a cursor can rest on, and how it moves between them."""

from typing import NamedTuple

import numpy as np

from vptui.experiments.chart import Series
from vptui.plot.raster import Grid, Indices
from vptui.plot.rounding import with_interval
from vptui.plot.view import View


class Point(NamedTuple):
    series: int
    number: int


class Stops(NamedTuple):
    """For each series, its highest point in each cell of the screen. Rows count from the top."""

    series: Indices
    number: Indices
    column: Indices
    row: Indices

    @classmethod
    def of(cls, view: View, grid: Grid) -> "Stops":
        """Find a view's stops. Fits and outlines hold no results, and count only if they are alone."""
        marked = [n for n, each in enumerate(view.placed) if not each.joined or each.series.rows is not None]
        found = [np.zeros((4, 0), np.intp)]
        for series in (marked or range(len(view.placed))) if grid.columns else ():
            each = view.placed[series]
            rank = each.y if each.colour is None else each.colour
            cells, points = grid.highest(view.x.fraction(each.x), view.y.fraction(each.y), rank)
            row, column = np.divmod(cells, grid.columns)
            found.append(np.array([np.full(len(cells), series), points, column, grid.rows - 1 - row]))
        return cls(*np.concatenate(found, axis=1))

    def nearest(self, column: int, row: int) -> Point | None:
        return self._least((self.column - column) ** 2 + 4.0 * (self.row - row) ** 2)

    def first(self, view: View, grid: Grid) -> Point | None:
        """Where a new cursor starts: on the last peak, or else in the middle."""
        peaks = np.flatnonzero([view.placed[series].series.style == "peak" for series in self.series])
        if len(peaks):
            return Point(int(self.series[peaks[-1]]), int(self.number[peaks[-1]]))
        return self.nearest(grid.columns // 2, grid.rows // 2)

    def beyond(self, series: int, column: int, row: int, right: int, down: int) -> Point | None:
        """The next stop in a direction. A move sideways keeps to the same series."""
        across, below, other = self.column - column, self.row - row, self.series != series
        if right:
            return self._least(
                np.where(across * right > 0, abs(across) + abs(below) / 2 + 1e4 * other, np.inf)
            )
        # Series that share a cell are stacked in their order, so that each can be reached.
        below = below - (self.series - series) * 1e-3
        ahead = (below * down > 0.5) | ((below * down > 0) & (across == 0))
        return self._least(np.where(ahead, abs(below) + 2 * abs(across), np.inf))

    def _least(self, cost: np.ndarray) -> Point | None:
        if not np.isfinite(cost).any():
            return None
        best = np.argmin(cost)
        return Point(int(self.series[best]), int(self.number[best]))


def fractions(view: View, point: Point) -> tuple[float, float]:
    """A point's place in the view, which is outside 0 to 1 if it is out of sight, and NaN if it has none."""
    if point.series >= len(view.placed) or point.number >= len(view.placed[point.series].x):
        return np.nan, np.nan
    each = view.placed[point.series]
    return float(view.x.fraction(each.x[point.number])), float(view.y.fraction(each.y[point.number]))


def cell_of(view: View, grid: Grid, point: Point) -> tuple[int, int] | None:
    x, y = fractions(view, point)
    if not (0 <= x <= 1 and 0 <= y <= 1 and grid.columns):
        return None
    return min(int(x * grid.columns), grid.columns - 1), max(grid.rows - 1 - int(y * grid.rows), 0)


def neighbour(view: View, point: Point, step: int) -> Point:
    """The next or the previous point of the same series that can be drawn, however close it is."""
    rest = view.placed[point.series].x[point.number :: step][1:]
    drawn = ~np.isnan(rest)
    return Point(point.series, point.number + step * (1 + int(drawn.argmax()))) if drawn.any() else point


def table_row(view: View, point: Point) -> int | None:
    rows = view.placed[point.series].series.rows
    return None if rows is None else int(rows[point.number])


def _coloured(view: View, point: Point) -> tuple[Series, int] | None:
    """Find the series and the point that give a point its colour. A peak takes that of what it covers."""
    series, number = view.placed[point.series].series, point.number
    if view.chart.colour and series.colour is not None:
        return series, number
    for other in view.chart.series if view.chart.colour else ():
        if other.colour is not None and other.rows is not None and series.rows is not None:
            same_place = (other.x == series.x[number]) & (other.y == series.y[number])
            if len(under := np.flatnonzero((other.rows == series.rows[number]) & same_place)):
                return other, int(under[0])
    return None


def reading(view: View, point: Point) -> list[tuple[str, float]]:
    """The names and values of a point's coordinates."""
    chart, series = view.chart, view.placed[point.series].series
    x, y = series.x.item(point.number), series.y.item(point.number)
    values = [(chart.x.label, x), (chart.y.label, y)]
    if chart.colour and (found := _coloured(view, point)):
        values.append((chart.colour.label, np.asarray(found[0].colour).item(found[1])))
    return values


def reading_in_words(view: View, point: Point) -> list[tuple[str, str]]:
    """A point's coordinates as text: ten digits, a value with its interval, or the name of a kind."""
    scales, series = (view.x, view.y, view.colour), view.placed[point.series].series
    words = [
        (label, scale.names[int(value)] if scale and value in range(len(scale.names)) else f"{value:.10g}")
        for (label, value), scale in zip(reading(view, point), scales, strict=False)
    ]
    intervals = {1: (point.number, series.y, series.low, series.high)}
    if found := _coloured(view, point):
        intervals[2] = found[1], np.asarray(found[0].colour), found[0].colour_low, found[0].colour_high
    for place, (number, value, low, high) in intervals.items():
        if low is not None and high is not None:
            words[place] = words[place][0], with_interval(*(each.item(number) for each in (value, low, high)))
    return words


def same_point(old: View, new: View, point: Point) -> Point | None:
    """Where a point is in a later version of its chart, whose series may have grown or come in between."""
    was = old.placed[point.series].series
    for number, each in enumerate(new.placed):
        now = each.series
        if (now.label, now.style) == (was.label, was.style):
            found = np.flatnonzero((now.x == was.x[point.number]) & (now.y == was.y[point.number]))
            if len(found):
                return Point(number, int(found[0]))
    return None
