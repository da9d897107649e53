import math

import numpy as np
import pytest

from tests.core import maps, twin
from vptui.core.compiler import calls
from vptui.core.kernels.records import AVERAGE, BLOCK, SEARCH
from vptui.core.model import Model, Term
from vptui.core.rotation import tails
from vptui.core.tori import averages

SPIRAL = tails.limit("ll", "r").omega
COSINES = maps.random_map(np.random.default_rng(4), cosines=True)


def search(problem, eps):
    state = averages.new_search(problem, eps)
    averages.advance(problem, state, math.inf)
    return averages.finding(problem, state[0])


@pytest.mark.parametrize("model", [maps.OTHER, COSINES])
def test_an_average_is_the_twins(model):
    orbit = np.zeros(1, AVERAGE)
    orbit["eps"], orbit["delta"], orbit["z"], orbit["x1"], orbit["blocks"] = 0.003, -0.2, 0.12, 0.5, 2000
    while orbit["done"] < orbit["blocks"]:
        calls.average(orbit, model, 10_000)
    plain = twin.rotation_vector(model, 0.003, -0.2, (0.5, 0, 0.12), 2000 * BLOCK)
    assert np.r_[orbit["sum1"], orbit["sum2"]] / orbit["weight"] == pytest.approx(plain, abs=1e-10)


@pytest.mark.parametrize(
    ("model", "line", "eps"), [(Model(), "S1", 0.02), (Model(), "S2T10", 0.02), (COSINES, "S1", 0.002)]
)
def test_the_torus_that_is_found_has_the_rotation_vector(model, line, eps):
    found = search(averages.Problem(SPIRAL, line, model, 200_000), eps)
    assert found.status == "ok"
    start = model.on_line(line, found.z, found.delta)
    assert twin.rotation_vector(model, eps, found.delta, start, 100_000) == pytest.approx(SPIRAL, abs=1e-11)


@pytest.mark.parametrize("eps", [0.027, 0.03, 0.1, 5])
def test_no_torus_is_found_past_breakup(eps):
    assert search(averages.Problem(SPIRAL, "S1", Model(), 200_000), eps).status in ("chaotic", "resonance")


def test_a_rotation_vector_that_the_map_lacks_is_a_named_failure():
    model = Model(omega1=(Term(1.0, 2), Term(0.5, 0)))
    assert search(averages.Problem(SPIRAL, "S1", model, 200_000), 0.01).status == "no_solution"


def test_orbits_that_overflow_have_lost_the_torus():
    model = Model(omega2=(Term(1e9, 8), Term(-1.0, 0, delta=True)))
    assert search(averages.Problem(SPIRAL, "S1", model, 10_000), 1e40).status == "chaotic"


def test_searches_depend_neither_on_neighbours_nor_on_interruptions(monkeypatch):
    problem, values = averages.Problem(SPIRAL, "S1", Model(), 10_000), [0.01, 0.02, 0.0257, 0.026, 0.03]
    alone = [search(problem, eps) for eps in values]
    monkeypatch.setattr(averages, "_WORK", 100_000)
    searches = np.concatenate([averages.new_search(problem, eps) for eps in values])
    while not averages.ended(searches).all():
        averages.advance(problem, searches, 0)
    assert [averages.finding(problem, each) for each in searches] == alone


def test_a_regular_orbit_in_a_resonance_is_not_the_torus():
    """The elliptic orbit (21, 0, 34) of the standard map is regular, and 4e-4 from the golden mean."""
    model = maps.paper(b=0, c=0)
    problem = averages.Problem((maps.GOLDEN, math.sqrt(2) - 1), "S1", model, 100_000)
    eps, z, delta, _ = next(
        each for each in twin.Orbit((21, 0, 34), "S1", model).branch(0.005) if each[0] > 0.145
    )
    state = np.zeros(1, SEARCH)
    state["eps"], state["confirming"] = eps, True
    place = np.array([[z + 1e-6, delta - problem.omega[1]]])
    state["orbits"][0, -1:] = averages._new_averages(problem, eps, place, problem.steps)
    averages.advance(problem, state, math.inf)
    found = averages.finding(problem, state[0])
    assert found.status == "resonance"
    assert found.digits > 9


@pytest.mark.parametrize(("floors", "status"), [(0.5, "ok"), (6, "undecided"), (5000, "resonance")])
def test_an_orbit_that_is_locked_beside_omega_is_not_the_torus(floors, status):
    problem, state = averages.Problem(SPIRAL, "S1", Model(), 500_000_000), np.zeros(1, SEARCH)[0]
    state["averages"] = state["best_distance"] = floors * problem.floor
    assert averages.finding(problem, state).status == status
