import re

import pytest

from vptui import runs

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
    for key in ("up", "end", "pageup", "home"):
        user.press(key)
        seen.append(user.panes.experiments.selected.name)
    assert seen[0] == seen[-1] == "spiral-thresholds" and "The paper's" in user.screen


def test_a_users_file_is_listed_mended_launched_and_looked_at_without_running_it(
    folder, real_store, open_app, tmp_path, monkeypatch
):
    witness = tmp_path / "executed"
    (folder / "mine.py").write_text("import vptui\ndef (")
    user = open_app(real_store)
    user.wait_for("1 broken")
    user.press("end")
    edge = user.screen.index("╭─ mine.py")
    unwrapped = "".join(re.findall(r"[^\s│]", "".join(line[edge:] for line in user.screen.splitlines())))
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
