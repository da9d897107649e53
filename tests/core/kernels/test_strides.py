"""The rough search, held to the exact one."""

import math

import numpy as np
import pytest

from vptui.core.model import Harmonic, Model, Term
from vptui.core.orbits import periodic
from vptui.core.rotation import approximants
from vptui.core.rotation.farey import Vector

LADDER = (0.03, 0.1, 0.25, 0.9)
PLAIN = {"omega1": (Term(1.0, 1),), "omega2": (Term(1.0, 0, delta=True),)}
FAMILIES = {
    "symmetric": (Model(), "S1", 2),
    "open": (Model((*Model().harmonics, Harmonic(0.6, 1, -1, cosine=True))), "none", 2),
    "circles": (Model((Harmonic(1.0, 1, 0), Harmonic(-0.22, 2, 0)), **PLAIN), "S1", 1),
    "forced": (Model((Harmonic(1.0, 1, 0), Harmonic(0.3, 0, 1)), **PLAIN), "S2", 2),
}


def exact_and_rough(requests, ladder=()):
    both = [periodic.new_jobs([each._replace(rough=rough) for each in requests]) for rough in (False, True)]
    for jobs in both:
        if ladder:
            periodic.set_ladder(jobs, ladder)
        jobs["budget"] = 1500
        periodic.advance(jobs)
    return both


def where_exact_succeeds(family, ladder=()):
    """Some of the drawn vectors lie so near a resonance that rounding defeats both searches."""
    exact, rough = exact_and_rough(drawn(family), ladder)
    if ladder:
        good = ~np.isnan(periodic.ladder_results(exact)).any(axis=1)
    else:
        good = np.array([periodic.result(job).status == "ok" for job in exact])
    assert good.mean() > 0.85
    return exact[good], rough[good]


def drawn(family):
    model, line, components = FAMILIES[family]
    vectors = np.random.default_rng(5).uniform(0.1, 0.9, (12, components)).tolist()
    orbits = [orbit for omega in vectors for orbit in list(approximants.up_to(omega, 1500).values())[-4:]]
    return [periodic.Request(orbit, line, model, threshold=0.5) for orbit in orbits]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rough_threshold_is_the_exact_one_within_its_error(family):
    exact, rough = where_exact_succeeds(family)
    for precise, found in zip(map(periodic.result, exact), map(periodic.result, rough), strict=True):
        assert found.status == "ok"
        assert abs(found.eps - precise.eps) <= found.eps_error <= 1e-3 * found.eps
        assert found.delta == pytest.approx(precise.delta, abs=1e-5)
        assert math.isnan(found.error)
    assert rough["shots"].sum() < 2 / 3 * exact["shots"].sum()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rough_ladder_has_the_exact_ones_rungs(family):
    exact, rough = where_exact_succeeds(family, LADDER)
    precise, found = periodic.ladder_results(exact), periodic.ladder_results(rough)
    assert (np.abs(found - precise) <= 0.05 * np.ptp(precise, axis=1, keepdims=True) + 1e-4 * precise).all()
    assert rough["shots"].sum() < 2 / 3 * exact["shots"].sum()


def test_a_stride_does_not_clear_the_gap_after_which_a_circle_comes_back():
    """The golden circle of this force breaks at 0.1366, and is there again at 0.18."""
    orbits = [Vector(55, 0, 89), Vector(233, 0, 377), Vector(987, 0, 1597), Vector(4181, 0, 6765)]
    requests = [periodic.Request(orbit, "S1", FAMILIES["circles"][0], threshold=0.25) for orbit in orbits]
    exact, rough = ([periodic.result(job).eps for job in jobs] for jobs in exact_and_rough(requests))
    assert rough == pytest.approx(exact, rel=2e-4)
    assert rough[-1] == pytest.approx(0.1366, abs=5e-4)
