"""The app's keys on real runs, with real processes."""

from unittest import mock

import pytest

from tests.runs.harness import LONG, TOY, computing, expected_rows, finish, kill, rows
from tests.ui.samples import store_run
from vptui import runs
from vptui.cli import report
from vptui.experiments import all_experiments


@pytest.fixture(autouse=True)
def toy_catalog():
    with mock.patch.dict(all_experiments(), {"toy": TOY}, clear=True):
        yield


def test_rows_and_failures_stream_in_and_pause_and_cancel_keep_them(lab, open_app):
    user = open_app(lab.store)
    user.burst("enter", *"5000", "down", "down", "down", *"0.02", "down", "down", *"0..4999", "enter")
    user.wait_until(lambda: user.panes.pane.failures.count > 0)
    first = user.panes.pane.failures.count
    user.wait_until(lambda: user.panes.pane.failures.count > first)
    assert "running" in user.screen

    user.press("p")
    user.wait_for("is paused")
    kept = len(rows(lab.newest())["status"])
    user.wait_until(lambda: user.panes.pane.table.count == kept)
    user.press("x", "y")
    user.wait_for("is cancelled")
    assert (lab.newest().state, len(rows(lab.newest())["status"])) == ("cancelled", kept)


def test_one_key_resumes_all_that_were_interrupted(lab, open_app):
    started = [lab.launch(workers=1, **LONG) for _ in range(2)]
    assert [kill(computing(run)).state for run in started] == ["interrupted"] * 2
    lab.hurry()
    user = open_app(lab.store)
    assert "R resume all" in user.screen
    user.press("R")
    for run in started:
        user.wait_for(f"{run.id} is done")
        assert rows(finish(run)) == expected_rows(run)


def test_a_group_from_the_form_pauses_and_resumes_as_one(lab, open_app):
    user = open_app(lab.store)
    user.press("enter")
    for name, text in {"steps": "2000", "nap": "0.1", "--each": "units=1,2,3"}.items():
        user.fill(name, text)
    assert "3 runs" in user.screen
    user.press("enter")
    user.wait_for("running")
    user.press("p")
    user.wait_for("3 paused")
    lab.hurry()
    user.press("r")
    user.wait_for("3/3 runs")
    assert [rows(run) == expected_rows(run) for run in runs.list_runs(lab.store)] == [True] * 3


def test_quitting_inside_a_batch_job_tells_the_truth(lab, open_app, monkeypatch):
    store_run(lab.store, "c3live", "running")
    monkeypatch.setenv("SLURM_JOB_ID", "77")
    user = open_app(lab.store)
    assert "runs go on" not in user.screen
    user.press("q")
    assert "batch job 77" in user.screen
    user.press("n")
    assert user.app.is_running and user.app.screen is user.main


def test_on_a_real_slurm_a_run_is_refused_waits_is_paused_and_ends(lab, cluster, open_app):
    user = open_app(lab.store)
    user.press("enter")
    user.fill("--where", "")
    user.press("right")
    user.fill("--slurm", "-p nowhere")
    user.press("enter")
    assert "invalid partition" in user.screen and not runs.list_runs(lab.store)
    user.burst("ctrl+u", *"--hold", "enter")
    user.wait_for("JobHeldUser")
    user.press("p")
    user.wait_for("is paused")
    user.press("W")
    assert user.app.screen.fields["--slurm"].value == "--hold"
    user.press("down", "ctrl+u", "enter")
    user.wait_for("is done")
    assert rows(lab.newest()) == expected_rows(lab.newest()) and cluster.calls("sbatch") == 3


def test_the_marked_runs_are_paused_resumed_and_cancelled_together(lab, open_app):
    started = [lab.launch(workers=1, **LONG) for _ in range(3)]
    user = open_app(lab.store)

    def states():
        return [run.reload().state for run in started[1:]]

    for run in started[1:]:
        user.press("home")
        while user.panes.runs.entry.id != run.id:
            user.press("down")
        user.press("space")
    user.press("p")
    assert "Pausing 2 runs" in user.notices
    user.wait_until(lambda: all(each.resumable for each in user.panes.runs.marked_entries))
    user.press("r")
    assert "Resuming 2 runs" in user.notices
    user.wait_until(lambda: all(each.live for each in user.panes.runs.marked_entries))
    user.press("x")
    assert "Cancel 2 runs?" in user.screen
    user.press("y")
    user.wait_until(lambda: states() == ["cancelled"] * 2)
    assert started[0].reload().live


def test_queued_runs_show_their_place_and_a_key_promotes_one(lab, open_app, monkeypatch):
    monkeypatch.setenv("VPTUI_WORKERS", "1")
    computing(lab.launch(workers=1, **LONG))
    first, second = (lab.launch(workers=1, **LONG) for _ in range(2))
    user = open_app(lab.store, (80, 24))
    user.wait_for("queued, place 2")
    assert user.panes.runs.run.id == second.id and "P promote" in user.screen
    user.press("P")
    user.wait_until(lambda: user.panes.runs.run.position == 1)
    assert "place 2" in report.listing([runs.find(lab.store, first.id)])[1]


def test_a_run_from_the_form_calls_the_default_command_on_end(lab, open_app, monkeypatch, tmp_path):
    monkeypatch.setenv("VPTUI_ON_END", f"echo $VPTUI_STATE > '{tmp_path}/told'")
    user = open_app(lab.store)
    user.burst("enter", "enter")
    user.wait_until(lambda: (tmp_path / "told").exists() and (tmp_path / "told").read_text() == "done\n")
