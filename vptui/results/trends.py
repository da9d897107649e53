"""Charts of the main result of many runs against the parameters that vary among them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core.formulas import symbol
from vptui.experiments.chart import Axis, Chart, Series, spans_decades
from vptui.plot.scale import Floats
from vptui.runs.store.experiment import ABSENT

_MOST_CHARTS = 4
_MOST_SERIES = 8
_LONGEST_TICK = 16


class Varied(NamedTuple):
    """A parameter, with an entry for each run."""

    name: str
    texts: Sequence[str]
    numbers: Floats | None
    """The parameter's values, or None unless it is one number in every run that has it."""

    @property
    def distinct(self) -> int:
        return len(set(self.texts))

    @property
    def is_wordy(self) -> bool:
        """Whether the values are too long for ticks, as formulas are. They are then numbered."""
        return self.numbers is None and max(map(len, self.texts)) > _LONGEST_TICK

    @property
    def numbered(self) -> dict[str, str]:
        return {text: f"{number}: {text}" for number, text in enumerate(dict.fromkeys(self.texts), 1)}


class Outcomes(NamedTuple):
    """The main result of each run, or NaN."""

    label: str
    value: Floats
    low: Floats
    high: Floats


def trends(varied: Sequence[Varied], outcomes: Outcomes, note: str) -> list[Chart]:
    """Chart the result against each parameter that varies, and over their plane if there are two."""
    varied = [each for each in varied if len({*each.texts} - {ABSENT}) > 1]
    ranked = sorted(varied, key=lambda each: (each.numbers is None, -each.distinct))
    charts = [
        _against(each, [other for other in varied if other is not each], outcomes, note)
        for each in ranked[:_MOST_CHARTS]
    ]
    if len(ranked) == 2 and ranked[1].distinct > 2 and not _follows(ranked[1], ranked[0]):
        (x, across), (y, up) = map(_axis, ranked)
        rows = np.flatnonzero(~np.isnan(outcomes.value))
        grid = np.unique(across), np.unique(up)
        is_grid = len(grid[0]) * len(grid[1]) <= 2 * len(across)
        value, low, high = outcomes.value[rows], outcomes.low[rows], outcomes.high[rows]
        cells = Series("", across[rows], up[rows], colour=value, rows=rows, colour_low=low, colour_high=high)
        cells = replace(cells, grid=grid if is_grid else None)
        x, y = (replace(axis, low=None, high=None) for axis in (x, y))  # The outer cells reach farther.
        title = f"{outcomes.label} over {x.label} and {y.label}"
        plane = Chart(
            "over-both",
            title,
            x,
            y,
            (cells,),
            Axis(outcomes.label),
            "; ".join(filter(None, (note, *_key(ranked)))),
        )
        charts.insert(0 if ranked[1].distinct > _MOST_SERIES else 1, plane)
    return charts


def _key(varied: Sequence[Varied]) -> list[str]:
    return [f"{each.name} {entry}" for each in varied if each.is_wordy for entry in each.numbered.values()]


def _follows(other: Varied, leader: Varied) -> bool:
    """Whether each value of the leader always comes with the same value of the other."""
    return len(set(zip(leader.texts, other.texts, strict=True))) == leader.distinct


def _axis(varied: Varied) -> tuple[Axis, Floats]:
    """Make a parameter's axis, and each run's place on it. It spans runs with no result too."""
    label = symbol(varied.name)
    if varied.numbers is None:
        places = {text: place for place, text in enumerate(dict.fromkeys(varied.texts))}
        names = map(str, range(1, len(places) + 1)) if varied.is_wordy else places
        return Axis(label, names=tuple(names)), np.array([places[text] for text in varied.texts], float)
    low, high = np.nanmin(varied.numbers), np.nanmax(varied.numbers)
    return Axis(label, spans_decades(varied.numbers), low, high, parameter=varied.name), varied.numbers


def _against(varied: Varied, others: Sequence[Varied], outcomes: Outcomes, note: str) -> Chart:
    """Chart the result against one parameter. The others make series, or else colour the points."""
    x, across = _axis(varied)
    known = np.flatnonzero(~np.isnan(outcomes.value))
    free = [other for other in others if not _follows(other, varied)]
    members: dict[str, list[int]] = {}
    in_legend = varied.numbered if varied.is_wordy and not free and varied.distinct <= _MOST_SERIES else {}
    for row in known.tolist():
        label = in_legend.get(varied.texts[row]) or ", ".join(
            f"{symbol(each.name)} = {each.texts[row]}" for each in free if each.texts[row] != ABSENT
        )
        members.setdefault(label, []).append(row)

    def points(label: str, rows: NDArray[Any], shades: Floats | None = None) -> Series:
        rows = rows[np.argsort(across[rows], kind="stable")]
        value, low, high = outcomes.value[rows], outcomes.low[rows], outcomes.high[rows]
        colour = None if shades is None else shades[rows]
        return Series(label, across[rows], value, low=low, high=high, colour=colour, rows=rows)

    colour, unseen = None, [other for other in others if _follows(other, varied)]
    if len(members) <= _MOST_SERIES:
        series = [points(label, np.array(rows)) for label, rows in members.items()]
    elif numeric := [other for other in free if other.numbers is not None]:
        colour, shades = _axis(numeric[0])
        series, unseen = [points("", known, shades)], [each for each in others if each is not numeric[0]]
    else:
        series, unseen = [points("", known)], list(others)
    notes = [note, f"the runs also differ in {', '.join(each.name for each in unseen)}" if unseen else ""]
    notes += [] if in_legend else _key([varied])
    title, y = f"{outcomes.label} against {x.label}", Axis(outcomes.label)
    return Chart(f"against-{varied.name}", title, x, y, tuple(series), colour, "; ".join(filter(None, notes)))
