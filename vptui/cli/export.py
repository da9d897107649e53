"""vptui export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vptui.cli import report
from vptui.cli.common import JsonOption, RunArgument, find_entry, print_json, say, warn
from vptui.core.errors import InputError
from vptui.runs import Entry, RunError
from vptui.text import counted

if TYPE_CHECKING:
    from vptui.plot.look import Look

ChartOption = Annotated[
    str | None, typer.Option("--chart", metavar="NAME", help="Which chart, if not the main one.")
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
ColumnsOption = Annotated[
    str | None, typer.Option("--columns", metavar="A,B", help="Which columns of a table, in their order.")
]
TitleOption = Annotated[str | None, typer.Option("--title", metavar="TEXT", help='Of a figure; "" for none.')]
XlabelOption = Annotated[str | None, typer.Option("--xlabel", metavar="TEXT", help="Of a figure's x axis.")]
YlabelOption = Annotated[str | None, typer.Option("--ylabel", metavar="TEXT", help="Of a figure's y axis.")]
CaptionOption = Annotated[
    str | None, typer.Option("--caption", metavar="TEXT", help='The line under a figure; "" for none.')
]
SizeOption = Annotated[
    str | None, typer.Option("--size", metavar="WxH", help="Of a figure, in inches: 3.4x2.8.")
]


def look_of(is_figure: bool, size: str | None, **words: str | None) -> "Look":
    from vptui.plot.look import Look, read_size

    given = [name for name, text in (words | {"size": size}).items() if text is not None]
    if given and not is_figure:
        raise InputError(f"--{given[0]} is for a figure: a .png, .svg or .pdf file")
    if (look := Look(size=read_size(size), **words)).remark:
        warn(look.remark)
    return look


def target(file: str, *, force: bool) -> Path:
    from vptui.plot.files import Exists, check_target

    try:
        return check_target(file, force=force)
    except Exists as error:
        raise RunError(f"{error}; add --force to replace it") from None


def is_table(path: Path, columns: str | None) -> bool:
    from vptui.plot.files import TABLES

    if path.suffix.lower() not in TABLES and columns is not None:
        raise InputError(f"--columns is for tables; a {path.suffix} file holds a chart")
    return path.suffix.lower() in TABLES


def _write_rows(entry: Entry, path: Path, force: bool, columns: str | None, wide: bool) -> tuple[int, str]:
    from vptui.results.export import export_entry

    rows, remark = export_entry(entry, path, force=force, columns=columns, wide=wide)
    if remark:
        warn(remark)
    if entry.kind == "run":
        return rows, f"Wrote {counted(rows, 'row')} to {path}"
    hint = f"For one row per run: {report.command_for(entry, 'compare')} --out FILE"
    return rows, f"Wrote {counted(rows, 'row')} of {counted(len(entry.runs), 'run')} to {path}\n{hint}"


def _write_chart(entry: Entry, path: Path, force: bool, name: str | None, look: "Look") -> tuple[str, str]:
    from vptui.results.comparison import charts_of
    from vptui.results.export import export_chart

    picked, charts = charts_of(entry, name)
    export_chart(picked, path, force=force, of=entry.runs, look=look)
    words = f"Wrote the chart {picked.name} to {path}"
    if name is None and (others := ", ".join(each.name for each in charts if each is not picked)):
        words += f"\n--chart picks another: {others}"
    return picked.name, words


def export(
    reference: RunArgument,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="Its suffix is the format: .csv .parquet .tex .png .svg .pdf"),
    ],
    chart: ChartOption = None,
    columns: ColumnsOption = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="As Table 6: a row for each level, a column for each threshold.")
    ] = False,
    title: TitleOption = None,
    xlabel: XlabelOption = None,
    ylabel: YlabelOption = None,
    caption: CaptionOption = None,
    size: SizeOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write the rows of a run or a group as a table, or one of its charts as a figure."""
    entry = find_entry(reference)
    path = target(file, force=force)
    wrote: dict[str, object] = {}
    is_figure = not is_table(path, columns)
    look = look_of(is_figure, size, title=title, xlabel=xlabel, ylabel=ylabel, caption=caption)
    if is_figure and wide:
        raise InputError(f"--wide is for tables; a {path.suffix} file holds a chart")
    if is_figure:
        wrote["chart"], words = _write_chart(entry, path, force, chart, look)
    elif chart is not None:
        raise InputError(f"--chart is for figures; a {path.suffix} file holds all the rows")
    else:
        wrote["rows"], words = _write_rows(entry, path, force, columns, wide)
    if entry.state != "done":
        warn(f"The {entry.kind} {entry.id} is {entry.state}, so this holds only its rows so far.")
    if as_json:
        print_json({"id": entry.id, "state": entry.state, "path": str(path.absolute()), **wrote})
    else:
        say(words)
