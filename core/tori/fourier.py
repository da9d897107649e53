"""An invariant torus as a Fourier series: K(theta) = (theta + u, z) with f(K(theta)) = K(theta + omega).

The method is that of Fox and Meiss, "Efficient computation of invariant tori in volume-preserving maps"
(arXiv:1309.7226), after Blass and de la Llave. A vector is an array with its three components first.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from vptui.core.model import Model
from vptui.core.tori.spectra import Array, Grid

_POINTS_AT_ONCE = 8192
"""Arithmetic on so few points stays in the CPU's cache, and is some three times as quick."""


class Equation:
    """The invariance equation at one eps, on one grid. `c` holds the coefficients of K - (theta, 0)."""

    def __init__(self, model: Model, omega: tuple[float, float], eps: float, grid: Grid) -> None:
        self.model, self.omega, self.eps, self.grid = model, np.array(omega), eps, grid
        self._onward = grid.shift(omega)

    def _pieces(self) -> list[slice]:
        return [slice(at, at + _POINTS_AT_ONCE) for at in range(0, self.grid.size, _POINTS_AT_ONCE)]

    def _values(self, coefficients: Array) -> Array:
        return self.grid.synthesise(coefficients).reshape(len(coefficients), -1)

    def _coefficients(self, values: Array) -> Array:
        return self.grid.analyse(values.reshape(-1, *self.grid.shape))

    def defect(self, c: Array, delta: float, offset: tuple[float, float] = (0.0, 0.0)) -> "Defect":
        """Compute e = f(K(theta)) - K(theta + omega), at the grid's points moved by the offset."""
        c = c * self.grid.shift(offset) if any(offset) else c
        point, e = self._values(c), self._values(c * self._onward)
        kick, theta = np.empty(self.grid.size), self.grid.theta.reshape(2, -1)
        for at in self._pieces():
            u, z = point[:2, at], point[2, at]
            x = theta[:, at] + np.array(offset)[:, None] + u
            kick[at] = -self.eps * self.model.force(*x)
            z += kick[at]
            e[:2, at] = u + (np.array(self.model.frequency(z, delta)) - self.omega[:, None]) - e[:2, at]
            e[2, at], u[:] = z - e[2, at], x
        return Defect(e, float(max(e.max(), -e.min())), point, kick)

    def _solve(self, right: Array) -> Array:
        """Find the w with no mean for which w(theta) - w(theta + omega) is `right` less its mean."""
        return self._values(self._coefficients(right) * self._inverse_divisors)

    @functools.cached_property
    def _inverse_divisors(self) -> Array:
        """The factors 1 / (1 - exp(2 pi i k . omega)), damped for resonant modes near the spectrum's edge.

        Their sidebands are cut off, and what that leaves would come back to them amplified, pass after pass.
        The damping changes only the corrections, and not the defect that they are judged by.
        """
        divisors = 1 - self._onward
        damping = 0.03 * np.exp(-30 * (1 - np.minimum(self.grid.outwardness, 1)))
        return np.asarray(divisors.conj() / (np.abs(divisors) ** 2 + damping**2))

    def newton(self, c: Array, delta: float, defect: "Defect") -> tuple[Array, float]:
        """Take a step of Newton's method, and return the new coefficients and delta.

        In the frame M = [d1 K, d2 K, N / |N|^2], Df is nearly [[I, A], [0, 1]]. The correction is M w.
        """
        d1, d2 = (self._values(c * (1j * math.tau * k)) for k in self.grid.k)
        d1[0] += 1
        d2[1] += 1
        h, g, a = np.empty_like(d1), np.empty_like(d1), np.empty_like(d1[:2])
        for at in self._pieces():
            x1, x2, new_z = defect.point[:, at]
            slopes = self.model.force_gradient(x1, x2)
            twist, drift = np.moveaxis(self.model.twist(new_z, delta), (-1, -2), (0, 1))
            # Df carries the tangents on to those at theta + omega, as nearly as the torus is invariant.
            t1, t2, carried = (self._times_df(v, slopes, twist) for v in _frame(d1[:, at], d2[:, at]))
            normal = _frame(t1, t2)[2]
            for row, inverse in enumerate((_cross(t2, normal), _cross(normal, t1), _cross(t1, t2))):
                h[row, at], g[row, at] = -_dot(inverse, defect.e[:, at]), _dot(inverse[:2], drift)
                if row < 2:
                    a[row, at] = _dot(inverse, carried)

        # w3 = mean + p - zeta q. Its mean and zeta, the change in delta, leave no mean to the other
        # equations.
        p, q = self._solve(np.array([h[2], g[2]]))
        by_mean, by_zeta, right = (each.mean(axis=1) for each in (a, g[:2] - a * q, h[:2] - a * p))
        mean, zeta = np.array([_wedge(right, by_zeta), _wedge(by_mean, right)]) / _wedge(by_mean, by_zeta)
        w3 = mean + p - zeta * q
        w1, w2 = self._solve(h[:2] - zeta * g[:2] - a * w3)
        for at in self._pieces():
            t1, t2, normal = _frame(d1[:, at], d2[:, at])
            h[:, at] = t1 * w1[at] + t2 * w2[at] + normal * w3[at]
        # The outer third is dropped: with it, the iteration diverges well before the torus breaks.
        return c + self._coefficients(h) * self.grid.inner, delta + float(zeta)

    def _times_df(self, v: Array, slopes: tuple[Array, Array], twist: Array) -> Array:
        dz = v[2] - self.eps * (slopes[0] * v[0] + slopes[1] * v[1])
        return np.array([v[0] + twist[0] * dz, v[1] + twist[1] * dz, dz])


class Defect(NamedTuple):
    e: Array
    size: float
    """The largest size of any component of the defect e."""
    point: Array
    """The points (x1, x2, z') at which Df is needed."""
    kick: Array
    """The kick -eps g. Its spectrum is K's without the small divisors, so it tells which modes matter."""


def _dot(u: Array, v: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->j", u, v))


def _wedge(u: Array, v: Array) -> float:
    return float(u[0] * v[1] - u[1] * v[0])


def _cross(u: Array, v: Array) -> Array:
    return np.array([u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]])


def _frame(t1: Array, t2: Array) -> tuple[Array, Array, Array]:
    normal = _cross(t1, t2)
    return t1, t2, normal / _dot(normal, normal)
