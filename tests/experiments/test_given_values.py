"""What is typed is used or refused, and a run's parameters can be given again."""

import pytest

from vptui.core.errors import InputError
from vptui.experiments import find_experiment
from vptui.experiments.catalog.spiral_thresholds import SpiralThresholds
from vptui.experiments.declarations import levels

BARE = "sin(x1) + sin(x2)"


def resolve(name, preset=None, **given):
    return find_experiment(name).resolve(given, preset)


@pytest.mark.parametrize("name", ["spiral-thresholds", "convergents"])
def test_typed_levels_are_not_taken_for_the_default(name):
    assert resolve(name, tail="rrl")["levels"] == list(range(13))
    with pytest.raises(InputError, match=r"levels: level 24 .* past the limit"):
        resolve(name, tail="rrl", levels="0..36")


class Shallow(SpiralThresholds):
    parameters = tuple(levels("0..12", "") if p.name == "levels" else p for p in SpiralThresholds.parameters)
    presets = {"same": {"levels": "0..12"}}  # noqa: RUF012

    def defaults_for(self, params):
        return {"levels": list(range(12 // len(params["tail"]) + 1))}


def test_a_value_that_equals_the_declared_default_is_kept_and_written():
    experiment = Shallow()
    for params in (
        experiment.resolve({"tail": "rrl", "levels": range(13)}),
        experiment.resolve({"tail": "rrl"}, "same"),
    ):
        assert params["levels"] == list(range(13))
        assert experiment.changed(params) == {"tail": "rrl", "levels": "0..12"}
    assert experiment.changed(experiment.resolve({"tail": "rrl"})) == {"tail": "rrl"}


@pytest.mark.parametrize(
    ("name", "given", "fault"),
    [
        ("spiral-thresholds", {"force": BARE, "c": 0.5}, "c"),
        ("spiral-thresholds", {"force": BARE, "c": 1}, "c"),
        ("crossing-time", {"frequency": "z, z^2 - delta", "β": 2}, "beta"),
        ("c-sweep", {"force": BARE}, "vary"),
        ("c-sweep", {"c": 0.5}, "c"),
        ("c-sweep", {"vary": "gamma", "gamma": 0.5}, "gamma"),
        ("torus-check", {"omega": "0.618034,0.41421356237", "head": "rl"}, "head"),
        ("torus-check", {"preset": "golden-circle", "tail": "rrl"}, "tail"),
    ],
)
def test_a_value_that_would_play_no_part_is_refused(name, given, fault):
    with pytest.raises(InputError, match=f"^{fault}: ") as caught:
        resolve(name, **given)
    assert caught.value.parameter == fault


def test_a_preset_that_would_change_nothing_is_refused():
    with pytest.raises(InputError, match="the preset uneven would change nothing"):
        resolve("fixed-points", "uneven", force=BARE)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        (
            "spiral-thresholds",
            {"tail": "rrl", "force": BARE, "frequency": "z + 0.6, beta z^2 - delta", "beta": 3},
        ),
        ("c-sweep", {"force": f"{BARE} + b sin(x1 + x2)", "vary": "b"}),
        ("torus-check", {"preset": "golden-circle", "force": "sin(x1)"}),
        ("golden-circle", {"force": "a sin(x1) + b sin(2 x1)", "b": 1}),
    ],
)
def test_all_of_a_runs_parameters_or_just_the_changed_ones_repeat_it(name, given):
    experiment, params = find_experiment(name), resolve(name, **given)
    used = {key: value for key, value in params.items() if key not in experiment.unused(params)}
    assert len(used) < len(params)
    for again in (params, used, experiment.changed(params)):
        assert experiment.resolve(again) == params
    with pytest.raises(InputError, match=r"^[bc]: neither"):
        experiment.resolve(params | {"c": 0.25, "force": BARE})


def test_a_file_of_the_first_release_holds_the_swept_coefficient_but_no_formulas():
    params = resolve("c-sweep")
    older = {key: value for key, value in params.items() if key not in ("force", "frequency", "z_near")}
    assert resolve("c-sweep", **older) == resolve("c-sweep", a=1, b=1, c=1) == params


@pytest.mark.parametrize(
    ("name", "key", "text", "values"),
    [
        ("spiral-thresholds", "c", "0:1:5", [0, 0.25, 0.5, 0.75, 1]),
        ("spiral-thresholds", "line", "S1, s2, S1", ["S1", "S2"]),
        ("spiral-thresholds", "crossing", "all", ["first", "last"]),
        ("spiral-thresholds", "head", "ll,(rl)^2", ["ll", "rlrl"]),
        ("spiral-thresholds", "thresholds", "0.5,0.9", [[0.5], [0.9]]),
        ("spiral-thresholds", "force", r"sin x;\sin(2\pi x)\;+\;\sin y;", ["sin(x1)", BARE]),
        ("spiral-thresholds", "frequency", "z, δ; (z, z² − δ)", ["z, delta", "z, z^2 - delta"]),
        ("critical-function", "depth", "2..4", [2, 3, 4]),
        ("c-sweep", "orbit", "llr^9; 2,1,4", ["llr^9", "2,1,4"]),
        ("residue-curve", "orbits", "2,1,4, 1,1,3", [["2,1,4"], ["1,1,3"]]),
        ("torus-check", "omega", "0.1,0.2; path", [[0.1, 0.2], "path"]),
    ],
)
def test_a_sweeps_text_splits_into_one_value_for_each_run(name, key, text, values):
    parameter = find_experiment(name).parameter(key)
    assert [parameter.read(part) for part in parameter.split(text)] == values
    with pytest.raises(InputError, match=f"^{key}: "):
        parameter.split(f"{text};?")
