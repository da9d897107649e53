"""The charts of several runs, laid over each other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vptui.experiments.chart import Axis, Chart, Series
from vptui.plot.colours import DISTINCT


def overlays(charts: Mapping[str, Sequence[Chart]]) -> list[Chart]:
    """Given each run's label and charts, the charts that several share, those that most share first.

    Charts are the same only if their axes are: a sweep of b is never drawn over a sweep of c.
    """
    shared: dict[tuple[object, ...], dict[str, Chart]] = {}
    for label, own in charts.items():
        for chart in own:
            axes = ((axis.label, axis.names) if axis else None for axis in (chart.x, chart.y, chart.colour))
            key = (chart.name, *axes)
            shared.setdefault(key, {})[label] = chart
    # Points coloured by value cannot also show their run, so those charts come last.
    ranked = sorted(shared.items(), key=lambda item: (-len(item[1]), bool(item[0][3])))
    return [_overlay(group, list(charts)) for _, group in ranked if len(group) >= min(len(charts), 2)]


def _overlay(charts: dict[str, Chart], everyone: list[str]) -> Chart:
    first = next(iter(charts.values()))
    series: list[Series] = []
    is_crowded = sum(len(_named(chart)) for chart in charts.values()) > len(DISTINCT)
    for run, chart in charts.items():
        series += _labelled(chart, run, is_crowded)
        for each in chart.series:
            if each.style in ("reference", "outline") and not any(_same(each, other) for other in series):
                series.append(each)
    notes = []
    if absent := [run for run in everyone if run not in charts]:
        notes.append(f"no such chart in {', '.join(absent)}")
    if first.colour:
        notes.append("where runs overlap, one hides the other")
    if len({chart.note for chart in charts.values()}) == 1 and first.note:
        notes.append(first.note)
    same_title = len({chart.title for chart in charts.values()}) == 1
    title = first.title if same_title else f"{first.y.label} against {first.x.label}"
    x, y = (_widest([getattr(chart, name) for chart in charts.values()]) for name in "xy")
    rules = tuple(rule for rule in first.rules if all(rule in chart.rules for chart in charts.values()))
    note, runs = "; ".join(notes), tuple(charts)
    return replace(first, title=title, x=x, y=y, series=tuple(series), note=note, rules=rules, runs=runs)


def _widest(axes: Sequence[Axis]) -> Axis:
    """Widen the first axis until its window holds the windows of all the axes."""
    lows, highs = [axis.low for axis in axes], [axis.high for axis in axes]
    return replace(axes[0], low=_outermost(min, lows), high=_outermost(max, highs))


def _outermost(pick: Callable[[list[float]], float], ends: Sequence[float | None]) -> float | None:
    known = [end for end in ends if end is not None]
    return pick(known) if len(known) == len(ends) else None


def _named(chart: Chart) -> set[str]:
    return {each.label for each in chart.series if each.label and each.style in ("points", "dots", "line")}


def _labelled(chart: Chart, run: str, is_crowded: bool) -> Iterator[Series]:
    """Label a run's series with its name. If colours are too few for all series, each run gets one."""
    named = _named(chart)
    for number, each in enumerate(chart.series):
        if each.style in ("reference", "outline"):
            continue
        if (
            each.style in ("points", "dots", "line")
            and (is_crowded or len(named) <= 1)
            and (each.label or not named)
        ):
            yield replace(each, label=run)
        elif each.label:
            yield replace(each, label=each.label if is_crowded else f"{run}: {each.label}")
        else:
            yield replace(each, label="" if number else run)


def _same(one: Series, other: Series) -> bool:
    pairs = ((one.x, other.x), (one.y, other.y))
    return one.style == other.style and all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)
