"""The lane kernels, held to the plain twin and to 50 digits."""

import math

import numpy as np
import pytest

from tests.core import twin
from tests.core.maps import GOLDEN, OTHER, paper
from vptui.core.compiler import calls
from vptui.core.model import LINES, Model
from vptui.core.orbits import periodic
from vptui.core.orbits.periodic import Request
from vptui.core.rotation import farey
from vptui.core.rotation.farey import Vector

SPIRAL_20 = Vector(114, 265, 351)


def solve(orbit, line="S1", model=Model(), **goal):  # noqa: B008
    return periodic.solve([Request(Vector(*orbit), line, model, **goal)])[0]


@pytest.mark.parametrize("model", [Model(), OTHER])
@pytest.mark.parametrize("orbit", [(3, 2, 5), (4, 9, 12), (12, 28, 37)])
@pytest.mark.parametrize("line", LINES)
def test_thresholds_are_the_twins(line, orbit, model):
    found, plain = solve(orbit, line, model, threshold=0.9), twin.Orbit(orbit, line, model)
    assert found.status == "ok"
    assert found.eps == pytest.approx(plain.first_crossing(0.9, found.eps / 150.5), abs=1e-9)
    assert (found.z, found.delta) == pytest.approx(plain.solve(found.eps, found.z, found.delta), abs=1e-11)
    assert found.residue == pytest.approx(plain.residue(found.eps, found.z, found.delta), abs=1e-7)
    assert found.error < 1e-10


@pytest.mark.parametrize("eps", [0.01, 0.3, 2.5])
def test_table_2(eps):
    k = math.pi * eps
    for m1 in (0, 1, 2, 3):
        z, half = m1 - GOLDEN, m1 / 2 - GOLDEN
        fixed = (k * (4 * z - 1), -4 * k * z) if m1 % 2 else (k, 0)
        odd_pair = 2 * k * (2 * k + 4 * half * (1 - 2 * k)), 2 * k * (1 - 4 * half * (1 - 2 * k))
        for m2 in (0, 1):
            assert solve((m1, m2, 1), "S2", stop=eps).residue == pytest.approx(fixed[m2], abs=1e-11)
            if m1 % 2 or m2:
                residue = odd_pair[m2] if m1 % 2 else 2 * k
                assert solve((m1, m2, 2), stop=eps).residue == pytest.approx(residue, abs=1e-10)


def test_greenes_value():
    found = solve((377, 0, 610), model=paper(b=0, c=0), threshold=0.25)
    assert math.tau * found.eps == pytest.approx(0.971635406, abs=2e-7)


@pytest.mark.parametrize(
    ("orbit", "line", "threshold"),
    [
        ((2, 1, 4), "S1", 0.5),
        ((37, 86, 114), "S2T01", 1.5),
        (SPIRAL_20, "S1T10", 1e-3),
        ((616, 1432, 1897), "S2", 100),
        ((5454, 1281, 5719), "S1", 0.9),  # in doubles, its trace over the whole orbit is mostly noise
    ],
)
def test_eps_error_bounds_the_true_error(orbit, line, threshold):
    found = solve(orbit, line, threshold=threshold)
    assert found.status == "ok"
    assert found.eps_error < 1e-7
    below, above = (
        abs(twin.exact_residue(orbit, found.eps + side * found.eps_error, found.z, found.delta, line))
        for side in (-1, 1)
    )
    assert below < threshold < above


@pytest.mark.parametrize("eps", [0.01, 0.0265])
def test_residue_error_bounds_the_true_error(eps):
    found = solve((1897, 4410, 5842), stop=eps)
    exact = twin.exact_residue((1897, 4410, 5842), eps, found.z, found.delta)
    assert abs(found.residue - exact) <= found.residue_error < 1e-5


def test_the_last_crossing_is_the_one_that_table_6_prints():
    first, last = (solve((2, 4, 5), threshold=1.5, last=last) for last in (False, True))
    assert (first.eps, last.eps) == pytest.approx((0.0795144, 0.135967), abs=3e-6)


def test_the_last_crossing_of_a_residue_that_grows_slowly():
    assert solve((1, 1, 1), threshold=0.9, last=True).eps == pytest.approx(0.9 / math.pi, abs=1e-10)


def test_folds_are_followed_and_are_no_crossings():
    orbit = (4670, 2278, 6353)
    first, late = solve(orbit, threshold=0.9), solve(orbit, threshold=1e4)
    assert (first.eps, first.folds) == (pytest.approx(0.0463755, abs=1e-7), 0)
    assert late.status == "ok"
    assert late.folds > 0
    assert abs(twin.exact_residue(orbit, late.eps, late.z, late.delta)) == pytest.approx(1e4, rel=1e-4)


def test_a_crossing_of_branches_that_rounding_blurs_is_passed_and_named():
    """The paper's last torus has one at eps = 0.0497, and the paper places it beyond, at this (z, delta)."""
    found = solve((23749, 11731, 32316), stop=0.05132)
    assert (found.status, found.branchings) == ("ok", 1)
    assert (found.z, found.delta) == pytest.approx((0.123303207885, -0.332181389896), abs=2e-6)


def test_hairpins_at_the_cusp_are_followed():
    requests = [
        Request(Vector(10252, 23833, 31572), model=paper(c=c), threshold=10)
        for c in (0.07272, 0.07273, 0.07274)
    ]
    found = periodic.solve(requests)
    assert [(each.status, each.folds) for each in found] == [("ok", 2)] * 3
    assert np.diff([each.eps for each in found], 2) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    ("orbit", "goal", "status"),
    [
        ((1, 1, 1), {"line": "S1T01", "threshold": 0.9}, "threshold_not_reached"),
        ((2, 1, 4), {"model": paper(0, 0, 0), "threshold": 0.9}, "threshold_not_reached"),
        (SPIRAL_20, {"threshold": 0.9, "stop": 0.01}, "threshold_not_reached"),
        ((1897, 4410, 5842), {"stop": 0.5}, "unstable"),
        ((31572, 73396, 97229), {"threshold": 1e-6}, "imprecise"),
    ],
)
def test_failures_have_a_name_a_distance_and_advice(orbit, goal, status):
    found = solve(orbit, **goal)
    assert found.status == status
    assert 0 < found.eps <= 10
    assert "Try" in found.message


def test_wild_input_always_ends_and_what_is_ok_is_a_crossing():
    random, requests = np.random.default_rng(1), []
    while len(requests) < 300:
        orbit = Vector(*random.integers(-30, 30, 2).tolist(), int(random.integers(1, 25)))
        model = paper(*(random.choice([0, 1e-9, 0.3, -1, 1, 40], 5) * random.choice([1, 0.77], 5)).tolist())
        if math.gcd(*orbit) == 1:
            requests.append(Request(orbit, str(random.choice(list(LINES))), model, threshold=0.9))
    good = [pair for pair in zip(requests, periodic.solve(requests), strict=True) if pair[1].status == "ok"]
    assert len(good) > 150
    for (orbit, line, model, *_), found in good:
        exact = twin.exact_residue(orbit, found.eps, found.z, found.delta, line, model)
        assert abs(exact) == pytest.approx(0.9, abs=1e-4), (orbit, line, model)


def test_a_lone_orbit_takes_its_setbacks_in_the_idle_lanes_with_the_same_result():
    request = Request(Vector(4670, 2278, 6353), threshold=1e4)
    alone, paired = periodic.new_jobs([request]), periodic.new_jobs([request] * 2)
    (useful, spent), (_, spent_in_pair) = calls.follow(alone, 10**12), calls.follow(paired, 10**12)
    assert (periodic.result(alone[0]), alone["shots"][0]) == (periodic.result(paired[0]), paired["shots"][0])
    assert spent < 4 * useful == spent_in_pair


def test_results_depend_neither_on_neighbours_nor_on_interruptions():
    heads = farey.descendants("llr", 6)
    requests = [Request(farey.extend(head, "r", 200)[1], threshold=0.9) for head in heads]
    together = periodic.solve(requests)
    assert [periodic.solve([each])[0] for each in requests] == together
    jobs = periodic.new_jobs(requests[::-1])
    while not periodic.waiting(jobs).all():
        calls.follow(jobs, 9973)
        jobs = np.frombuffer(jobs.tobytes(), jobs.dtype).copy()
    assert [periodic.result(job) for job in jobs[::-1]] == together


@pytest.mark.parametrize("line", ["S1", "S2T11"])
@pytest.mark.parametrize("orbit", [(4, 9, 12), SPIRAL_20])
def test_points_make_a_closed_orbit_of_the_map(orbit, line):
    jobs = periodic.new_jobs([Request(Vector(*orbit), line, OTHER, stop=0.01)])
    periodic.advance(jobs)
    points = np.array(periodic.points(jobs[0], OTHER))
    gaps = np.array(OTHER.step(points, 0.01, periodic.result(jobs[0]).delta)) - np.roll(points, -1, axis=1)
    assert points.shape == (3, orbit[2])
    assert np.abs([*(gaps[:2] - np.rint(gaps[:2])), gaps[2]]).max() < 1e-10
