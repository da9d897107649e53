"""A run's rows with all that is made from them, and their way out to a file. The commands use this too."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments import all_experiments
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment, Link
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Row, Table, row_at
from vptui.plot import files
from vptui.plot.scale import Scale
from vptui.runs import Run, RunError

if TYPE_CHECKING:
    import pyarrow as pa

_MISFITS = (LookupError, TypeError, ValueError, ArithmeticError)
"""What an experiment raises for a record from another version, or one edited by hand. The rows still show."""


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
        with contextlib.suppress(*_MISFITS):
            if self.experiment:
                return row, self.experiment.label(row)
        return row, f"row {index + 1}"

    def links(self, row: Row) -> dict[str, Link]:
        with contextlib.suppress(*_MISFITS):
            if self.experiment:
                return self.experiment.links(self.run.params, row)
        return {}


def _results_first(run: Run, table: Table) -> Table:
    """Columns that only repeat a parameter go last, so that a narrow screen starts with what was found."""
    repeats = {name for name in table.keys() & run.params.keys() if (table[name] == table[name][:1]).all()}
    return {name: table[name] for name in sorted(table, key=repeats.__contains__)}


def load_results(run: Run) -> Results:
    """Raises RunError if the rows cannot be read."""
    stamp, table = runs.rows_stamp(run), _results_first(run, runs.read_table(run))
    failed = np.flatnonzero(table["status"] != "ok")
    stored = [str(line) for line in run.summary.get("text") or ()]
    if (experiment := all_experiments().get(run.experiment)) is None:
        trouble = f"this version of vptui has no experiment {run.experiment}, so it cannot draw its charts"
        return Results(run, stamp, table, failed, summary=stored, trouble=trouble)
    try:
        summary = stored or experiment.summary(run.params, table).lines
        return Results(run, stamp, table, failed, experiment, summary, experiment.charts(run.params, table))
    except _MISFITS as error:
        trouble = f"the charts of {run.id} cannot be made from its record ({type(error).__name__}: {error})"
        return Results(run, stamp, table, failed, summary=stored, trouble=trouble)


def labels(compared: Sequence[Run]) -> list[str]:
    """What to call each run: its name where that is its own, and otherwise its id."""
    taken = [run.name for run in compared] + [run.id for run in compared]
    return [run.name if run.name.strip() and taken.count(run.name) == 1 else run.id for run in compared]


@contextlib.contextmanager
def _exporting(path: Path, force: bool) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    if target.name == "results.parquet" and (target.parent / "run.json").exists():
        raise InputError(f"{path} is a run's own file; export to another place")
    try:
        with files.writing(path, force=force) as draft:
            yield draft
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from None


def export_rows(run: Run, path: Path, *, force: bool, columns: str | None = None) -> int:
    """`columns` are names as typed, with commas or spaces between them. Gives the number of rows."""
    table = runs.read_arrow(run)
    if columns is not None:
        typed = columns.replace(",", " ").split() or [""]
        names = (find_name(each, table.column_names, f"a column of {run.id}") for each in typed)
        table = table.select(list(dict.fromkeys(names)))
    export_table(table, path, force=force)
    return int(table.num_rows)


def export_table(table: "pa.Table", path: Path, *, force: bool) -> None:
    from vptui.plot.tables import save_table

    with _exporting(path, force) as draft:
        save_table(table, draft)


def export_chart(chart: Chart, path: Path, *, force: bool, window: tuple[Scale, Scale] | None = None) -> None:
    from vptui.plot.figure import save_figure

    with _exporting(path, force) as draft:
        save_figure(chart, draft, window)
