"""What our own compiler gains: a step of the crossing loop, beside the same step compiled by numba alone."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import njit

from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.steps import DELTA, crossing_step, nanoseconds
from vptui.core.formulas import PAPER_VALUES
from vptui.core.kernels.loops.sine import S0, S1, S2, S3, S4, S5, S6, S7
from vptui.core.model import Model
from vptui.core.orbits import crossing

_EPS, _ORBITS, _GAMMA = 0.01, 64, PAPER_VALUES["gamma"]
_compiled = njit(fastmath=True, error_model="numpy", inline="always")


@_compiled
def _by_libm(x: float) -> float:
    return math.sin(math.tau * x)


@_compiled
def _by_polynomial(x: float) -> float:
    u = 0.25 - abs(x - 0.25 - np.rint(x - 0.25))
    v = u * u
    return float(u * (S0 + v * (S1 + v * (S2 + v * (S3 + v * (S4 + v * (S5 + v * (S6 + v * S7))))))))


def _loop(sine: Callable[[float], float]) -> Any:
    """Compile a loop with the orbits innermost, which is the order that numba can vectorise."""

    @_compiled
    def iterate(x1: Any, x2: Any, z: Any, far: Any, steps: int) -> None:
        for _ in range(steps):
            for i in range(len(z)):
                z[i] -= _EPS * (sine(x1[i]) + sine(x2[i]) + sine(x1[i] - x2[i]))
                near = z[i] - np.rint(z[i])
                one, two = x1[i] + near + _GAMMA, x2[i] + 2 * near * near - DELTA
                x1[i], x2[i], far[i] = one - np.rint(one), two - np.rint(two), max(far[i], abs(z[i]))

    return iterate


def _seconds_for_a_step(iterate: Any, steps: int) -> float:
    x1, x2, far = np.zeros((3, _ORBITS))
    z = np.linspace(0, 1e-3, _ORBITS)
    ours = crossing.new_orbits([(_EPS, DELTA, z0) for z0 in z])
    crossing.advance(ours, Model(), 100, math.inf)
    iterate(x1, x2, z, far, 100)
    require(np.allclose(z, ours["z"], rtol=0, atol=1e-9), "the orbits differ")
    return timed(iterate, x1, x2, z, far, steps)[1] / (steps * _ORBITS)


def figures() -> Iterator[Figure]:
    for what, sine, steps in (("libm's sine", _by_libm, 10**5), ("our sine", _by_polynomial, 10**6)):
        iterate = _loop(sine)
        pairs = [(_seconds_for_a_step(iterate, steps), crossing_step(Model())) for _ in range(REPEATS)]
        plain, ours = zip(*pairs, strict=True)
        yield nanoseconds(f"numba with {what}", plain)
        yield Figure(f"numba with {what} / lane kernel", ratios(plain, ours), "x")
