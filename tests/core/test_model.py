import numpy as np
import pytest

from vptui.core.model import LINES, Model

MODELS = [Model(), Model(0.7, -1.3, 0.4, 1.1, 0.3)]
EPS, DELTA = 0.31, -0.27
POINTS = tuple(np.random.default_rng(0).uniform(-2, 2, (3, 50)))

pytestmark = pytest.mark.parametrize("model", MODELS)


def close(first, second, tolerance=1e-11):
    np.testing.assert_allclose(first, second, rtol=0, atol=tolerance)


def test_the_map_is_the_papers(model):
    x1, x2, z = POINTS
    s1, s2, s3 = np.sin(2 * np.pi * np.array([x1, x2, x1 - x2]))
    z = z - EPS * (model.a * s1 + model.b * s2 + model.c * s3)
    close(model.step(POINTS, EPS, DELTA), (x1 + z + model.gamma, x2 + model.beta * z**2 - DELTA, z))


def test_the_inverse_undoes_it(model):
    close(model.inverse(model.step(POINTS, EPS, DELTA), EPS, DELTA), POINTS)


def test_both_reversors_are_involutions_that_reverse_it(model):
    for reversor in (lambda point: model.s1(point, EPS), lambda point: model.s2(point, DELTA)):
        close(reversor(reversor(POINTS)), POINTS)
        close(model.step(reversor(model.step(POINTS, EPS, DELTA)), EPS, DELTA), reversor(POINTS))


def test_the_jacobian_is_its_derivative_and_preserves_volume(model):
    jacobian, points = model.jacobian(POINTS, EPS), np.array(POINTS)
    close(np.linalg.det(jacobian), 1)
    for column, nudge in enumerate(1e-6 * np.eye(3)[:, :, None]):
        after, before = (np.array(model.step(points + side * nudge, EPS, DELTA)) for side in (1, -1))
        close(jacobian[:, :, column], (after - before).T / 2e-6, 1e-6)


def test_each_line_is_fixed_by_its_reversor_up_to_its_translation(model):
    assert len(LINES) == 8
    for line, (reversor, k1, k2) in LINES.items():
        x1, x2, z = point = model.on_line(line, 0.37, DELTA)
        close(model.s1(point, EPS) if reversor == 1 else model.s2(point, DELTA), (x1 - k1, x2 - k2, z))
