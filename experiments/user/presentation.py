"""The summary, headline and charts of a user's experiment, from its declaration and its rows alone."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Summary
from vptui.experiments.table import Row, Table, groups, ok_rows, row_at
from vptui.experiments.user.declaration import Declaration
from vptui.text import counted

_MOST_SERIES = 6
_MOST_LINES = 6
_MOST_CHARTS = 12
_DOUBLE_DIGITS = 15


def label(row: Row, names: Iterable[str]) -> str:
    cells = {name: row[name] for name in names if name in row}
    return ", ".join(f"{name} = {f'{v:.10g}' if isinstance(v, float) else v}" for name, v in cells.items())


def _with_numbers(declaration: Declaration, table: Table) -> Table:
    """Turn numbers that are kept as text, for their many digits, into doubles to sum up and draw."""
    found = dict(table)
    for name in table.keys() - {*declaration.over, "status", "message"}:
        if table[name].dtype == object and any(
            len(text) > _DOUBLE_DIGITS or "/" in text for text in table[name]
        ):
            with contextlib.suppress(ValueError, ArithmeticError):
                found[name] = np.array(
                    [float(Fraction(text) if "/" in text else text or "nan") for text in table[name]]
                )
    return found


def _results(declaration: Declaration, table: Table) -> list[str]:
    """The numeric columns that the function gave, the main one first."""
    numeric = [name for name in table if name not in declaration.over and table[name].dtype != object]
    main = [name for name in (declaration.colour, *declaration.y) if name in numeric]
    return list(
        dict.fromkeys(
            [*main, *sorted(numeric, key=lambda name: name in (declaration.x, declaration.y_error))]
        )
    )


def _missing(declaration: Declaration, table: Table) -> str:
    absent = [
        name
        for name in (declaration.x, *declaration.y, declaration.y_error, declaration.colour)
        if name and name not in table
    ]
    if not absent or not len(ok_rows(table)):
        return ""
    return f"The chart asks for {', '.join(absent)}, but the rows have {', '.join(table)}."


def summary(declaration: Declaration, table: Table) -> Summary:
    """Summarize each numeric column: its value if there is one row, else its `min_`, `max_` and `mean_`."""
    table = _with_numbers(declaration, table)
    good, count = ok_rows(table), len(table["status"])
    lines: list[str] = []
    values: dict[str, Any] = {}
    main = None
    for name in _results(declaration, table):
        rows = good[np.isfinite(table[name][good])]
        if not len(rows):
            continue
        column = table[name][rows]
        low, high = column.min().item(), column.max().item()
        if count == 1:
            values[name] = high
            lines.append(f"{name} = {high:.10g}")
        else:
            mean = min(max(float(np.sum(column / len(column))), low), high)
            values |= {f"min_{name}": low, f"max_{name}": high, f"mean_{name}": mean}
            where = label(row_at(table, rows[column.argmax()]), declaration.over)
            line = f"{name}: from {low:.6g} to {high:.6g}, mean {mean:.6g}"
            lines.append(f"{line}; largest at {where}" if where and low < high else line)
            if len(rows) < len(good):
                lines[-1] += f"; {counted(len(good) - len(rows), 'row')} with no finite value"
        main = main or {"label": name if count == 1 else f"max {name}", "value": high}
    failed = Counter(table["status"][table["status"] != "ok"].tolist())
    tally = counted(count, "row")
    if failed:
        tally += f"; failed: {', '.join(f'{number:,} {status}' for status, number in failed.most_common(5))}"
    lines = [*lines[:_MOST_LINES], tally, *filter(None, [_missing(declaration, table)])]
    return Summary(lines, values | {"main": main})


def headline(values: Mapping[str, Any]) -> Headline | None:
    if not (main := values.get("main")):
        return None
    return Headline(f"{main['label']} {main['value']:.4g}", main["label"], float(main["value"]))


def _axis(table: Table, name: str, log: bool) -> tuple[Axis, NDArray[Any]]:
    """Return a column's axis and coordinates.

    Text is numbered in the order in which it comes. With no name, the axis counts the rows.
    """
    if not name:
        return Axis("row"), np.arange(1.0, len(table["status"]) + 1)
    if table[name].dtype != object:
        return Axis(name, log), table[name].astype(float, copy=False)
    numbers = {
        text: number for number, text in enumerate(dict.fromkeys(table[name][ok_rows(table)].tolist()))
    }
    return Axis(name, names=tuple(numbers)), np.array(
        [numbers.get(text, np.nan) for text in table[name]], float
    )


def charts(declaration: Declaration, table: Table) -> list[Chart]:
    """The declared chart, and then one for each other numeric column."""
    table = _with_numbers(declaration, table)
    results = _results(declaration, table)
    varied = [name for name in declaration.over if (table[name] != table[name][:1]).any()]
    x = declaration.x if declaration.x in table else next(iter(varied or declaration.over), "")
    colour = declaration.colour if declaration.colour in table else ""
    others = [name for name in results if name not in (x, colour, declaration.y_error)]
    texts = [name for name in table if name not in (*declaration.over, *results, x, "status", "message")]
    ys = [name for name in declaration.y if name in table] or [*others, *texts][:1]
    if not ys:
        axes = Axis(declaration.x or x or "row"), Axis(", ".join(declaration.y))
        return [Chart("main", declaration.about, *axes, (), note=_missing(declaration, table))]
    is_map = colour in results or ys[0] in declaration.over
    found = {colour if is_map and colour else ys[0]: _chart(declaration, table, varied, x, ys, colour)}
    declaration = replace(declaration, y_error="")
    for name in [name for name in others if name not in ys][: _MOST_CHARTS - 1]:
        found[name] = _chart(declaration, table, varied, x, *((ys, name) if is_map else ([name], "")))
    # `--chart` takes a name in any case, so of `k` and `K` it could reach only one.
    names = [name.casefold().replace("_", "-") for name in found]
    return [
        replace(chart, name=f"{name}-{place + 1}" if names[place] in names[:place] else name)
        for place, (name, chart) in enumerate(found.items())
    ]


def _fixes(table: Table, name: str, x: str) -> bool:
    """Whether each value of a parameter has one x, as a level has one period: then the axis shows it."""
    good = ok_rows(table)
    values = table[name][good].tolist()
    return x in table and len(set(zip(values, table[x][good].tolist(), strict=True))) == len(set(values))


def _grid(across: NDArray[Any], up: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """The grid that these points lie on, if they fill most of one."""
    xs, ys = (np.unique(each[np.isfinite(each)]) for each in (across, up))
    return (
        (xs, ys)
        if min(len(xs), len(ys)) > 2 and len(across) <= len(xs) * len(ys) <= 2 * len(across)
        else None
    )


def _chart(
    declaration: Declaration, table: Table, varied: list[str], x: str, ys: list[str], colour: str
) -> Chart:
    """Build one chart.

    Parameters that vary and are on no axis part the rows into series, or give the colour if there would be
    too many series.
    """
    title = f"{colour} over {x or 'row'} and {ys[0]}" if colour else f"{', '.join(ys)} against {x or 'row'}"
    apart = [name for name in varied if name not in (x, *ys, colour) and not _fixes(table, name, x)]
    parts = list(groups(table, *apart, rows=ok_rows(table))) if apart else []
    if not parts or colour or len(parts) > _MOST_SERIES:
        colour = colour or (apart[0] if parts else "")
        apart, parts = [], [((), ok_rows(table))]
    x_axis, across = _axis(table, x, declaration.log_x and declaration.x in (x, ""))
    log_colour = declaration.log_colour and colour == declaration.colour
    colour_axis, shades = _axis(table, colour, log_colour) if colour else (None, None)
    log_y = declaration.log_y and (ys[0] in declaration.y or not declaration.y)
    series = []
    for y in ys:
        y_axis, heights = _axis(table, y, log_y)
        grid = _grid(across, heights) if colour else None
        for key, rows in parts:
            words = [y if len(ys) > 1 else "", label(dict(zip(apart, key, strict=True)), apart)]
            shade = None if shades is None else shades[rows]
            text = ", ".join(filter(None, words))
            series.append(Series(text, across[rows], heights[rows], colour=shade, rows=rows, grid=grid))
            if declaration.y_error in table and table[declaration.y_error].dtype != object:
                error = np.abs(table[declaration.y_error][rows])
                series[-1] = replace(series[-1], low=heights[rows] - error, high=heights[rows] + error)
    y_axis = Axis(", ".join(ys), log_y) if len(ys) > 1 else y_axis
    if x in declaration.over and not x_axis.names:
        x_axis = replace(x_axis, parameter=x)
    if ys[0] in declaration.over and not y_axis.names:
        y_axis = replace(y_axis, parameter=ys[0])
    return Chart("", title, x_axis, y_axis, tuple(series), colour_axis, _missing(declaration, table))
