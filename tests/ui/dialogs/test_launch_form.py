from pathlib import Path

import pytest

from tests.ui.samples import CATALOG
from vptui import runs
from vptui.experiments import all_experiments
from vptui.ui.dialogs.launch_form import LaunchForm, check
from vptui.ui.panes.experiment_pane import about_experiment


@pytest.fixture
def form(user):
    user.press("shift+tab", "enter")
    return user.app.screen


def test_the_estimate_follows_the_values(user, form):
    assert "48 units, about 24 s on 2 workers" in user.screen
    user.type("0..4")
    assert "10 units, about 5 s on 2 workers" in user.screen


def test_a_bad_value_is_named_as_one_types_and_launches_nothing(user, form, sample_store):
    user.burst("down", "down", *"0,5")
    assert "use a decimal point: 0.5" in user.screen and "✗ c" in user.screen
    user.press("up", "enter")
    assert user.app.screen is form and user.app.focused is form.fields["c"]
    assert len(runs.list_runs(sample_store)) == 5


def test_a_preset_replaces_only_the_last_presets_values(user, form):
    user.burst("down", *"0.7", "up", "up", "right")
    assert (form.typed["levels"], form.typed["c"]) == ("0..5", "1")
    user.press("right")
    assert (form.typed["levels"], form.typed["c"], form.typed["thresholds"]) == ("0..23", "3", "0.7")


def test_again_fills_in_the_runs_parameters(user):
    user.press("end", "up", "a")
    assert user.app.screen.typed["levels"] == "0..11"


def test_a_launch_that_fails_keeps_the_form(user, form):
    Path("file").write_text("")
    form.store = Path("file/store")
    user.burst(*"1,2", "enter")
    assert user.app.screen is form and form.typed["levels"] == "1,2"
    assert "Not a directory" in user.screen


@pytest.mark.parametrize(
    ("typed", "blamed"),
    [
        ({"c": "nan", "levels": "9..1"}, {"c", "levels"}),
        ({"c": "0", "line": "s2"}, {""}),
        ({"--workers": "0"}, {"--workers"}),
        ({"--name": "last"}, {"--name"}),
        ({"c": "  ", "--workers": "1"}, set()),
    ],
)
def test_every_fault_is_laid_at_its_field(typed, blamed):
    assert set(check(CATALOG["sample-thresholds"], typed).errors) == blamed


def test_every_real_experiment_has_a_page_and_a_form_that_gives_its_defaults(real_store, open_app):
    user = open_app(real_store, (80, 24))
    assert len(all_experiments()) >= 5
    for experiment in all_experiments().values():
        assert about_experiment(experiment)[0].text.plain == experiment.about
        user.press("enter")
        form = user.app.screen
        assert isinstance(form, LaunchForm) and form.checked.params == experiment.resolve()
        user.burst("escape", "down")
