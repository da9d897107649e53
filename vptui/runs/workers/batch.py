"""One slice of work on a batch of units: what a worker does, here or on a cluster."""

import math
import time
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np

from vptui import limits
from vptui.experiments.contract import Experiment, Params, Task
from vptui.experiments.table import Row, row_at, row_count, to_table
from vptui.runs.store import blocks
from vptui.runs.store.journal import Saved
from vptui.runs.workers.messages import Batch, Fault, Reply

Ended = tuple[int, list[Row], str]
"""A unit's number, its rows, and its text for the log."""


def fault_of(error: Exception) -> Fault:
    if cause := limits.explain(error):
        return Fault("error", cause)
    return Fault(
        "error", f"{type(error).__name__}: {error}"[:500], "".join(traceback.format_exception(error))
    )


def work(experiment: Experiment, params: Params, batch: Batch) -> Reply | Fault:
    try:
        outcomes = experiment.compute(params, list(map(Task, batch.units, batch.states)), batch.seconds)
        rows, advanced = {}, {}
        for number, before, outcome in zip(batch.numbers, batch.states, outcomes, strict=True):
            if outcome.rows is not None:
                rows[number] = outcome.rows
            elif outcome.state is not None and outcome.state != before:
                fraction = min(float(outcome.fraction), 1.0) if outcome.fraction > 0 else 0.0
                advanced[number] = Saved(outcome.state, fraction)
        return reply(experiment, rows, advanced, "".join(each.log for each in outcomes))
    except Exception as error:
        return fault_of(error)


def work_one_by_one(experiment: Experiment, params: Params, batch: Batch, deadline: float) -> Iterator[Ended]:
    """For a user's function, of which any call may be the one that takes an hour."""
    for number, unit in zip(batch.numbers, batch.units, strict=True):
        [outcome] = experiment.compute(params, [Task(unit)], 0.0)
        yield number, outcome.rows or [], outcome.log
        if time.monotonic() > deadline:
            return


def reply(
    experiment: Experiment, rows: dict[int, list[Row]], advanced: dict[int, Saved], log: str = ""
) -> Reply:
    if not all(rows.values()):
        raise ValueError("a unit ended without a row")
    ended, failures = dict.fromkeys(rows, 0), []
    for number, own in rows.items():
        for row in own:
            if type(row["status"]) is str and row["status"] == "ok":
                continue
            if failure := _failure(experiment, row):
                ended[number] += failure["rows"]
                failures.append(failure)
    if not rows:
        return Reply(b"", ended, advanced, failures, log)
    numbers = [number for number, own in rows.items() for _ in own]
    flat = [row for own in rows.values() for row in own]
    columns = None if experiment.kind == "own" else experiment.columns
    block = blocks.encode(columns, numbers, flat, {n: count for n, count in ended.items() if count})
    return Reply(block, ended, advanced, failures, log)


def _failure(experiment: Experiment, row: Row) -> dict[str, Any] | None:
    """A Row of arrays is named by the first of its rows that failed."""
    status, place, count = row["status"], 0, row_count(row)
    if isinstance(status, np.ndarray):
        failed = status != "ok"
        place, count = int(failed.argmax()) if count else 0, int(failed.sum())
    if not count or (isinstance(status, str) and status == "ok"):
        return None
    first = {key: value.item(place) if isinstance(value, np.ndarray) else value for key, value in row.items()}
    reached = math.nan
    if experiment.kind != "own":
        first = row_at(to_table(experiment.columns, [first]), 0)
        reached = first.get("eps_reached", reached)
    return {
        "label": experiment.label(first),
        "status": str(first["status"]),
        "message": str(first["message"]),
        "eps_reached": reached if math.isfinite(reached) else None,
        "rows": count,
    }
