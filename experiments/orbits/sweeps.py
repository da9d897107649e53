"""The words and charts for rows that hold an ε_cr with its interval: one row, a curve, or a plane of them."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from vptui.core import formulas
from vptui.core.orbits import short_orbits
from vptui.core.statistics.breakup import LADDER
from vptui.core.statistics.fits import Estimate
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series, spans_decades
from vptui.experiments.contract import Params
from vptui.experiments.orbits import approaching
from vptui.experiments.table import Row, Table, groups, ok_rows, row_at
from vptui.text import counted

_MOST_CURVES, _MOST_CHARTS = 6, 24
_CRITICAL = Axis("ε_cr")
_COMPONENTS = {"omega1": "ω₁", "omega2": "ω₂"}


def where(row: Row, names: Sequence[str]) -> str:
    """Write a row's values of these columns, as in `c = 0.5, φ = 1`."""
    text = ", ".join(f"{_symbol(name)} = {row[name]:.{10 if name in _COMPONENTS else 6}g}" for name in names)
    return text.replace("ω₁", "ω") if math.isnan(row.get("omega2", 0.0)) else text


def _symbol(name: str) -> str:
    return _COMPONENTS.get(name) or formulas.symbol(name)


def estimate(row: Row) -> Estimate:
    return Estimate(row["eps_cr"], row["low"], row["high"])


def as_standard_map(params: Params, row: Row) -> list[str]:
    """Give a line with the row's ε_cr as the standard map's k, if that is its map."""
    if not short_orbits.is_standard_map(model := maps.model_of(params)):
        return []
    k = Estimate(*(short_orbits.standard_scale(model) * each for each in estimate(row)))
    return [f"This is the standard map, and k = {maps.standard_k(params)}_cr ≈ {k}"]


def extremes(table: Table, swept: Sequence[str]) -> tuple[list[str], Row]:
    """Give lines on the largest and the least ε_cr of a table with an `ok` row, and the largest's row."""
    good = ok_rows(table)
    peak, least = (row_at(table, good[pick(table["eps_cr"][good])]) for pick in (np.argmax, np.argmin))
    rows = ("Largest", peak), ("Least", least)
    return [f"{word} ε_cr ≈ {estimate(row)}, at {where(row, swept)}" for word, row in rows], peak


def failures(table: Table) -> list[str]:
    """Give a line that counts the failed rows by their status, or that says why the only row has failed."""
    if not (failed := Counter(table["status"][table["status"] != "ok"].tolist())):
        return []
    if len(table["status"]) == 1:
        return [f"{table['status'][0]}: {table['message'][0]}"]
    reasons = ", ".join(f"{count:,} {status}" for status, count in failed.most_common())
    return [f"No value at {failed.total():,} of {counted(len(table['status']), 'point')}: {reasons}"]


def sweep_charts(params: Params, table: Table, swept: list[str]) -> list[Chart]:
    """Chart ε_cr against the first of the swept names, or over the first two if there are many curves."""
    if math.prod(len(params[name]) for name in swept[1:]) <= _MOST_CURVES:
        return [curves_chart(params, table, swept)]
    found = dict(groups(table, *swept[2:])) if swept[2:] else {(): np.arange(len(table["status"]))}
    slices = itertools.islice(itertools.product(*(params[name] for name in swept[2:])), _MOST_CHARTS)
    return [
        chart
        for key in slices
        for chart in _plane_charts(params, table, swept, key, found.get(key, np.array([], int)))
    ]


def _axis(params: Params, name: str, *, whole: bool = False) -> Axis:
    """Make a coefficient's axis. With `whole` it spans all values at once, and a live curve grows on it."""
    low, high = (min(params[name]), max(params[name])) if whole else (None, None)
    return Axis(_symbol(name), spans_decades(params[name]), low, high, parameter=name)


def thresholds_chart(table: Table) -> Chart:
    """Chart the thresholds behind the table's first row, by period."""
    series = []
    if len(table["status"]):
        row = row_at(table, 0)
        n, *rungs = approaching.read_thresholds(row["thresholds"]).T
        series = [
            Series(f"|R| = {level:g}", n, eps, rows=np.zeros(len(n), int))
            for level, eps in zip(LADDER, rungs, strict=True)
        ]
        if row["status"] == "ok":
            value, low, high = (np.full(2, each) for each in estimate(row))
            series.append(Series("ε_cr", n[[0, -1]], value, "line", low=low, high=high))
    return Chart(
        "thresholds", "Thresholds close in on ε_cr", Axis("period n", log=True), Axis("ε"), tuple(series)
    )


def curves_chart(params: Params, table: Table, swept: list[str]) -> Chart:
    """Chart ε_cr against the first of the swept names, with a curve for each combination of the others."""
    x, *others = swept
    series = []
    for _, rows in groups(table, *others) if others else [((), np.arange(len(table["status"])))]:
        rows = rows[np.argsort(table[x][rows], kind="stable")]
        value, low, high = (table[name][rows] for name in ("eps_cr", "low", "high"))
        label = where(row_at(table, rows[0]), others) if others else ""
        series.append(Series(label, table[x][rows], value, "line", low=low, high=high, rows=rows))
    axis = _axis(params, x, whole=True)
    return Chart("curve", f"ε_cr against {axis.label}, with its interval", axis, _CRITICAL, tuple(series))


def _plane_charts(
    params: Params, table: Table, swept: list[str], key: tuple[float, ...], rows: Any
) -> list[Chart]:
    x, y, *others = swept
    fixed = dict(zip(others, key, strict=True))
    suffix, at = (
        "".join(f"-{n}{v!r}" for n, v in fixed.items()),
        f" at {where(fixed, others)}" if others else "",
    )
    across, up, grid = _axis(params, x), _axis(params, y), (np.sort(params[x]), np.sort(params[y]))

    def chart(name: str, colour: Axis, values: Any, **ends: Any) -> Chart:
        cells = Series("", table[x][rows], table[y][rows], colour=values[rows], rows=rows, grid=grid, **ends)
        title = f"{colour.label} over {across.label} and {up.label}{at}"
        return Chart(name + suffix, title, across, up, (cells,), colour)

    spread = table["eps_cr"][ok_rows(table)]
    log = bool(len(spread) and spread.max() > 5 * np.median(spread))
    widths = 100 * (table["high"] - table["low"]) / table["eps_cr"]
    return [
        chart(
            "plane",
            Axis("ε_cr", log),
            table["eps_cr"],
            colour_low=table["low"][rows],
            colour_high=table["high"][rows],
        ),
        chart("width", Axis("interval's width (%)", True), widths),
    ]
