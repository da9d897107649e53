"""The second opinion, against mpmath's floats, closed forms and the kernels."""

import math
import sys
import time

import mpmath
import pytest

from tests.core import twin
from vptui.core.errors import InputError
from vptui.core.model import LINES, Harmonic, Model, Term
from vptui.core.orbits import periodic
from vptui.core.precise.arithmetic import BITS, ONE, fixed, harmonics
from vptui.core.precise.branch import follow
from vptui.core.precise.comparison import Stated, compare
from vptui.core.precise.iteration import Map, NoOrbit, OutOfTime, Walk, Walks
from vptui.core.precise.solver import Orbit, Place
from vptui.core.rotation.farey import Vector

ODD_MAP = Model(
    (Harmonic(0.7, 1, 0), Harmonic(-0.4, 3, -2), Harmonic(0.2, 0, 2)),
    (Term(1.0, 1), Term(0.3, 0), Term(0.1, 1, True)),
    (Term(0.5, 3), Term(2.0, 2), Term(-1.0, 0, True), Term(0.2, 2, True)),
)


def threshold(vector, line="S1"):
    [found] = periodic.solve([periodic.Request(Vector(*vector), line, threshold=0.9)])
    place = found.eps, found.z, found.delta, found.residue
    return Stated(vector, line, Model(), *place, found.eps_error, 0.9)


@pytest.mark.parametrize("turns", [0.0, 0.25, -1e-9, 123456.789])
def test_harmonics_hold_48_digits(turns):
    with mpmath.workprec(BITS + 40):
        for k in range(-5, 6):
            exact = mpmath.expjpi(2 * k * mpmath.mpf(turns))
            assert abs(mpmath.mpc(*harmonics(fixed(turns), 5)[k]) / ONE - exact) < 1e-48


def test_any_map_is_iterated_as_written_and_its_tangents_are_derivatives():
    start, eps, delta = (0.1, 0.7, -0.2), 0.05, -0.3
    expected = start
    for _ in range(5):
        expected = ODD_MAP.step(expected, eps, delta)
    axes = [[ONE * (i == j) for j in range(4)] for i in range(4)]
    end = Map(ODD_MAP, fixed(eps), fixed(delta)).iterate(Walk([*map(fixed, start)], axes), 5)
    assert [each / ONE for each in end.point] == pytest.approx(expected, abs=1e-13)
    for axis, tangent in zip(axes, end.tangents, strict=True):
        *point, moved = (fixed(x) + (v >> 80) for x, v in zip((*start, delta), axis, strict=True))
        near = Map(ODD_MAP, fixed(eps), moved).iterate(Walk(point, []), 5)
        for i in range(3):
            assert abs((near.point[i] - end.point[i] << 80) - tangent[i]) / ONE < 1e-20


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("vector", [(4, 9, 12), (3, 7, 9)])
def test_an_orbit_closes_to_40_digits_and_has_the_twins_residue(vector, line):
    [near] = periodic.solve([periodic.Request(Vector(*vector), line, stop=0.02)])
    found = Orbit(vector, line, Model()).solve(Place.of(0.02, near.z, near.delta))
    assert found.closure / ONE < 1e-40
    exact = twin.exact_residue(vector, 0.02, near.z, near.delta, line)
    assert found.residue / ONE == pytest.approx(exact, rel=1e-15, abs=1e-30)


def test_the_fixed_points_threshold_is_that_of_table_2():
    stated = threshold((0, 0, 1))
    assert compare(stated._replace(eps=0.28)).precise == pytest.approx(0.9 / math.pi, rel=1e-15)


@pytest.mark.parametrize("moved", ["eps", "z", "delta"])
def test_a_value_moved_by_1e_7_differs(moved):
    stated = threshold((114, 265, 351))
    assert compare(stated).status == "ok"
    found = compare(stated._replace(**{moved: getattr(stated, moved) + 1e-7}))
    assert (found.status, found.precise) == ("differs", pytest.approx(stated.eps, abs=stated.error))
    assert "off by 1e-07" in found.message


def test_a_start_far_from_any_orbit_is_neither_confirmed_nor_refuted():
    found = compare(threshold((114, 265, 351))._replace(eps=0.5))
    assert found.status == "not_converged"
    assert math.isnan(found.precise)


def test_a_check_that_is_stopped_at_every_chance_gives_the_same_bits():
    stated, state, stops = threshold((351, 816, 1081)), None, 0
    while True:
        walks = Walks(state, time.monotonic())
        try:
            found = compare(stated, walks)
            break
        except OutOfTime:
            state, stops = walks.state, stops + 1
    assert stops > 8
    assert found == compare(stated)


def test_the_plain_solver_stays_on_the_branch_and_stops_at_its_end():
    [kernels] = periodic.solve([periodic.Request(Vector(3, 2, 5), "S1T01", stop=3)])
    *_, end = follow(Orbit((3, 2, 5), "S1T01", Model()), Place.of(0.0, 0.0, -0.4), 3.0)
    assert end.residue / ONE == pytest.approx(kernels.residue, rel=1e-9)
    flat = Model(omega1=(Term(0.5, 0),))
    with pytest.raises(NoOrbit, match="singular"):
        next(follow(Orbit((1, 1, 2), "S1", flat), Place.of(0.0, 0.0, -0.4), 1.0))


def test_a_cosine_is_refused():
    with pytest.raises(InputError, match="cosine"):
        Orbit((1, 1, 2), "S1", Model((Harmonic(1.0, 1, 0, True),)))


def test_a_walk_can_be_saved_where_mpmath_uses_gmpy2(lab):
    program = (
        "import json, mpmath.libmp as m; from vptui.core.precise.arithmetic import harmonics; "
        "print(m.BACKEND, len(json.dumps(harmonics(1 << 160, 2))) > 0)"
    )
    without = ["env", "-u", "MPMATH_NOGMPY", sys.executable]
    assert lab.vptui("-c", program, program=without).stdout.split() == ["gmpy", "True"]
