import math

import numpy as np
import pytest

from tests.core import maps, twin
from vptui.core.compiler import calls
from vptui.core.model import Harmonic, Model, Term
from vptui.core.orbits import crossing

RANDOM = maps.random_map(np.random.default_rng(4), cosines=True)
SLOPED = Model(omega1=(Term(1.3, 1), Term(0.2, 1, delta=True), Term(0.6, 0)))
"""Its first component is linear, yet changes when z goes up by one."""


def iterate(starts, model, max_steps):
    orbits = crossing.new_orbits(starts)
    crossing.advance(orbits, model, max_steps, math.inf)
    return orbits


@pytest.mark.parametrize("model", [Model(), maps.OTHER, RANDOM, SLOPED])
@pytest.mark.parametrize(("eps", "max_steps"), [(0.005, 700), (0.5, 10)])
def test_orbits_are_the_twins(model, eps, max_steps):
    """Regular orbits for long, and chaotic ones before rounding has grown. Some lie where Ω₂ wraps around."""
    if model is RANDOM:  # more harmonics make for more chaos
        max_steps = min(max_steps, 60)
    starts = [(eps, -0.33, z0) for z0 in np.linspace(-0.9, 0.9, 45).tolist()]
    orbits = iterate(starts, model, max_steps)
    steps, z = np.array([twin.crossing_time(model, *start, max_steps) for start in starts]).T
    stayed = orbits["crossed"] == 0
    assert orbits["steps"].tolist() == steps.tolist()
    assert stayed.all() == (eps < 0.1)
    assert np.quantile(np.abs(orbits["z"] - z)[stayed], 0.9) < 1e-8


@pytest.mark.parametrize(("kick", "steps"), [(0.65, 2), (0.6499999, 3), (-0.6500001, 2), (math.inf, 1)])
def test_the_crossing_is_the_first_step_that_reaches_the_distance(kick, steps):
    """With no frequencies, a cosine gives the same kick on every step."""
    steady = Model((Harmonic(-1.0, 1, 0, cosine=True),), (), ())
    first = iterate([(1.0, 0, 0)], steady, 1)["z"][0]
    assert iterate([(kick / first, 0, 0)], steady, 1000)[["steps", "crossed"]].tolist() == [(steps, 1)]
    assert iterate([(0.6499999, 0, 0)], steady, 2)[["steps", "crossed"]].tolist() == [(2, 0)]


def test_refills_and_interruptions_change_no_crossing_time():
    starts = [(eps, -0.33, crossing.start(0, eps, -0.33, i)) for eps in (0.065, 0.1) for i in range(40)]
    together = iterate(starts, Model(), 200_001)
    assert 0 < together["crossed"].sum() < len(starts)
    assert (together["steps"][together["crossed"] == 0] == 200_001).all()
    assert [iterate([start], Model(), 200_001)["steps"][0] for start in starts] == together["steps"].tolist()
    sliced = crossing.new_orbits(starts[::-1])
    while not crossing.ended(sliced, 200_001).all():
        calls.iterate(sliced, Model(), 200_001, 30_011)
    assert sliced["steps"][::-1].tolist() == together["steps"].tolist()


def test_starts_fill_their_interval_and_follow_the_seed():
    first, second = (np.array([crossing.start(seed, 0.06, -0.33, i) for i in range(2000)]) for seed in (0, 1))
    assert np.quantile(first, [0, 0.5, 1]) == pytest.approx([-1e-3, 0, 1e-3], abs=5e-5)
    assert not set(first) & set(second)


@pytest.mark.parametrize(
    ("times", "crossed", "expected"),
    [
        ([1, 2, 4, 7, 100], [1, 1, 1, 1, 0], (4, True, 3, True)),
        ([1, 2, 99, 100, 100], [1, 1, 1, 0, 0], (99, True, 1, False)),
        ([1, 2, 100, 100], [1, 1, 0, 0], (51, False, 49, False)),
    ],
)
def test_a_censored_orbit_is_neither_dropped_nor_counted_at_the_cap(times, crossed, expected):
    assert crossing.median(np.array(times, float), np.array(crossed, bool)) == expected


def test_the_fits_intervals_mostly_hold_a_known_law_despite_censoring():
    eps, held = np.array([0.045, 0.0505, 0.052, 0.054, 0.057, 0.06, 0.07, 0.08, 0.1]), []
    for seed in range(12):
        random = np.random.default_rng(seed)
        times = [0.01 * max(each - 0.05, 1e-9) ** -4 * random.lognormal(0, 0.8, 40) for each in eps]
        fit = crossing.fit_pole(eps, [(np.minimum(each, 1e9), each < 1e9) for each in times], seed)
        assert fit.pole.high - fit.pole.low < 0.002
        held += [fit.pole.low < 0.05 < fit.pole.high, fit.exponent.low < -4 < fit.exponent.high]
    assert np.mean(held) > 0.85


def test_no_pole_is_fitted_to_times_that_do_not_rise():
    samples = [(np.full(5, 100.0 + i), np.ones(5, bool)) for i in range(6)]
    assert crossing.fit_pole(np.linspace(0.05, 0.1, 6), samples, 0) is None
