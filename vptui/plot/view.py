"""A chart's points placed on its axes, and the window onto them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vptui.experiments.chart import Chart, Series
from vptui.plot.scale import Floats, Scale, positions


class Placed(NamedTuple):
    """A series as positions along the axes. `x` and `y` are both NaN where a point cannot be drawn."""

    series: Series
    x: Floats
    y: Floats
    low: Floats | None
    high: Floats | None
    colour: Floats | None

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

    @classmethod
    def of(cls, chart: Chart) -> "View":
        placed = tuple(_place(chart, series) for series in chart.series)
        heights = [
            values for each in placed for values in (each.y, each.low, each.high) if values is not None
        ]
        colours = [each.colour for each in placed if each.colour is not None]
        return cls(
            chart,
            placed,
            Scale.around((each.x for each in placed), chart.x.log),
            Scale.around(heights, chart.y.log),
            Scale.around(colours, chart.colour.log, margin=0) if chart.colour and colours else None,
            _dropped(placed),
        )

    @property
    def empty(self) -> bool:
        return all(np.isnan(each.x).all() for each in self.placed)

    def through(self, x: Scale, y: Scale) -> "View":
        return replace(self, x=x, y=y)


def _place(chart: Chart, series: Series) -> Placed:
    x, y = positions(series.x, chart.x.log), positions(series.y, chart.y.log)
    absent = np.isnan(x) | np.isnan(y)
    colour = low = high = None
    if chart.colour and series.colour is not None:
        colour = positions(series.colour, chart.colour.log)
        absent |= np.isnan(colour)
        colour[absent] = np.nan
    if series.low is not None and series.high is not None:
        low, high = positions(series.low, chart.y.log), positions(series.high, chart.y.log)
        low[absent] = high[absent] = np.nan
    x[absent] = y[absent] = np.nan
    return Placed(series, x, y, low, high, colour)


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
    reasons = [f"{missing:,} with no value"] * bool(missing) + [f"{unplaced:,} ≤ 0 on log"] * bool(unplaced)
    return f"not drawn: {', '.join(reasons)}" if reasons else ""


def bar_ends(each: Placed, bottom: float) -> tuple[Floats, Floats]:
    """Error bars as positions. One that reaches zero on a log axis runs down to `bottom`."""
    assert each.low is not None and each.high is not None
    open_ended = np.isnan(each.low) & (np.asarray(each.series.low) <= 0) & ~np.isnan(each.y)
    return np.where(open_ended, np.minimum(bottom, each.y), each.low), each.high
