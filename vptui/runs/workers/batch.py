"""One slice of work on a batch of units: what a worker does, here or on a cluster."""

import math
import traceback
from typing import Any, NamedTuple, Protocol

import numpy as np

from vptui.experiments.contract import Experiment, Params, Task, Unit
from vptui.experiments.table import Row, row_at, row_count, to_table
from vptui.runs.store import blocks
from vptui.runs.store.journal import Saved


class Batch(NamedTuple):
    numbers: list[int]
    """Each unit's place in the whole run."""
    units: list[Unit]
    states: list[bytes | None]
    seconds: float


class Reply(NamedTuple):
    block: bytes
    """The rows of the units that ended; empty if none did."""
    ended: dict[int, int]
    """Those units, each with its number of failed rows."""
    advanced: dict[int, Saved]
    """The units that got further, but not to their end."""
    failures: list[dict[str, Any]]
    """The details of `failure` events."""


class Trouble(NamedTuple):
    status: str
    """`worker_died` or `error`: the status of the row, if one unit turns out to be the cause."""
    message: str
    details: str = ""


class Pool(Protocol):
    """Workers that each take one batch at a time."""

    @property
    def size(self) -> int:
        """The workers that share the work, with those that are still starting."""

    @property
    def free(self) -> int: ...

    @property
    def phase(self) -> str: ...

    def submit(self, batch: Batch) -> None: ...

    def collect(self, timeout: float) -> list[tuple[Batch, Reply | Trouble]]:
        """Returns as soon as a batch is back or a worker is ready. Raises RunError if work cannot go on."""

    def close(self) -> None: ...


def work(experiment: Experiment, params: Params, batch: Batch) -> Reply | Trouble:
    try:
        outcomes = experiment.compute(params, list(map(Task, batch.units, batch.states)), batch.seconds)
        rows, advanced = {}, {}
        for number, before, outcome in zip(batch.numbers, batch.states, outcomes, strict=True):
            if outcome.rows is not None:
                rows[number] = outcome.rows
            elif outcome.state is not None and outcome.state != before:
                fraction = min(float(outcome.fraction), 1.0) if outcome.fraction > 0 else 0.0
                advanced[number] = Saved(outcome.state, fraction)
        return reply(experiment, rows, advanced)
    except Exception as error:
        return Trouble("error", f"{type(error).__name__}: {error}"[:500], traceback.format_exc())


def reply(experiment: Experiment, rows: dict[int, list[Row]], advanced: dict[int, Saved]) -> Reply:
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
        return Reply(b"", ended, advanced, failures)
    numbers = [number for number, own in rows.items() for _ in own]
    flat = [row for own in rows.values() for row in own]
    block = blocks.encode(
        experiment.columns, numbers, flat, {n: count for n, count in ended.items() if count}
    )
    return Reply(block, ended, advanced, failures)


def _failure(experiment: Experiment, row: Row) -> dict[str, Any] | None:
    """A Row of arrays is named by the first of its rows that failed."""
    failed = np.flatnonzero(np.broadcast_to(np.asarray(row["status"]) != "ok", row_count(row)))
    if not len(failed):
        return None
    one = {key: value[failed[0]] if isinstance(value, np.ndarray) else value for key, value in row.items()}
    first = row_at(to_table(experiment.columns, [one]), 0)
    reached = first.get("eps_reached", math.nan)
    return {
        "label": experiment.label(first),
        "status": str(first["status"]),
        "message": str(first["message"]),
        "eps_reached": reached if math.isfinite(reached) else None,
        "rows": len(failed),
    }
