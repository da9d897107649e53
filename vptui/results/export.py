"""Rows and charts on their way out to a file."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.spelling import find_name
from vptui.plot import files
from vptui.plot.scale import Scale
from vptui.runs import Run, RunError

if TYPE_CHECKING:
    import pyarrow as pa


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
