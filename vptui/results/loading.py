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
from vptui.experiments.contract import Experiment, Link
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Row, Table, row_at
from vptui.results.wording import stored_summary
from vptui.runs import Run, RunError
from vptui.runs.store.experiment import experiment_of


@dataclass(frozen=True, eq=False)
class Results:
    run: Run
    stamp: object
    table: Table
    failed: NDArray[np.intp]
    experiment: Experiment | None = None
    summary: Sequence[str] = ()
    charts: Sequence[Chart] = field(default=(), repr=False)
    trouble: str = ""
    """Why there are rows but no charts."""

    def row(self, index: int) -> tuple[Row, str]:
        """A row, and a few words that name it."""
        row = row_at(self.table, index)
        with contextlib.suppress(Exception):
            if self.experiment:
                return row, str(self.experiment.label(row))
        return row, f"row {index + 1}"

    def links(self, row: Row) -> dict[str, Link]:
        with contextlib.suppress(Exception):
            if self.experiment:
                return dict(self.experiment.links(self.run.params, row))
        return {}

    def chart(self, name: str | None = None) -> Chart:
        """The main one, unless one is named. Raises RunError if there are none."""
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


def _results_first(run: Run, table: Table) -> Table:
    """Columns that only repeat a parameter go last, so that a narrow screen starts with what was found."""
    repeats = {name for name in table.keys() & run.params.keys() if (table[name] == table[name][:1]).all()}
    return {name: table[name] for name in sorted(table, key=repeats.__contains__)}


def load_rows(run: Run) -> Results:
    """With no charts, and no summary but the stored one. Raises RunError if the rows cannot be read."""
    stamp, table = runs.rows_stamp(run), _results_first(run, runs.read_table(run))
    rows = Results(run, stamp, table, np.flatnonzero(table["status"] != "ok"), summary=stored_summary(run))
    try:
        return replace(rows, experiment=experiment_of(run))
    except RunError as error:
        return replace(rows, trouble=f"{error}, so the charts of {run.id} cannot be drawn")


def load_results(run: Run) -> Results:
    """Raises RunError if the rows cannot be read."""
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
