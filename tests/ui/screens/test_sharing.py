"""Packing, importing and trusting from the app."""

from pathlib import Path

from vptui import runs
from vptui.runs.store import archive

STORED = Path(__file__).parents[2] / "runs" / "format-3"


def test_a_run_is_packed_in_one_store_and_imported_into_another(user, open_app):
    sent = user.panes.runs.entry
    user.press("e")
    user.type("sent.zip")
    assert "The whole run" in user.screen and "where" not in user.screen
    user.press("enter")
    user.wait_for("Packed 1 run")
    user.close()
    other = open_app(Path("theirs"), (80, 24))
    for file, words in (("none.zip", "No such file"), ("sent.zip", "Imported"), ("sent.zip", "Nothing was")):
        other.burst("I", *file)
        other.press("enter")
        other.wait_for(words)
    assert [(run.id, run.params) for run in other.panes.runs.entries] == [(sent.id, sent.params)]


def test_imported_code_is_shown_and_waits_for_y(open_app):
    archive.pack(sent := runs.find(STORED, "carried"), Path("sent.zip"))
    user, code = open_app(Path("mine"), (80, 24)), Path("mine", sent.id, "experiment.py")
    user.burst("I", *"sent.zip")
    user.press("enter")
    user.wait_for("U shows")
    for key in "ar":
        user.app.clear_notifications()
        user.press(key)
        user.wait_for("U in the app")
    user.press("U", "enter")
    assert (sent.path / "experiment.py").read_text().splitlines()[0] in user.screen
    assert "values.pickle" in user.screen
    user.press("n")
    assert not code.exists()
    user.press("U", "y")
    user.wait_for("is trusted now")
    assert code.exists() and runs.find(Path("mine"), sent.id).state == sent.state
