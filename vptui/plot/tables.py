"""Tables as CSV, Parquet and LaTeX files."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vptui.core.errors import InputError
from vptui.plot.glyphs import to_ascii
from vptui.text import printable

MAX_LATEX_ROWS = 50_000
_ROWS_AT_ONCE = 20_000
_ROWS_ON_A_PAGE = 40

_LATEX = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "-": "{-}", "`": "{`}",
    "−": "$-$", "±": r"$\pm$", "≈": r"$\approx$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$",
    "→": r"$\to$", "…": r"\dots{}", "ε": r"$\varepsilon$", "λ": r"$\lambda$", "Ω": r"$\Omega$",
    **{letter: f"$\\{to_ascii(letter)}$" for letter in "αβγδζηθκμνξπρστφχψωΔ"},
}  # fmt: skip
_HEADINGS = {
    "eps": "ε", "delta": "δ", "beta": "β", "gamma": "γ", "omega1": "ω₁", "omega2": "ω₂",
    "m1": "m₁", "m2": "m₂",
}  # fmt: skip


def save_table(table: pa.Table, path: Path) -> None:
    """Write a .csv, .parquet or .tex file, by the suffix."""
    match path.suffix.lower():
        case ".csv":
            _save_csv(table, path)
        case ".parquet":
            with path.open("wb") as file:
                pq.write_table(table, file)
        case ".tex":
            path.write_text("".join(f"{line}\n" for line in _latex(table)), encoding="ascii")
        case other:
            raise InputError(f"a table is saved as .csv, .parquet or .tex, not {printable(other)!r}")


def _save_csv(table: pa.Table, path: Path) -> None:
    """Python writes the shortest text that reads back to the same bits, and 1.0 never as 1."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, table.column_names))
        for batch in table.to_batches(_ROWS_AT_ONCE):
            writer.writerows(zip(*map(_csv_cells, batch.columns), strict=True))


def _csv_cells(column: pa.Array) -> list[Any]:
    values: list[Any] = column.to_pylist()
    if pa.types.is_floating(column.type):
        return [value if value == value else None for value in values]
    if pa.types.is_integer(column.type) or pa.types.is_boolean(column.type):
        return values
    safe = {value: _inert(value) for value in set(values) if isinstance(value, str)}
    return [safe.get(value, value) for value in values]


def _inert(text: str) -> str:
    """A spreadsheet would run `=1+1`; after an apostrophe it is text. A sign or a list of numbers is left."""
    text = "\n".join(map(printable, text.split("\n")))
    return f"'{text}" if re.match(r"\s*[=@]|\s*[+-](?![\d.,+\- ]*$)", text) else text


def latex_text(text: str) -> str:
    def spell(glyph: str) -> str:
        name = unicodedata.name(glyph, "")
        if name.startswith(("SUBSCRIPT", "SUPERSCRIPT")):
            return f"${'_' if name.startswith('SUB') else '^'}{{{to_ascii(glyph).lstrip('^')}}}$"
        return _LATEX.get(glyph) or "".join(_LATEX.get(plain, plain) for plain in to_ascii(glyph))

    return "".join(map(spell, printable(text)))


def _latex_cell(value: Any) -> str:
    if value is None or value != value:
        return "--"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"${value}$"
    if isinstance(value, float):
        if math.isinf(value):
            return r"$\infty$" if value > 0 else r"$-\infty$"
        digits, _, power = f"{value:.10g}".partition("e")
        return rf"${digits}\times10^{{{int(power)}}}$" if power else f"${digits}$"
    if re.fullmatch(r"([lr()](\^\d+)?)+", text := str(value)):
        return "$" + re.sub(r"\^(\d+)", r"^{\1}", text) + "$"
    return latex_text(text)


def _latex(table: pa.Table) -> Iterator[str]:
    """A column with one value throughout goes in a line under the table, so that the rest fits a page."""
    if table.num_rows > MAX_LATEX_ROWS:
        raise InputError(
            f"{table.num_rows:,} rows are too many for a LaTeX table (the limit is {MAX_LATEX_ROWS:,}); "
            "use .csv or .parquet"
        )
    columns = {name: list(map(_latex_cell, table[name].to_pylist())) for name in table.column_names}
    shared = {name: cells[0] for name, cells in columns.items() if len(cells) > 1 and len(set(cells)) == 1}
    if len(shared) == len(columns):
        shared = {}
    kept = [name for name in columns if name not in shared]
    headings = {name: latex_text(_HEADINGS.get(name, name)) for name in columns}
    kind = "longtable" if table.num_rows > _ROWS_ON_A_PAGE else "tabular"
    numeric = [pa.types.is_integer(table[n].type) or pa.types.is_floating(table[n].type) for n in kept]

    yield rf"% Needs \usepackage{{{'booktabs,longtable' if kind == 'longtable' else 'booktabs'}}}"
    yield rf"\begin{{{kind}}}{{{''.join('r' if number else 'l' for number in numeric)}}}"
    yield r"\toprule"
    yield " & ".join(headings[name] for name in kept) + r" \\"
    yield r"\midrule\endhead" if kind == "longtable" else r"\midrule"
    yield from (" & ".join(cells) + r" \\" for cells in zip(*(columns[name] for name in kept), strict=True))
    yield r"\bottomrule"
    yield rf"\end{{{kind}}}"
    if said := [f"{headings[name]}~=~{cell}" for name, cell in shared.items() if cell not in ("", "--")]:
        yield ""
        yield rf"\noindent In every row: {', '.join(said)}."
