"""The units of z and delta must not matter to the solver."""

import numpy as np
import pytest

import vptui
from vptui.core.model import Model, Term
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector


def in_other_units(model, z, delta):
    """The same map, with its heights divided by `z` and its deltas by `delta`."""
    omega = [
        tuple(
            Term(c * z**power * (delta if by_delta else 1), power, by_delta) for c, power, by_delta in terms
        )
        for terms in (model.omega1, model.omega2)
    ]
    return Model(tuple(each._replace(amplitude=each.amplitude / z) for each in model.harmonics), *omega)


@pytest.mark.parametrize("line", ["S1", "S2T10", "none"])
@pytest.mark.parametrize(("z", "delta"), [(1e6, 1), (1e-3, 1), (1, 1e-6), (1e-9, 1e5)])
def test_an_orbit_is_the_same_in_any_units(z, delta, line):
    models = Model(), in_other_units(Model(), z, delta)
    jobs = periodic.new_jobs(
        [periodic.Request(Vector(114, 265, 351), line, m, threshold=0.5) for m in models]
    )
    periodic.advance(jobs)
    usual, other = map(periodic.result, jobs)
    assert usual.status == other.status == "ok"
    assert other.eps == pytest.approx(usual.eps, abs=usual.eps_error + other.eps_error)
    assert (other.z * z, other.delta * delta) == pytest.approx((usual.z, usual.delta), abs=1e-9)
    assert other.error == pytest.approx(usual.error / z, rel=1e-3, abs=1e-8 * max(1, 1 / z))
    (x1, _, heights), (other_x1, _, other_heights) = map(periodic.points, jobs, models)
    assert np.abs(other_heights * z - heights).max() < 1e-7
    assert np.abs(np.sin(np.pi * (other_x1 - x1))).max() < 1e-6


@pytest.mark.parametrize(
    ("force", "frequency", "factor"),
    [("sin(x1)", "1000000 z, delta", 1e6), ("1000 sin(x1)", "z/1000, delta", 1)],
)
def test_the_golden_circle_breaks_at_greenes_value_in_any_units(force, frequency, factor):
    row = vptui.Map(force=force, frequency=frequency).breakup("(sqrt(5) - 1)/2")
    assert row.status == "ok"
    assert row.low < 0.971635406 / (2 * np.pi * factor) < row.high < 1.01 * row.low
