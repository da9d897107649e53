import itertools
import math

import numpy as np
import pytest

from vptui.core.model import Harmonic, Model
from vptui.core.rotation import resonances
from vptui.core.rotation.resonances import Resonance

GOLDEN = (math.sqrt(5) - 1) / 2


def test_a_circles_resonances_are_the_convergents_of_pi():
    found = [(each.q, each.p1) for each in resonances.nearby([math.pi])]
    assert found[:5] == [(3, 1), (22, 7), (333, 106), (355, 113), (103993, 33102)]


def test_the_lowest_resonance_is_that_of_a_plain_search():
    p1, p2 = np.array([p for p in itertools.product(range(251), range(-250, 251)) if p > (0, 0)]).T
    order, random, outcomes = p1 + np.abs(p2), np.random.default_rng(0), set()
    for omega in [*random.uniform(-3, 3, (150, 2)), (0.5, 0.25), (1 - 1e-12, 0.3183), (0.7071067, -1e-17)]:
        turns = p1 * omega[0] + p2 * omega[1]
        near = (np.abs(turns - np.rint(turns)) <= 2e-8 * np.hypot(p1, p2)) & (order <= 250)
        found = resonances.lowest(omega, 2e-8, 250)
        assert (found and found.order) == min(order[near], default=None)
        outcomes.add(found is None)
    assert outcomes == {True, False}


def test_a_planted_resonance_is_found_at_orders_of_thousands_and_none_in_random_vectors():
    random = np.random.default_rng(1)
    for _ in range(200):
        p1, p2, first = int(random.integers(1, 2000)), int(random.integers(2000, 4000)), random.random()
        q = round(p1 * first + p2 * random.random())
        found, *_ = resonances.evident((first, (q - p1 * first) / p2), 0, 1e-4)
        assert np.multiply(found[:3], math.gcd(p1, p2, q)).tolist() == [p1, p2, q]
    assert not any(resonances.evident(omega, 0, 1e-5) for omega in random.random((500, 2)))


def test_longer_orbits_resolve_a_resonance_that_short_ones_cannot():
    assert [each[:3] for each in resonances.unresolved([math.pi - 3], 10_000)] == [(113, 0, 16)]
    assert not resonances.unresolved([math.pi - 3], 40_000)
    assert not any(resonances.unresolved([GOLDEN], 10**power) for power in range(2, 8))


@pytest.mark.parametrize(
    ("waves", "driven"),
    [([(1, 0), (2, 0)], [(3, 0)]), ([(1, -1)], [(2, -2)]), ([(1, 0), (1, -1)], [(3, 0), (0, 5), (2, -2)])],
)
def test_a_force_drives_the_resonances_that_its_waves_span(waves, driven):
    model = Model((*(Harmonic(1.0, *each) for each in waves), Harmonic(0.0, 0, 1)))
    assert [p for p in [(3, 0), (0, 5), (2, -2)] if Resonance(*p, 1).is_driven(model)] == driven
