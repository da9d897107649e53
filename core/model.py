"""The map of Fox and Meiss, written as the paper has it. A point is (x1, x2, z); any may be an array."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Point = tuple[Any, Any, Any]

LINES = {
    f"S{reversor}" + (f"T{k1}{k2}" if k1 or k2 else ""): (reversor, k1, k2)
    for reversor in (1, 2)
    for k1 in (0, 1)
    for k2 in (0, 1)
}
"""The symmetry lines: x = k/2 for S1, and x = (Omega + k)/2 for S2."""


class Model(NamedTuple):
    """The defaults are the paper's standard parameters."""

    a: float = 1.0
    b: float = 1.0
    c: float = 1.0
    beta: float = 2.0
    gamma: float = (math.sqrt(5) - 1) / 2

    def force(self, x1: Any, x2: Any) -> Any:
        """g(x)."""
        return (
            self.a * np.sin(math.tau * x1)
            + self.b * np.sin(math.tau * x2)
            + self.c * np.sin(math.tau * (x1 - x2))
        )

    def force_gradient(self, x1: Any, x2: Any) -> tuple[Any, Any]:
        coupling = self.c * np.cos(math.tau * (x1 - x2))
        return (
            math.tau * (self.a * np.cos(math.tau * x1) + coupling),
            math.tau * (self.b * np.cos(math.tau * x2) - coupling),
        )

    def frequency(self, z: Any, delta: float) -> tuple[Any, Any]:
        """Omega(z, delta)."""
        return z + self.gamma, self.beta * z * z - delta

    def integrable_place(self, omega1: Any, omega2: Any) -> tuple[Any, Any]:
        """(z*, delta*): where the rotation vector omega lies at eps = 0."""
        z = omega1 - self.gamma
        return z, self.beta * z * z - omega2

    def on_line(self, line: str, z: Any, delta: Any) -> Point:
        reversor, k1, k2 = LINES[line]
        omega1, omega2 = self.frequency(z, delta) if reversor == 2 else (0.0, 0.0)
        return (omega1 + k1) / 2, (omega2 + k2) / 2, z

    def step(self, point: Point, eps: float, delta: float) -> Point:
        """The lift F = S2 S1."""
        return self.s2(self.s1(point, eps), delta)

    def inverse(self, point: Point, eps: float, delta: float) -> Point:
        return self.s1(self.s2(point, delta), eps)

    def s1(self, point: Point, eps: float) -> Point:
        x1, x2, z = point
        return -x1, -x2, z - eps * self.force(x1, x2)

    def s2(self, point: Point, delta: float) -> Point:
        x1, x2, z = point
        omega1, omega2 = self.frequency(z, delta)
        return omega1 - x1, omega2 - x2, z

    def jacobian(self, point: Point, eps: float) -> NDArray[np.float64]:
        """Df, as a 3 x 3 matrix in the last two axes."""
        x1, x2, z = np.broadcast_arrays(*point)
        g1, g2 = self.force_gradient(x1, x2)
        twist, one = 2 * self.beta * (z - eps * self.force(x1, x2)), np.ones_like(g1)
        rows = [
            [1 - eps * g1, -eps * g2, one],
            [-eps * twist * g1, 1 - eps * twist * g2, twist],
            [-eps * g1, -eps * g2, one],
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
