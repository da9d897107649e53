"""One symmetric or open orbit: its place at a given ε, its residue, and where that reaches a threshold."""

from collections.abc import Sequence
from typing import NamedTuple

from vptui.core.errors import InputError
from vptui.core.model import NO_LINE, OPEN_START, Model
from vptui.core.precise.arithmetic import BITS, ONE, fixed
from vptui.core.precise.iteration import Map, NoOrbit, Walk, Walks

_SOLVED = fixed(1e-28)
"""Newton's method stops after a correction this small, which leaves an error near its square."""
_CLOSED = fixed(1e-20)
_NUDGE = ONE >> 100
"""A change of ε that gives the slope of R."""
_ROOT_TOLERANCE = 1e-9
"""The secant's error is near the product of its last two steps; each may be this share of ε."""
_NEWTON_STEPS, _SECANT_STEPS = 12, 10


class Place(NamedTuple):
    """Where an orbit starts, as ε, z and δ in fixed-point numbers."""

    eps: int
    z: int
    delta: int

    @classmethod
    def of(cls, eps: float, z: float, delta: float) -> "Place":
        return cls(fixed(eps), fixed(z), fixed(delta))


class Solution(NamedTuple):
    """A solved orbit: its place and its residue, in fixed-point numbers."""

    place: Place
    residue: int
    closure: int
    """How far the whole orbit ends from where it should. For an open orbit only the angles count."""


def predict(places: Sequence[Place], eps: int) -> Place:
    """Predict the place at ε from the polynomial through these places, by Neville's scheme."""
    z, delta = [place.z for place in places], [place.delta for place in places]
    for span in range(1, len(places)):
        for i in range(len(places) - span):
            ahead, width = eps - places[i + span].eps, places[i + span].eps - places[i].eps
            for values in (z, delta):
                values[i] = values[i + 1] + (values[i + 1] - values[i]) * ahead // width
    return Place(eps, z[0], delta[0])


class Orbit:
    """An orbit of type (m1, m2, n), from a line such as `S2T01` or `none`.

    It raises NoOrbit and OutOfTime.
    """

    def __init__(
        self, vector: tuple[int, int, int], line: str, model: Model, walks: Walks | None = None
    ) -> None:
        self._is_open = line == NO_LINE
        if not self._is_open and any(each.cosine and each.amplitude for each in model.harmonics):
            raise InputError("a force with a cosine has no symmetric orbits")
        *self._m, self._n = vector
        self._offsets = (
            list(map(fixed, OPEN_START)) if self._is_open else [int(k) * ONE // 2 for k in line[3:] or "00"]
        )
        self._model, self._walks = model, walks
        odd, self._starts_on_s2 = self._n % 2 == 1, line.startswith("S2")
        self._ends_on_s2 = self._starts_on_s2 != odd and not self._is_open
        self._shot = self._n if self._is_open else self._n // 2 + (odd and not self._starts_on_s2)

    def _walk(self, map: Map, start: Walk, steps: int) -> Walk:
        return (self._walks or Walks()).take(map, start, steps)

    def _start(self, map: Map, z: int) -> Walk:
        """Return the symmetry line's point at z, with its derivatives by z and by δ."""
        (x1, z1, delta1), (x2, z2, delta2) = _half_frequency(map, z, self._starts_on_s2)
        point = [x1 + self._offsets[0], x2 + self._offsets[1], z]
        return Walk(point, [[z1, z2, ONE, 0], [delta1, delta2, 0, ONE]])

    def _correction(self, place: Place) -> tuple[int, int]:
        """Return Newton's correction to z and δ, from how far the orbit misses its final line or its
        start.
        """
        map = Map(self._model, place.eps, place.delta)
        end = self._walk(map, self._start(map, place.z), self._shot)
        equations = []
        for i, (x, by_z, by_delta) in enumerate(_half_frequency(map, end.point[2], self._ends_on_s2)):
            slopes = [v[i] - (by_z * v[2] + by_delta * v[3] >> BITS) for v in end.tangents]
            turns = self._m[i] * ONE // (1 if self._is_open else 2)
            equations.append((*slopes, end.point[i] - x - self._offsets[i] - turns))
        (p, q, h1), (r, s, h2) = equations
        if not (determinant := p * s - q * r):
            raise NoOrbit("the equations are singular there")
        return (q * h2 - s * h1 << BITS) // determinant, (r * h1 - p * h2 << BITS) // determinant

    def locate(self, guess: Place) -> Place:
        """Improve a guess by Newton's method, for as long as that keeps closing in."""
        place, sizes = guess, [ONE, ONE]
        for _ in range(_NEWTON_STEPS):
            dz, ddelta = self._correction(place)
            place, size = Place(place.eps, place.z + dz, place.delta + ddelta), abs(dz) + abs(ddelta)
            if size < _SOLVED:
                return place
            if size > sizes[-2]:
                break
            sizes.append(size)
        raise NoOrbit("Newton's method finds no orbit from there")

    def solve(self, guess: Place) -> Solution:
        """Find the orbit near a guess, with its residue R = (3 − tr DFⁿ)/4."""
        place = self.locate(guess)
        map = Map(self._model, place.eps, place.delta)
        start = self._start(map, place.z).point
        axes = [[ONE * (i == j) for j in range(4)] for i in range(3)]
        end = self._walk(map, Walk(start, axes), self._n)
        turns = *self._m, 0
        closure = max(abs(end.point[i] - start[i] - turns[i] * ONE) for i in range(2 if self._is_open else 3))
        if closure > _CLOSED:
            raise NoOrbit(f"the orbit from there misses its start by {closure / ONE:.1g}")
        return Solution(place, (3 * ONE - sum(end.tangents[i][i] for i in range(3))) // 4, closure)

    def crossing(self, start: Solution, threshold: float, within: float = 0.0) -> float:
        """Find the ε near a solution at which |R| is the threshold, by the secant method.

        It stops once the error is near rounding in doubles, or a step is shorter than `within`.
        """
        before, here = start, self.solve(start.place._replace(eps=start.place.eps + _NUDGE))
        for _ in range(_SECANT_STEPS):
            if not (rise := abs(here.residue) - abs(before.residue)):
                break
            old, new = before.place.eps, here.place.eps
            eps = new + (fixed(threshold) - abs(here.residue)) * (new - old) // rise
            settled = abs((eps - old) * (eps - new)) <= (_ROOT_TOLERANCE * new) ** 2
            if settled or abs(eps - new) < fixed(within):
                return eps / ONE
            if not 0 < eps < 2 * start.place.eps:
                break
            before, here = here, self.solve(predict([before.place, here.place], eps))
        raise NoOrbit("the secant method finds no crossing near there")


def _half_frequency(map: Map, z: int, on_s2: bool) -> list[tuple[int, ...]]:
    """What a line adds to k/2: Ω/2 for S2 and nothing for S1, each with its derivatives by z and δ."""
    return [tuple(part // 2 if on_s2 else 0 for part in component) for component in map.frequency(z)]
