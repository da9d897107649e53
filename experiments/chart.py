"""Charts as data. The terminal and the exported figures both draw from these descriptions."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Style = Literal["points", "dots", "line", "outline", "reference", "peak", "censored"]
"""How a series is drawn.

points     our results, not joined
dots       the points of an orbit, as fine as they can be drawn
line       our results or a fit, joined in the order given; NaN leaves a gap. Its errors make a band
outline    a thin line around a region, such as a triangle; NaN leaves a gap
reference  the paper's values: hollow marks, or a dashed line where `joined` is set
peak       a few points to pick out, drawn last and large
censored   lower bounds: the true value lies above the mark
"""


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    low: float | None = None
    """`low` and `high` are the window to show. Points beyond it are off the chart, but do have a value."""
    high: float | None = None
    names: tuple[str, ...] = ()
    """What the values 0, 1, 2... stand for: tick labels, or on the colour axis, kinds with a legend."""
    parameter: str = ""
    """The parameter whose values lie along this axis, so that a zoomed chart can ask for more of them."""


@dataclass(frozen=True, eq=False)
class Series:
    """Points of one kind. Every array has the length of `x`, which may be zero, and may hold NaN.

    A series with an empty label stays out of the legend.
    """

    label: str
    x: NDArray[Any]
    y: NDArray[Any]
    style: Style = "points"
    joined: bool = False
    low: NDArray[Any] | None = None
    """The lower end of each error bar, in units of y."""
    high: NDArray[Any] | None = None
    colour: NDArray[Any] | None = None
    """A value for each point, shown on the chart's colour scale."""
    rows: NDArray[Any] | None = None
    """The row of the table that each point comes from, so that a cursor can lead back to it."""
    grid: tuple[NDArray[Any], NDArray[Any]] | None = None
    """All x and all y of the grid that the points lie on, rising. Each point then fills its cell."""
    colour_low: NDArray[Any] | None = None
    """The lower end of the interval of each value of `colour`, which the cursor reads out."""
    colour_high: NDArray[Any] | None = None

    def only(self, chosen: NDArray[Any]) -> "Series":
        names = ("x", "y", "low", "high", "colour", "rows", "colour_low", "colour_high")
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: each[chosen] for name, each in arrays.items() if each is not None})


@dataclass(frozen=True)
class Rule:
    """A reference line across the whole chart, which the axis widens to show unless it has a window."""

    axis: Literal["x", "y"]
    """The axis that `value` lies on: a rule on x is vertical."""
    value: float
    label: str = ""
    """The words beside the line. Where labels collide in a terminal, those of earlier rules are shown."""


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    """The short name that `--chart` takes. It is unique within the run."""
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    colour: Axis | None = None
    note: str = ""
    """One line under the chart."""
    aliases: tuple[str, ...] = ()
    """Other names that `--chart` takes for this chart."""
    legend: bool = True
    rules: tuple[Rule, ...] = ()
    runs: tuple[str, ...] = ()
    """In a chart of the rows of several runs, what the legend calls each run."""


def spans_decades(numbers: ArrayLike) -> bool:
    """Whether the numbers are spread more evenly on a log scale, as 1e3, 1e4, 1e5 are."""
    values = np.unique(numbers)
    values = values[~np.isnan(values)]
    if len(values) < 3 or values[0] <= 0 or values[-1] < 50 * values[0]:
        return False
    widest, widest_on_log = (np.diff(each).max() / np.ptp(each) for each in (values, np.log(values)))
    return bool(widest_on_log < widest)
