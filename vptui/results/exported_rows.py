"""Rows that leave the store take along what tells them apart: their run, and their map."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from vptui import runs
from vptui.experiments.table import Table
from vptui.results.descriptions import own_map
from vptui.runs import Entry, Run
from vptui.runs.store.experiment import written
from vptui.version import VERSION


def described(members: Sequence[Run]) -> dict[str, Any]:
    """Describe the runs for a Parquet file's metadata."""
    about = [
        {"id": run.id, "experiment": run.experiment, "params": run.params, "command": run.command}
        for run in members
    ]
    return {"version": VERSION, "runs": about}


def as_arrow(table: Table) -> pa.Table:
    return pa.table({name: pa.array(each, from_pandas=True) for name, each in table.items()})


def with_own_map(table: pa.Table, members: Sequence[Run]) -> pa.Table:
    """Add columns with the map's formulas, so that another map's rows cannot pass for the paper's."""
    for name, value in own_map(members).items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(value, table.num_rows))
    return table


def _single(run: Run, name: str) -> Any:
    value = run.params.get(name)
    if isinstance(value, list):
        return value[0] if len(value) == 1 else written(run, name)
    return value


def _repeats(table: pa.Table, name: str, value: Any) -> bool:
    return name not in table.column_names or set(pc.unique(table[name]).to_pylist()) <= {value}


def rows_of(group: Entry) -> pa.Table:
    """Read a run's rows, or a group's after `run` and what varies. Raises RunError if one is damaged."""
    tables = list(map(runs.read_arrow, group.runs))
    if group.kind == "run":
        return tables[0]
    leading = [("run", [run.id for run in group.runs])]
    leading += [(name, [_single(run, name) for run in group.runs]) for name in group.varied]
    for place, (name, values) in enumerate(leading):
        if {str} < {type(value) for value in values}:
            values = list(map(str, values))
        # The rows may have a column of this name that means something else.
        is_same = all(_repeats(table, name, value) for table, value in zip(tables, values, strict=True))
        called = name
        if not is_same or (place == 0 and name in group.varied):
            called = "run.id" if place == 0 else f"params.{name}"
            while any(called in table.column_names for table in tables):
                called += "_"
        tables = [
            table.select([each for each in table.column_names if each != called]).add_column(
                place, called, pa.repeat(value, table.num_rows)
            )
            for table, value in zip(tables, values, strict=True)
        ]
    about = described(group.runs) | {
        "id": group.id,
        "command": runs.command_of(group),
        "experiment": group.experiment,
        "varied": group.varied,
    }
    return _joined([each for each in tables if each.num_rows] or tables[:1]).replace_schema_metadata(
        {"vptui": json.dumps(about)}
    )


def _joined(tables: list[pa.Table]) -> pa.Table:
    """Concatenate tables that may differ in their columns, and in a column's type."""
    kinds: dict[str, set[pa.DataType]] = {}
    for table in tables:
        for field in table.schema:
            kinds.setdefault(field.name, set()).add(field.type)
    numbers = {pa.int64(), pa.float64(), pa.null()}
    mixed = {name for name, each in kinds.items() if len(each - {pa.null()}) > 1 and not each <= numbers}
    if mixed:
        tables = [
            table.cast(pa.schema([f.with_type(pa.string()) if f.name in mixed else f for f in table.schema]))
            for table in tables
        ]
    return pa.concat_tables(tables, promote_options="permissive")
