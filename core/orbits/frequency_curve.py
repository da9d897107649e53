"""The curve Ω(z, δ) at one δ, near which lie the rotation vectors of all tori at that δ.

A vector is named by its place (z, d) at ε = 0, where ω = Ω(z, d). Distances are measured in ω, so the
scales of z and δ do not matter.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vptui.core.model import Model

LONGEST = 16
"""The most turns of ω that a search covers."""


@dataclass(frozen=True)
class Curve:
    model: Model
    delta: float
    z_min: float
    z_max: float
    circle: bool
    """Whether only ω₁ counts, because the force has no x₂ and Ω₁ has no δ."""

    def omega(self, places: Any) -> Any:
        """Return Ω at each place. A circle's orbits all have ω₂ = 0."""
        first, second = self.model.frequency(*places.T)
        return np.c_[first, 0 * first if self.circle else second]

    def rates(self, z: Any) -> tuple[Any, Any]:
        """Return how fast ω moves along the curve with z, and across it with δ."""
        twist = self.model.twist(z, self.delta)
        along = np.abs(twist[:, 0, 0]) if self.circle else np.hypot(twist[:, 0, 0], twist[:, 1, 0])
        return along, np.zeros(len(z)) if self.circle else np.abs(np.linalg.det(twist)) / along

    @cached_property
    def _ruler(self) -> tuple[Any, Any]:
        z = np.linspace(self.z_min, self.z_max, 4097)
        along = self.rates((z[1:] + z[:-1]) / 2)[0]
        return z, np.r_[0, np.cumsum(along * np.diff(z))]

    @property
    def length(self) -> float:
        return float(self._ruler[1][-1])

    def arc(self, z: Any) -> Any:
        """Return the distance along the curve from z_min to z."""
        return np.interp(z, *self._ruler)

    def z_at(self, arc: Any) -> Any:
        """Return the z at a distance along the curve. One that passes an end turns back there."""
        return np.interp(self.length - np.abs(self.length - np.abs(arc)), *self._ruler[::-1])

    def shortened(self) -> "Curve":
        """Return the middle of the range of z, as far as a search can cover it."""
        middle, reach = (self.z_min + self.z_max) / 2, 0.4 * (self.z_max - self.z_min)
        if self.length <= LONGEST:
            return self
        return replace(self, z_min=middle - reach, z_max=middle + reach).shortened()

    def places(self, omega: Any, near: Any) -> Any:
        """Solve Ω = ω by Newton's method from the places `near`. A place is NaN if that fails."""
        for _ in range(8):
            (a, b), (c, d) = np.moveaxis(self.model.twist(*near.T), 0, -1)
            one, two = self.model.frequency(*near.T) - omega.T
            near = near - np.c_[d * one - b * two, a * two - c * one] / (a * d - b * c)[:, None]
        miss = np.abs(self.model.frequency(*near.T) - omega.T).max(axis=0)
        return np.where((miss <= 1e-13 * np.abs(omega).max(axis=1, initial=1))[:, None], near, np.nan)

    def without_twist(self) -> list[float]:
        """Return each z of the range at which the twist vanishes.

        The twist is det ∂Ω/∂(z, δ), or k · ∂Ω/∂z if the force depends on the one angle k · x.
        """
        plain, by_delta = (
            list(map(np.polynomial.Polynomial, each)) for each in self.model.coefficients.swapaxes(0, 1)
        )
        by_z = [(p + self.delta * q).deriv() for p, q in zip(plain, by_delta, strict=True)]
        waves = [(each.k1, each.k2) for each in self.model.harmonics if each.amplitude]
        twist = by_z[0] * by_delta[1] - by_z[1] * by_delta[0]
        if waves and np.linalg.matrix_rank(waves) == 1:
            twist = waves[0][0] * by_z[0] + waves[0][1] * by_z[1]
        span = self.z_max - self.z_min
        roots = (root.real for root in twist.trim().roots().tolist() if abs(root.imag) < 1e-3 * span)
        return sorted({round(z / span, 3) * span + 0.0 for z in roots if self.z_min <= z <= self.z_max})
