"""Two made-up experiments and runs of them, stored without computing.

Pictures of the app must not change with the clock, the machine, the numerics or an experiment's wording.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from vptui.core.errors import InputError
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Experiment, Link, Outcome, Params, Summary, Task
from vptui.experiments.parameters import Choice, Number, Numbers, Orbit
from vptui.experiments.table import Row, Table, groups, ok_rows, to_table
from vptui.runs import Run
from vptui.runs.store import files, parquet
from vptui.runs.store.lock import Claim
from vptui.runs.store.record import OVER, timestamp

EPOCH = 1_700_000_000
FOLD = "The orbit folds before it reaches the threshold. Try crossing=last, or another symmetry line."


class Thresholds(Experiment):
    name = "sample-thresholds"
    about = "Thresholds of a sequence of orbits, from a formula."
    figure = "Table 0"
    position = 1
    parameters = (
        Numbers("levels", "0..23", "The orbits' levels", 0, 99, whole=True),
        Numbers("thresholds", "0.5,0.9", "The residues to reach", 0, 100),
        Number("c", "1", "The third forcing amplitude; above 2, every fifth orbit folds"),
        Choice("line", "S1", "The symmetry line", ("S1", "S2")),
    )
    presets: ClassVar = {"quick": {"levels": "0..5"}, "strong": {"c": "3"}}
    columns: ClassVar = {
        **{"level": int, "path": str, "n": int, "threshold": float, "eps": float, "best": bool},
        **{"eps_reached": float, "status": str, "message": str},
    }

    def settle(self, params: Params) -> Params:
        if params["c"] == 0 and params["line"] == "S2":
            raise InputError("S2 has no orbits when c is 0")
        return params

    def total(self, params: Params) -> int:
        return len(params["levels"]) * len(params["thresholds"])

    def seconds(self, params: Params, workers: int) -> float:
        return self.total(params) / workers

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Any]:
        return [(level, threshold) for level in params["levels"] for threshold in params["thresholds"]]

    def identify(self, params: Params, unit: Any) -> Row:
        level, threshold = unit
        return {
            "level": level,
            "path": f"llr^{level + 1}",
            "n": 3 * 3**level // 2**level,
            "threshold": threshold,
        }

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        return [Outcome([self._row(params, task.unit)]) for task in tasks]

    def _row(self, params: Params, unit: Any) -> Row:
        row = self.identify(params, unit)
        eps = (0.026 + row["threshold"] / (row["level"] + 2) ** 2) / (0.5 + params["c"] / 2)
        if params["c"] > 2 and row["level"] % 5 == 4:
            return row | {"eps_reached": eps / 2, "status": "fold", "message": FOLD}
        return row | {"eps": eps, "best": row["level"] % 7 == 0, "status": "ok"}

    def label(self, row: Row) -> str:
        return f"{row['path']} at R = {row['threshold']}"

    def summary(self, params: Params, table: Table) -> Summary:
        found = table["eps"][ok_rows(table)]
        return Summary(
            [f"ε_cr ≈ {found.min():.5f} ± 0.00005", f"from {len(found)} orbits"] if len(found) else []
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        n, eps, rows = table["n"], table["eps"], np.arange(len(table["n"]))
        ours = [Series(f"R = {r}", n[at], eps[at], rows=at) for (r,), at in groups(table, "threshold")]
        paper = Series("paper", np.array([3, 40_000]), np.array([0.026, 0.026]), "reference", joined=True)
        plane = (
            Series("", np.array([0, 24, 24, 0, 0]), np.array([0, 0, 1, 1, 0]), "outline"),
            Series("", table["level"], table["threshold"], colour=eps, rows=rows),
        )
        return [
            Chart("thresholds", "Thresholds by period", Axis("period n", True), Axis("ε"), (*ours, paper)),
            Chart("plane", "The plane", Axis("level"), Axis("R"), plane, Axis("ε", True), "ω₁ ≈ 0.32"),
        ]

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        return {"curve": Link("sample-curve", {"orbit": row["path"], "c": params["c"]})}


class Curve(Thresholds):
    name = "sample-curve"
    about = "One orbit, to go deeper into."
    figure = "Fig. 0"
    position = 2
    parameters = (Orbit("orbit", "llr", "The orbit"), *Thresholds.parameters)
    presets: ClassVar = {}


CATALOG = {each.name: each for each in (Thresholds(), Curve())}


def store_run(
    store: Path,
    run_id: str,
    state: str = "done",
    *,
    name: str = "",
    minute: int = 0,
    error: str = "",
    table: Table | None = None,
    **values: Any,
) -> Run:
    """A run that is not done has half its rows. A running one belongs to this process."""
    experiment = CATALOG["sample-thresholds"]
    params = experiment.resolve(values)
    units = experiment.units(params, 0, {})
    tasks = [Task(unit) for unit in units[: None if state == "done" else len(units) // 2]]
    if table is None:
        rows = [row for outcome in experiment.compute(params, tasks, 0) for row in outcome.rows or ()]
        table = to_table(experiment.columns, rows)
    changed, folder = experiment.changed(params), store / run_id
    described = {
        "experiment": experiment.name,
        "params": params,
        "columns": {column: kind.__name__ for column, kind in experiment.columns.items()},
        "provenance": {
            "command": " ".join(["vptui run", experiment.name, *map("=".join, changed.items())]),
            "host": "node7",
            "versions": {"vptui": "1.0", "numpy": "2.0"},
        },
    }
    status = {
        "progress": {
            "done": len(tasks),
            "total": len(units),
            "fraction": len(tasks) / len(units),
            "partial": 0,
        },
        "failures": int((table["status"] != "ok").sum()),
        "seconds": 12.0,
    }
    draft = store / f".{run_id}"
    draft.mkdir(parents=True)
    written = parquet.write_results(Run(run_id, draft, **described), table)
    created = timestamp(EPOCH + 60 * minute)
    document = {
        **{
            "format_version": 1,
            "id": run_id,
            "name": name,
            "error": error,
            "changed": changed,
            "summary": {},
        },
        **{"state": "running" if state == "interrupted" else state, "workers": 2, "scheduler": None},
        **{"created": created, "ended": timestamp(EPOCH + 60 * minute + 12) if state in OVER else None},
        **described,
        **status,
        "results": written,
    }
    files.write_json(draft / files.RECORD, document, durable=False)
    events = [{"time": created, "event": "state", "state": each} for each in ("queued", "running")]
    (draft / files.EVENTS).write_text("".join(f"{json.dumps(event)}\n" for event in events))
    if state == "running":
        assert Claim.take(draft, status | {"phase": "computing", "seconds_left": 12.0})
    draft.rename(folder)
    return Run(run_id, folder).reload()


def fill(store: Path) -> None:
    """Newest first: a1done, b2fold, c3live, d4wait, e5lost."""
    store_run(store, "a1done", minute=5)
    store_run(store, "b2fold", minute=4, name="strong", c=3)
    store_run(store, "c3live", "running", minute=3, c=0.5)
    store_run(store, "d4wait", "paused", minute=2, levels="0..11")
    store_run(store, "e5lost", "interrupted", minute=1, line="S2")
