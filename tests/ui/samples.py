"""Two made-up experiments and runs of them, stored without computing.

Pictures of the app must not change with the clock, the machine, the numerics or an experiment's wording.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from vptui.core.errors import InputError
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Experiment, Headline, Link, Outcome, Params, Summary, Task
from vptui.experiments.parameters import Choice, Number, Numbers, Orbit
from vptui.experiments.table import Row, Table, groups, ok_rows, to_table
from vptui.runs import Run
from vptui.runs.store import files, parquet
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import OVER, Membership, Progress, Record, timestamp, write_record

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

    def validate(self, params: Params) -> None:
        if params["c"] == 0 and params["line"] == "S2":
            raise InputError("S2 has no orbits when c is 0")

    def is_compiled(self, params: Params) -> bool:
        return True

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
        if not len(found):
            return Summary()
        lines = [f"ε_cr ≈ {found.min():.5f} ± 0.00005", f"from {len(found)} orbits"]
        return Summary(lines, {"eps_cr": float(found.min())})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        eps = values.get("eps_cr")
        return Headline(f"ε_cr ≈ {eps:.5f}", "ε_cr", eps, eps - 5e-5, eps + 5e-5) if eps else None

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
    minute: float = 0,
    error: str = "",
    table: Table | None = None,
    preset: str | None = None,
    group: Membership | None = None,
    **values: Any,
) -> Run:
    """A run that is not done has half its rows. A running one belongs to this process."""
    experiment = CATALOG["sample-thresholds"]
    params = experiment.resolve(values, preset)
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
    created = timestamp(EPOCH + 60 * minute)
    record = Record(
        run_id, created=created, name=name, error=error, changed=changed, group=group, **described
    )
    record.state, record.workers, record.seconds = "running" if state == "interrupted" else state, 2, 12.0
    record.progress = Progress(len(tasks), len(units), len(tasks) / len(units))
    record.failures = int((table["status"] != "ok").sum())
    record.preset, record.beyond_preset = preset, {key: changed[key] for key in values if key in changed}
    if state in OVER:
        record.ended = timestamp(EPOCH + 60 * minute + 12)
    if state == "done":
        summary = experiment.summary(params, table)
        record.summary = summary.values | {"text": summary.lines}
        record.headline = experiment.headline(params, summary.values)._asdict()
    draft = store / f".{run_id}"
    draft.mkdir(parents=True)
    record.results = parquet.write_results(Run(run_id, draft, **described), table)
    write_record(draft, record)
    events = [{"time": created, "event": "state", "state": each} for each in ("queued", "running")]
    (draft / files.EVENTS).write_text("".join(f"{json.dumps(event)}\n" for event in events))
    if state == "running":
        assert Lock.take(draft, record.status() | {"phase": "computing", "seconds_left": 12.0})
    draft.rename(folder)
    return Run(run_id, folder).reload()


def fill(store: Path) -> None:
    """Newest first: a1done, b2fold, c3live, d4wait, e5lost."""
    store_run(store, "a1done", minute=5)
    store_run(store, "b2fold", minute=4, name="strong", c=3)
    store_run(store, "c3live", "running", minute=3, c=0.5)
    store_run(store, "d4wait", "paused", minute=2, levels="0..11")
    store_run(store, "e5lost", "interrupted", minute=1, line="S2")


def store_group(store: Path, states: Sequence[str] = ("done",) * 5) -> list[Run]:
    """The group g7many, of runs m0 to m4 with c = 0, 0.25 … 1. It is newer than those of `fill`."""
    group = Membership("g7many", "", ["c"])
    return [
        store_run(store, f"m{n}part", state, minute=7 + n / 100, group=group, c=n / 4)
        for n, state in enumerate(states)
    ]
