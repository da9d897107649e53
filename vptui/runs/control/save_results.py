"""Bringing a run to rest: its results, its summary and its last state."""

import contextlib
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from vptui.experiments.contract import CRASHES, strict_json
from vptui.experiments.table import Table
from vptui.runs.store import blocks, files, journal, parquet
from vptui.runs.store.ending import end_run
from vptui.runs.store.events import record_event
from vptui.runs.store.experiment import experiment_of
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import COLUMN_TYPES, OVER, Record, StoredHeadline
from vptui.runs.store.run import Run

_NO_HEADLINE = StoredHeadline(text="", label="", value=None, low=None, high=None)


def summarise(run: Run, table: Table) -> dict[str, Any]:
    """Return the run's summary, or a line on why there is none: a fault here must not cost the rows."""
    try:
        summary = experiment_of(run).summary(run.params, table)
        values: dict[str, Any] = strict_json(summary.values | {"text": list(map(str, summary.lines))})
    except RunError as error:
        return {"text": [f"There is no summary: {error}"]}
    except Exception as error:
        with contextlib.suppress(OSError):
            traceback.print_exc()
        return {"text": [f"There is no summary: {type(error).__name__}: {error}"]}
    return values


def _headline(run: Run, summary: dict[str, Any]) -> StoredHeadline:
    try:
        if (found := experiment_of(run).headline(run.params, summary)) is None:
            return _NO_HEADLINE
        value, low, high = (None if each is None else strict_json(float(each)) for each in found[2:])
    except Exception:
        return _NO_HEADLINE
    return StoredHeadline(text=str(found.text), label=str(found.label), value=value, low=low, high=high)


def _gather(run: Run, record: Record, units: int | None) -> Table:
    """Return all the run's rows, and bring the record's count of units into line with them."""
    content = journal.read_journal(run.path).require(units or 0)
    done = len(content.ended())
    if record.state == "paused" and done < record.progress.done:
        with contextlib.suppress(RunError):  # The journal was damaged during the pause.
            return parquet.read_table(run)
    record.progress = replace(record.progress, done=done)
    return blocks.assemble({name: COLUMN_TYPES[kind] for name, kind in run.columns.items()}, content.blocks)


def _described(folder: Path, record: Record) -> Run:
    described = {key: getattr(record, key) for key in ("experiment", "params", "columns", "provenance")}
    return Run(folder.name, folder, **described)


def close_run(
    lock: Lock, record: Record, state: Literal["done", "paused", "cancelled"], units: int | None = None
) -> None:
    """Save a run's results and end it. If done, it has `units` units. An error leaves its record alone."""
    folder, closed = lock.folder, replace(record)
    run = _described(folder, closed)
    table = _gather(run, closed, units)
    if state == "done" and len(table["status"]) >= 3 and set(table["status"]) <= set(CRASHES):
        raise RunError(f"every unit failed. The first: {table['message'][0].rstrip('.')}")
    closed.results = parquet.write_results(run, table)
    closed.columns = blocks.column_kinds(table)
    closed.failures = int((table["status"] != "ok").sum())
    with contextlib.suppress(RunError):
        closed.broken = sum(int((table["status"] == each).sum()) for each in experiment_of(run).answers)
    if state in OVER:
        closed.progress, closed.supervisor = replace(closed.progress, partial=0.0), ""
    if state == "done":  # A stage may have had nothing to build on, and so no units.
        closed.progress = replace(closed.progress, total=units or 0, fraction=1.0)
        closed.summary = summarise(run, table)
        closed.headline = _headline(run, closed.summary)
    closed.name = files.labels(folder).get("name", record.name)
    progress = closed.progress
    record_event(folder, "progress", done=progress.done, total=progress.total, fraction=progress.fraction)
    end_run(folder, closed, state)
    if state in OVER:
        with contextlib.suppress(OSError, RunError, MemoryError):  # The whole journal serves as well.
            journal.shrink_journal(folder, table)
