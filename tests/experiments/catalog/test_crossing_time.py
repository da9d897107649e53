import numpy as np
import pytest

from tests.experiments.direct import run
from vptui.core.errors import cautions
from vptui.experiments import find_experiment
from vptui.experiments.paper import published

CROSSING = find_experiment("crossing-time")
CAUGHT = {"c": 0.5, "delta": -0.4, "orbits": 8}
"""The starts near z = 0 lie in the resonance ω₁ + ω₂ = 1. The last torus is near ε = 0.045."""


def test_medians_follow_the_papers_law_and_no_start_is_trapped():
    found = run("crossing-time", eps="0.065:0.1:5", orbits=32, max_steps="1e7")
    for each in found.summary["medians"]:
        assert 1 / 3 < each["median"] / published.crossing_law(each["eps"]) < 3
    assert not found.table["resonance"].any()
    assert "depends on the range of ε" in " ".join(found.summary["text"])


def test_the_death_of_an_island_is_no_pole():
    found = run("crossing-time", eps="0.05:0.08:11", max_steps="2e7", **CAUGHT)
    stayed = ~found.table["crossed"]
    assert stayed.sum() >= 16 and set(found.table["resonance"][stayed]) == {"ω₁ + ω₂ = 1"}
    (fit,) = found.summary["fits"]
    assert fit["pole"] is None and fit["trapped"][:3] == [0.05, 0.053, 0.056]
    assert "(ω₁ + ω₂ = 1)" in found.summary["text"][1] and "kept out of the fit" in found.summary["text"][1]


def test_an_island_that_all_orbits_leave_in_the_end_is_no_pole_either():
    found = run("crossing-time", eps="0.06,0.061,0.065:0.08:5", max_steps="2e7", **CAUGHT)
    assert found.table["crossed"].all() and found.summary["fits"][0]["trapped"]


def test_starts_outside_the_island_cross_while_it_lives():
    found = run("crossing-time", eps=0.055, z0=-0.3, max_steps="2e7", **CAUGHT).table
    assert found["z0"] == pytest.approx(-0.3, abs=1e-3) and found["crossed"].mean() > 0.5


def test_a_few_trapped_orbits_change_no_fit():
    found = run("crossing-time", eps="0.062,0.07,0.08,0.1", orbits=6, max_steps="1e7")
    extra = {name: column[::6].copy() for name, column in found.table.items()}
    extra["steps"][:], extra["crossed"][:], extra["resonance"][:] = 10**7, False, "ω₁ = 1"
    table = {name: np.r_[column, extra[name]] for name, column in found.table.items()}
    params = CROSSING.resolve({"eps": "0.062,0.07,0.08,0.1", "orbits": 7, "max_steps": "1e7"})
    assert found.summary["fits"][0]["pole"]
    assert CROSSING.summary(params, table).values["fits"] == found.summary["fits"]


def test_orbits_that_do_not_cross_are_censored_and_trapped_ones_are_named():
    found = run("crossing-time", delta=-0.98, eps="0.02,0.05,0.08", max_steps="1e5")
    assert [each["censored"] for each in found.summary["medians"]] == [True, False, True]
    assert found.summary["fits"][0]["trapped"][-1] == 0.08
    assert {(row["steps"], row["crossed"]) for row in found.rows(eps=0.02)} == {(100_000, False)}


def test_an_orbit_that_a_torus_holds_back_is_not_trapped():
    found = run("crossing-time", eps="0.01,0.045", max_steps="1e5").table
    assert not found["crossed"].any() and not found["resonance"].any()


def test_a_map_with_another_scale_of_z_gets_a_warning():
    with cautions() as said:
        CROSSING.resolve({"force": "1000 sin(x1)", "frequency": "z/1000, delta"})
    assert "Rescale z" in said[0]
