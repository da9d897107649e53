import json
import shutil
from pathlib import Path

from tests.ui.samples import store_group, store_run
from vptui import runs
from vptui.runs.store import files


def listed(user):
    return [run.id for run in user.panes.runs.shown]


def test_a_row_tells_state_progress_time_left_failures_and_changes(user):
    for words in (
        "ε_cr ≈ 0.01340 · 8 failed · c=3",
        "50% 12 s left · c=0.5",
        "paused 50%",
        "interrupted 50%",
    ):
        assert words in user.screen


def test_an_empty_store_starts_at_the_experiments_and_is_not_created(sample_store, open_app):
    user = open_app(Path("nowhere"))
    assert "No runs yet" in user.screen and "Thresholds of a sequence" in user.screen
    user.press(*"aprRWxdnceyvgozTVm]123", "space", "S", "escape", "tab", "tab", "f", "escape")
    assert user.app.screen is user.main
    assert not Path("nowhere").exists()


def test_runs_from_elsewhere_come_and_go_under_a_steady_cursor(user, sample_store):
    user.press("down")
    store_run(sample_store, "f6late", minute=9)
    user.wait_for("f6late is done")
    assert (listed(user)[0], user.panes.runs.run.id) == ("f6late", "b2fold")
    shutil.rmtree(sample_store / "b2fold")
    user.wait_until(lambda: "b2fold" not in user.screen)
    assert user.panes.pane.results.run.id == "c3live"


def test_a_notice_when_a_run_dies(user, sample_store):
    files.write_json(
        sample_store / "c3live/owner.1",
        json.loads((sample_store / "c3live/owner.1").read_text()) | {"started": "0"},
    )
    user.wait_for("c3live was interrupted")
    assert "! c3live" in user.screen


def test_filter_takes_a_burst_of_keys_as_text(user):
    user.burst("/", *"c=3 donx", "backspace", "e", "enter")
    assert listed(user) == ["b2fold"] and "Runs 1 of 5" in user.screen
    user.burst("/", "x")
    assert "No run matches" in user.screen
    user.press("escape")
    assert len(listed(user)) == 5


def test_sort(user):
    user.press("S", "down", "enter")
    assert listed(user) == ["e5lost", "d4wait", "c3live", "b2fold", "a1done"]
    user.press("S", "down", "enter")
    assert listed(user)[0] == "c3live"


def test_rename(user, sample_store):
    user.burst("n", *"quiz dex", "enter")
    user.wait_for("a1done quiz dex")
    assert runs.find(sample_store, "a1done").name == "quiz dex"
    user.burst("n", "ctrl+u", *"last", "enter")
    user.wait_for("cannot be named")


def test_delete_asks_first_and_refuses_a_live_run(user, sample_store):
    user.press("d", "enter", "n")
    assert (sample_store / "a1done").exists()
    user.press("d", "y")
    user.wait_until(lambda: "a1done" not in user.screen)
    assert not (sample_store / "a1done").exists()
    user.press("down", "d")
    assert "pause or cancel it first" in user.notices and user.app.screen is user.main


def test_no_key_acts_on_a_run_that_is_not_on_show(user):
    user.press("shift+tab", "d")
    assert user.app.screen is user.main and "Pick a run first" in user.notices


def test_damaged_runs_say_what_is_wrong_and_hide_no_others(sample_store, open_app):
    (sample_store / "a1done/run.json").write_text("{")
    (sample_store / "b2fold/results.parquet").write_bytes(b"PAR1")
    (sample_store / "stray.txt").write_text("?")
    record = sample_store / "d4wait/run.json"
    record.write_text(record.read_text().replace("sample-thresholds", "from-the-future"))
    user = open_app(sample_store)
    assert len(listed(user)) == 5 and "run.json is damaged" in user.screen
    user.press(*"123456avg", "e", "enter")
    assert "cannot be read" in user.screen
    user.press("escape", "1", "escape", "down")
    assert "results.parquet is damaged" in user.screen
    user.press("down", "down")
    assert "no experiment from-the-future" in user.screen
    user.press("2")
    assert "row 1 of 12" in user.screen


def test_a_failed_run_says_why(sample_store, open_app):
    store_run(sample_store, "f6full", "failed", minute=9, error="the disk is full")
    assert "the disk is full. Press r to resume it." in open_app(sample_store).screen


def test_a_log_with_bad_bytes_is_text(user, sample_store):
    (sample_store / "a1done" / files.LOG).write_bytes(b"\xff\x1b[2J[red]warned\n")
    user.press("6")
    assert r"\x1b[2J[red]warned" in user.screen and "queued" in user.screen


def test_a_preset_shows_by_its_name(sample_store, open_app):
    store_run(sample_store, "f6fast", minute=9, preset="quick", c=2)
    user = open_app(sample_store)
    assert "· preset quick c=2" in user.screen
    user.press("a")
    assert (user.app.screen.request.preset, user.app.screen.request.given) == ("quick", {"c": "2"})


def test_conditions_count_defaults_and_a_misspelt_name_is_named(user):
    user.burst("/", *"c=1.0")
    assert listed(user) == ["a1done", "d4wait", "e5lost"]
    user.burst("ctrl+u", *"eps_cr<.02")
    assert listed(user) == ["b2fold"]
    user.burst("ctrl+u", *"epscr<.02")
    assert "mean eps_cr?" in user.screen


def test_a_key_marks_the_runs_that_are_shown_and_no_others_of_their_group(sample_store, open_app):
    store_group(sample_store)
    user = open_app(sample_store)
    user.burst("/", *"c<=.5", "enter", "A")
    assert {run.id for run in user.panes.runs.marked_runs} == {"m0part", "m1part", "m2part", "c3live"}
    assert "4 marked" in user.screen
    user.press("A")
    assert not user.panes.runs.marked
    user.press("escape", "A")
    assert len(user.panes.runs.marked_runs) == 10 and "10 marked" in user.screen
    user.press("A", "home", "2")
    user.burst("/", *"c>.6", "enter")
    user.press("A")
    assert user.panes.runs.marked == ["m3part", "m4part"]


def test_sizes_are_sorted_by_and_shown_before_deleting(sample_store, open_app):
    (sample_store / "d4wait" / files.LOG).write_bytes(b"x" * 3_000_000)
    user = open_app(sample_store)
    user.press("S", "end", "enter", "home")
    assert listed(user)[0] == "d4wait" and "3.0 MB" in user.screen
    user.press("d")
    assert "(3.0 MB)" in user.screen
