"""Tables as CSV, Parquet and LaTeX files."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from vptui.core.errors import InputError
from vptui.plot.latex import Layout, check_length, typeset
from vptui.plot.origin import Origin
from vptui.text import printable

_ROWS_AT_ONCE = 20_000


def save_table(
    table: pa.Table, path: Path, layout: Layout | None = None, origin: Origin | None = None
) -> str:
    """Write a .csv, .parquet or .tex file, by the suffix. Gives a remark if LaTeX's page is too narrow."""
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
            return remark
        case other:
            raise InputError(f"a table is saved as .csv, .parquet or .tex, not {printable(other)!r}")
    return ""


def _save_csv(table: pa.Table, path: Path) -> None:
    """Write a CSV file. A float is the shortest text that reads back to the same bits, and 1.0 is not 1."""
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
    """Put an apostrophe before text that a spreadsheet would run, such as `=1+1`."""
    text = "\n".join(map(printable, text.split("\n")))
    return f"'{text}" if re.match(r"\s*[=@]|\s*[+-](?![\d.,+\- ]*$)", text) else text
