"""Experiments that read one orbit at several values of eps on a single way up its branch."""

import json
import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from vptui.core.kernels.records import JOB
from vptui.core.orbits import periodic
from vptui.experiments.contract import Outcome, Params, Task, Unit
from vptui.experiments.maps import model_of
from vptui.experiments.orbits.periodic import OrbitExperiment, OrbitUnit, vector_of
from vptui.experiments.parameters import orbit_unit
from vptui.experiments.table import Row, Table

Reading = tuple[bool, periodic.Result]
"""One reading of an orbit: whether it is at one of the stops, and what was found."""


@dataclass(frozen=True, repr=False)
class OrbitOnLine(OrbitUnit):
    line: str


class TracingExperiment(OrbitExperiment):
    """An experiment whose units are each of its `orbits` on each symmetry line in its list `line`."""

    batch = 32
    spans = ("orbits", "line")

    @abstractmethod
    def stops(self, params: Params) -> list[float]:
        """Return the values of eps at which each orbit is read, in rising order."""

    def reads_between(self, params: Params) -> bool:
        """Whether to read the orbit also at the solver's own steps between the stops."""
        return False

    @abstractmethod
    def traced_rows(self, params: Params, row: Row, readings: list[Reading]) -> list[Row]:
        """Turn an orbit's readings into rows. The last reading is at the last stop, or is a failure."""

    def total(self, params: Params) -> int:
        return len(params["orbits"]) * len(params["line"])

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [
            OrbitOnLine(*orbit_unit(orbit), line) for orbit in params["orbits"] for line in params["line"]
        ]

    def request(self, params: Params, row: Row) -> periodic.Request:
        return periodic.Request(vector_of(row), row["line"], model_of(params), stop=self.stops(params)[0])

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, stops = time.monotonic() + seconds, self.stops(params)
        rows = [self.identify(params, task.unit) for task in tasks]
        jobs = self.load_jobs(params, tasks, rows)
        # After the job, a state has a line of JSON for each reading so far. Only new ones need writing.
        logs = [[task.state[JOB.itemsize :]] if task.state else [] for task in tasks]
        ended = [False] * len(tasks)
        passed = [sum(part.count(b"[true") for part in log) for log in logs]
        while not all(ended):
            periodic.advance(jobs, deadline)
            for index, waits in enumerate(periodic.waiting(jobs).tolist()):
                if ended[index] or not waits:
                    continue
                found = periodic.result(jobs[index])
                at_stop = found.status == "ok" and found.eps == stops[passed[index]]
                logs[index].append(json.dumps([at_stop, found]).encode() + b"\n")
                passed[index] += at_stop
                ended[index] = found.status != "ok" or passed[index] == len(stops)
                if not ended[index]:
                    periodic.go_on(jobs[index], stops[passed[index]], self.reads_between(params))
            if time.monotonic() >= deadline:
                break
        outcomes = []
        for row, job, log, count, done in zip(rows, jobs, map(b"".join, logs), passed, ended, strict=True):
            if done:
                readings = [
                    (flag, periodic.Result(*found)) for flag, found in map(json.loads, log.splitlines())
                ]
                outcomes.append(Outcome(self.traced_rows(params, row, readings)))
            else:
                outcomes.append(Outcome(None, job.tobytes() + log, count / len(stops)))
        return outcomes
