"""Rows, comparisons and charts on their way out to a file."""

import contextlib
import json
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vptui import runs
from vptui.core.errors import InputError, cautions
from vptui.experiments.chart import Chart
from vptui.experiments.contract import WideTable
from vptui.plot import files
from vptui.plot.latex import Layout
from vptui.plot.look import Look, Typed
from vptui.plot.matplotlib_import import import_without_settings
from vptui.plot.origin import Origin, Source
from vptui.results.comparison import Comparison
from vptui.results.conditions import name_among
from vptui.results.descriptions import made_with
from vptui.results.figures import Chosen, choose, members_of, some_rows
from vptui.results.loading import load_rows
from vptui.runs import Entry, Run, RunError

if TYPE_CHECKING:
    import pyarrow as pa
    from matplotlib.figure import Figure


_MOST_REMEMBERED = 100
_ALREADY_SAID = "Glyph .* missing from font|Matplotlib currently does not support"


class Written(NamedTuple):
    rows: int
    remark: str = ""
    """A warning about what the format had no room for, if anything."""


def _entries(members: Sequence[Run]) -> list[Entry]:
    """Replace the runs of a group by the group itself, if all of them are there."""
    found: list[Entry] = []
    for entry in runs.grouped(members):
        is_whole = len(entry.runs) > 1
        with contextlib.suppress(RunError):
            is_whole = is_whole and len(runs.current(entry).runs) == len(entry.runs)
        found += [entry] if is_whole else entry.runs
    return found


def origin_of(
    members: Sequence[Run], options: Typed | None = None, drawn: Sequence[Entry] = ()
) -> Origin | None:
    sources = [Source(each.id, runs.command_of(each)) for each in _entries(members)]
    return (
        Origin(sources, drawn=[each.id for each in drawn], options=dict(options or {})) if members else None
    )


@contextlib.contextmanager
def _exporting(path: Path, force: bool, of: Sequence[Run]) -> Iterator[Path]:
    """Yield a draft of the file. The runs `of` then record its name, if their store is writable."""
    target = Path(os.path.realpath(path))
    if target.name == "results.parquet" and (target.parent / "run.json").exists():
        raise InputError(f"{path} is a run's own file; export to another place")
    try:
        with files.writing(path, force=force) as draft:
            yield draft
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from None
    for entry in _entries(of)[:_MOST_REMEMBERED]:
        with contextlib.suppress(RunError, OSError):
            names = dict.fromkeys([*runs.current(entry).exports, path.name])
            runs.label(entry, exports=list(names)[-_MOST_REMEMBERED:])


def export_table(
    table: "pa.Table",
    path: Path,
    *,
    force: bool,
    layout: Layout | None = None,
    of: Sequence[Run] = (),
    where: str = "",
) -> Written:
    from vptui.plot.tables import save_table

    with _exporting(path, force, of) as draft:
        return Written(
            table.num_rows, save_table(table, draft, layout, origin_of(of, {"where": where} if where else {}))
        )


def _named(table: "pa.Table", typed: str, whose: str) -> "pa.Table":
    """Select the columns that were typed. Names with a `-` before them are left out of the others."""
    wanted: dict[bool, list[str]] = {False: [], True: []}
    for each in typed.replace(",", " ").split() or [""]:
        left_out = each.startswith("-") and each not in table.column_names
        wanted[left_out].append(name_among(each[left_out:], table.column_names, f"a column of {whose}"))
    if not (kept := [name for name in wanted[False] or table.column_names if name not in wanted[True]]):
        raise InputError("--columns leaves no column")
    return table.select(list(dict.fromkeys(kept)))


def export_entry(
    entry: Entry, path: Path, *, force: bool, columns: str | None = None, wide: bool = False, where: str = ""
) -> Written:
    """Write a run's rows, or those of all runs of a group. `columns` are names as typed."""
    from vptui.results import exported_rows, paper_table

    members, laid_out = entry.runs, _wide(entry) if wide else None
    table = exported_rows.as_arrow(laid_out.table) if laid_out else exported_rows.rows_of(entry)
    if where:
        rows = some_rows({name: table[name].to_numpy() for name in table.column_names}, where, entry.id)
        table = table.take(rows)
        if laid_out:
            laid_out = laid_out._replace(errors={name: each[rows] for name, each in laid_out.errors.items()})
    if path.suffix.lower() == ".csv" or columns is not None:
        table = exported_rows.with_own_map(table, members)
    chosen = None if columns is None else _named(table, columns, entry.id)
    if path.suffix.lower() != ".tex":
        return export_table(table if chosen is None else chosen, path, force=force, of=members, where=where)
    names = None if chosen is None else chosen.column_names
    shown, layout = (
        paper_table.of_wide(table, laid_out, members, names)
        if laid_out
        else paper_table.of_rows(table, members, names)
    )
    return export_table(shown, path, force=force, layout=layout, of=members, where=where)


def _wide(entry: Entry) -> WideTable:
    if isinstance(entry, Run) and (found := load_rows(entry).wide_table()):
        return found
    raise InputError("--wide lays out the thresholds of a single run of spiral-thresholds")


def picked_rows(comparison: Comparison, sort: str | None, where: str) -> list[int]:
    """List the rows of a comparison that meet the conditions, sorted by a column. Raises InputError."""
    rows = some_rows(comparison.table, where, "the comparison")
    return rows if sort is None else sorted(rows, key=comparison.order(sort).index)


def export_comparison(
    comparison: Comparison,
    path: Path,
    *,
    force: bool,
    columns: str | None = None,
    sort: str | None = None,
    where: str = "",
) -> Written:
    """Write a comparison's table, with a row for each run that meets the conditions `where`."""
    from vptui.results import exported_rows, paper_table

    table = exported_rows.as_arrow(comparison.table)
    if path.suffix.lower() != ".tex" or columns is not None:
        table = exported_rows.with_own_map(table, comparison.runs)
    table = table.take(picked_rows(comparison, sort, where))
    chosen = None if columns is None else _named(table, columns, "the comparison")
    if path.suffix.lower() == ".tex":
        names = None if chosen is None else chosen.column_names
        shown, layout = paper_table.of_comparison(table, comparison, names)
        return export_table(shown, path, force=force, layout=layout, of=comparison.runs, where=where)
    metadata = {"vptui": json.dumps(exported_rows.described(comparison.runs))}
    return export_table(
        (table if chosen is None else chosen).replace_schema_metadata(metadata),
        path,
        force=force,
        of=comparison.runs,
        where=where,
    )


def figure_of(chart: Chart, look: Look, of: Sequence[Entry], left: Sequence[Run] = ()) -> "Figure":
    """Draw a chart of the runs and groups `of`, or of those `left` by conditions. Import matplotlib first."""
    from vptui.plot.figure import make_figure

    members = members_of(of)
    # The main chart may change with the version, but with conditions it depends on them.
    options = {**look.typed, **({} if look.x or look.where else {"chart": chart.name})}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _ALREADY_SAID)
        return make_figure(chart, made_with(left or members, chart), look, origin_of(members, options, of))


def export_chart(
    chart: Chart,
    path: Path,
    *,
    force: bool,
    of: Sequence[Entry] = (),
    look: Look = Look(),
    left: Sequence[Run] = (),
) -> None:
    """Write a chart as a figure, and give `caution` whatever it leaves out. See `figure_of`."""
    import_without_settings()
    from vptui.plot.figure import save_figure

    figure = figure_of(chart, look, of, left)
    with _exporting(path, force, members_of(of)) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", _ALREADY_SAID)
        save_figure(figure, draft)


def export_figure(
    entries: Sequence[Entry], path: Path, look: Look, *, force: bool
) -> tuple[Chosen, list[str]]:
    """Write the figure that the options describe. Returns its chart, and warnings of what it leaves out."""
    with cautions() as said:
        chosen = choose(entries, look)
        export_chart(chosen.chart, path, force=force, of=entries, look=look, left=chosen.runs)
    return chosen, said
