from pathlib import Path

import pytest
from textual.widgets import Input

from tests.ui.samples import CATALOG
from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments import all_experiments, find_experiment
from vptui.ui.dialogs.launch_request import Request, split_each
from vptui.ui.dialogs.placement_rows import TypedPlacement
from vptui.ui.panes.experiment_pane import about_experiment


def shown(form, *names):
    return [form.fields[name].value for name in names]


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
    assert shown(form, "levels", "c") == ["0..5", "1"]
    user.press("right")
    assert shown(form, "levels", "c", "thresholds") == ["0..23", "3", "0.7"]
    assert (form.request.preset, form.request.given) == ("strong", {"thresholds": "0.7"})


def test_again_fills_in_the_runs_parameters(user):
    user.press("end", "up", "a")
    assert user.app.screen.request.given == {"levels": "0..11"}


def test_a_launch_that_fails_keeps_the_form(user, form):
    Path("file").write_text("")
    form.store = Path("file/store")
    user.burst(*"1,2", "enter")
    assert user.app.screen is form and shown(form, "levels") == ["1,2"]
    assert "Not a directory" in user.screen
    form.fields["levels"].post_message(Input.Changed(form.fields["levels"], "1,2"))  # late, as in a burst
    user.settle()
    assert "Not a directory" in user.screen
    user.type(",3")
    assert "Not a directory" not in user.screen


@pytest.mark.parametrize(
    ("given", "rest", "blamed"),
    [
        ({"c": "nan", "levels": "9..1"}, {}, {"c", "levels"}),
        ({"c": "0", "line": "s2"}, {}, {""}),
        ({}, {"placement": TypedPlacement("0")}, {"--workers"}),
        ({}, {"placement": TypedPlacement(slurm="-J 'open")}, {"--slurm"}),
        ({}, {"placement": TypedPlacement(scheduler="")}, {"--scheduler"}),
        ({}, {"name": "last"}, {"--name"}),
        ({}, {"each": "c=0,1 line=S1,S2"}, {"--each"}),
        ({}, {"each": "c=0:1:1001"}, {"--each"}),
        ({"c": "2"}, {"each": "c=0,1"}, {"c"}),
        ({}, {"placement": TypedPlacement("1", slurm="")}, set()),
    ],
)
def test_every_fault_is_laid_at_its_field(given, rest, blamed):
    assert set(Request(CATALOG["sample-thresholds"], given, **rest).check().faults) == blamed


def test_each_is_read_as_people_type_it():
    assert split_each("c = 0:1:5, line=S1, S2") == {"c": "0:1:5", "line": "S1, S2"}
    assert split_each("--each c=1,2 --each force='sin(x1); sin(x2)'") == {
        "c": "1,2",
        "force": "sin(x1); sin(x2)",
    }
    for bad in ("c", "0:1:5 c=1", "c=1 c=2"):
        with pytest.raises(InputError, match="each: "):
            split_each(bad)


def test_an_untouched_field_follows_the_others_and_a_typed_one_is_kept(real_store, open_app):
    user, spiral = open_app(real_store), find_experiment("spiral-thresholds")
    user.press("enter")
    form = user.app.screen
    user.burst(*["down"] * 3, *"rrl")
    assert shown(form, "levels") == ["0..12"] and form.checked.plan.params == [
        spiral.resolve({"tail": "rrl"})
    ]
    user.burst("up", "up", *"0..36")
    assert form.request.given == {"levels": "0..36", "tail": "rrl"}
    user.press("ctrl+u")
    assert form.request.given == {"tail": "rrl"} and "0..12" in user.screen


def test_a_formula_is_shown_as_understood_or_with_its_fault_and_leaves_unused_coefficients_out(
    real_store, open_app
):
    user = open_app(real_store, (80, 24))
    user.press("enter")
    form = user.app.screen
    user.fill("force", " sin(x) + c sin(1.5 y)")
    lines = user.screen.splitlines()
    at = next(number for number, line in enumerate(lines) if set(line.strip("┃ ")) == {"^"})
    assert "1.5" in lines[at - 1][lines[at].index("^") : lines[at].rindex("^") + 1]

    user.burst(*["backspace"] * 6, *"2y)")
    assert "g(x) = sin" in user.screen and set(form.idle) == {"a", "b"}
    assert form.request.given.keys() == {"force"} and not form.faults
    assert {"a", "b"} <= set(form.hidden()) and "c" not in form.hidden()


def test_slurms_refusal_keeps_the_form_and_only_options_that_it_took_are_remembered(
    user, form, slurm, sample_store
):
    assert form.request.placement.slurm is None and "the cluster's defaults" not in user.screen
    user.fill("--where", ["right"])
    assert form.request.placement.slurm == "" and "the cluster's defaults" in user.screen
    user.burst("down", *"-p nowhere", "enter")
    assert user.app.screen is form and len(runs.list_runs(sample_store)) == 5
    assert "sbatch: error: invalid partition: nowhere" in user.screen and "submission failed" in user.screen

    user.burst("ctrl+u", *"-p long", "enter")
    user.wait_for("job 41: Priority")
    assert "Slurm job 41 waits behind other jobs" in user.screen
    assert "-p long" in (slurm / "submitted").read_text()

    user.press("shift+tab", "enter")
    assert user.app.screen.request.placement.slurm is None
    user.fill("--where", ["right"])
    assert user.app.screen.request.placement.slurm == "-p long"


def test_a_run_resumes_on_slurm_with_no_options(user, slurm, sample_store):
    user.press("end", "up", "W", "right", "enter")
    run = runs.find(sample_store, "d4wait")
    assert (run.state, run.slurm, run.job.id) == ("queued", "", "41")


def test_every_real_experiment_has_a_page_and_a_form_that_gives_its_defaults():
    assert len(all_experiments()) >= 5
    for experiment in all_experiments().values():
        assert about_experiment(experiment)[0].text.plain == (experiment.question or experiment.about)
        for preset in (None, *experiment.presets):
            checked = Request(experiment, {}, preset).check()
            assert checked.plan.params == [experiment.resolve({}, preset)] and "unit" in checked.estimate
