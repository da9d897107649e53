import re

import pytest

from tests.ui.samples import store_run
from vptui import runs
from vptui.experiments import all_experiments

MAIN = ("spiral-thresholds", "c-sweep", "critical-zoom", "crossing-time", "breakup")

EXPERIMENT = """
import pathlib, vptui
pathlib.Path({witness!r}).touch()

@vptui.experiment(over=["x"], x="x", y="square")
def squares(power: int, x: float = 3.0):
    "Powers [bold]of x."
    return {{"square": x**power}}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "own").mkdir()
    monkeypatch.setenv("VPTUI_EXPERIMENTS", str(folder))
    return folder


def test_the_cursor_passes_over_headings(real_store, open_app):
    user, seen = open_app(real_store), []
    for keys in (["up"], ["end", "enter", "down"], ["up"], ["end"], ["home"]):
        user.burst(*keys)
        seen.append(user.panes.experiments.selected.name)
    assert seen == [seen[-1], "critical-function", "more experiments", "cubic-fields", "spiral-thresholds"]
    assert "More from the paper" in user.screen


def test_the_first_screen_has_the_main_experiments_and_their_questions(real_store, open_app):
    user = open_app(real_store, (80, 24))
    for name in MAIN:
        assert re.search(rf"{name} +{re.escape(all_experiments()[name].question[:50])}", user.screen)
    assert "residue-map" not in user.screen and "─ Runs" not in user.screen
    assert user.screen.count(all_experiments()[MAIN[0]].question) == 2

    store_run(real_store, "a1done")
    user.wait_for("Runs 1")
    user.press("tab")
    assert all(name in user.screen for name in MAIN)
    assert user.panes.runs.size.height > 2 * user.panes.experiments.size.height


def test_a_click_picks_the_run_that_was_under_the_pointer_before_the_lists_moved(real_store, open_app):
    for minute, name in enumerate(("a1", "b2", "c3")):
        store_run(real_store, name, minute=minute)
    user = open_app(real_store, (80, 24))
    user.press("shift+tab")
    user.click("b2 ")
    assert user.panes.runs.run.id == "b2"


@pytest.mark.parametrize(("purpose", "name"), [("greene", "golden-circle")])
def test_the_palette_finds_an_experiment_by_its_purpose(real_store, open_app, purpose, name):
    user = open_app(real_store)
    user.burst("ctrl+p", *purpose, "enter")
    assert user.app.screen.experiment.name == name


def test_a_users_file_is_listed_mended_launched_and_looked_at_without_running_it(
    folder, real_store, open_app, tmp_path, monkeypatch
):
    witness = tmp_path / "executed"
    (folder / "mine.py").write_text("import vptui\ndef (")
    user = open_app(real_store)
    user.wait_for("1 broken")
    user.press("end")
    unwrapped = "".join(re.findall(r"[^\s│]", user.screen))
    assert "✗ mine.py" in user.screen and "mine.py,line2" in unwrapped  # Paths decide the line breaks.

    (folder / "mine.py").write_text(EXPERIMENT.format(witness=str(witness)))
    user.wait_until(lambda: "broken" not in user.screen)
    user.press("end")
    assert "Powers [bold]of x." in user.screen
    user.press("enter")
    assert "✗ power" in user.screen
    user.burst("2", "down", *"1,2,3", "enter")
    user.wait_for("is done")
    assert runs.read_table(runs.list_runs(real_store)[0])["square"].tolist() == [1, 4, 9]

    witness.unlink()
    monkeypatch.delenv("VPTUI_EXPERIMENTS")
    later = open_app(real_store)
    later.press(*"23456", "1", "right")
    assert "square = " in later.screen and not witness.exists()
