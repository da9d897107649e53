"""A run's rows, with all that its experiment makes of them.

A fault in an experiment's code, or a record edited by hand, costs only the part that it spoils.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from vptui import runs
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment, Link, Resolved, WideTable
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Row, Table, row_at
from vptui.results.wording import stored_summary
from vptui.runs import Run, RunError
from vptui.runs.store.experiment import experiment_of

_LONG_TEXTS = ("modes", "thresholds", "search")


@dataclass(frozen=True, eq=False)
class Results:
    run: Run
    stamp: object
    table: Table
    failed: NDArray[np.intp]
    """The indices of the failed rows, without those that found a torus broken."""
    experiment: Experiment | None = None
    summary: Sequence[str] = ()
    charts: Sequence[Chart] = field(default=(), repr=False)
    trouble: str = ""
    """Why there are rows but no charts."""
    errors: Table = field(default_factory=dict, repr=False)
    result: str = ""
    """The name of the column that holds the main result."""

    def wide_table(self) -> WideTable | None:
        return self.experiment.wide_table(self.run.params, self.table) if self.experiment else None

    def row(self, index: int) -> tuple[Row, str]:
        """Give a row, and a few words that name it."""
        row = row_at(self.table, index)
        with contextlib.suppress(Exception):
            if self.experiment:
                return row, str(self.experiment.label(row))
        return row, f"row {index + 1}"

    def links(self, row: Row) -> dict[str, Link]:
        with contextlib.suppress(Exception):
            if self.experiment:
                params = Resolved(self.run.params)
                params.typed = self.run.changed
                return dict(self.experiment.links(params, row))
        return {}

    def chart(self, name: str | None = None) -> Chart:
        """Give the named chart, or else the main one. Raises RunError if the run has no charts."""
        if not self.charts:
            raise RunError(self.trouble)
        return pick_chart(self.charts, name, self.run.id)


def pick_chart(charts: Sequence[Chart], name: str | None, whose: str) -> Chart:
    if name is None:
        return charts[0]
    names = [chart.name for chart in charts]
    if name not in names and (known := [chart for chart in charts if name.lower() in chart.aliases]):
        return known[0]
    return charts[names.index(find_name(name, names, f"a chart of {whose}"))]


def fault(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _results_first(table: Table, main: Sequence[str] = (), result: str = "") -> Table:
    """Put the main columns first, and then the others that vary, so that a narrow screen shows what was
    found.
    """

    def is_constant(name: str) -> bool:
        column = table[name]
        sample = column[:: len(column) // 1000 + 1]
        return len(column) > 1 and all(
            ((each == each[0]) | (each != each)).all() for each in (sample, column)
        )

    def rank(name: str) -> tuple[int, int]:
        if name in main and (name == result or not is_constant(name)):
            return 0, main.index(name)
        return (3 if name in _LONG_TEXTS else 2 if is_constant(name) else 1), 0

    return {name: table[name] for name in sorted(table, key=rank)}


def load_rows(run: Run) -> Results:
    """Load a run's rows and stored summary, but make no charts.

    Raises RunError if the rows cannot be read.
    """
    stamp, table = runs.rows_stamp(run), runs.read_table(run)
    rows = Results(run, stamp, table, np.flatnonzero(table["status"] != "ok"), summary=stored_summary(run))
    try:
        experiment = experiment_of(run)
    except RunError as error:
        trouble = f"{error}, so the charts of {run.id} cannot be drawn"
        return replace(rows, table=_results_first(table), trouble=trouble)
    failed = rows.failed[~np.isin(table["status"][rows.failed], experiment.answers)]
    rows = replace(rows, experiment=experiment, failed=failed)
    with contextlib.suppress(Exception):
        main = experiment.main_columns_for(run.params)
        errors = experiment.errors(table)
        result = ["", *([name for name in main if name in errors] or main)][-1]
        rows = replace(rows, table=_results_first(table, main, result), errors=errors, result=result)
    return rows


def load_results(run: Run) -> Results:
    """Load a run's rows, and make its summary and charts. Raises RunError if the rows cannot be read."""
    rows = load_rows(run)
    if rows.experiment is None:
        return rows
    try:
        summary = rows.summary or list(map(str, rows.experiment.summary(run.params, rows.table).lines))
    except Exception as error:
        summary = [f"There is no summary: {fault(error)}"]
    try:
        charts = list(rows.experiment.charts(run.params, rows.table))
        _check(charts)
    except Exception as error:
        trouble = f"the charts of {run.id} cannot be made ({fault(error)})"
        return replace(rows, summary=summary, trouble=trouble)
    return replace(
        rows, summary=summary, charts=charts, trouble="" if charts else f"the run {run.id} has no chart"
    )


def _check(charts: Sequence[Chart]) -> None:
    for chart in charts:
        for series in chart.series:
            arrays = (series.x, series.y, series.low, series.high, series.colour, series.rows)
            if len({len(each) for each in arrays if each is not None}) > 1:
                raise ValueError(f"the arrays of a series in the chart {chart.name} differ in length")
