"""What is typed is used or refused, and a run's parameters can be given again."""

import math

import pytest

from tests.experiments.direct import run
from vptui.core.errors import InputError, cautions
from vptui.experiments import find_experiment
from vptui.experiments.catalog.spiral_thresholds import SpiralThresholds
from vptui.experiments.orbits.torus import LEVELS
from vptui.experiments.parameters import Numbers

BARE = "sin(x1) + sin(x2)"


def resolve(name, preset=None, **given):
    return find_experiment(name).resolve(given, preset)


@pytest.mark.parametrize("name", ["spiral-thresholds", "convergents"])
def test_typed_levels_are_not_taken_for_the_default(name):
    assert resolve(name, tail="rrl")["levels"] == list(range(13))
    with pytest.raises(InputError, match=r"levels: level 24 .* past the limit"):
        resolve(name, tail="rrl", levels="0..36")


class Shallow(SpiralThresholds):
    parameters = tuple(LEVELS if p.name == "levels" else p for p in SpiralThresholds.parameters)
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
        ("spiral-thresholds", {"force": "d sin(x1)"}, "d"),
        ("spiral-thresholds", {"force": "n sin(x1)", "n": 1}, "force"),
        ("spiral-thresholds", {"frequency": "z + Levels, delta"}, "frequency"),
        ("crossing-time", {"frequency": "z, z^2 - delta", "β": 3}, "beta"),
        ("c-sweep", {"force": BARE}, "vary"),
    ],
)
def test_a_name_with_no_value_or_a_value_with_no_name_is_refused(name, given, fault):
    with pytest.raises(InputError, match=f"^{fault}[: ]") as caught:
        resolve(name, **given)
    assert caught.value.parameter == fault


@pytest.mark.parametrize(
    ("name", "given", "idle"),
    [
        ("c-sweep", {"a": 1, "b": 0.5, "c": 0.5}, "c"),
        ("c-sweep", {"vary": "gamma", "gamma": 0.5}, "gamma"),
        ("torus-check", {"omega": "0.618034,0.41421356237", "head": "rl"}, "head"),
        ("torus-check", {"preset": "golden-circle", "tail": "rrl"}, "tail"),
        ("spiral-thresholds", {"force": BARE, "c": 1}, "c"),
    ],
)
def test_a_value_that_plays_no_part_gets_a_warning(name, given, idle):
    with cautions() as said:
        params = resolve(name, **given)
    assert [text.partition(":")[0] for text in said] == [f"{idle} plays no part"]
    assert idle not in find_experiment(name).changed(params)


@pytest.mark.parametrize(
    ("given", "fix"),
    [
        ({"force": "sin(x1 + phi)", "phii": 1}, "did you mean phii"),
        ({"force": "d sin(x1)", "k": 1}, "did you mean d= in place of k="),
        ({"force": "ab sin(x1)"}, "write a b"),
        ({"frequency": "z + gama, delta"}, "did you mean gamma"),
        ({"force": "d sin(x1)", "d": 1, "levles": 3}, "did you mean levels"),
        ({"d": 1}, "must stand in force="),
    ],
)
def test_a_slip_is_refused_with_its_likely_fix(given, fix):
    with pytest.raises(InputError, match=fix):
        resolve("spiral-thresholds", **given)


def test_coefficients_of_ones_own_are_parameters_and_columns():
    experiment = find_experiment("c-sweep")
    given = {"force": "K sin(x1) + sin(x2) + d sin(x1 + x2 + φ)", "k": "1/2", r"\phi": "pi", "vary": "D"}
    params = experiment.resolve(given | {"values": "0.1,0.2", "orbit": "llr^9"})
    assert [params[name] for name in ("K", "phi", "vary")] == [0.5, math.pi, "d"]
    assert experiment.changed(params)["phi"] == "pi" and "d" not in experiment.changed(params)
    ours = run("c-sweep", **params).table
    same = run(
        "c-sweep", force="0.5 sin(x1) + sin(x2) - c sin(x1 + x2)", values="0.1,0.2", orbit="llr^9"
    ).table
    assert ours["d"].tolist() == [0.1, 0.2] and ours["K"].tolist() == [0.5, 0.5]
    assert ours["eps"] == pytest.approx(same["eps"], rel=1e-10)


@pytest.mark.parametrize(
    ("text", "values", "warned"),
    [
        ("pi/2, 2^(1/3), 2 cos(2 pi/7)", [math.pi / 2, 2 ** (1 / 3), 2 * math.cos(math.tau / 7)], False),
        ("0:pi:3", [0, math.pi / 2, math.pi], False),
        ("(1 + 2)/2, (1 - 2)", [1.5, -1], False),
        ("[1/4, 10², 1½]", [0.25, 100, 1.5], False),
        ("1 -2", [1, -2], False),
        ("1e-4:1e-1:4:log", [1e-4, 1e-3, 1e-2, 1e-1], False),
        ("2 pi", [math.tau], True),
        ("1 000", [1, 0], True),
        ("1,5e-3", [1, 0.005], True),
        ("0.1:0.1:3", [0.1], True),
        ("1:1.0000000000000002:5", [1, 1.0000000000000002], True),
    ],
)
def test_values_take_expressions_and_log_grids(text, values, warned):
    with cautions() as said:
        assert Numbers("x", "", "").read(text) == pytest.approx(values, rel=1e-15, abs=0)
    assert bool(said) == warned


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        *((text, True) for text in ("0,1 0,2 0,3", "0,1, 0,2", "0,5\n1\n1,5", "0,1,0,2", "0,25", "1,5e-3 2")),
        *((text, False) for text in ("1,5", "0,1", "1, 2, 3", "0.1,0.2 0.3", "1,2,3,4", "0:1:5,2")),
    ],
)
def test_what_looks_like_decimal_commas_is_read_as_before_with_a_warning(text, warned):
    with cautions() as said:
        values = Numbers("x", "", "").read(text)
    assert ("decimal commas" in "".join(said)) == warned
    assert ":" in text or set(values) == set(map(float, text.replace(",", " ").split()))


def test_a_refusal_names_the_decimal_commas_behind_it():
    with pytest.raises(InputError, match=r"0 is outside the limits.*decimal commas"):
        resolve("spiral-thresholds", thresholds="0,5 1,5")
    with pytest.raises(InputError, match=r"resonant.*decimal comma"):
        resolve("breakup", omega="0,618")


@pytest.mark.parametrize(
    ("grid", "inside"), [("0:pi:13", "5*pi/6"), ("1/3:2/3:3", "0.5"), ("-pi:pi:7", "pi/3")]
)
def test_a_grid_holds_the_very_values_that_one_types(grid, inside):
    numbers = Numbers("x", "", "")
    assert numbers.read(f"{grid},{inside}") == numbers.read(grid)


@pytest.mark.parametrize(
    ("term", "same", "said"),
    [
        ("Gamma sin(x2)", "gamma sin(x2)", "Gamma is read as gamma"),
        ("beta sin(x2)", "2 sin(x2)", "beta stands in both"),
        ("tau sin(x2)", "2 pi sin(x2)", "tau is read as 2π"),
        ("sin(x2) + sin(x1 - x1)", "sin(x2)", "sin(x1 - x1) is zero"),
        ("sin(x2) + cos(x2) - cos(x2)", "sin(x2)", "cancels an earlier term"),
    ],
)
def test_a_name_that_falls_on_another_and_a_term_that_vanishes_are_named(term, same, said):
    def threshold(term):
        return run("spiral-thresholds", force=f"sin(x1) + {term}", levels="5", thresholds=0.9).table["eps"]

    with cautions() as warned:
        found = threshold(term)
    assert said in " ".join(warned) and found == threshold(same)


@pytest.mark.parametrize(
    "text", ["0-1", "0:1:3:log", "1:log", "2 c", "x1", "1/0", "sqrt(-1)", "1 # 2", "pi pi2"]
)
def test_what_is_no_constant_is_refused(text):
    with pytest.raises(InputError, match=r"^x: "):
        Numbers("x", "", "").read(text)


def test_lists_stay_as_they_were_typed():
    experiment, typed = find_experiment("c-sweep"), "0:1:11,0.25:0.75:8,0:pi/4:5"
    assert experiment.changed(experiment.resolve({"values": typed})) == {"values": typed}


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
        ("spiral-thresholds", "line", "S1, s2, S1", ["S1", "S2", "S1"]),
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
