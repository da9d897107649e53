"""vptui compare."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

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
from vptui.cli.export import ColumnsOption, ForceOption, is_table, look_of, target, with_figure_options
from vptui.core.errors import InputError, cautions
from vptui.runs import RunError
from vptui.text import counted, printable

if TYPE_CHECKING:
    from vptui.experiments.chart import Chart
    from vptui.results.comparison import Comparison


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


@with_figure_options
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
    out: Annotated[
        str | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="Write the table (.csv .parquet .tex) or the chart (.png .svg .pdf).",
        ),
    ] = None,
    columns: ColumnsOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Show the parameters in which runs differ beside their results, as a table and as charts."""
    from vptui.results import comparison as comparing
    from vptui.results import figures
    from vptui.results.descriptions import map_note
    from vptui.results.export import export_comparison, export_figure, picked_rows

    entries = [find_entry(each) for each in references]
    compared, has_group = figures.to_compare(entries), any(each.kind == "group" for each in entries)
    path = None if out is None else target(out, force=force)
    if path is None and columns is not None:
        raise InputError("--columns is for the table that --out writes")
    writes_table = path is not None and is_table(path, columns)
    look = look_of(options, path is not None and not writes_table, ("chart", "x", "y", "by", "where"))
    comparison = comparing.compare(compared)
    warn_once(comparison.warnings)
    order = picked_rows(comparison, sort, look.where if writes_table else "")
    is_whole = look.x is None and not look.where
    overlays = comparing.overlaid(compared) if is_whole else []
    charts = comparison.with_overlays(overlays) if has_group else [*overlays, *comparison.charts]
    shown, wrote, chosen = [], "", None
    if path and not writes_table:
        chosen, warnings = export_figure(entries, path, look, force=force)
        warn_once(warnings)
        wrote = f"Wrote the chart {chosen.chart.name} to {path}"
    elif look.x is not None or (look.where and (look.chart or not writes_table)):
        with cautions() as warnings:
            chosen = figures.choose(entries, look)
        warn_once(warnings)
    elif is_whole and (charts or look.chart is not None):
        shown = [comparison.chart(look.chart, charts)]
    if chosen and is_whole:
        shown = [comparison.chart(chosen.chart.name, charts)]
    elif chosen:
        shown, charts, left = (
            [chosen.chart],
            list(chosen.among or [chosen.chart]),
            {r.id for r in chosen.runs},
        )
        order = order if writes_table else [row for row in order if compared[row].id in left]
    if path and writes_table:
        rows, remark = export_comparison(
            comparison, path, force=force, columns=columns, sort=sort, where=look.where
        )
        wrote = f"Wrote the table of {counted(rows, 'run')} to {path}"
        if remark:
            warn(remark)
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
        if look.chart is None and overlays:
            shown = [*comparison.charts[:1], *shown]
    if shown or is_whole:
        _print_charts(shown, charts)
    if wrote:
        say(wrote)
