"""Fixed points' curves, and the maps that have closed forms (section 3.1 and Table 2 of the paper)."""

import math
from collections.abc import Callable

import numpy as np

from vptui.core.model import Model
from vptui.core.rotation.farey import Vector
from vptui.core.statistics.fits import Floats

_PAPER_WAVES = ((1, 0, False), (0, 1, False), (1, -1, False))
_SAMPLES_PER_WAVE = 64


def _solutions(p: Floats, q: Floats, r: Floats) -> tuple[Floats, Floats]:
    """Return both y with p sin 2 pi y + q cos 2 pi y = r, or NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rise, phase = np.arcsin(r / np.hypot(p, q)), np.arctan2(q, p)
    return (rise - phase) / math.tau, (math.pi - rise - phase) / math.tau


def _amplitudes(model: Model) -> dict[tuple[int, int, bool], float]:
    return {(each.k1, each.k2, each.cosine): each.amplitude for each in model.harmonics if each.amplitude}


def _highest_waves(model: Model) -> tuple[int, int]:
    return max(abs(each.k1) for each in model.harmonics), max(abs(each.k2) for each in model.harmonics)


def most_zeros(model: Model) -> int:
    """The most points that `zeros_of_force` gives for each sample."""
    return 2 * sum(_highest_waves(model))


def _zeros_across(force: Callable[[Floats, Floats], Floats], x: Floats, waves: int) -> tuple[Floats, Floats]:
    """Find by bisection, for each x, every y at which force(x, y) changes sign."""
    count = _SAMPLES_PER_WAVE * max(waves, 1)
    edges = (np.arange(count + 1) + 0.318) / count
    parts = np.array_split(x, 1 + len(x) * count // 1_000_000)  # to bound the memory
    negative = np.vstack([force(part[:, None], edges) < 0 for part in parts])
    which, cell = np.nonzero(negative[:, :-1] != negative[:, 1:])
    x, low, high, rises = x[which], edges[cell], edges[cell + 1], negative[which, cell]
    for _ in range(50):
        middle = (low + high) / 2
        before = (force(x, middle) < 0) == rises
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return x, (low + high) / 2


def zeros_of_force(model: Model, samples: int) -> tuple[Floats, Floats]:
    """Find points (x1, x2) with g = 0, which are the fixed points' angles.

    Solving for each angle in turn also covers the curves that run along the other. With other harmonics
    than the paper's there is no closed form, and a curve is found only where g changes sign across it.
    """
    x = (np.arange(samples) + 0.382) / samples  # never 0 or 1/2, where the equation can be 0 = 0
    amplitudes = _amplitudes(model)
    if amplitudes.keys() <= set(_PAPER_WAVES):
        a, b, c = (amplitudes.get(wave, 0.0) for wave in _PAPER_WAVES)
        sin, cos = np.sin(math.tau * x), np.cos(math.tau * x)
        x2s = _solutions(b - c * cos, c * sin, -a * sin)
        x1s = _solutions(a + c * cos, -c * sin, -b * sin)
        x1, x2 = np.concatenate([x, x, *x1s]), np.concatenate([*x2s, x, x])
    else:
        waves1, waves2 = _highest_waves(model)
        upward = _zeros_across(model.force, x, waves2)
        sideways = _zeros_across(lambda x2, x1: model.force(x1, x2), x, waves1)
        x1, x2 = np.concatenate([upward, sideways[::-1]], axis=1)
    found = np.isfinite(x1 + x2)
    return x1[found] % 1, x2[found] % 1


def standard_scale(model: Model) -> float:
    """Return k / eps of the standard map that sin 2 pi x1 makes, or 0 unless Omega1 is linear in z."""
    plain, by_delta = model.coefficients[0]
    if plain[2:].any() or by_delta[1:].any():
        return 0.0
    return math.tau * abs(_amplitudes(model).get((1, 0, False), 0.0) * float(plain[1]))


def is_standard_map(model: Model) -> bool:
    """Whether x1 and z follow the standard map, whatever x2 does."""
    return len(_amplitudes(model)) == 1 and standard_scale(model) > 0


def _beta_and_gamma(model: Model) -> tuple[float, float]:
    return float(model.coefficients[1, 0, 2]), float(model.coefficients[0, 0, 0])


def has_table_2(model: Model) -> bool:
    """Whether this is the paper's map with a = b = c = 1, and any beta and gamma."""
    form = Model().coefficients.copy()
    form[1, 0, 2], form[0, 0, 0] = _beta_and_gamma(model)
    return _amplitudes(model) == _amplitudes(Model()) and np.array_equal(model.coefficients, form)


def table_2_residue(model: Model, orbit: Vector, eps: float) -> float:
    """Return Table 2's R for the fixed point m/2 or the 2-cycle through x = 0, or NaN on other maps."""
    if not has_table_2(model):
        return math.nan
    beta, gamma = _beta_and_gamma(model)
    k, twist = math.pi * eps, 2 * beta * (orbit.m1 / orbit.n - gamma)
    return {
        (0, 0, 1): k,
        (0, 1, 1): 0.0,
        (1, 0, 1): k * (twist - 1),
        (1, 1, 1): -k * twist,
        (1, 1, 2): 2 * k * (1 - twist * (1 - 2 * k)),
        (1, 0, 2): 2 * k * (2 * k + twist * (1 - 2 * k)),
        (0, 1, 2): 2 * k,
    }[orbit.m1 % 2, orbit.m2 % 2, orbit.n]
