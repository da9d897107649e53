"""The baseline for thresholds: sections 4 and 7.2 of the paper, as scalar numba, for orbits on S1.

Broyden's method starts from the identity, and the guess is a quadratic extrapolation. The step in eps starts
at 0.1/n, grows by half after a success and shrinks by a third after a failure. The residue is the trace over
the whole orbit, and bisection ends at 1e-7. Angles are reduced, as in the product, or long orbits would not
reach the paper's tolerance.
"""

import math

from numba import njit
from numpy import rint

Problem = tuple[int, int, int, float, float, float, float, float]
"""An orbit and its map, as (m1, m2, n, a, b, c, beta, gamma)."""
Point = tuple[float, float, float]
"""A point of an orbit's branch, as (eps, z, delta)."""

TOLERANCE, MAX_ITERATIONS, BISECT_TO = 1e-10, 75, 1e-7

compiled = njit(error_model="numpy", fastmath={"contract"})


@compiled
def _miss(problem: Problem, eps: float, z: float, delta: float) -> tuple[float, float]:
    m1, m2, n, a, b, c, beta, gamma = problem
    x1 = x2 = turns1 = turns2 = 0.0
    for _ in range((n + 1) // 2):
        z -= eps * (
            a * math.sin(math.tau * x1) + b * math.sin(math.tau * x2) + c * math.sin(math.tau * (x1 - x2))
        )
        x1, x2 = x1 + (z + gamma), x2 + (beta * z * z - delta)
        whole1, whole2 = rint(x1), rint(x2)
        x1, x2, turns1, turns2 = x1 - whole1, x2 - whole2, turns1 + whole1, turns2 + whole2
    half = 0.5 * (n % 2)
    return (turns1 - m1 / 2) + x1 - half * (z + gamma), (turns2 - m2 / 2) + x2 - half * (beta * z * z - delta)


@compiled
def _broyden(problem: Problem, guess: Point) -> tuple[bool, Point]:
    eps, z, delta = guess
    p, q, r, s = 1.0, 0.0, 0.0, 1.0
    h1, h2 = _miss(problem, eps, z, delta)
    for _ in range(MAX_ITERATIONS):
        if not TOLERANCE <= math.hypot(h1, h2) < math.inf:
            break
        determinant = p * s - q * r
        dz, ddelta = (q * h2 - s * h1) / determinant, (r * h1 - p * h2) / determinant
        z, delta, size = z + dz, delta + ddelta, dz * dz + ddelta * ddelta
        h1, h2 = _miss(problem, eps, z, delta)
        p, q, r, s = p + h1 * dz / size, q + h1 * ddelta / size, r + h2 * dz / size, s + h2 * ddelta / size
    return math.hypot(h1, h2) < TOLERANCE, (eps, z, delta)


@compiled
def _push(v: Point, kick1: float, kick2: float, twist: float) -> Point:
    dz = v[2] + kick1 * v[0] + kick2 * v[1]
    return v[0] + dz, v[1] + twist * dz, dz


@compiled
def _residue(problem: Problem, point: Point) -> float:
    _, _, n, a, b, c, beta, gamma = problem
    eps, z, delta = point
    x1 = x2 = 0.0
    u, v, w = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    for _ in range(n):
        t1, t2 = math.tau * x1, math.tau * x2
        z -= eps * (a * math.sin(t1) + b * math.sin(t2) + c * math.sin(t1 - t2))
        coupling, strength = c * math.cos(t1 - t2), -math.tau * eps
        row = strength * (a * math.cos(t1) + coupling), strength * (b * math.cos(t2) - coupling), 2 * beta * z
        u, v, w = _push(u, *row), _push(v, *row), _push(w, *row)
        x1, x2 = x1 + (z + gamma), x2 + (beta * z * z - delta)
        x1, x2 = x1 - rint(x1), x2 - rint(x2)
    return (3 - u[0] - v[1] - w[2]) / 4


@compiled
def _parabola(p: Point, q: Point, r: Point, eps: float) -> Point:
    u = (eps - q[0]) * (eps - r[0]) / ((p[0] - q[0]) * (p[0] - r[0]))
    v = (eps - p[0]) * (eps - r[0]) / ((q[0] - p[0]) * (q[0] - r[0]))
    return eps, r[1] + u * (p[1] - r[1]) + v * (q[1] - r[1]), r[2] + u * (p[2] - r[2]) + v * (q[2] - r[2])


@compiled
def threshold(problem: Problem, level: float) -> float:
    """Find where |R| reaches the threshold by the paper's method, or NaN if the orbit is lost."""
    m1, m2, n, _, _, _, beta, gamma = problem
    step, z = 0.1 / n, m1 / n - gamma
    delta = beta * z * z - m2 / n
    older, before, here = (-2 * step, z, delta), (-step, z, delta), (0.0, z, delta)
    while True:
        if step < 1e-12 or here[0] > 10:
            return math.nan
        found, ahead = _broyden(problem, _parabola(older, before, here, here[0] + step))
        step *= 1.5 if found else 2 / 3
        if found and abs(_residue(problem, ahead)) >= level:
            break
        if found:
            older, before, here = before, here, ahead
    while ahead[0] - here[0] > BISECT_TO:
        found, middle = _broyden(problem, _parabola(before, here, ahead, (here[0] + ahead[0]) / 2))
        if not found:
            break
        if abs(_residue(problem, middle)) >= level:
            ahead = middle
        else:
            before, here = here, middle
    return (here[0] + ahead[0]) / 2
