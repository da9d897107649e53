"""What can be written down for periods one and two (section 3.1 and Table 2 of the paper)."""

import math

import numpy as np

from vptui.core.farey import Vector
from vptui.core.fits import Floats
from vptui.core.model import Model


def _solutions(p: Floats, q: Floats, r: Floats) -> tuple[Floats, Floats]:
    """Both y with p sin 2 pi y + q cos 2 pi y = r, or NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rise, phase = np.arcsin(r / np.hypot(p, q)), np.arctan2(q, p)
    return (rise - phase) / math.tau, (math.pi - rise - phase) / math.tau


def zeros_of_force(model: Model, samples: int) -> tuple[Floats, Floats]:
    """Points (x1, x2) with g = 0, which are the fixed points' angles.

    Solving for each angle in turn also covers the curves that run along the other.
    """
    x = (np.arange(samples) + 0.382) / samples  # never 0 or 1/2, where the equation can be 0 = 0
    sin, cos = np.sin(math.tau * x), np.cos(math.tau * x)
    x2s = _solutions(model.b - model.c * cos, model.c * sin, -model.a * sin)
    x1s = _solutions(model.a + model.c * cos, -model.c * sin, -model.b * sin)
    x1, x2 = np.concatenate([x, x, *x1s]), np.concatenate([*x2s, x, x])
    found = np.isfinite(x1 + x2)
    return x1[found] % 1, x2[found] % 1


def table_2_residue(model: Model, orbit: Vector, eps: float) -> float:
    """Of the fixed point at x = m/2, or the orbit of period two through x = 0. NaN unless a = b = c = 1."""
    if not model.a == model.b == model.c == 1:
        return math.nan
    k, twist = math.pi * eps, 2 * model.beta * (orbit.m1 / orbit.n - model.gamma)
    return {
        (0, 0, 1): k,
        (0, 1, 1): 0.0,
        (1, 0, 1): k * (twist - 1),
        (1, 1, 1): -k * twist,
        (1, 1, 2): 2 * k * (1 - twist * (1 - 2 * k)),
        (1, 0, 2): 2 * k * (2 * k + twist * (1 - 2 * k)),
        (0, 1, 2): 2 * k,
    }[orbit.m1 % 2, orbit.m2 % 2, orbit.n]
