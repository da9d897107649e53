"""From the outcomes that a worker sends to the reply that a run keeps."""

import math
import traceback
from collections.abc import Mapping
from typing import Any

import numpy as np

from vptui import limits
from vptui.experiments.contract import Experiment, Outcome, Params
from vptui.experiments.table import Row, row_count
from vptui.runs.store import blocks
from vptui.runs.store.journal import Saved
from vptui.runs.workers.messages import Fault, Reply


def fault_of(error: Exception) -> Fault:
    if cause := limits.explain(error):
        return Fault("error", cause)
    return Fault(
        "error", f"{type(error).__name__}: {error}"[:500], "".join(traceback.format_exception(error))
    )


def reply(experiment: Experiment, params: Params, outcomes: Mapping[int, Outcome]) -> Reply:
    """Pack outcomes, given by unit number, into a reply.

    A unit that has not ended has an outcome only if it got further.
    """
    rows = {number: each.rows for number, each in outcomes.items() if each.rows is not None}
    if not all(rows.values()):
        raise ValueError("a unit ended without a row")
    advanced = {
        number: Saved(each.state, min(float(each.fraction), 1.0) if each.fraction > 0 else 0.0)
        for number, each in outcomes.items()
        if each.rows is None and each.state is not None
    }
    ended, failures, block = dict.fromkeys(rows, 0), [], b""
    for number, own in rows.items():
        for row in own:
            is_ok = type(row["status"]) is str and row["status"] == "ok"
            if not is_ok and (failure := _failure(experiment, row)):
                ended[number] += failure["rows"]
                failures.append(failure)
    if rows:
        numbers = [number for number, own in rows.items() for _ in own]
        columns = experiment.columns_for(params) if experiment.declares_columns else None
        failed = {number: count for number, count in ended.items() if count}
        seconds = [outcomes[number].seconds for number in numbers]
        block = blocks.encode(
            columns, numbers, [row for own in rows.values() for row in own], failed, seconds
        )
    log = "".join(each.log for each in outcomes.values())
    warnings = [text for each in outcomes.values() for text in each.warnings]
    inputs = {path: stamp for each in outcomes.values() if each.inputs for path, stamp in each.inputs.items()}
    return Reply(block, ended, advanced, failures, log, warnings, inputs)


def _failure(experiment: Experiment, row: Row) -> dict[str, Any] | None:
    """Describe a Row's failure, if it has one. A Row of arrays is named by its first row that failed."""
    status, place, count = row["status"], 0, row_count(row)
    if isinstance(status, np.ndarray):
        failed = status != "ok"
        place, count = int(failed.argmax()) if count else 0, int(failed.sum())
    if not count or (isinstance(status, str) and status == "ok"):
        return None
    first = {key: value.item(place) if isinstance(value, np.ndarray) else value for key, value in row.items()}
    reached = first.get("eps_reached")
    return {
        "label": experiment.label(first),
        "status": str(first["status"]),
        "message": str(first.get("message", "")),
        "eps_reached": reached if isinstance(reached, float) and math.isfinite(reached) else None,
        "rows": count,
    }
