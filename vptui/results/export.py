"""Rows, comparisons and charts on their way out to a file."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.spelling import find_name
from vptui.plot import files
from vptui.plot.latex import Layout
from vptui.plot.matplotlib_import import import_without_settings
from vptui.plot.scale import Scale
from vptui.results.comparison import Comparison
from vptui.results.descriptions import map_note
from vptui.runs import Entry, Run, RunError

if TYPE_CHECKING:
    import pyarrow as pa


class Written(NamedTuple):
    rows: int
    remark: str = ""
    """What a LaTeX page had no room for."""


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


def export_table(table: "pa.Table", path: Path, *, force: bool, layout: Layout | None = None) -> Written:
    from vptui.plot.tables import save_table

    with _exporting(path, force) as draft:
        return Written(table.num_rows, save_table(table, draft, layout))


def _named(table: "pa.Table", typed: str, whose: str) -> "pa.Table":
    names = typed.replace(",", " ").split() or [""]
    found = (find_name(each, table.column_names, f"a column of {whose}") for each in names)
    return table.select(list(dict.fromkeys(found)))


def export_entry(entry: Entry, path: Path, *, force: bool, columns: str | None = None) -> Written:
    """A run's rows, or those of all runs of a group. `columns` are names as typed."""
    from vptui.results import exported_rows, paper_table

    members = entry.runs
    table = exported_rows.rows_of(entry)
    if path.suffix.lower() == ".csv" or columns is not None:
        table = exported_rows.with_own_map(table, members)
    chosen = None if columns is None else _named(table, columns, entry.id)
    if path.suffix.lower() != ".tex":
        return export_table(table if chosen is None else chosen, path, force=force)
    shown, layout = paper_table.of_rows(table, members, None if chosen is None else chosen.column_names)
    return export_table(shown, path, force=force, layout=layout)


def export_comparison(
    comparison: Comparison,
    path: Path,
    *,
    force: bool,
    columns: str | None = None,
    order: Sequence[int] | None = None,
) -> Written:
    """One row for each run, or for those of `order`."""
    import pyarrow as pa

    from vptui.results import exported_rows, paper_table

    table = pa.table({name: pa.array(each, from_pandas=True) for name, each in comparison.table.items()})
    if path.suffix.lower() != ".tex" or columns is not None:
        table = exported_rows.with_own_map(table, comparison.runs)
    table = table if order is None else table.take(list(order))
    chosen = None if columns is None else _named(table, columns, "the comparison")
    if path.suffix.lower() == ".tex":
        names = None if chosen is None else chosen.column_names
        shown, layout = paper_table.of_comparison(table, comparison, names)
        return export_table(shown, path, force=force, layout=layout)
    metadata = {"vptui": json.dumps(exported_rows.described(comparison.runs))}
    return export_table(
        (table if chosen is None else chosen).replace_schema_metadata(metadata), path, force=force
    )


def export_chart(
    chart: Chart,
    path: Path,
    *,
    force: bool,
    window: tuple[Scale, Scale] | None = None,
    of: Sequence[Run] = (),
) -> None:
    """`of` are the runs that the chart shows."""
    import_without_settings()
    from vptui.plot.figure import save_figure

    with _exporting(path, force) as draft:
        save_figure(chart, draft, window, map_note(of))
