"""From a row of a real run to a new run."""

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
    assert "has no form" in user.notices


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
