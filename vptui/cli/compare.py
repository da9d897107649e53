"""vptui compare."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from vptui.cli import report
from vptui.cli.common import (
    JsonOption,
    find_entry,
    print_json,
    say,
    warn,
    warn_once,
)
from vptui.cli.completion import run_references
from vptui.cli.export import (
    CaptionOption,
    ChartOption,
    ColumnsOption,
    ForceOption,
    SizeOption,
    TitleOption,
    XlabelOption,
    YlabelOption,
    is_table,
    look_of,
    target,
)
from vptui.core.errors import InputError
from vptui.runs import Run, RunError
from vptui.text import counted, printable

if TYPE_CHECKING:
    from vptui.experiments.chart import Chart
    from vptui.results.comparison import Comparison


def _members(references: Sequence[str]) -> tuple[list[Run], bool]:
    """Find the runs to compare, and say whether a group was named."""
    entries = [find_entry(each) for each in references]
    found = {run.id: run for each in entries for run in each.runs}
    has_group = any(each.kind == "group" for each in entries)
    if len(found) < 2 and not has_group:
        raise InputError(f"give a group, or two or more different runs to compare, not just {entries[0].id}")
    return list(found.values()), has_group


def _print_summaries(comparison: "Comparison") -> None:
    """Print the first line of the summary of each run whose result the table cannot give."""
    from vptui.results.comparison import labels
    from vptui.results.loading import load_results

    for name, run, headline in zip(
        labels(comparison.runs), comparison.runs, comparison.headlines, strict=True
    ):
        if headline is None:
            try:
                line = "".join(load_results(run).summary[:1])
            except RunError as error:
                line = str(error)
            say(printable(f"{name}: {line}"))


def _print_charts(shown: "Sequence[Chart]", charts: "Sequence[Chart]") -> None:
    for chart in shown:
        print(f"\n{report.drawn(chart)}")
    if not shown:
        say("\nThese runs have no chart with the same axes.")
    report.print_others("--chart picks another", charts, shown)


def compare(
    references: Annotated[
        list[str],
        typer.Argument(
            metavar="RUN ...", help="A group, or two or more runs.", autocompletion=run_references
        ),
    ],
    sort: Annotated[
        str | None, typer.Option("--sort", metavar="COLUMN", help="Order the table; -COLUMN for falling.")
    ] = None,
    chart: ChartOption = None,
    out: Annotated[
        str | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="Write the table (.csv .parquet .tex) or the chart (.png .svg .pdf).",
        ),
    ] = None,
    columns: ColumnsOption = None,
    title: TitleOption = None,
    xlabel: XlabelOption = None,
    ylabel: YlabelOption = None,
    caption: CaptionOption = None,
    size: SizeOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Show the parameters in which runs differ beside their results, as a table and as charts."""
    from vptui.results import comparison as comparing
    from vptui.results.descriptions import map_note
    from vptui.results.export import export_chart, export_comparison

    compared, has_group = _members(references)
    path = None if out is None else target(out, force=force)
    if path is None and columns is not None:
        raise InputError("--columns is for the table that --out writes")
    writes_table = path is not None and is_table(path, columns)
    is_figure = path is not None and not writes_table
    look = look_of(is_figure, size, title=title, xlabel=xlabel, ylabel=ylabel, caption=caption)
    comparison = comparing.compare(compared)
    warn_once(comparison.warnings)
    order = range(len(compared)) if sort is None else comparison.order(sort)
    overlays = comparing.overlaid(compared)
    charts = comparison.with_overlays(overlays) if has_group else [*overlays, *comparison.charts]
    wanted = charts or chart is not None or is_figure
    shown = [comparison.chart(chart, charts)] if wanted else []
    wrote = ""
    if path and writes_table:
        rows, remark = export_comparison(comparison, path, force=force, columns=columns, order=order)
        wrote = f"Wrote the table of {counted(rows, 'run')} to {path}"
        if remark:
            warn(remark)
    elif path:
        export_chart(shown[0], path, force=force, of=compared, look=look)
        wrote = f"Wrote the chart {shown[0].name} to {path}"
    if as_json:
        print_json(
            {
                "runs": [run.to_json() for run in compared],
                "differences": comparison.differences,
                "table": report.records(comparison.table, order),
                "charts": [each.name for each in charts],
                "warnings": comparison.warnings,
            }
        )
        return

    report.print_comparison(comparison, order)
    if not comparison.differences:
        say("The parameters are the same.")
    if note := map_note(compared):
        say(printable(f"In all runs, {note}"))
    if not has_group:
        _print_summaries(comparison)
        if chart is None and overlays:
            shown = [*comparison.charts[:1], *shown]
    _print_charts(shown, charts)
    if wrote:
        say(wrote)
