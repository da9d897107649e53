"""What experiments on periodic orbits have in common: units, requests to the solver, and rows."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.kernels.records import JOB
from vptui.core.model import NO_LINE
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector
from vptui.experiments.contract import Link, Outcome, Params, Task, Unit
from vptui.experiments.maps import (
    MODEL_COLUMNS,
    MapExperiment,
    coefficient_values,
    map_values,
    model_of,
    on_line,
    step_cost,
)
from vptui.experiments.parameters import listed
from vptui.experiments.table import Columns, Row

ORBIT_COLUMNS = {"path": str, "m1": int, "m2": int, "n": int, "omega1": float, "omega2": float, "line": str}
PLACE_COLUMNS = dict.fromkeys(("z", "delta", "residue", "error"), float)
STATUS_COLUMNS = {"status": str, "folds": int, "branchings": int, "eps_reached": float, "message": str}

_SHOTS = 110  # of half a period each, for a typical orbit
_STEP_SECONDS, _LONE_STEP_SECONDS = 4.2e-9, 3.2e-8  # with the lanes full, and with one orbit in them
_ROW_SECONDS = 1e-4


@dataclass(frozen=True, repr=False)
class OrbitUnit:
    """One orbit. An experiment adds fields, and each field is a column of the unit's rows."""

    path: str
    m1: int
    m2: int
    n: int

    def __repr__(self) -> str:
        """Write the unit as a plain tuple. A run's journal holds a digest of this text."""
        return repr(tuple(vars(self).values()))


@dataclass(frozen=True, repr=False)
class OrbitAtEps(OrbitUnit):
    eps: float


def fixed_eps_columns(**own: type) -> Columns:
    found = {"eps": float, **PLACE_COLUMNS, "residue_error": float}
    return own | ORBIT_COLUMNS | found | MODEL_COLUMNS | STATUS_COLUMNS


def solver_seconds(periods: Iterable[float], workers: int, copies: int = 1, shots: float = _SHOTS) -> float:
    """Estimate the time to follow orbits of these periods, each `copies` times, on so many workers."""
    steps = [shots * (period / 2 + 40) for period in periods]
    shared = copies * (sum(steps) * _STEP_SECONDS + len(steps) * _ROW_SECONDS) / workers
    return max(shared, max(steps, default=0) * _LONE_STEP_SECONDS)


def vector_of(row: Row) -> Vector:
    return Vector(row["m1"], row["m2"], row["n"])


def result_columns(found: periodic.Result) -> Row:
    """Turn a solver's result into columns. A failure has no place or residue, only how far it got."""
    row = {"status": found.status, "message": found.message, "eps_reached": found.eps}
    row |= {"folds": found.folds, "branchings": found.branchings}
    if found.status == "ok":
        row |= {"z": found.z, "delta": found.delta, "residue": found.residue, "error": found.error}
    return row


class ChoosesLine(MapExperiment):
    """An experiment that follows symmetric orbits, or open ones if any of its forces is not odd."""

    def defaults_for(self, params: Params) -> Params:
        line = next((each for each in self.parameters if each.name == "line"), None)
        if line and NO_LINE in getattr(line, "others", ()) and not self.is_symmetric(params):
            return {"line": line.read(NO_LINE)}
        return {}

    def shared_values(self, planned: Sequence[Params]) -> Params:
        kinds = {NO_LINE in listed(params.get("line")) for params in planned}
        return {"line": NO_LINE} if len(kinds) > 1 else {}

    def validate(self, params: Params) -> None:
        super().validate(params)
        self.check_line(params)

    def check_line(self, params: Params) -> None:
        if listed(params.get("line")) != [NO_LINE] and not self.is_symmetric(params):
            if "line" in self.defaults_for(params):
                advice = "Leave line out, or give line=none, for open orbits"
                raise InputError(
                    f"line: a force with a cosine is not odd, and has no symmetry lines. {advice}", "line"
                )
            raise InputError(
                f"force: {self.name} needs symmetric orbits, and a force with a cosine has "
                "none, since it is not odd",
                "force",
            )


def which_orbits(params: Params) -> list[str]:
    """Return the summary's line that explains open orbits, if the run has any."""
    if NO_LINE not in listed(params.get("line")):
        return []
    return ["With line=none the orbits are open: their angles come back to the start, and z need not."]


class OrbitExperiment(ChoosesLine):
    """An experiment whose units are orbits to follow, each an `OrbitUnit`."""

    batch = 512
    side_by_side = 4

    def _fields(self, unit: Unit) -> Row:
        if isinstance(unit, OrbitUnit):
            return vars(unit)
        return dict(zip(("path", "m1", "m2", "n", *self.unit_columns), unit, strict=True))

    def identify(self, params: Params, unit: Unit) -> Row:
        row: Row = {
            name: params[name] for name in ("line", "threshold") if name in params and name in self.columns
        }
        row |= coefficient_values(params) | self._fields(unit)
        row["omega1"], row["omega2"] = vector_of(row).omega
        return row

    def weight(self, params: Params, unit: Unit) -> float:
        return float(self._fields(unit)["n"] + 500)

    def solver_seconds(
        self, params: Params, periods: Iterable[float], workers: int, copies: int = 1, shots: float = _SHOTS
    ) -> float:
        length = 2.2 if NO_LINE in listed(params.get("line")) else 1
        return solver_seconds(periods, workers, copies, length * shots * step_cost(self.model(params)))

    def label(self, row: Row) -> str:
        return f"{row['path']} {vector_of(row)} {on_line(row['line'])}".strip()

    def request(self, params: Params, row: Row) -> periodic.Request:
        """Say what the solver must do for a row: by default, follow its orbit to the row's eps."""
        return periodic.Request(vector_of(row), row["line"], model_of(params | row), stop=row["eps"])

    def rows(self, params: Params, row: Row, job: Any) -> list[Row]:
        found = periodic.result(job)
        error = found.residue_error if found.status == "ok" else math.nan
        return [row | result_columns(found) | {"residue_error": error}]

    def load_jobs(self, params: Params, tasks: Sequence[Task], rows: Sequence[Row]) -> periodic.Jobs:
        """Make each task's job, or restore it from the start of the task's saved state."""
        jobs = periodic.new_jobs([self.request(params, row) for row in rows])
        raw = jobs.view(np.uint8).reshape(len(jobs), JOB.itemsize)
        for index, task in enumerate(tasks):
            if task.state is not None:
                raw[index] = np.frombuffer(task.state, np.uint8, JOB.itemsize)
        return jobs

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline = time.monotonic() + seconds
        rows = [self.identify(params, task.unit) for task in tasks]
        jobs = self.load_jobs(params, tasks, rows)
        periodic.advance(jobs, deadline)
        outcomes = [Outcome()] * len(tasks)
        ended = periodic.waiting(jobs)
        for index in np.flatnonzero(periodic.begun(jobs)).tolist():
            job = jobs[index]
            if ended[index]:
                outcomes[index] = Outcome(self.rows(params, rows[index], job))
            else:
                outcomes[index] = Outcome(None, job.tobytes(), periodic.fraction_done(job))
        return outcomes

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        orbit = map_values(params | row)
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
