"""A run's rows so far, from the journal while it is unfinished and from Parquet afterwards."""

import os
from typing import TYPE_CHECKING, Any

from vptui.runs.store import files
from vptui.runs.store.experiment import Stored
from vptui.runs.store.files import RunError
from vptui.runs.store.record import COLUMN_TYPES, OVER

if TYPE_CHECKING:
    from vptui.experiments.table import Table


def rows_stamp(run: Stored) -> tuple[object, ...]:
    """Return a stamp that changes whenever a run's rows do. Take it before reading them."""
    for name in (files.RESULTS,) if run.state in OVER else (files.JOURNAL, files.RESULTS):
        try:
            status = os.stat(run.path / name)
        except OSError:
            continue
        return name, status.st_size, status.st_mtime_ns
    return ()


def _journal_table(run: Stored) -> "Table | None":
    """Read a run's rows from its journal. Return None if they are in results.parquet."""
    from vptui.runs.store import blocks, journal

    if not run.experiment:
        raise RunError(f"the run {run.id} cannot be read: {run.problem}")
    if run.state in OVER:
        return None
    content = journal.read_journal(run.path)
    if not content.blocks and os.path.exists(run.path / files.RESULTS):
        return None
    if content.damaged and run.state == "paused":
        return None
    return blocks.assemble({name: COLUMN_TYPES[kind] for name, kind in run.columns.items()}, content.blocks)


def read_table(run: Stored) -> "Table":
    """Return a run's rows in their fixed order, as read-only columns.

    Raises RunError if the files are damaged.
    """
    if (table := _journal_table(run)) is not None:
        return table
    from vptui.runs.store import parquet

    return parquet.read_table(run)


def read_arrow(run: Stored) -> Any:
    """Return a run's rows as the pyarrow.Table of results.parquet.

    Raises RunError if the files are damaged.
    """
    from vptui.runs.store import parquet

    table = _journal_table(run)
    return parquet.read_arrow(run) if table is None else parquet.to_arrow(run, table)
