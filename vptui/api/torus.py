"""The invariant torus that `Map.torus` returns."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.core.errors import InputError
from vptui.core.tori import continuation
from vptui.experiments.catalog.invariant_torus import why_not
from vptui.experiments.orbits.torus import resonant_row
from vptui.runs.store.files import RunError


class Torus:
    """A function K of two angles, which the map takes from K(θ) to K(θ + ω).

    `eps`, `delta`, `mean_z`, `defect` and `sobolev` are as in a row of `invariant-torus`.
    """

    def __init__(self, omega: tuple[float, float], found: continuation.Torus) -> None:
        self.omega, self.eps, self.delta = omega, found.eps, found.delta
        self.mean_z, self.defect, self.sobolev = found.mean_z, found.defect, found.sobolev
        self._series = found.series.strongest(1e-15)

    @classmethod
    def find(cls, problem: continuation.Problem, eps: float) -> "Torus":
        if failed := resonant_row(problem.omega, problem.model):
            raise RunError(f"{failed['status']}: {failed['message']}")
        follower = continuation.Follower(problem)
        try:
            while (found := follower.step(eps)) is None:
                pass
        except continuation.NotFound as failure:
            raise RunError(f"{failure.status}: {why_not(failure)}") from None
        return cls(problem.omega, found)

    def __call__(self, theta: ArrayLike, theta2: ArrayLike | None = None) -> NDArray[np.float64]:
        """Evaluate K at two angles, or at an array with (θ₁, θ₂) in its last axis, and return (x₁, x₂, z).

        Angles are in turns, and x is not reduced: it grows by 1 when θ does.
        """
        try:
            angles = np.asarray(
                theta if theta2 is None else np.stack(np.broadcast_arrays(theta, theta2), -1), float
            )
        except (TypeError, ValueError):
            angles = np.empty(0)
        if angles.shape[-1:] != (2,):
            raise InputError(
                "theta: give two angles (θ₁, θ₂), or an array with two in its last axis", "theta"
            )
        points = self._series.at(angles.reshape(-1, 2) % 1).reshape(*angles.shape[:-1], 3)
        points[..., :2] += angles
        return points

    def __repr__(self) -> str:
        return f"<Torus ω={self.omega} at ε={self.eps!r}, δ={self.delta!r}, defect {self.defect:.1g}>"
