"""A store that version 0.3.0 wrote: a sweep, its extension, a zipped group, and a paused run with globals."""

import shutil
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import finish
from vptui import runs


@pytest.fixture(autouse=True)
def _stored(lab):
    shutil.copytree(Path(__file__).parents[1] / "format-3", lab.store)


@pytest.mark.parametrize(
    ("name", "headline", "rows", "label"),
    [
        ("sweep", "peak ε_cr ≈ 0.0485", 3, "c"),
        ("finer", "peak ε_cr ≈ 0.0485", 5, "c"),
        ("coefficient", "peak ε_cr ≈ 0.03397", 2, "margin"),
    ],
)
def test_its_sweeps_open_whole_and_are_drawn(name, headline, rows, label):
    run = vptui.load(name)
    assert (run.state, run.headline, len(run.results)) == ("done", headline, rows)
    assert label in run.figure().axes[0].get_xlabel()


def test_every_run_has_its_summary_and_charts(lab):
    for run in runs.list_runs(lab.store):
        assert "Traceback" not in (shown := lab.vptui("show", run.id).stdout)
        assert "other parameters or columns" not in shown and not run.problem
        assert vptui.load(run.id).figure().axes


def test_its_extended_run_holds_the_rows_of_its_source(lab):
    coarse, fine = vptui.load("sweep").results, vptui.load("finer").results
    assert runs.find(lab.store, "finer").reused > 0
    assert fine[::2].reset_index(drop=True).equals(coarse)


def test_its_zipped_group_stays_zipped_when_extended(lab):
    def pairs(group):
        return [(run.params["b"], run.params["c"], len(run.results)) for run in group.runs]

    assert pairs(vptui.load("zipped")) == [(0.5, 0.2, 27), (1, 0.4, 27)]
    longer = vptui.load(lab.json("extend", "zipped", "levels=0..9")[0]["group"])
    assert pairs(longer) == [(0.5, 0.2, 30), (1, 0.4, 30)]


def test_its_paused_run_resumes_with_the_globals_that_it_carries(lab):
    paused = runs.find(lab.store, "carried")
    for path in (paused.path, *paused.path.iterdir()):
        path.chmod(path.stat().st_mode & ~0o022)
    assert (paused.state, runs.read_table(paused)["value"].tolist()) == ("paused", [0, 107])
    lab.hurry()
    assert runs.read_table(finish(runs.resume(paused)))["value"].tolist() == [0, 107, 200, 307]
