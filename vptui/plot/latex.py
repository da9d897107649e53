"""A table for a paper: rounded to its errors, and fitted to the page of an article."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vptui.core.errors import InputError
from vptui.plot import rounding
from vptui.plot.latex_text import latex_heading, latex_number, latex_text, latex_words, width
from vptui.text import printable

MAX_LATEX_ROWS = 50_000
_LINES_ON_A_PAGE = 40
_PAGE = 328.0
"""Points. At 10 pt an article's text is 345 wide; at 11 and 12 pt the letters grow more than it does."""
_NARROWEST_FOLD = 62.0
_LONGEST_TEXT = 400
_ABSENT = "--"
_HEADINGS = {
    "eps": "ε", "delta": "δ", "beta": "β", "gamma": "γ", "omega1": "ω₁", "omega2": "ω₂",
    "m1": "m₁", "m2": "m₂", "x1": "x₁", "x2": "x₂", "z0": "z₀", "p1": "p₁", "p2": "p₂",
    "eps_error": "error of ε", "residue_error": "its error",
}  # fmt: skip


class _Size(NamedTuple):
    commands: str
    scale: float
    gap: float


_SIZES = (
    _Size("", 1.0, 12.0),
    _Size(r"\small\setlength{\tabcolsep}{4pt}", 0.93, 8.0),
    _Size(r"\footnotesize\setlength{\tabcolsep}{3pt}", 0.86, 6.0),
    _Size(r"\scriptsize\setlength{\tabcolsep}{2pt}", 0.82, 4.0),
)


@dataclass(frozen=True)
class Layout:
    errors: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    """For a column, the error of each of its values."""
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


class _Column:
    def __init__(self, name: str, values: Sequence[Any], layout: Layout) -> None:
        self.name, self.values = name, values
        self.title = layout.headings.get(name) or _HEADINGS.get(name, name)
        self.heading = latex_heading(self.title)
        self.cells = _cells(name, values, layout)
        self.widths = {cell: width(cell) for cell in set(self.cells)}
        self.is_text = any(isinstance(value, str) for value in values)
        body = max(self.widths.values(), default=0.0)
        self.width = max(body, width(self.heading))
        word = min(max(width(latex_text(each)) for each in re.split("(?<=_)| ", self.title)), _NARROWEST_FOLD)
        self.least = min(self.width, _NARROWEST_FOLD if self.is_text else max(body, word))

    @property
    def alignment(self) -> str:
        """Numbers with one digit before the point line up on the left, however many follow it."""
        numbers = [cell for cell in self.widths if cell.startswith("$")]
        ragged = len({self.widths[cell] for cell in numbers}) > 1 and all(cell[2] == "." for cell in numbers)
        return "l" if self.is_text or ragged or not numbers else "r"

    def heights(self, room: float) -> list[int]:
        """Each cell's lines, at most: folding may leave half of a line empty."""
        widths = map(self.widths.__getitem__, self.cells)
        return [1 if each <= room else math.ceil(2 * each / room) for each in widths]

    def set_in(self, room: float) -> list[str]:
        """The heading and the cells, with those that are wider than `room` folded."""

        def folded(text: str, baseline: str) -> str:
            words = latex_words(text, room)
            return rf"\parbox[{baseline}]{{{room / 10:.2f}em}}{{\raggedright {words}\strut}}"

        heading = self.heading if width(self.heading) <= room else folded(self.title, "b")
        cells = zip(self.cells, self.values, strict=True)
        return [heading, *(cell if self.widths[cell] <= room else folded(_cut(v), "t") for cell, v in cells)]


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def _cells(name: str, values: Sequence[Any], layout: Layout) -> list[str]:
    errors = layout.errors.get(name) or [None] * len(values)
    floats = [value for value in values if isinstance(value, float)]
    alike = {} if layout.chosen or name in layout.errors else rounding.alike(floats)

    def cell(value: Any, error: float | None) -> str:
        if value is None or value != value:
            return _ABSENT
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int):
            return f"${value}$"
        if not isinstance(value, float):
            return latex_words(_cut(str(value)))
        if name in layout.error_columns:
            return latex_number(rounding.as_error(value))
        return latex_number(alike.get(value) or rounding.to_error(value, error))

    return list(map(cell, values, errors))


def _rooms(columns: Sequence[_Column], size: _Size, *, fold: bool) -> list[float] | None:
    """Each column's width, or None if they do not fit. The widest are folded first."""
    page = (_PAGE - size.gap * len(columns)) / size.scale
    widest = math.ceil(min(max(column.width for column in columns), page))
    for limit in range(widest, -1, -1) if fold else [math.inf]:
        rooms = [max(min(column.width, limit), column.least) for column in columns]
        if sum(rooms) <= page:
            return rooms
    return None


def _fit(columns: Sequence[_Column]) -> tuple[_Size, list[float]] | None:
    """Smaller type comes before folded cells, but the smallest last of all."""
    for size, fold in (*((size, False) for size in _SIZES[:-1]), *((size, True) for size in _SIZES[-2:])):
        if rooms := _rooms(columns, size, fold=fold):
            return size, rooms
    return None


def typeset(table: Mapping[str, Sequence[Any]], layout: Layout) -> Typeset:
    """A column with one value throughout goes in a line under the table."""
    columns = [_Column(name, values, layout) for name, values in table.items()]
    shared = [column for column in columns if len(column.cells) > 1 and len(column.widths) == 1]
    kept = [column for column in columns if column not in shared]
    if not kept:
        kept, shared = columns, []
    left_out: list[str] = []
    while not (fitted := _fit(kept)) and not layout.chosen:
        spare = [column for column in kept if column.name not in layout.needed] or kept
        kept.remove(spare[-1])
        left_out.insert(0, spare[-1].name)
    size, rooms = fitted or (_SIZES[-1], [column.width for column in kept])
    said = [
        f"{latex_words(column.title, _PAGE / 3)}~=~{_in_a_sentence(column)}"
        for column in shared
        if column.cells[0] not in ("", _ABSENT)
    ]
    notes = [f"In every row: {', '.join(said)}."] if said else []
    notes += [latex_words(note, _PAGE / 2) for note in layout.notes]
    remark = "" if fitted else "These columns are wider than the page of an article."
    if left_out:
        remark = printable(f"The page has no room for {', '.join(left_out)}; --columns picks others.")
    return Typeset("".join(f"{line}\n" for line in _lines(kept, size, rooms, notes)), remark)


def _in_a_sentence(column: _Column) -> str:
    is_long = column.is_text and column.widths[column.cells[0]] > _PAGE / 3
    return latex_words(_cut(column.values[0]), _PAGE / 3) if is_long else column.cells[0]


def check_length(rows: int) -> None:
    if rows > MAX_LATEX_ROWS:
        raise InputError(
            f"{rows:,} rows are too many for a LaTeX table (the limit is {MAX_LATEX_ROWS:,}); "
            "use .csv or .parquet"
        )


def _printed_lines(columns: Sequence[_Column], rooms: Sequence[float]) -> int:
    return sum(map(max, zip(*map(_Column.heights, columns, rooms), strict=True)))


def _lines(columns: Sequence[_Column], size: _Size, rooms: list[float], notes: list[str]) -> Iterator[str]:
    is_long = _printed_lines(columns, rooms) > _LINES_ON_A_PAGE
    kind = "longtable" if is_long else "tabular"
    set_columns = map(_Column.set_in, columns, rooms)
    headings, *rows = (" & ".join(cells) + r" \\" for cells in zip(*set_columns, strict=True))

    yield rf"% Needs \usepackage{{{'booktabs,longtable' if is_long else 'booktabs'}}}"
    if size.commands:
        yield rf"\begingroup{size.commands}"
    if not is_long:
        yield r"\noindent"
    yield rf"\begin{{{kind}}}{{{''.join(column.alignment for column in columns)}}}"
    yield from (r"\toprule", headings, r"\midrule\endhead" if is_long else r"\midrule", *rows)
    yield from (r"\bottomrule", rf"\end{{{kind}}}")
    if size.commands:
        yield r"\endgroup"
    for note in notes:
        yield from ("", rf"{{\smallskip\raggedright\noindent {note}\par}}")
