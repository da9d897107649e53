"""A chart's points placed on its axes, and the window onto them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vptui.experiments.chart import Axis, Chart, Rule, Series
from vptui.plot.mesh import Mesh, distinct, find_nodes
from vptui.plot.scale import Floats, Scale, positions


class Placed(NamedTuple):
    """A series as positions along the axes. `x` and `y` are both NaN where a point cannot be drawn."""

    series: Series
    x: Floats
    y: Floats
    low: Floats | None
    high: Floats | None
    colour: Floats | None
    mesh: Mesh | None

    @property
    def shaded(self) -> bool:
        return self.colour is not None and self.series.style != "peak"

    @property
    def joined(self) -> bool:
        return self.series.joined or self.series.style in ("line", "outline")


@dataclass(frozen=True, eq=False)
class View:
    chart: Chart
    placed: tuple[Placed, ...]
    x: Scale
    y: Scale
    colour: Scale | None
    dropped: str
    """How many points have no place on these axes and why, or nothing if all have one."""
    off_chart: int
    """How many points lie beyond the window that the chart asks for."""

    @classmethod
    def of(cls, chart: Chart) -> "View":
        placed = tuple(_place(chart, series) for series in chart.series)
        meshes = [each.mesh for each in placed if each.mesh is not None]
        heights = [ends for each in placed for ends in (each.y, each.low, each.high) if ends is not None]
        colours = [each.colour for each in placed if each.colour is not None]
        margin = 0 if meshes else 0.02
        across = [*(each.x for each in placed), *(mesh.x for mesh in meshes), _ruled(chart, "x")]
        x = _scale(chart.x, across, margin)
        y = _scale(chart.y, [*heights, *(mesh.y for mesh in meshes), _ruled(chart, "y")], margin)
        colour = _scale(chart.colour, colours, 0) if chart.colour and colours else None
        has_window = any(end is not None for axis in (chart.x, chart.y) for end in (axis.low, axis.high))
        return cls(chart, placed, x, y, colour, _dropped(placed), _beyond(placed, x, y) if has_window else 0)

    @property
    def empty(self) -> bool:
        return all(np.isnan(each.x).all() for each in self.placed)

    @property
    def unseen(self) -> str:
        beyond = f"{self.off_chart:,} off the chart" if self.off_chart else ""
        return "; ".join(filter(None, (self.dropped, beyond)))

    @property
    def rules(self) -> list[tuple[Rule, float]]:
        """The reference lines that are in view, each with its place along its axis, from 0 to 1."""
        scales = [(rule, getattr(self, rule.axis)) for rule in self.chart.rules]
        places = [(rule, float(scale.fraction(positions(rule.value, scale.log)))) for rule, scale in scales]
        return [(rule, place) for rule, place in places if 0 <= place <= 1]

    def within(self, x: Scale, y: Scale) -> "View":
        """Show this window, and count the points beyond it."""
        return replace(self, x=x, y=y, off_chart=_beyond(self.placed, x, y))

    def through(self, x: Scale, y: Scale) -> "View":
        return replace(self, x=x, y=y, off_chart=0)


def _is_log(axis: Axis) -> bool:
    return axis.log and not axis.names


def _ruled(chart: Chart, name: str) -> Floats:
    values = [rule.value for rule in chart.rules if rule.axis == name]
    return positions(values, _is_log(getattr(chart, name)))


def _scale(axis: Axis, placed: list[Floats], margin: float) -> Scale:
    """Choose what an axis shows. The points decide an end that is unset, or is 0 on a log scale."""
    if axis.names:
        return Scale(-0.5, len(axis.names) - 0.5, names=axis.names)
    low, high = positions(np.array([axis.low, axis.high], float), axis.log)
    if np.isnan(low) and np.isnan(high):
        return Scale.around(placed, axis.log, margin)
    within = (each[~(each < low) & ~(each > high)] for each in placed)
    return Scale.around([np.array([low, high]), *within], axis.log, margin)


def _beyond(placed: tuple[Placed, ...], x: Scale, y: Scale) -> int:
    """Count the results outside the window. Fits, outlines and the paper's curves do not count."""
    results = (each for each in placed if each.series.rows is not None or not each.joined)
    outside = (
        (each.x < x.low) | (each.x > x.high) | (each.y < y.low) | (each.y > y.high) for each in results
    )
    return sum(int(each.sum()) for each in outside)


def _place(chart: Chart, series: Series) -> Placed:
    x, y = positions(series.x, _is_log(chart.x)), positions(series.y, _is_log(chart.y))
    absent = np.isnan(x) | np.isnan(y)
    colour = low = high = nodes = None
    if chart.colour and series.colour is not None:
        colour, nodes = positions(series.colour, _is_log(chart.colour)), _nodes(chart, series, x, y)
        absent |= np.isnan(colour)
        colour[absent] = np.nan
    if series.low is not None and series.high is not None:
        low, high = positions(series.low, _is_log(chart.y)), positions(series.high, _is_log(chart.y))
        low[absent] = high[absent] = np.nan
    x[absent] = y[absent] = np.nan
    mesh = None
    if nodes and colour is not None:
        mesh = Mesh.of(nodes, (_is_log(chart.x), _is_log(chart.y)), x, y, colour)
    return Placed(series, x, y, low, high, colour, mesh)


def _nodes(chart: Chart, series: Series, x: Floats, y: Floats) -> tuple[Floats, Floats] | None:
    if series.style != "points" or series.low is not None:
        return None
    if series.grid is None:
        return find_nodes(x, y)
    across, up = series.grid
    return distinct(positions(across, _is_log(chart.x))), distinct(positions(up, _is_log(chart.y)))


def _dropped(placed: tuple[Placed, ...]) -> str:
    missing = unplaced = 0
    for each in placed:
        absent = np.flatnonzero(np.isnan(each.x))
        series = each.series
        given = (series.x, series.y) if each.colour is None else (series.x, series.y, series.colour)
        blank = np.isnan([positions(np.asarray(values)[absent], log=False) for values in given])
        unplaced += int((~blank.any(axis=0)).sum())
        if not each.joined:
            missing += int(blank.any(axis=0).sum())
        elif series.rows is not None:
            # In a line, NaN in both coordinates is a gap that was meant.
            missing += int((blank[0] != blank[1]).sum())
    counts = {"with no value": missing, "not positive": unplaced}
    reasons = [f"{count:,} {reason}" for reason, count in counts.items() if count]
    return f"not drawn: {', '.join(reasons)}" if reasons else ""


def bar_ends(each: Placed, bottom: float) -> tuple[Floats, Floats]:
    """Error bars as positions. One that reaches zero on a log axis runs down to `bottom`."""
    assert each.low is not None and each.high is not None
    open_ended = np.isnan(each.low) & (np.asarray(each.series.low) <= 0) & ~np.isnan(each.y)
    return np.where(open_ended, np.minimum(bottom, each.y), each.low), each.high
