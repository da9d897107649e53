import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from tests.core import maps, twin
from vptui.core.compiler import calls
from vptui.core.model import Harmonic, Model, Term
from vptui.core.orbits import survey, trajectories

REFERENCE = list(
    csv.DictReader(Path(__file__).with_name("data").joinpath("survey.csv").read_text().splitlines())
)
RANDOM = maps.random_map(np.random.default_rng(4), cosines=True)


def find(start, eps, delta, steps, model=Model()):  # noqa: B008
    orbits = survey.new_orbits(start, eps, delta, steps)
    survey.advance(orbits, model)
    return survey.finding(orbits[0], model)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["kind"])
def test_the_reference_values(row):
    model = maps.from_reference(row["force"], row["frequency"])
    found = find((0, 0, float(row["z0"])), float(row["eps"]), float(row["delta"]), 10**6, model)
    assert (found.status, found.kind, str(found.order or "")) == ("ok", row["kind"], row["order"])
    if row["omega1"]:
        assert found[2:4] == pytest.approx((float(row["omega1"]), float(row["omega2"])), abs=1e-12)
    if row["order"]:
        assert found.p1 * found.omega1 + found.p2 * found.omega2 == pytest.approx(found.q, abs=1e-12)


def test_the_rotation_vector_that_sander_and_meiss_print():
    assert find((0, 0, -0.05), 0.02, -0.4, 10**5)[2:4] == pytest.approx((0.544519, 0.411571), abs=1e-6)


@pytest.mark.parametrize(("steps", "tolerance"), [(2000, 1e-9), (40_000, 1e-13)])
def test_averages_and_exponent_are_the_twins(steps, tolerance):
    start, eps, delta = (0.3, 1.9, 0.13), 0.002, 0.21
    orbits = survey.new_orbits(start, eps, delta, steps)
    tangent = orbits[["dx1", "dx2", "dz"]].item()
    survey.advance(orbits, RANDOM)
    plain = twin.rotation_vector(RANDOM, eps, delta, start, steps // 2)
    assert orbits["averages"][0, 0] == pytest.approx(plain, abs=tolerance)
    assert survey.finding(orbits[0], RANDOM).lyapunov == pytest.approx(
        twin.lyapunov(RANDOM, eps, delta, start, steps, tangent)
    )


def test_the_exponent_of_a_saddle_and_of_the_standard_maps_chaos():
    """A fixed point converges at once, yet it is no torus. Chirikov's estimate for a large k is ln(k/2)."""
    standard = maps.paper(b=0.0, c=0.0, beta=0.0, gamma=0.0)
    saddle = find((0.5, 0, 0), 1 / math.tau, 0.0, 10**5, standard)
    assert (saddle.kind, saddle.lyapunov) == ("undecided", pytest.approx(math.acosh(1.5), abs=1e-4))
    chaos = find((0.3, 0, 0.1), 50 / math.tau, 0.0, 10**5, standard)
    assert (chaos.kind, chaos.lyapunov) == ("chaotic", pytest.approx(math.log(25), abs=0.02))


def test_a_short_orbit_is_undecided_and_a_resonance_by_chance_is_not_believed():
    assert find((0, 0, 0.281), 0.01, -0.392, 1000).kind == "undecided"
    orbit = survey.new_orbits((0, 0, 0), 0, 0, 1000)[0]
    orbit["done"], omega = 1000, np.array([maps.GOLDEN, (130 - 101 * maps.GOLDEN) / 97])
    for difference, kind in ((1e-10, "undecided"), (1e-14, "resonant")):
        orbit["averages"] = omega - difference / 2, omega + difference / 2
        assert survey.finding(orbit, Model()).kind == kind
    assert survey.finding(orbit, Model())[-4:] == (101, 97, 130, 198)


@pytest.mark.parametrize("delta", [-0.89, -0.53])
def test_averages_that_agree_by_luck_make_no_torus_of_a_resonant_orbit(delta):
    short, long = (find((0, 0, -0.6), 0.01, delta, steps) for steps in (4000, 100_000))
    assert short.digits > 11
    assert (short.kind, long.kind) == ("undecided", "resonant")


def test_no_orbit_of_the_standard_map_lies_on_a_torus_above_greenes_value():
    standard = maps.paper(b=0.0, c=0.0)
    starts = [(0, 0, z) for z in np.linspace(-0.21292, -0.2129, 64)]
    orbits = survey.new_orbits(starts, 0.1549751, -0.4142135623, 10**6)
    survey.advance(orbits, standard)
    found = [survey.finding(orbit, standard) for orbit in orbits]
    assert "torus" not in {each.kind for each in found}
    assert max(each.order or 0 for each in found) > survey.MAX_ORDER


@pytest.mark.parametrize(
    ("harmonics", "eps", "z", "delta"),
    [
        ([(1.0, 1, 0)], 0.01, 0.3, -0.33),  # Nothing drives omega2 = 33/100.
        ([(1.0, 1, 0), (0.3, 0, 1)], 0.005, 0.3, -0.414),  # omega2 = 207/500 has no twist.
        ([(1.0, 1, 0), (0.3, 0, 1)], 0.0, 0.3001, -maps.GOLDEN),  # With no force, no resonance has a width.
    ],
)
def test_a_typed_decimal_makes_no_island(harmonics, eps, z, delta):
    model = Model(tuple(Harmonic(*each) for each in harmonics), (Term(1.0, 1),), (Term(-1.0, 0, delta=True),))
    assert find((0, 0, z), eps, delta, 10**5, model).kind == "torus"


@pytest.mark.parametrize(
    ("z", "eps", "delta"), [(0.1, 1e4, 0), (1e200, 0.01, 0), (0.1, 0.01, 1e12), (0.1, 1e300, 0)]
)
def test_an_orbit_that_doubles_cannot_follow_has_escaped(z, eps, delta):
    found = find((0.1, 0.2, z), eps, delta, 10**5)
    assert (found.status, found.kind) == ("escaped", "undecided")
    assert math.isnan(found.omega1)


def test_rows_depend_neither_on_neighbours_nor_on_interruptions():
    def orbits():
        cases = itertools.product((0.005, 0.04, 1e3), np.linspace(-0.4, 0.4, 8), (3000, 40_000, 41_000))
        return np.concatenate([survey.new_orbits((0, 0, z), eps, -0.4, steps) for eps, z, steps in cases])

    alone, sliced = orbits(), orbits()[::-1].copy()
    for index in range(len(alone)):
        survey.advance(alone[index : index + 1], Model())
    survey.advance(sliced[:1], Model())
    sliced["max_z"] = alone["max_z"][::-1]
    while not survey.ended(sliced).all():
        calls.survey(sliced, Model(), 30_011)
        sliced = np.roll(np.frombuffer(sliced.tobytes(), survey.SURVEY), 1)
    assert sorted(each.tobytes() for each in sliced) == sorted(each.tobytes() for each in alone)


@pytest.mark.parametrize(
    "model", [RANDOM, Model(harmonics=()), Model((Harmonic(1.0, 0, -7, True),), (), (Term(1.0, 0),))]
)
def test_points_are_the_twins(model, monkeypatch):
    monkeypatch.setattr(trajectories, "_WORK", 300)
    starts, eps = np.random.default_rng(0).uniform(-0.5, 0.5, (37, 3)) * (9, 9, 1), np.linspace(0, 0.01, 37)
    found = trajectories.points(model, starts, eps, 0.2, 20)
    gaps = found - [
        [start, *twin.points(model, each, 0.2, start, 20)] for start, each in zip(starts, eps, strict=True)
    ]
    assert ((found[..., :2] >= 0) & (found[..., :2] < 1)).all()
    assert np.abs(np.dstack([gaps[..., :2] - np.rint(gaps[..., :2]), gaps[..., 2]])).max() < 1e-11


def test_points_follow_the_surveys_chaotic_orbit():
    orbits = survey.new_orbits((0, 0, 0.1), 0.1, -0.4, 5000)
    survey.advance(orbits, Model())
    assert trajectories.points(Model(), (0, 0, 0.1), 0.1, -0.4, 5000)[0, -1, 2] == orbits["z"][0]


def test_points_are_nan_for_good_once_the_angles_mean_nothing():
    found = trajectories.points(Model(), [(0.1, 0.3, 0), (0, 0, 1e200)], 3000, -0.4, 2000)
    lost = np.isnan(found).all(axis=2)
    assert 1 < lost[0].argmax() == (~lost[0]).sum()
    assert 1e8 < 2 * np.nanmax(found[0, :, 2] ** 2) < 1e9
    assert lost[1].all()
