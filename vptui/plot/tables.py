"""Tables as CSV, Parquet and LaTeX files."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from vptui.core.errors import InputError, caution, cautions
from vptui.plot.latex import Layout, check_length, typeset
from vptui.plot.origin import Origin
from vptui.text import printable

_ROWS_AT_ONCE = 20_000
_LONGEST_CELL = 32_767
"""The most characters that Excel keeps in a cell."""
_NO_FORMULA = re.compile(r"[+\- ]*|\s*[+-][\d.]+(?:, *[+-]?[\d.]+| +[\d.]+)* *")
"""Text that begins with a sign and still is no formula: signs alone, a number, or a list of numbers."""


def save_table(
    table: pa.Table, path: Path, layout: Layout | None = None, origin: Origin | None = None
) -> str:
    """Write a .csv, .parquet or .tex file, by the suffix. Returns a remark on what the format cannot hold."""
    with cautions() as remarks:
        _save(table, path, layout, origin)
    return " ".join(remarks)


def _save(table: pa.Table, path: Path, layout: Layout | None, origin: Origin | None) -> None:
    match path.suffix.lower():
        case ".csv":
            _save_csv(table, path)
        case ".parquet":
            if origin:
                about = json.loads((table.schema.metadata or {}).get(b"vptui", "{}"))
                table = table.replace_schema_metadata({"vptui": json.dumps(about | origin.as_json())})
            with path.open("wb") as file:
                pq.write_table(table, file)
        case ".tex":
            check_length(table.num_rows)
            source, remark = typeset(table.to_pydict(), layout or Layout())
            comments = [*origin.lines, origin.token] if origin else []
            path.write_text(source + "".join(f"% {line}\n" for line in comments), encoding="ascii")
            if remark:
                caution(remark)
        case other:
            raise InputError(f"a table is saved as .csv, .parquet or .tex, not {printable(other)!r}")


def _save_csv(table: pa.Table, path: Path) -> None:
    """Write a CSV file. A float is the shortest text that reads back to the same bits, and 1.0 is not 1."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, table.column_names))
        for batch in table.to_batches(_ROWS_AT_ONCE):
            writer.writerows(zip(*map(_csv_cells, batch.columns), strict=True))
    texts = [field.name for field in table.schema if field.type in (pa.string(), pa.large_string())]
    lengths = {name: pc.max(pc.utf8_length(table[name])).as_py() or 0 for name in texts}
    if long := [printable(name) for name, length in lengths.items() if length > _LONGEST_CELL]:
        caution(
            f"Cells of {', '.join(long)} have up to {max(lengths.values()):,} characters, and a spreadsheet "
            f"keeps {_LONGEST_CELL:,}. To leave that out, export with --columns=-{',-'.join(long)}"
        )


def _csv_cells(column: pa.Array) -> list[Any]:
    values: list[Any] = column.to_pylist()
    if pa.types.is_floating(column.type):
        return [value if value == value else None for value in values]
    if pa.types.is_integer(column.type) or pa.types.is_boolean(column.type):
        return values
    safe = {value: _inert(value) for value in set(values) if isinstance(value, str)}
    return [safe.get(value, value) for value in values]


def _inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, such as `=1+1`."""
    text = "\n".join(map(printable, text.split("\n")))
    return f"'{text}" if re.match(r"\s*[=@+\-＝＠＋－]", text) and not _NO_FORMULA.fullmatch(text) else text
