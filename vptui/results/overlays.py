"""The charts of several runs, laid over each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vptui.experiments.chart import Chart, Series


def overlays(charts: Mapping[str, Sequence[Chart]]) -> list[Chart]:
    """Given each run's label and charts, the charts that several share, those that most share first.

    Charts are the same only if their axes are: a sweep of b is never drawn over a sweep of c.
    """
    shared: dict[tuple[str, ...], dict[str, Chart]] = {}
    for label, own in charts.items():
        for chart in own:
            key = (chart.name, chart.x.label, chart.y.label, chart.colour.label if chart.colour else "")
            shared.setdefault(key, {})[label] = chart
    # Points coloured by value cannot also show their run, so those charts come last.
    ranked = sorted(shared.items(), key=lambda item: (-len(item[1]), bool(item[0][3])))
    return [_overlay(group, list(charts)) for _, group in ranked if len(group) > 1]


def _overlay(charts: dict[str, Chart], everyone: list[str]) -> Chart:
    first = next(iter(charts.values()))
    series: list[Series] = []
    for run, chart in charts.items():
        named = {each.label for each in chart.series if each.label and each.style in ("points", "line")}
        for number, each in enumerate(chart.series):
            if each.style in ("reference", "outline"):
                if not any(_same(each, other) for other in series):
                    series.append(each)
            elif each.style in ("points", "line") and len(named) <= 1 and (each.label or not named):
                series.append(replace(each, label=run))
            else:
                series.append(
                    replace(each, label=f"{run}: {each.label}" if each.label else "" if number else run)
                )
    notes = []
    if absent := [run for run in everyone if run not in charts]:
        notes.append(f"no such chart in {', '.join(absent)}")
    if first.colour:
        notes.append("where runs overlap, one hides the other")
    if len({chart.note for chart in charts.values()}) == 1 and first.note:
        notes.append(first.note)
    same_title = len({chart.title for chart in charts.values()}) == 1
    title = first.title if same_title else f"{first.y.label} against {first.x.label}"
    return replace(first, title=title, series=tuple(series), note="; ".join(notes))


def _same(one: Series, other: Series) -> bool:
    pairs = ((one.x, other.x), (one.y, other.y))
    return one.style == other.style and all(np.array_equal(a, b, equal_nan=True) for a, b in pairs)
