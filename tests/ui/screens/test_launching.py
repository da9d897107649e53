"""From a row of a real run to a new run."""

from pathlib import Path

import vptui
from tests.runs.harness import finish, start
from vptui import runs
from vptui.experiments import find_experiment


def done(store, name, **values):
    experiment = find_experiment(name)
    return finish(start(store, experiment, experiment.resolve(values), workers=1))


def test_v_verifies_the_row_under_the_cursor_of_a_sorted_table(real_store, open_app):
    run = done(real_store, "spiral-thresholds", levels="2..5", thresholds=0.9)
    user = open_app(real_store)
    user.press("2", "s", "s")
    assert "V verify" in user.screen and user.panes.pane.row()["level"] == 5
    user.press("V")
    user.wait_until(lambda: user.panes.runs.run.experiment == "verify" and not user.panes.runs.run.live)
    checked = runs.read_table(user.panes.runs.run)
    assert checked["n"].tolist() == [runs.read_table(run)["n"][-1]] and "confirmed" in user.screen
    user.press("a")
    assert "cannot be extended" in user.notices


def test_a_survey_point_leads_to_its_portrait_a_finer_survey_and_a_check(real_store, open_app):
    force = "sin(x1) + sin(x2) + 0.4 sin(x1 - x2)"
    done(
        real_store, "orbit-survey", eps=0.002, delta="-0.4,-0.41", z0="-0.05,-0.04", steps=20_000, force=force
    )
    user = open_app(real_store, (80, 24))
    user.press("enter", "right")
    assert len(user.main.key_bar.hints) == 6
    for key, name in {"o": "orbit-portrait", "z": "orbit-survey", "T": "torus-check"}.items():
        assert f" {key} " in user.screen.splitlines()[-1]
        user.press(key)
        form = user.app.screen
        assert form.experiment.name == name and not form.faults
        assert "0.4" in form.checked.plan.params[0]["force"]
        user.press("escape")


def test_the_result_is_in_view_on_a_small_screen_and_w_gives_table_6(real_store, open_app):
    run = done(real_store, "spiral-thresholds", levels="29,30")
    user = open_app(real_store, (80, 24))
    user.press("2")
    first, second, third = (f"{eps:.10f}"[:8] for eps in runs.read_table(run)["eps"][:3])
    assert first in user.screen
    user.press("w")
    first, second, third = (f"{eps:.6f}" for eps in runs.read_table(run)["eps"][:3])
    assert any(first in line and second in line and third in line for line in user.screen.splitlines())


def test_a_row_of_torus_check_has_a_portrait(real_store, open_app):
    run = done(real_store, "torus-check", eps=0.01, steps="1e4")
    user = open_app(real_store, (80, 24))
    user.press("2", "o")
    form = user.app.screen
    assert form.experiment.name == "orbit-portrait" and not form.faults
    assert form.checked.plan.params[0]["delta"] == runs.read_table(run)["delta"][0]


def test_a_file_that_is_not_the_kept_code_is_executed_only_if_the_user_agrees(real_store, open_app):
    code = "import vptui\n@vptui.experiment\ndef mine(n: int = 1):\n    return n\n"
    Path("mine.py").write_text(code)
    vptui.run("mine.py", real_store)
    user = open_app(real_store)
    user.press("a")
    assert user.app.screen.experiment.name == "mine"
    Path("mine.py").write_text(f"{code}open('executed', 'w')")
    user.press("escape", "a")
    assert "Execute the file?" in user.screen
    user.press("n")
    assert not Path("executed").exists()
    user.press("a", "y")
    user.wait_until(Path("executed").exists)


def test_an_extension_takes_rows_on_trust_only_if_that_is_chosen(real_store, open_app):
    done(real_store, "spiral-thresholds", levels="2..5", thresholds=0.9)
    user = open_app(real_store, (80, 24))
    user.press("a")
    user.fill("levels", "2..6")
    assert "● checked" in user.screen and not user.app.screen.checked.plan.trust
    user.fill("--reuse", ["right"])
    assert user.app.screen.checked.plan.trust
