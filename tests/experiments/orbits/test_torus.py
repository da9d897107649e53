"""One rule names a resonance, in every experiment that takes a torus."""

import pytest

import vptui
from tests.experiments.direct import run
from vptui.core.errors import cautions
from vptui.experiments import find_experiment

CIRCLE = {"b": 0, "c": 0}
NAMES = ["spiral-thresholds", "convergents", "invariant-torus"]


def warnings(name, preset=None, **given):
    with cautions() as said:
        find_experiment(name).resolve(given, preset)
    return " ".join(said)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"omega": "101/257, sqrt(3) - 1"}, "ω₁ = 101/257"),
        ({"omega": "sqrt(3) - 1, 101/256"}, "ω₂ = 101/256"),
        ({"omega": "sqrt(2) - 1, (500 - 311 (sqrt(2) - 1))/702"}, "p·ω = 500 for p = (311, 702)"),
        ({"omega": "89/144"} | CIRCLE, "ω = 89/144"),
        ({"omega": "89/144 + 1e-11"} | CIRCLE, "only 1e-11 from the resonance 144 ω = 89"),
    ],
)
def test_a_resonance_is_named_and_not_refused(name, given, named):
    assert named in warnings(name, **given)


@pytest.mark.parametrize("name", [*NAMES, "torus-check", "breakup"])
def test_no_preset_is_warned_of_a_resonance(name):
    assert not any(warnings(name, preset) for preset in (None, *find_experiment(name).presets))


def test_a_fraction_that_the_force_does_not_drive_is_no_resonance():
    given = {"omega": "(sqrt(5) - 1)/2, 101/257", "eps": 0.05} | CIRCLE
    assert not warnings("invariant-torus", **given)
    assert run("invariant-torus", **given).table["status"].tolist() == ["ok"]


@pytest.mark.parametrize(
    ("name", "given", "named"),
    [
        ("invariant-torus", {"omega": "101/257, sqrt(3) - 1"}, "101/257"),
        ("invariant-torus", {"omega": "89/144"} | CIRCLE, "89/144"),
        ("torus-check", {"omega": "377/610"} | CIRCLE, "377/610"),
    ],
)
def test_a_fraction_has_no_torus(name, given, named):
    found = run(name, eps=0.005, **given)
    assert found.table["status"].tolist() == ["resonant"] and named in found.table["message"][0]
    assert named in " ".join(found.summary["text"])


def test_a_map_gives_no_torus_for_a_fraction():
    with pytest.warns(match="89/144"), pytest.raises(vptui.RunError, match=r"resonant.*89/144"):
        vptui.Map(**CIRCLE).torus(89 / 144, 0.05)
