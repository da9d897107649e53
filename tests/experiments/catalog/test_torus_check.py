import math

import pytest

from tests.experiments.direct import run

GREENE = 0.971635406 / math.tau


def test_torus_check_brackets_greenes_value():
    found = run("torus-check", preset="golden-circle", eps="0.15,0.1545,0.1548,0.16", steps="1e6")
    low, high = found.summary["bracket"]
    assert (low, high) == (0.1545, 0.1548) and low < GREENE < high


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_scale_of_z_does_not_matter(scale):
    circle = {"force": f"{scale} sin(x1)", "frequency": f"z/{scale}, delta", "omega": "(sqrt(5) - 1)/2"}
    assert run("torus-check", eps="0.153,0.156", steps="2e5", **circle).summary["bracket"] == [0.153, 0.156]


def test_torus_check_finds_a_strongly_stretched_torus_of_a_map_with_no_symmetry():
    force = "sin(x1) + 0.66 sin(x2) + 0.93 sin(x1 - 2 x2 + 2.69)"
    given = {"force": force, "omega": "0.801937735804839, 0.9510826604776943", "eps": 0.0045}
    checked, series = run("torus-check", **given, steps=1e6).table, run("invariant-torus", **given).table
    assert (checked["status"][0], checked["line"][0]) == ("ok", "none")
    assert checked["delta"][0] == pytest.approx(series["delta"][0], abs=1e-10)
