"""What experiments on periodic orbits have in common: units, requests to the solver, and rows."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np

from vptui.core import orbits
from vptui.core.farey import Vector
from vptui.core.jobs import JOB
from vptui.core.model import Model
from vptui.experiments.contract import Experiment, Link, Outcome, Params, Task, Unit
from vptui.experiments.declarations import model_of
from vptui.experiments.table import Columns, Row

MODEL_COLUMNS = dict.fromkeys(Model._fields, float)
ORBIT_COLUMNS = {"path": str, "m1": int, "m2": int, "n": int, "omega1": float, "omega2": float, "line": str}
PLACE_COLUMNS = dict.fromkeys(("z", "delta", "residue", "error"), float)
STATUS_COLUMNS = {"status": str, "folds": int, "branchings": int, "eps_reached": float, "message": str}

_FROM_PARAMS = ("line", "threshold", *Model._fields)
_SHOTS = 110  # of half a period each, for a typical orbit
_STEP_SECONDS, _LONE_STEP_SECONDS = 4.2e-9, 3.2e-8  # with the lanes full, and with one orbit in them
_ROW_SECONDS = 1e-4


def fixed_eps_columns(**own: type) -> Columns:
    found = {"eps": float, **PLACE_COLUMNS, "residue_error": float}
    return own | ORBIT_COLUMNS | found | MODEL_COLUMNS | STATUS_COLUMNS


def solver_seconds(periods: Iterable[float], workers: int, copies: int = 1, shots: float = _SHOTS) -> float:
    """The time to follow orbits of these periods, each `copies` times. The longest cannot be shared."""
    steps = [shots * (period / 2 + 40) for period in periods]
    shared = copies * (sum(steps) * _STEP_SECONDS + len(steps) * _ROW_SECONDS) / workers
    return max(shared, max(steps, default=0) * _LONE_STEP_SECONDS)


def vector_of(row: Row) -> Vector:
    return Vector(row["m1"], row["m2"], row["n"])


def result_columns(found: orbits.Result) -> Row:
    """A failure has no place and no residue: only how far it got."""
    row = {"status": found.status, "message": found.message, "eps_reached": found.eps}
    row |= {"folds": found.folds, "branchings": found.branchings}
    if found.status == "ok":
        row |= {"z": found.z, "delta": found.delta, "residue": found.residue, "error": found.error}
    return row


class OrbitExperiment(Experiment):
    """Each unit is one orbit: the tuple (path, m1, m2, n) and then its values of `unit_columns`."""

    unit_columns: ClassVar[tuple[str, ...]] = ()
    batch = 512

    def identify(self, params: Params, unit: Unit) -> Row:
        path, m1, m2, n, *own = unit
        row = {name: params[name] for name in _FROM_PARAMS if name in params and name in self.columns}
        row |= {"path": path, "m1": m1, "m2": m2, "n": n, "omega1": m1 / n, "omega2": m2 / n}
        return row | dict(zip(self.unit_columns, own, strict=True))

    def weight(self, params: Params, unit: Unit) -> float:
        return float(unit[3] + 500)

    def label(self, row: Row) -> str:
        return f"{row['path']} {vector_of(row)} on {row['line']}".strip()

    def request(self, params: Params, row: Row) -> orbits.Request:
        """By default, to go to the row's eps."""
        return orbits.Request(vector_of(row), row["line"], model_of(row), stop=row["eps"])

    def rows(self, params: Params, row: Row, job: Any) -> list[Row]:
        found = orbits.result(job)
        error = found.residue_error if found.status == "ok" else math.nan
        return [row | result_columns(found) | {"residue_error": error}]

    def load_jobs(self, params: Params, tasks: Sequence[Task], rows: Sequence[Row]) -> orbits.Jobs:
        """A task's state starts with its job."""
        jobs = orbits.new_jobs([self.request(params, row) for row in rows])
        raw = jobs.view(np.uint8).reshape(len(jobs), JOB.itemsize)
        for index, task in enumerate(tasks):
            if task.state is not None:
                raw[index] = np.frombuffer(task.state, np.uint8, JOB.itemsize)
        return jobs

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline = time.monotonic() + seconds
        rows = [self.identify(params, task.unit) for task in tasks]
        jobs = self.load_jobs(params, tasks, rows)
        orbits.advance(jobs, deadline)
        outcomes = [Outcome()] * len(tasks)
        ended = orbits.waiting(jobs)
        for index in np.flatnonzero(orbits.begun(jobs)).tolist():
            job = jobs[index]
            if ended[index]:
                outcomes[index] = Outcome(self.rows(params, rows[index], job))
            else:
                outcomes[index] = Outcome(None, job.tobytes(), orbits.fraction_done(job))
        return outcomes

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        orbit = {name: row.get(name, params[name]) for name in Model._fields}
        orbit |= {"orbits": row["path"] or ",".join(map(str, vector_of(row))), "line": row["line"]}
        known = [row.get(name) for name in ("eps_reached", "eps")]
        eps = next((value for value in known if value is not None and value > 0), 0.02)
        curve = {"eps": f"0:{1.01 * eps:.4g}:201"}
        if threshold := row.get("threshold") or params.get("threshold"):
            curve["threshold"] = threshold
        return {
            "curve": Link("residue-curve", orbit | curve),
            "portrait": Link("torus-portrait", orbit | {"eps": eps}),
        }
