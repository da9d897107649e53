"""vptui export."""

import inspect
import shlex
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from vptui.cli import report
from vptui.cli.common import JsonOption, RunArgument, find_entry, print_json, say, warn, warn_once
from vptui.core.errors import InputError
from vptui.plot.files import ARCHIVE, FIGURES, TABLES, Exists, check_target
from vptui.plot.look import OPTIONS, Look, read_look
from vptui.runs import Entry, RunError
from vptui.text import counted

ForceOption = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
ColumnsOption = Annotated[
    str | None,
    typer.Option("--columns", metavar="A,B", help="Which columns of a table, in order; -A leaves one out."),
]


def with_figure_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of a figure, in place of its `**options`."""
    *parameters, _ = inspect.signature(command).parameters.values()
    for name, option in OPTIONS.items():
        kind: Any = {"single": str, "repeated": list[str], "switch": bool}[option.kind]
        more = " Repeat it for more." if option.kind == "repeated" else ""
        more = more or (' "" leaves it out.' if option.metavar == "TEXT" else "")
        flag = f"--{name}/--no-{name}" if option.kind == "switch" else f"--{name}"
        declared = typer.Option(flag, metavar=option.metavar or None, help=option.help + more)
        annotation = Annotated[kind | None, declared]
        parameters.append(parameters[-1].replace(name=name, default=None, annotation=annotation))
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command


def look_of(options: dict[str, Any], is_figure: bool, others: Collection[str] = ("where",)) -> Look:
    """Read a figure's options. If no figure is written, refuse all but those named in `others`."""
    given = [name for name in OPTIONS if options[name] not in (None, []) and name not in others]
    if given and not is_figure:
        raise InputError(f"--{given[0]} is for figures; write a figure, as a .png, .svg or .pdf file")
    return read_look(options)


def target(file: str, *, force: bool, suffixes: tuple[str, ...] = TABLES + FIGURES) -> Path:
    try:
        return check_target(file, force=force, suffixes=suffixes)
    except Exists as error:
        raise RunError(f"{error}; add --force to replace it") from None


def is_table(path: Path, columns: str | None) -> bool:
    if path.suffix.lower() not in TABLES and columns is not None:
        raise InputError(f"--columns is for tables; a {path.suffix} file holds a chart")
    return path.suffix.lower() in TABLES


def _write_rows(
    entry: Entry, path: Path, force: bool, columns: str | None, wide: bool, where: str
) -> tuple[int, str]:
    from vptui.results.export import export_entry

    rows, remark = export_entry(entry, path, force=force, columns=columns, wide=wide, where=where)
    if remark:
        warn(remark)
    if entry.kind == "run":
        return rows, f"Wrote {counted(rows, 'row')} to {path}"
    hint = f"For one row per run: {report.command_for(entry, 'compare')} --out FILE"
    return rows, f"Wrote {counted(rows, 'row')} of {counted(len(entry.runs), 'run')} to {path}\n{hint}"


def _write_chart(entry: Entry, path: Path, force: bool, look: Look) -> tuple[str, str]:
    from vptui.results.export import export_figure

    (picked, charts, _), warnings = export_figure([entry], path, look, force=force)
    warn_once(warnings)
    words = f"Wrote the chart {picked.name} to {path}"
    if look.chart is None and (others := ", ".join(each.name for each in charts if each is not picked)):
        words += f"\n--chart picks another: {others}"
    return picked.name, words


def _pack(entry: Entry, path: Path, force: bool, options: dict[str, Any]) -> tuple[int, str]:
    from vptui.results.sharing import export_archive

    if given := [name for name, value in options.items() if value not in (None, [])]:
        raise InputError(f"--{given[0]} is for tables or figures; a {ARCHIVE} file holds the whole run")
    words = export_archive(entry, path, force=force)[1]
    return len(entry.runs), f"{words}\nTo add it to another store: vptui import {shlex.quote(str(path))}"


@with_figure_options
def export(
    reference: RunArgument,
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="Its suffix is the format: .csv .parquet .tex .png .svg .pdf .zip"
        ),
    ],
    columns: ColumnsOption = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="As Table 6: a row for each level, a column for each threshold.")
    ] = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Write a run's or a group's rows as a table, a chart as a figure, or all of it as a zip file."""
    entry = find_entry(reference)
    path = target(file, force=force, suffixes=(*TABLES, *FIGURES, ARCHIVE))
    wrote: dict[str, object] = {}
    if path.suffix.lower() == ARCHIVE:
        wrote["runs"], words = _pack(entry, path, force, options | {"columns": columns, "wide": wide or None})
    elif is_table(path, columns):
        wrote["rows"], words = _write_rows(entry, path, force, columns, wide, look_of(options, False).where)
    elif wide:
        raise InputError(f"--wide is for tables; a {path.suffix} file holds a chart")
    else:
        wrote["chart"], words = _write_chart(entry, path, force, look_of(options, True))
    if entry.state != "done":
        warn(f"The {entry.kind} {entry.id} is {entry.state}, so this holds only its rows so far.")
    if as_json:
        print_json({"id": entry.id, "state": entry.state, "path": str(path.absolute()), **wrote})
    else:
        say(words)
