"""Which chart a figure shows: a run's or a comparison's, from all rows or from those that meet conditions."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vptui.core.errors import InputError, caution
from vptui.experiments.chart import Chart
from vptui.experiments.table import Table
from vptui.plot.columns import column_chart, plottable
from vptui.plot.look import Look
from vptui.results import conditions
from vptui.results.comparison import Comparison, compare, labels, overlaid
from vptui.results.conditions import name_among, rows_where
from vptui.results.loading import fault, load_results, load_rows, pick_chart
from vptui.runs import Entry, Run, RunError


class Chosen(NamedTuple):
    chart: Chart
    among: Sequence[Chart]
    """The charts that it was picked from."""
    runs: Sequence[Run]
    """The runs that the conditions left."""


def members_of(entries: Sequence[Entry]) -> list[Run]:
    return list({run.id: run for each in entries for run in each.runs}.values())


def to_compare(entries: Sequence[Entry]) -> list[Run]:
    """List the runs of these runs and groups. Raises InputError unless there is something to compare."""
    if len(members := members_of(entries)) < 2 and not any(each.kind == "group" for each in entries):
        just = f", not just {entries[0].id}" if entries else ""
        raise InputError(f"give a group, or two or more different runs to compare{just}")
    return members


def some_rows(table: Table, where: str, whose: str) -> list[int]:
    """Find the rows that meet the conditions. Raises InputError if there are conditions and no such row."""
    if not (rows := rows_where(table, where).tolist()) and where.strip():
        raise InputError(f"where: no row of {whose} meets {where[:200]}", "where")
    return list(rows)


def choose(entries: Sequence[Entry], look: Look) -> Chosen:
    """Make the chart that the options name, of one run or of a comparison. Raises InputError or RunError."""
    members = members_of(entries)
    if len(entries) == 1 and entries[0].kind == "run":
        chosen = _of_run(members[0], look)
    else:
        chosen = _of_many(compare(members), look, entries)
    if not look.where.strip():
        return chosen
    note = "; ".join(filter(None, (f"only {' '.join(look.where.split())}", chosen.chart.note)))
    among = [each for each in chosen.among if each is not chosen.chart]
    return Chosen(chart := replace(chosen.chart, note=note), [chart, *among], chosen.runs)


def _of_run(run: Run, look: Look) -> Chosen:
    if look.x is None and not look.where.strip():
        return Chosen((results := load_results(run)).chart(look.chart), results.charts, [run])
    table = load_rows(run).table
    table = _only(table, some_rows(table, look.where, run.id))
    if look.x is not None:
        return Chosen(column_chart(table, *_columns(look, plottable(table), table, run.id)), (), [run])
    charts = _charts_from(run, table)
    return Chosen(pick_chart(charts, look.chart, run.id), charts, [run])


def _only(table: Table, rows: Sequence[int]) -> Table:
    indices = np.array(rows, np.intp)
    return {name: column[indices] for name, column in table.items()}


def _columns(
    look: Look, axes: Collection[str], names: Collection[str], whose: str
) -> tuple[str, str, str | None]:
    x, y = (
        name_among(str(each), axes, f"a column of {whose} that can be plotted") for each in (look.x, look.y)
    )
    return x, y, None if look.by is None else name_among(look.by, names, f"a column of {whose}")


def _charts_from(run: Run, table: Table) -> list[Chart]:
    """Let a run's experiment chart some of its rows. An axis then spans those, and not all that were run."""
    rows = load_rows(run)
    try:
        charts = rows.experiment.charts(run.params, table) if rows.experiment else []
    except Exception as error:
        raise RunError(f"the charts of {run.id} cannot be made from these rows ({fault(error)})") from None
    if not charts:
        raise RunError(rows.trouble or f"the run {run.id} has no chart of these rows")
    return [
        replace(each, x=replace(each.x, low=None, high=None)) if each.x.parameter else each for each in charts
    ]


def _has(names: Collection[str], typed: str) -> bool:
    with contextlib.suppress(InputError):
        return bool(name_among(typed, names, ""))
    return False


def charts_of(comparison: Comparison, entries: Sequence[Entry], name: str | None) -> Sequence[Chart]:
    """List the charts among which to look for `name`. For runs named one by one, an overlay comes first."""
    if any(each.kind == "group" for each in entries):
        return comparison.charts_for(name)
    return [*overlaid(comparison.runs), *comparison.charts]


def _of_many(comparison: Comparison, look: Look, entries: Sequence[Entry]) -> Chosen:
    """Chart a comparison. If the chart has a point for each run, the conditions pick runs."""
    in_rows = dict.fromkeys(name for run in comparison.runs for name in run.columns)
    table = comparison.table
    if look.x is not None:
        # A parameter with a list of values is text in the comparison, and its numbers are in the rows.
        own = [name for name in plottable(table) if table[name].dtype != object or name not in in_rows]
        if not (_has(own, look.x) and _has(own, str(look.y))):
            return _of_rows(comparison, look, in_rows)
        rows = some_rows(table, look.where, "the comparison")
        plotted = column_chart(_only(table, rows), *_columns(look, own, table, "the comparison"))
        return Chosen(plotted, (), [comparison.runs[row] for row in rows])
    charts = charts_of(comparison, entries, look.chart)
    chart = comparison.chart(look.chart, charts) if charts or not look.where.strip() else None
    if look.where.strip():
        if chart is None or chart.runs:
            return _of_rows(comparison, look, in_rows)
        for each in conditions.parse(look.where)[0]:
            if not _has(table, each.name) and _has(in_rows, each.name):
                raise InputError(
                    f"where: {each.name} is a column of the runs' rows, but {chart.name} has a point for "
                    "each run; choose one of the runs' own charts"
                )
        comparison = compare([comparison.runs[row] for row in some_rows(table, look.where, "the comparison")])
        if not (charts := comparison.charts):
            raise InputError(f"where: {look.where[:200]} leaves too few runs for the chart {chart.name}")
    chart = comparison.chart(look.chart, charts)
    if look.caption is not None and chart.note and len(chart.runs) < len(comparison.runs):
        caution(f"The chart's own caption would have said: {chart.note}.")
    return Chosen(chart, charts, comparison.runs)


def _of_rows(comparison: Comparison, look: Look, in_rows: Collection[str]) -> Chosen:
    """Chart the rows of several runs. A column that a run's rows lack is taken from the comparison."""
    tables: dict[str, Table] = {}
    known = {**dict.fromkeys(in_rows), **comparison.table}
    named = [
        name_among(each.name, known, "a column of these runs") for each in conditions.parse(look.where)[0]
    ]
    if look.x is not None:
        axes = plottable({name: each if name not in in_rows else None for name, each in known.items()})
        x, y, by = _columns(look, axes, known, "these runs")
        named += filter(None, (x, y, by))
    for place, run in enumerate(comparison.runs):
        own = dict(load_rows(run).table)
        for name in [name for name in named if name not in own]:
            if name in comparison.table:
                own[name] = np.repeat(comparison.table[name][place : place + 1], len(own["status"]))
        if lacking := [name for name in named if name not in own]:
            caution(f"The run {run.id} has no column {lacking[0]}, and is left out.")
        elif len(rows := rows_where(own, look.where)):
            tables[run.id] = _only(own, rows.tolist())
    if not tables:
        raise InputError(f"where: no row of these runs meets {look.where[:200]}", "where")
    left = [run for run in comparison.runs if run.id in tables]
    names = labels(left) if left[1:] else [labels(comparison.runs)[comparison.runs.index(left[0])]]
    if look.x is None:
        charts = overlaid(left, lambda run: _charts_from(run, tables[run.id]), names)
        return Chosen(comparison.chart(look.chart, charts), charts, left)
    first, *others = tables.values()
    shared = [name for name in first if all(name in each for each in others)]
    joined = {name: np.concatenate([each[name] for each in tables.values()]) for name in shared}
    whose = np.repeat(np.array(names, object), [len(each["status"]) for each in tables.values()])
    return Chosen(column_chart(joined, x, y, by, whose), (), left)
