"""vptui export."""

from pathlib import Path
from typing import Annotated

import typer

from vptui.cli.common import JsonOption, RunArgument, StoreOption, find, print_json, say, warn
from vptui.core.errors import InputError
from vptui.runs import RunError
from vptui.text import counted

ChartOption = Annotated[
    str | None, typer.Option("--chart", metavar="NAME", help="Which chart, if not the main one.")
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def target(file: str, *, force: bool, figures_only: bool = False) -> Path:
    from vptui.plot.files import FIGURES, TABLES, Exists, check_target

    try:
        return check_target(file, force=force, suffixes=FIGURES if figures_only else TABLES + FIGURES)
    except Exists as error:
        raise RunError(f"{error}; add --force to replace it") from None


def export(
    reference: RunArgument,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="Its suffix is the format: .csv .parquet .tex .png .svg .pdf"),
    ],
    chart: ChartOption = None,
    columns: Annotated[
        str | None, typer.Option("--columns", metavar="A,B", help="Which columns of a table, if not all.")
    ] = None,
    force: ForceOption = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's rows as a table, or one of its charts as a figure."""
    from vptui.plot.files import TABLES
    from vptui.results.export import export_chart, export_rows
    from vptui.results.loading import load_results

    run = find(reference, store)
    path = target(file, force=force)
    wrote: dict[str, object]
    if path.suffix.lower() in TABLES:
        if chart is not None:
            raise InputError(f"--chart is for figures; a {path.suffix} file holds all the rows")
        rows = export_rows(run, path, force=force, columns=columns)
        wrote, words = {"rows": rows}, f"Wrote {counted(rows, 'row')} to {path}"
    elif columns is not None:
        raise InputError(f"--columns is for tables; a {path.suffix} file holds a chart")
    else:
        results = load_results(run)
        picked = results.chart(chart)
        export_chart(picked, path, force=force)
        others = ", ".join(each.name for each in results.charts if each is not picked)
        wrote, words = {"chart": picked.name}, f"Wrote the chart {picked.name} to {path}"
        if others and chart is None:
            words += f"\n--chart picks another: {others}"
    if run.state != "done":
        warn(f"The run {run.id} is {run.state}, so this holds only its rows so far.")
    if as_json:
        print_json({"id": run.id, "state": run.state, "path": str(path.absolute()), **wrote})
    else:
        say(words)
