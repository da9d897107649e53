import numpy as np
import pytest

from tests.core import maps, twin
from vptui.core.errors import NoPlace
from vptui.core.model import LINES, Model, Term

MODELS = [Model(), maps.OTHER, maps.random_map(np.random.default_rng(0))]
EPS, DELTA = 0.031, -0.27
POINTS = tuple(np.random.default_rng(0).uniform(-2, 2, (3, 50)))

each_model = pytest.mark.parametrize("model", MODELS)


def close(first, second, tolerance=1e-11):
    np.testing.assert_allclose(first, second, rtol=0, atol=tolerance)


def test_the_default_is_the_papers_map():
    x1, x2, z = POINTS
    z = z - EPS * np.sin(2 * np.pi * np.array([x1, x2, x1 - x2])).sum(axis=0)
    close(Model().step(POINTS, EPS, DELTA), (x1 + z + (5**0.5 - 1) / 2, x2 + 2 * z**2 - DELTA, z))


def test_a_map_with_cosines_is_the_twins_and_is_not_symmetric():
    model, columns = maps.random_map(np.random.default_rng(4), cosines=True), np.eye(3, 4).tolist()
    close(model.step((0.1, 0.7, 0.3), EPS, DELTA), twin.step(model, (0.1, 0.7, 0.3), EPS, DELTA, columns))
    close(model.jacobian((0.1, 0.7, 0.3), EPS, DELTA), np.array(columns)[:, :3].T)
    assert not model.symmetric


@each_model
def test_the_inverse_undoes_it(model):
    close(model.inverse(model.step(POINTS, EPS, DELTA), EPS, DELTA), POINTS)


@each_model
def test_both_reversors_are_involutions_that_reverse_it(model):
    for reversor in (lambda point: model.s1(point, EPS), lambda point: model.s2(point, DELTA)):
        close(reversor(reversor(POINTS)), POINTS)
        close(model.step(reversor(model.step(POINTS, EPS, DELTA)), EPS, DELTA), reversor(POINTS))


@each_model
def test_the_jacobian_is_its_derivative_and_preserves_volume(model):
    jacobian, points = model.jacobian(POINTS, EPS, DELTA), np.array(POINTS)
    close(np.linalg.det(jacobian), 1)
    for column, nudge in enumerate(1e-6 * np.eye(3)[:, :, None]):
        after, before = (np.array(model.step(points + side * nudge, EPS, DELTA)) for side in (1, -1))
        close(jacobian[:, :, column], (after - before).T / 2e-6, 1e-6)


@each_model
def test_each_line_is_fixed_by_its_reversor_up_to_its_translation(model):
    assert len(LINES) == 8
    for line, (reversor, k1, k2) in LINES.items():
        x1, x2, z = point = model.on_line(line, 0.37, DELTA)
        close(model.s1(point, EPS) if reversor == 1 else model.s2(point, DELTA), (x1 - k1, x2 - k2, z))


def polynomial(plain, by_delta=()):
    terms = [Term(each, power) for power, each in enumerate(plain)]
    return (*terms, *(Term(each, power, delta=True) for power, each in enumerate(by_delta)))


def test_the_place_of_a_rotation_vector_is_the_solution_nearest_to_z_near():
    random = np.random.default_rng(0)
    for _ in range(200):
        omegas = [polynomial(*(random.normal(size=random.integers(2, 10)) for _ in "PQ")) for _ in "12"]
        z, delta, z_near = random.uniform(-1, 1, 3)
        model = Model((), *omegas, z_near)
        omega = model.frequency(z, delta)
        found = model.integrable_place(*omega)
        close(model.frequency(*found), omega, 1e-9 * max(1, abs(found[1])))
        assert abs(found[0] - z_near) <= abs(z - z_near) + 1e-9


@pytest.mark.parametrize(
    ("omega1", "omega2", "status"),
    [
        (polynomial([1, 0, 1]), polynomial([0], [1]), "no_solution"),
        (polynomial([0.5, 1]), polynomial([0, 1], [0, 1]), "no_solution"),  # delta has no effect at the root
        (
            polynomial([0.5 + 0.3**2, -0.6, 1]),
            polynomial([0], [1]),
            "no_twist",
        ),  # a double root, but for rounding
        (polynomial([0.5 - 0.3**3, 0.27, -0.9, 1]), polynomial([0], [1]), "no_twist"),
        (polynomial([0.5, 1]), polynomial([0.25, 1], [0, 1]), "no_twist"),
        (polynomial([0, 1]), polynomial([0, 0, 1]), "no_twist"),  # no delta
        (
            polynomial([0, 0.1], [0.3]),
            polynomial([0, 0.3], [0.9]),
            "no_twist",
        ),  # one is a multiple of the other
        ((), (), "no_twist"),
    ],
)
def test_a_rotation_vector_with_no_place(omega1, omega2, status):
    with pytest.raises(NoPlace) as failure:
        Model((), omega1, omega2).integrable_place(0.5, 0.25)
    assert failure.value.status == status
