"""Runs whose grids version 0.3.0 spaced, with other last bits than today's."""

import pytest

import vptui
from tests.runs.harness import finish
from vptui import runs
from vptui.experiments import find_experiment


@pytest.mark.filterwarnings("ignore:values keeps the last digits")
def test_such_a_run_is_continued_and_its_rows_are_reused(lab):
    sweep = find_experiment("c-sweep")
    plan = runs.make_plan(sweep, {"orbit": "llr^6", "values": "1/3:2/3:3"})
    plan.params[0]["values"][1] = 0.49999999999999994
    old = finish(runs.launch(lab.store, sweep, plan, name="old"))
    words = ["run", "c-sweep", "orbit=llr^6", "--name", "old", "--continue"]
    assert lab.json(*words, "values=1/3:2/3:3")["id"] == old.id
    assert "other parameters" in lab.vptui(*words, "values=1/3:2/3:5", code=2).stderr
    more = vptui.load("old").extend(values="1/3:2/3:5", trust=True)
    assert (more.reused, len(more.results)) == (3, 5)
