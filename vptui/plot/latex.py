"""A table for a paper: rounded to its errors, and fitted to the page of an article."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vptui.core.errors import InputError, cautions
from vptui.core.formulas import symbol
from vptui.plot import rounding
from vptui.plot.latex_text import latex_heading, latex_number, latex_words
from vptui.text import printable

MAX_LATEX_ROWS = 50_000
_LINES_ON_A_PAGE = 40
_PAGE = 31.0
"""The width of an article's text, in ems. All widths here are rough, and err on the wide side."""
_SIZES = {"": 1.0, r"\small": 0.93, r"\footnotesize": 0.86, r"\scriptsize": 0.82}
_GAP, _NARROWEST_FOLD = 0.6, 8.0
_LONGEST_TEXT = 400
_ABSENT = "--"
_HEADINGS = {
    "omega1": "ω₁", "omega2": "ω₂", "m1": "m₁", "m2": "m₂", "z0": "z₀", "p1": "p₁", "p2": "p₂",
    "eps_cr": "ε_cr", "eps_error": "error of ε", "residue_error": "its error",
}  # fmt: skip


@dataclass(frozen=True)
class Layout:
    errors: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    """The error of each value, by the name of its column."""
    error_columns: frozenset[str] = frozenset()
    """The columns that are themselves errors."""
    chosen: bool = True
    """Whether the user named the columns. Then all stay, and a value with no error has ten digits."""
    needed: frozenset[str] = frozenset()
    """The columns that stay when others are left out for lack of room."""
    headings: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()


class Typeset(NamedTuple):
    source: str
    remark: str
    """What the user should know about the fit, if anything."""


class _Column(NamedTuple):
    title: str
    cells: list[tuple[str, str]]
    """Each cell as plain text and as LaTeX source, the heading first."""
    is_text: bool

    def widths(self) -> list[float]:
        return [_width(plain) for plain, _ in self.cells]

    def room(self, fold: float) -> float:
        """The column's width in ems, if its heading and its texts are wrapped at the width `fold`."""
        heading, *cells = self.widths()
        body = max(cells, default=0.0)
        return max(min(heading, fold), min(body, fold) if self.is_text else body)

    def set_in(self, room: float) -> list[str]:
        lines = []
        for row, (plain, source) in enumerate(self.cells):
            wrapped = rf"\raggedright {latex_words(plain, breakable=True)}\strut"
            box = rf"\parbox[{'t' if row else 'b'}]{{{room:.1f}em}}{{{wrapped}}}"
            lines.append(source if _width(plain) <= room else box)
        return lines


def _width(text: str) -> float:
    """Estimate a text's width in ems: half for a digit or a small letter, and one for anything else."""
    narrow = len(re.findall(r"[0-9a-ln-vx-z.,_ ()^]", text))
    return 0.52 * narrow + 1.05 * (len(text) - narrow)


def _column(name: str, values: Sequence[Any], layout: Layout) -> _Column:
    errors = layout.errors.get(name) or [None] * len(values)
    floats = [value for value in values if isinstance(value, float)]
    alike = {} if layout.chosen or name in layout.errors else rounding.alike(floats)

    def cell(value: Any, error: float | None) -> tuple[str, str]:
        if value is None or value != value:
            return _ABSENT, _ABSENT
        if isinstance(value, int | float) and not isinstance(value, bool):
            if isinstance(value, int):
                number = str(value)
            elif name in layout.error_columns:
                number = rounding.as_error(value)
            else:
                number = alike.get(value) or rounding.to_error(value, error, name=name)
            return number.replace("e", "×10"), latex_number(number)
        text = ("yes" if value else "no") if isinstance(value, bool) else printable(str(value))
        text = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
        return text, latex_words(text)

    title = layout.headings.get(name) or _HEADINGS.get(name) or symbol(name)
    cells = [(title, latex_heading(title)), *map(cell, values, errors)]
    return _Column(title, cells, any(isinstance(value, str) for value in values))


def _fit(columns: Sequence[_Column]) -> tuple[str, list[float]] | None:
    """Find a size of type and column widths that fit the page. Type shrinks before text is wrapped."""
    *larger, smallest = _SIZES
    folds = (20.0, 14.0, 10.0, _NARROWEST_FOLD)
    tries = [(size, math.inf) for size in larger] + [
        (size, fold) for size in (larger[-1], smallest) for fold in folds
    ]
    rooms = {fold: [column.room(fold) for column in columns] for fold in (math.inf, *folds)}
    for size, fold in tries:
        if _SIZES[size] * sum(rooms[fold]) + (1 if size else 2) * _GAP * len(columns) <= _PAGE:
            return size, rooms[fold]
    return None


def typeset(table: Mapping[str, Sequence[Any]], layout: Layout) -> Typeset:
    """Set a table in LaTeX. A column with one value throughout goes in a line under the table."""
    with cautions() as lost:
        source, remark = _typeset(table, layout)
    remarks = [remark]
    if lost:
        remarks.append(
            f"Plain LaTeX lacks {' '.join(lost[:20])}{' and more' if lost[20:] else ''}, so the table "
            "has ? or a bare letter there; a .csv file keeps all text."
        )
    for name, values in table.items():
        if any(isinstance(value, str) and len(printable(value)) > _LONGEST_TEXT for value in values):
            remarks.append(f"Texts of {printable(name)} are cut after {_LONGEST_TEXT} characters.")
    return Typeset(source, " ".join(filter(None, remarks)))


def _typeset(table: Mapping[str, Sequence[Any]], layout: Layout) -> Typeset:
    columns = {name: _column(name, values, layout) for name, values in table.items()}
    shared = [name for name, each in columns.items() if len(each.cells) > 2 and len({*each.cells[1:]}) == 1]
    shared = shared if len(shared) < len(columns) else []
    kept = {name: each for name, each in columns.items() if name not in shared}
    left_out: list[str] = []
    while not (fitted := _fit([*kept.values()])) and not layout.chosen and len(kept) > 1:
        left_out.insert(0, ([name for name in kept if name not in layout.needed] or [*kept])[-1])
        del kept[left_out[0]]
    said = []
    for column in (columns[name] for name in shared):
        if (cell := column.cells[1])[0] not in ("", _ABSENT):
            value = latex_words(cell[0], breakable=True) if column.is_text and len(cell[0]) > 20 else cell[1]
            said.append(f"{latex_words(column.title, breakable=len(column.title) > 20)}~=~{value}")
    notes = [f"In every row: {', '.join(said)}."] if said else []
    notes += [latex_words(note, breakable=max(map(len, note.split())) > 30) for note in layout.notes]
    remark = "" if fitted else "These columns are wider than the page of an article."
    if left_out:
        remark = printable(f"The page has no room for {', '.join(left_out)}; --columns picks others.")
    size, rooms = fitted or ([*_SIZES][-1], [column.room(math.inf) for column in kept.values()])
    return Typeset("".join(f"{line}\n" for line in _lines([*kept.values()], size, rooms, notes)), remark)


def check_length(rows: int) -> None:
    if rows > MAX_LATEX_ROWS:
        raise InputError(
            f"{rows:,} rows are too many for a LaTeX table (the limit is {MAX_LATEX_ROWS:,}); "
            "use .csv or .parquet"
        )


def _alignment(column: _Column) -> str:
    """Choose `l` or `r` for a column. Numbers with one digit before the point line up on the left."""
    numbers = [source for _, source in column.cells[1:] if source.startswith("$")]
    ragged = len(set(map(len, numbers))) > 1 and all(source[2] == "." for source in numbers)
    return "l" if column.is_text or ragged or not numbers else "r"


def _lines(columns: Sequence[_Column], size: str, rooms: list[float], notes: list[str]) -> Iterator[str]:
    heights = (
        [math.ceil(2 * width / room) if width > room else 1 for width in column.widths()[1:]]
        for column, room in zip(columns, rooms, strict=True)
    )
    is_long = sum(map(max, zip(*heights, strict=True))) > _LINES_ON_A_PAGE
    kind = "longtable" if is_long else "tabular"
    headings, *rows = (
        " & ".join(cells) + r" \\" for cells in zip(*map(_Column.set_in, columns, rooms), strict=True)
    )

    yield rf"% Needs \usepackage{{{'booktabs,longtable' if is_long else 'booktabs'}}}"
    if size:
        yield rf"\begingroup{size}\setlength{{\tabcolsep}}{{3pt}}"
    if not is_long:
        yield r"\noindent"
    yield rf"\begin{{{kind}}}{{{''.join(map(_alignment, columns))}}}"
    yield from (r"\toprule", headings, r"\midrule\endhead" if is_long else r"\midrule", *rows)
    yield from (r"\bottomrule", rf"\end{{{kind}}}")
    if size:
        yield r"\endgroup"
    for note in notes:
        yield from ("", rf"{{\smallskip\raggedright\noindent {note}\par}}")
