"""A store that version 0.2.0 wrote: a group on another map, a user's experiment, and a paused run."""

import shutil
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import finish
from vptui import runs


@pytest.fixture(autouse=True)
def _stored(lab):
    shutil.copytree(Path(__file__).parents[1] / "format-2", lab.store)


def test_its_runs_open_whole():
    members = vptui.load("sweep").runs
    assert [(run.params["c"], run.headline, len(run.results)) for run in members] == [
        (0.2, "ε_cr ≈ 0.0185", 21),
        (0.4, "ε_cr ≈ 0.0112", 21),
    ]
    assert members[0].params["force"] == "sin(x1) + sin(x2) + c sin(2 x1 - x2)"
    own = vptui.load("own")
    assert (own.headline, own.results["eps"].tolist()) == ("max height 0.3928", [0, 0.01, 0.02, 0.03])
    assert own.figure().axes[0].get_ylabel() == "height"


def test_its_paused_run_resumes(lab):
    paused = runs.find(lab.store, "rest")
    before = runs.read_table(paused)["steps"].tolist()
    assert (paused.state, len(before)) == ("paused", 3)
    assert runs.read_table(finish(runs.resume(paused)))["steps"].tolist() == [10**8] * 3 + before


def test_a_users_paused_run_resumes(lab):
    for path in (lab.store / "w4ited", *(lab.store / "w4ited").iterdir()):
        path.chmod(path.stat().st_mode & ~0o022)
    before = vptui.load("waited")
    assert (before.state, before.results["n"].tolist()) == ("paused", [0, 1, 1])
    lab.hurry()
    found = vptui.load(finish(runs.resume(before)).id).results
    assert found.columns.tolist() == ["n", "t", "half", "word", "status", "message"]
    assert (found["t"].tolist(), found["word"].tolist()[:2]) == ([0, 0, 1, 0, 1, 2], ["", "odd"])
