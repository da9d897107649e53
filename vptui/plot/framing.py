"""A figure's options applied to its chart: scales, limits, reference lines and the legend's words."""

from dataclasses import replace
from typing import Literal

import numpy as np

from vptui.core.errors import InputError, caution
from vptui.experiments.chart import Axis, Chart, Rule
from vptui.plot.look import Limits, Look
from vptui.plot.raster import Grid
from vptui.plot.scale import Scale, positions
from vptui.plot.view import Placed, View

Name = Literal["x", "y"]
Entry = tuple[str, str]
"""What one entry of a legend stands for: the label and the style of a series, or a name and `kind`."""

_MARGIN = 0.02


def framed(chart: Chart, look: Look) -> View:
    """Place a chart as the options ask, and `caution` of what they hide. Raises InputError."""
    rules = [*(Rule("y", *each) for each in look.hline), *(Rule("x", *each) for each in look.vline)]
    x = _axis(chart.x, "x", look.xlabel, look.logx, look.xlim, rules)
    y = _axis(chart.y, "y", look.ylabel, look.logy, look.ylim, rules)
    colour, title = chart.colour, chart.title if look.title is None else look.title
    if look.logcolour is not None:
        if colour is None or colour.names:
            raise InputError(f"logcolour: the chart {chart.name} has no scale of colours", "logcolour")
        colour = replace(colour, log=look.logcolour)
    view = View.of(replace(chart, title=title, x=x, y=y, colour=colour, rules=(*chart.rules, *rules)))
    if view.empty and (look.logx or look.logy or look.logcolour) and not View.of(chart).empty:
        raise InputError("a log scale leaves no point to draw: it has no place for zero or negative values")
    has_mesh = any(each.mesh is not None for each in view.placed)
    if look.xlim and not has_mesh:
        view = _fitted(view, _ends(view.x, look.xlim, 0))
    margin = 0 if has_mesh else _MARGIN
    view = view.within(_ends(view.x, look.xlim, margin), _ends(view.y, look.ylim, margin))
    if (look.xlim or look.ylim) and not view.empty and not any(_is_seen(view, each) for each in view.placed):
        raise InputError(f"these limits leave no point to draw; {_extent(view)}")
    shown = [rule for rule, _ in view.rules]
    for rule in (rule for rule in rules if rule not in shown):
        caution(f"The line at {rule.axis} = {rule.value:g} lies outside the limits, and is not drawn.")
    if view.unseen and (look.typed.keys() - {"title", "xlabel", "ylabel", "size", "chart"}):
        caution(f"Some points are left out ({view.unseen.removeprefix('not drawn: ')}).")
    return replace(view, off_chart=0) if look.xlim or look.ylim else view


def _axis(
    axis: Axis, name: Name, label: str | None, log: bool | None, limits: Limits | None, rules: list[Rule]
) -> Axis:
    low, high = limits or (None, None)
    lines = [rule.value for rule in rules if rule.axis == name]
    placed = [value for value in (low, high, *lines) if value is not None]
    if axis.names and log:
        raise InputError(f"log{name}: this axis shows names, and can have no log scale", f"log{name}")
    if axis.names and placed:
        caution(f"The {name} axis shows names, so its limits and lines count them from 0.")
    log = (axis.log if log is None else log) and not axis.names
    if log and min(placed, default=1) <= 0:
        raise InputError(
            f"the {name} axis has a log scale, where {min(placed):g} has no place; "
            f"give a value above 0, or turn log{name} off (--no-log{name})"
        )
    # The chart's own window stays at an end that is left open, and grows to hold the lines.
    if low is None and axis.low is not None and (high is None or axis.low < high):
        low = min([axis.low, *(each for each in lines if high is None or each < high)])
    if high is None and axis.high is not None and (low is None or axis.high >= low):
        high = max([axis.high, *lines])
    return replace(axis, label=axis.label if label is None else label, log=log, low=low, high=high)


def _ends(scale: Scale, limits: Limits | None, margin: float) -> Scale:
    """Set a scale's ends exactly at the limits, and with a margin where no limit is given."""
    low, high = positions(np.array(limits or (None, None), float), scale.log).tolist()
    low, high = scale.at(-margin) if np.isnan(low) else low, scale.at(1 + margin) if np.isnan(high) else high
    if not low < high:
        raise InputError("these limits leave no point to draw")
    return replace(scale, low=low, high=high)


def _fitted(view: View, x: Scale) -> View:
    """Fit the y axis to the points between the ends of `x`, if there are at least two."""
    series = tuple(each.series.only((each.x >= x.low) & (each.x <= x.high)) for each in view.placed)
    if sum(len(each.x) for each in series) < 2:
        return view
    return replace(view, y=View.of(replace(view.chart, series=series)).y)


def _is_seen(view: View, each: Placed) -> bool:
    grid, x, y = Grid(2, 2), view.x.fraction(each.x), view.y.fraction(each.y)
    across = np.linspace(0, 1, 20)
    if each.mesh is not None and np.isfinite(each.mesh.at(view.x.at(across), view.y.at(across))).any():
        return True
    return len(grid.line(x, y) if each.joined else grid.highest(x, y, y)[0]) > 0


def _extent(view: View) -> str:
    x = Scale.around([each.x for each in view.placed], view.x.log, 0)
    y = Scale.around([each.y for each in view.placed], view.y.log, 0)
    spans = (f"from {each.value(each.low):.4g} to {each.value(each.high):.4g}" for each in (x, y))
    return "x runs {}, and y {}".format(*spans)


def legend_words(view: View, labels: tuple[str, ...]) -> dict[Entry, str]:
    """Give each entry of the legend its words. `labels` replace them in order, or else rename the runs."""
    chart = view.chart
    drawn = [each.series for each in view.placed if len(each.x) and not each.shaded]
    words = {(name, "kind"): name for name in (view.colour.names if view.colour else ())}
    own = [each for each in drawn if each.style in ("points", "dots", "line")]
    if labels and own and not any(each.label for each in own):
        words["", own[0].style] = ""
    for each in drawn if chart.legend or labels else ():
        if each.label:
            words[each.label, each.style] = each.label if chart.legend else ""
    if labels and len(labels) == len(chart.runs) != len(words):
        for entry, text in words.items():
            for run, label in zip(chart.runs, labels, strict=True):
                if text == run or text.startswith(f"{run}: "):
                    words[entry] = (label + text[len(run) :]).removeprefix(": ")
    elif len(labels) <= len(words):
        words.update(zip(list(words), labels, strict=False))
    elif words:
        names = ", ".join(label or "one with no name" for label, _ in words)
        raise InputError(
            f"label: {len(labels)} labels are too many for {len(words)} series: {names}", "label"
        )
    else:
        raise InputError(f"label: the chart {chart.name} has no legend, and no series to name", "label")
    return {entry: text for entry, text in words.items() if text}
