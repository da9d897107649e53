"""Upgrades and edits under a run: its rows come from one code, or its provenance says otherwise."""

import shutil
from pathlib import Path

import pytest

import vptui
from tests.runs.harness import (
    LONG,
    TOYS,
    computing,
    events,
    expected_rows,
    family,
    finish,
    reach,
    rows,
    until,
)
from vptui import runs


class Installation:
    """A copy of vptui and the toy, which the processes of runs use in place of ours."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(Path(vptui.__file__).parent, folder / "vptui", ignore=shutil.ignore_patterns("ui"))
        shutil.copytree(TOYS, folder, dirs_exist_ok=True)

    def edit(self, name, old, new):
        path = self.folder / name
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new))

    def change_the_toy(self):
        self.edit("catalog/toy.py", "48271 + 11", "48271 + 1234")


@pytest.fixture
def installation(lab, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(lab.folder / "site"))
    return Installation(lab.folder / "site")


def notes(run):
    return " ".join(event["message"] for event in events(run, "note"))


def test_a_live_run_keeps_its_code_through_an_upgrade(lab, installation):
    run = computing(lab.launch(**LONG, stages=2))
    reach(run, lambda now: now.progress.partial * LONG["steps"] > 200)  # Both workers have long started.
    installation.change_the_toy()
    installation.edit("vptui/runs/store/parquet.py", "import json", "raise ImportError")
    family(run)[1].kill()
    until(lambda: "other code (experiments/catalog/toy.py)" in notes(run), "the new worker to be refused")
    assert len(family(run)) == 2
    lab.hurry()
    run = finish(run)
    assert (rows(run), run.provenance["resumes"]) == (expected_rows(run), [])


def test_a_run_that_waited_through_an_upgrade_starts_on_the_new_code(lab, installation):
    first = computing(lab.launch(**LONG))
    second = reach(lab.launch(), lambda now: now.phase == "waiting")
    installation.change_the_toy()
    first = runs.cancel(first)
    second = finish(second)
    assert second.provenance["code"] != first.provenance["code"]
    assert rows(second) != expected_rows(second)


@pytest.mark.slow
def test_with_no_worker_left_it_stops_and_a_resume_records_the_change(lab, installation):
    run = computing(lab.launch(**LONG, workers=1))
    until((run.path / "states.checkpoint").exists, "a checkpoint")
    installation.change_the_toy()
    family(run)[1].kill()
    stopped = runs.wait(run)
    assert (stopped.state, stopped.failures) == ("failed", 0)
    assert "other code (experiments/catalog/toy.py)" in stopped.error

    lab.hurry()
    said = lab.vptui("resume", run.id)
    run = run.reload()
    [resume] = run.provenance["resumes"]
    change = f"code: {run.provenance['code']} -> {resume['code']} (experiments/catalog/toy.py)"
    assert resume["changes"] == [change]
    assert change in said.stdout + said.stderr
    assert resume["states_dropped"]
    assert rows(run) == rows(finish(lab.launch(**LONG))) != expected_rows(run)
