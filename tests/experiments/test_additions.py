"""`breakup` gains a parameter and a column, and the runs that version 0.3.0 stored go on working."""

import shutil
from pathlib import Path

import pytest

import vptui
from tests.experiments.direct import compute_rows
from vptui import runs
from vptui.core.errors import cautions
from vptui.experiments import find_experiment
from vptui.experiments.contract import Summary
from vptui.experiments.parameters import Number
from vptui.runs.control.extend import settings_of
from vptui.runs.store.experiment import experiment_of, params_of

BREAKUP = find_experiment("breakup")
FORCE = "sin(x1) + sin(x2) + margin sin(x1 - x2)"


@pytest.fixture(autouse=True)
def _grown(lab, monkeypatch):
    """The new `margin` is 7 by default, and older runs had 3. One stored run has a coefficient `margin`."""
    shutil.copytree(Path(__file__).parents[1] / "runs" / "format-3", lab.store)
    kind, summary = type(BREAKUP), BREAKUP.summary

    def longer(self, params, table):
        seen = {"margin": self.added(params, "margin"), "seen": self.added_column(params, table, "margin")}
        return Summary(summary(params, table).lines, seen)

    grown = {
        "parameters": (*kind.parameters, Number("margin", "7", "New", 0, 10)),
        "columns": {**kind.columns, "margin": float},
        "added_parameters": {**kind.added_parameters, "margin": "3"},
        "added_columns": {**kind.added_columns, "margin": -1.0},
        "summary": longer,
    }
    for name, value in grown.items():
        monkeypatch.setattr(kind, name, value)


@pytest.mark.parametrize(("name", "key", "rows"), [("sweep", "margin", 3), ("coefficient", "margin_", 2)])
def test_an_older_run_is_drawn_and_summed_up_with_what_it_had(lab, name, key, rows):
    run = runs.find(lab.store, name)
    values = experiment_of(run).summary(run.params, runs.read_table(run)).values
    assert values == {"margin": 3, "seen": [-1] * rows}
    assert params_of(run)[key] == 3
    assert "ε" in vptui.load(name).figure().axes[0].get_ylabel()


@pytest.mark.parametrize("name", ["sweep", "coefficient"])
def test_repeating_an_older_run_keeps_what_it_had(lab, name):
    run = runs.find(lab.store, name)
    again = BREAKUP.resolve(settings_of(run, BREAKUP).values)
    assert again == params_of(run)
    assert BREAKUP.decisive(again) == BREAKUP.decisive(run.params)


def test_a_parameter_that_does_not_say_what_older_runs_had_is_noticed(lab, monkeypatch):
    monkeypatch.delitem(BREAKUP.added_parameters, "margin")
    with pytest.raises(runs.RunError, match="other parameters or columns"):
        experiment_of(runs.find(lab.store, "sweep"))


def test_a_coefficient_keeps_the_name_and_the_user_is_told():
    with cautions() as warned:
        params = BREAKUP.resolve({"force": FORCE, "margin": "0.5,1", "margin_": 2, "max_period": 3000})
    assert (params["margin"], BREAKUP.added(params, "margin")) == ([0.5, 1], 2)
    assert any("margin_" in each for each in warned)
    assert {"margin", "margin_"} <= BREAKUP.columns_for(params).keys()
    assert [row["margin"] for row in compute_rows(BREAKUP, params)] == [0.5, 1]
