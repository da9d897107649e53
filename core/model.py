"""The map as data: z' = z - eps g(x), x' = x + Omega(z', delta). A point is (x1, x2, z), or three arrays.

Every kernel is made from a `Model`, and the map of Fox and Meiss is only its default.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core import polynomials
from vptui.core.errors import NoPlace

Point = tuple[Any, Any, Any]

MAX_HARMONICS = 32
MAX_DEGREE = 8
MAX_WAVE_NUMBER = 100

LINES = {
    f"S{reversor}" + (f"T{k1}{k2}" if k1 or k2 else ""): (reversor, k1, k2)
    for reversor in (1, 2)
    for k1 in (0, 1)
    for k2 in (0, 1)
}
"""The symmetry lines: x = k/2 for S1, and x = (Omega + k)/2 for S2."""
NO_LINE, OPEN_START = "none", (0.123, 0.456)
"""An open orbit needs no symmetry. It starts at these angles, and they come back, but z need not."""


class Harmonic(NamedTuple):
    """A term of the force: amplitude sin 2 pi (k1 x1 + k2 x2), or the cosine."""

    amplitude: float
    k1: int
    k2: int
    cosine: bool = False


class Term(NamedTuple):
    """A term of Omega: coefficient z^power, times delta if `delta` is set."""

    coefficient: float
    power: int
    delta: bool = False


Polynomial = tuple[Term, ...]


class Shape(NamedTuple):
    """Which terms a map has, whatever their coefficients. Maps of one shape share their kernels."""

    waves: tuple[tuple[int, int, bool], ...]
    """The wave numbers and kind, (k1, k2, cosine), of each harmonic."""
    powers: tuple[tuple[int, ...], tuple[int, ...]]
    """The powers of z in each component of Omega, rising."""
    delta_powers: tuple[tuple[int, ...], tuple[int, ...]]
    """The powers of z that delta multiplies, in each component of Omega."""


@dataclass(frozen=True)
class Model:
    """A map: its force and its frequency map. The order of the harmonics decides how the force rounds."""

    harmonics: tuple[Harmonic, ...] = (Harmonic(1.0, 1, 0), Harmonic(1.0, 0, 1), Harmonic(1.0, 1, -1))
    omega1: Polynomial = (Term(1.0, 1), Term((math.sqrt(5) - 1) / 2, 0))
    omega2: Polynomial = (Term(2.0, 2), Term(-1.0, 0, delta=True))
    z_near: float = 0.0
    """Of several solutions of Omega = omega, orbits start from the one with z nearest to this."""

    def __post_init__(self) -> None:
        if len(self.harmonics) > MAX_HARMONICS:
            raise ValueError(f"a force has at most {MAX_HARMONICS} harmonics")
        if not all(0 < max(abs(each.k1), abs(each.k2)) <= MAX_WAVE_NUMBER for each in self.harmonics):
            raise ValueError(f"wave numbers lie within ±{MAX_WAVE_NUMBER}, and are not both zero")
        if not all(0 <= term.power <= MAX_DEGREE for term in (*self.omega1, *self.omega2)):
            raise ValueError(f"powers of z lie between 0 and {MAX_DEGREE}")
        for name in ("omega1", "omega2"):  # so that the order of their terms does not tell maps apart
            terms = sorted(getattr(self, name), key=lambda term: (term.delta, -term.power))
            object.__setattr__(self, name, tuple(terms))

    @cached_property
    def shape(self) -> Shape:
        def powers(terms: Polynomial, only_delta: bool) -> tuple[int, ...]:
            return tuple(sorted({term.power for term in terms if term.delta or not only_delta}))

        return Shape(
            tuple((each.k1, each.k2, each.cosine) for each in self.harmonics),
            (powers(self.omega1, False), powers(self.omega2, False)),
            (powers(self.omega1, True), powers(self.omega2, True)),
        )

    @cached_property
    def coefficients(self) -> NDArray[np.float64]:
        """The coefficients of Omega, indexed by component, power of delta, and power of z."""
        table = np.zeros((2, 2, MAX_DEGREE + 1))
        for component, terms in enumerate((self.omega1, self.omega2)):
            for term in terms:
                table[component, int(term.delta), term.power] += term.coefficient
        table.flags.writeable = False
        return table

    @cached_property
    def _polynomials(self) -> polynomials.Table:
        return [[polynomials.trimmed(each) or [0.0] for each in pair] for pair in self.coefficients.tolist()]

    @cached_property
    def _has_twist(self) -> bool:
        return polynomials.has_twist(self._polynomials)

    @property
    def symmetric(self) -> bool:
        """Whether the force is odd, which the reversors and the symmetric orbits need."""
        return not any(each.cosine and each.amplitude for each in self.harmonics)

    def force(self, x1: Any, x2: Any) -> Any:
        """Evaluate the force g(x)."""
        total = np.zeros(np.broadcast(x1, x2).shape)[()]
        for amplitude, k1, k2, cosine in self.harmonics:
            total = total + amplitude * (np.cos if cosine else np.sin)(math.tau * (k1 * x1 + k2 * x2))
        return total

    def force_gradient(self, x1: Any, x2: Any) -> tuple[Any, Any]:
        by_x1 = by_x2 = np.zeros(np.broadcast(x1, x2).shape)[()]
        for amplitude, k1, k2, cosine in self.harmonics:
            phase = math.tau * (k1 * x1 + k2 * x2)
            slope = -amplitude * np.sin(phase) if cosine else amplitude * np.cos(phase)
            by_x1, by_x2 = by_x1 + k1 * slope, by_x2 + k2 * slope
        return math.tau * by_x1, math.tau * by_x2

    def frequency(self, z: Any, delta: Any) -> tuple[Any, Any]:
        """Evaluate the frequency map Omega(z, delta)."""
        omega1, omega2 = (
            polynomials.horner(plain, z) + delta * polynomials.horner(by_delta, z)
            for plain, by_delta in self._polynomials
        )
        return omega1, omega2

    def twist(self, z: Any, delta: Any) -> NDArray[np.float64]:
        """Return d Omega / d(z, delta): a 2 x 2 matrix in the last two axes, a row for each component."""
        z, delta = np.broadcast_arrays(z, delta)
        rows = [
            [
                polynomials.slope(plain, z) + delta * polynomials.slope(by_delta, z),
                polynomials.horner(by_delta, z),
            ]
            for plain, by_delta in self._polynomials
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def integrable_place(self, omega1: float, omega2: float) -> tuple[float, float]:
        """Return the (z, delta) at which the rotation vector omega lies at eps = 0, or raise `NoPlace`."""
        return self.solution(omega1, omega2)[:2]

    def solution(self, omega1: float, omega2: float) -> polynomials.Solution:
        if not self._has_twist:
            raise NoPlace("no_twist")
        return polynomials.solve(self._polynomials, (omega1, omega2), self.z_near)

    @cached_property
    def has_one_solution(self) -> bool:
        """Whether Omega = omega has at most one solution for every omega, as on the paper's map."""
        (p1, q1), (p2, q2) = ([len(polynomials.trimmed(each)) for each in pair] for pair in self._polynomials)
        return max(max(p1, 1) + q2 if q2 else 0, max(p2, 1) + q1 if q1 else 0) <= 3

    def on_line(self, line: str, z: Any, delta: Any) -> Point:
        if line == NO_LINE:
            return (*OPEN_START, z)
        reversor, k1, k2 = LINES[line]
        omega1, omega2 = self.frequency(z, delta) if reversor == 2 else (0.0, 0.0)
        return (omega1 + k1) / 2, (omega2 + k2) / 2, z

    def step(self, point: Point, eps: float, delta: float) -> Point:
        """Apply the lift F = S2 S1 of the map to a point."""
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

    def jacobian(self, point: Point, eps: float, delta: float) -> NDArray[np.float64]:
        """Return the map's derivative Df, as a 3 x 3 matrix in the last two axes."""
        x1, x2, z = np.broadcast_arrays(*point)
        g1, g2 = self.force_gradient(x1, x2)
        twist = self.twist(z - eps * self.force(x1, x2), delta)
        twist1, twist2 = twist[..., 0, 0], twist[..., 1, 0]
        rows = [
            [1 - eps * twist1 * g1, -eps * twist1 * g2, twist1],
            [-eps * twist2 * g1, 1 - eps * twist2 * g2, twist2],
            [-eps * g1, -eps * g2, np.ones_like(g1)],
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
