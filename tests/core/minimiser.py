"""An independent judge of whether a torus exists, by periodic orbits that minimise the action.

It serves the maps with Omega = (z, delta). There x2 turns at a fixed rate, and x1 obeys
x[t+1] - 2 x[t] + x[t-1] = -eps g(x[t], x2[t]), which says that the action is stationary. Newton's method
moves all n points of an orbit at once, so an unstable orbit is no harder than a stable one. The determinant
of the action's Hessian is -4 R (MacKay and Meiss, 1983). Nothing here comes from vptui.
"""

import math

import numba
import numpy as np

THERE, GONE = 0.01, 100.0
"""A torus is there if its long approximants have |R| below the first, and gone if above the second."""


@numba.njit(cache=True)
def _derivatives(u, theta, pushes, eps, gradient, diagonal):
    """Fill in the action's gradient and its Hessian's diagonal. The entries beside the diagonal are -1."""
    n = len(u)
    for t in range(n):
        angle = math.tau * (theta[t] + u[t])
        turn, power, g, slope = complex(math.cos(angle), math.sin(angle)), 1 + 0j, 0.0, 0.0
        for k in range(pushes.shape[1]):
            term = pushes[t, k] * power
            g, slope, power = g + term.imag, slope + math.tau * k * term.real, power * turn
        gradient[t] = (u[t] - u[t - 1]) - (u[t + 1 if t + 1 < n else 0] - u[t]) - eps * g
        diagonal[t] = 2 - eps * slope


@numba.njit(cache=True)
def _newton_step(gradient, diagonal, shift, step, inverse, border):
    """Solve the cyclic system, with the last point eliminated last, and return log |R|.

    Return NaN if the Hessian of the other points, with `shift` on its diagonal, is not positive.
    """
    last = len(step) - 1
    product, logarithm, before, right, side = 1.0, 0.0, 0.0, 0.0, 0.0
    for t in range(last):
        pivot = diagonal[t] + shift - before
        if pivot <= 0:
            return math.nan
        right, side = right * before - gradient[t], side * before + (t == 0) + (t == last - 1)
        side = side if abs(side) > 1e-100 else 0.0
        before = inverse[t] = 1 / pivot
        step[t], border[t], product = right, side, product * pivot
        if not 1e-100 < product < 1e100:
            logarithm, product = logarithm + math.log(product), 1.0
    right = side = 0.0
    for t in range(last - 1, -1, -1):
        right, side = (step[t] + right) * inverse[t], (border[t] + side) * inverse[t]
        side = side if abs(side) > 1e-100 else 0.0
        step[t], border[t] = right, side
    stiffness = diagonal[last] + shift - border[0] - border[last - 1]
    logarithm += math.log(product * abs(stiffness) / 4 + 1e-300)
    # On a torus the orbit can slide along it for nothing, so that direction gets a little stiffness.
    slide = (step[0] + step[last - 1] - gradient[last]) / (abs(stiffness) + 1e-3 / last)
    step[last] = slide
    step[:last] += slide * border[:last]
    return logarithm


class Orbit:
    """The minimising orbit of type (m1, m2, n), for a force that is a sum of a sin(2 pi k.x + phase)."""

    def __init__(self, waves, m1, m2, n):
        t = np.arange(n)
        self.theta, self.pushes = t * m1 % n / n, np.zeros((n, 1 + max(k1 for _, k1, _, _ in waves)), complex)
        for amplitude, k1, k2, phase in waves:
            self.pushes[:, k1] += amplitude * np.exp(1j * (math.tau * k2 * (t * m2 % n / n + 0.3) + phase))
        self.known = {0.0: np.zeros(n)}

    def residue(self, eps):
        """Return |R|, or NaN if no minimum was found. The search starts from the orbits at a smaller eps."""
        *earlier, below = sorted(each for each in self.known if each < eps)
        u = self.known[below].copy()
        if earlier and eps - below < 2.01 * (below - earlier[-1]):
            u += (u - self.known[earlier[-1]]) * (eps - below) / (below - earlier[-1])
        gradient, diagonal, step, inverse, border = np.empty((5, len(u)))
        shift, before = 0.0, math.nan
        for _ in range(100):
            _derivatives(u, self.theta, self.pushes, eps, gradient, diagonal)
            shift = shift / 8 if shift > 1e-9 else 0.0
            while math.isnan(logarithm := _newton_step(gradient, diagonal, shift, step, inverse, border)):
                shift = max(4 * shift, 1e-8)
            size = np.abs(step).max()
            steady = abs(logarithm - before) < 0.02 * max(1, abs(logarithm)) or logarithm < math.log(
                THERE / 10
            )
            if not shift and steady and np.abs(gradient).max() < 1e-11:
                self.known[eps] = u
                return math.exp(min(logarithm, 700))
            u += step * min(1, 0.02 / size)
            before = logarithm
        return math.nan


def approximant(omega, shortest, longest):
    """Return the (m1, m2, n) with a period in this range that comes nearest to omega."""
    n = np.arange(shortest, longest)
    turns = np.multiply.outer([*omega, 0][:2], n)
    m = np.rint(turns).astype(int)
    misses = np.where(np.gcd(np.gcd(*m), n) == 1, np.hypot(*(turns - m)), np.inf)
    return (*m[:, misses.argmin()].tolist(), int(n[misses.argmin()]))


def bracket(waves, omega, period=100_000, precision=1e-3):
    """Return an eps at which the torus is there, and the first found at which it is gone.

    Close beside a resonance, rounding alone can lift |R| past GONE, and the bracket then lies too low.
    """
    short, rough = Orbit(waves, *approximant(omega, period // 60, period // 20)), 0.002
    while not short.residue(rough) > 1:
        rough *= 1.04
    orbit, verdicts = Orbit(waves, *approximant(omega, 7 * period // 10, 14 * period // 10)), {0.0: "there"}

    def judge(eps):
        residue = orbit.residue(eps)
        verdicts[eps] = "there" if residue < THERE else "gone" if residue > GONE else "unknown"
        return verdicts[eps]

    shares = [0.3, 0.55, 0.7, 0.8, 0.86, *np.arange(0.9, 1.5, 0.025)]
    if not any(judge(share * rough) == "gone" for share in shares):
        return math.nan, math.nan
    while True:
        tried = sorted(verdicts)
        gone = next(at for at, eps in enumerate(tried) if verdicts[eps] == "gone")
        there = max(at for at in range(gone) if verdicts[tried[at]] == "there")
        least = max(precision * rough, (tried[gone] - tried[there]) / 6)
        wide = [at for at in (there, gone - 1) if tried[at + 1] - tried[at] > least]
        if not wide:
            return float(tried[there]), float(tried[gone])
        judge((tried[wide[0]] + tried[wide[0] + 1]) / 2)
