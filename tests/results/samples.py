"""A made-up experiment whose results are known, and runs and groups of it, stored without computing."""

import itertools
from typing import ClassVar
from unittest import mock

import numpy as np
import pytest
from typer.testing import CliRunner

from vptui import runs
from vptui.cli import common
from vptui.cli.parser import build
from vptui.experiments import all_experiments
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Experiment, Headline, Summary
from vptui.experiments.parameters import Choice, Number, Numbers
from vptui.experiments.table import to_table
from vptui.runs.store import files, parquet
from vptui.runs.store.record import Membership, Progress, Record, timestamp, write_record

OWN_FORCE = "a sin(x1) + b sin(x2) + c sin(x1 + x2)"


class Decay(Experiment):
    """ε_cr is 0.05 / (1 + c), and twice that on S2. Above c = 2, every fifth level folds."""

    name, about, figure, position = "decay", "Thresholds from a formula.", "Table 0", 1
    parameters = (
        Numbers("levels", "0..47", "", 0, 999, whole=True),
        Number("c", "1", ""),
        Choice("line", "S1", "", ("S1", "S2")),
        Choice("force", "a sin(x1)", "", ("a sin(x1)", OWN_FORCE)),
    )
    presets: ClassVar = {"primes": {"levels": "2,3,5,7,11,13"}}
    columns: ClassVar = {
        "level": int,
        "eps": float,
        "eps_error": float,
        "c": float,
        "status": str,
        "message": str,
    }
    main_columns = ("level", "eps")
    error_columns: ClassVar = {"eps": "eps_error"}
    seconds = units = compute = identify = None

    def total(self, params):
        return len(params["levels"])

    def limit(self, params):
        return (0.1 if params["line"] == "S2" else 0.05) / (1 + params["c"])

    def row(self, params, level):
        row = {"level": level, "c": params["c"], "status": "ok"}
        if params["c"] > 2 and level % 5 == 4:
            return row | {"status": "fold", "message": "The orbit folds."}
        return row | {"eps": self.limit(params) + 0.1 / (level + 3), "eps_error": 4.2e-6}

    def label(self, row):
        return f"level {row['level']}"

    def summary(self, params, table):
        return Summary([f"ε_cr ≈ {self.limit(params):.5f}"], {"eps_cr": self.limit(params), "fit": [1, 2]})

    def headline(self, params, values):
        eps = values["eps_cr"]
        return Headline(f"ε_cr ≈ {eps:.5f}", "ε_cr", eps, eps - 4e-5, eps + 4e-5)

    def charts(self, params, table):
        found = Series("", table["level"], table["eps"], rows=np.arange(len(table["eps"])))
        return [
            Chart("thresholds", "Thresholds", Axis("level"), Axis("ε"), (found,)),
            Chart("log", "On a log scale", Axis("level"), Axis("ε", log=True), (found,)),
        ]


DECAY = Decay()
_minutes = itertools.count()


def store_run(store, run_id, state="done", *, name="", preset=None, group=None, error="", **values):
    """A run that is not done has half its rows."""
    params = DECAY.resolve(values, preset)
    levels = params["levels"][: None if state == "done" else len(params["levels"]) // 2]
    table = to_table(DECAY.columns, [DECAY.row(params, level) for level in levels])
    columns = {column: kind.__name__ for column, kind in DECAY.columns.items()}
    record = Record(run_id, DECAY.name, timestamp(1.7e9 + 60 * next(_minutes)), params, columns, {})
    record.name, record.state, record.error, record.group, record.preset = name, state, error, group, preset
    record.changed = DECAY.changed(params)
    record.beyond_preset = {key: text for key, text in record.changed.items() if key in values}
    record.progress = Progress(len(levels), DECAY.total(params), len(levels) / DECAY.total(params))
    record.failures = int((table["status"] != "ok").sum())
    if state == "done":
        summary = DECAY.summary(params, table)
        record.summary = summary.values | {"text": summary.lines}
        record.headline = DECAY.headline(params, summary.values)._asdict()
    (folder := store / run_id).mkdir(parents=True)
    (folder / files.EVENTS).touch()
    run = runs.Run(run_id, folder, experiment=DECAY.name, params=params, columns=columns)
    record.results = parquet.write_results(run, table)
    write_record(folder, record)
    return run.reload()


def store_group(store, group_id, each, *, name="", states=(), **values):
    """Its runs are called `ID-0`, `ID-1`... and those past `states` are done."""
    group = Membership(group_id, name, list(each))
    for number, combination in enumerate(itertools.product(*each.values())):
        state = states[number] if number < len(states) else "done"
        own = dict(zip(each, combination, strict=True))
        store_run(store, f"{group_id}-{number}", state, group=group, **values, **own)
    return runs.find(store, group_id)


@pytest.fixture
def store(tmp_path, monkeypatch):
    """An empty store in the working directory, with the sample experiment in the catalog."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setenv("VPTUI_STORE", str(tmp_path / "runs"))
    with mock.patch.dict(all_experiments(), {DECAY.name: DECAY}):
        yield tmp_path / "runs"


@pytest.fixture
def vptui(store, monkeypatch):
    """The commands, in this process. Their errors are raised."""

    def invoke(*words):
        monkeypatch.setattr(common, "given", type(common.given)())
        result = CliRunner().invoke(build(), list(words), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return invoke
