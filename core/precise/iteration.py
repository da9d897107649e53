"""The map and its derivative in fixed-point numbers, and walks along an orbit that can stop and go on."""

import json
import math
import time
from typing import NamedTuple

from vptui.core.model import Model, Polynomial
from vptui.core.precise.arithmetic import BITS, TAU, fixed, harmonics, polynomial

_CHUNK = 500  # steps between looks at the clock: some 10 ms
_MOST_GROWTH = 120  # bits; rounding grows as the tangents do, and 50 more must be left


class NoOrbit(ArithmeticError):
    """The check found no orbit. Its text says why."""


class OutOfTime(Exception):
    """The deadline of the `Walks` has passed."""


class Walk(NamedTuple):
    point: list[int]
    """The point (x1, x2, z), with the angles lifted."""
    tangents: list[list[int]]
    """The tangent vectors, each as (dx1, dx2, dz, ddelta)."""
    steps: int = 0


def _coefficients(terms: Polynomial, with_delta: bool) -> list[int]:
    chosen = [term for term in terms if term.delta == with_delta]
    powers = range(max((term.power for term in chosen), default=-1), -1, -1)
    return [sum(fixed(term.coefficient) for term in chosen if term.power == power) for power in powers]


class Map:
    """The map z' = z − ε g(x), x' = x + Ω(z', δ), for one ε and δ."""

    def __init__(self, model: Model, eps: int, delta: int) -> None:
        self._delta = delta
        self._waves = [
            (fixed(amplitude) * eps >> BITS, k1, k2, cosine)
            for amplitude, k1, k2, cosine in model.harmonics
            if amplitude
        ]
        self._highest = [max((abs(wave[axis]) for wave in self._waves), default=0) for axis in (1, 2)]
        self._omega = [
            (_coefficients(terms, False), _coefficients(terms, True))
            for terms in (model.omega1, model.omega2)
        ]

    def frequency(self, z: int) -> list[tuple[int, int, int]]:
        """Return each component of Ω, with its derivatives by z and by δ."""
        found = []
        for plain, factor in self._omega:
            (value, by_z), (by_delta, mixed) = polynomial(plain, z), polynomial(factor, z)
            value += self._delta * by_delta >> BITS
            found.append((value, by_z + (self._delta * mixed >> BITS), by_delta))
        return found

    def kick(self, x1: int, x2: int) -> tuple[int, int, int]:
        """Return ε g at these angles, with its derivatives by x1 and x2."""
        first, second = harmonics(x1, self._highest[0]), harmonics(x2, self._highest[1])
        kick = by_x1 = by_x2 = 0
        for amplitude, k1, k2, cosine in self._waves:
            if k1 and k2:
                (cos1, sin1), (cos2, sin2) = first[k1], second[k2]
                cos, sin = cos1 * cos2 - sin1 * sin2 >> BITS, sin1 * cos2 + cos1 * sin2 >> BITS
            else:
                cos, sin = first[k1] if k1 else second[k2]
            if cosine:  # A sine that is a quarter turn ahead.
                cos, sin = -sin, cos
            slope = amplitude * cos
            kick, by_x1, by_x2 = kick + amplitude * sin, by_x1 + k1 * slope, by_x2 + k2 * slope
        return kick >> BITS, (by_x1 >> BITS) * TAU >> BITS, (by_x2 >> BITS) * TAU >> BITS

    def iterate(self, walk: Walk, steps: int) -> Walk:
        (x1, x2, z), tangents = walk.point, [list(tangent) for tangent in walk.tangents]
        for _ in range(steps):
            kick, by_x1, by_x2 = self.kick(x1, x2)
            z -= kick
            (omega1, twist1, shift1), (omega2, twist2, shift2) = self.frequency(z)
            x1, x2 = x1 + omega1, x2 + omega2
            for v in tangents:
                v[2] -= by_x1 * v[0] + by_x2 * v[1] >> BITS
                v[0] += twist1 * v[2] + shift1 * v[3] >> BITS
                v[1] += twist2 * v[2] + shift2 * v[3] >> BITS
        if any(part.bit_length() > BITS + _MOST_GROWTH for tangent in tangents for part in tangent):
            raise NoOrbit("the orbit from there is too unstable even for 50 digits")
        return Walk([x1, x2, z], tangents, walk.steps + steps)


class Walks:
    """The walks of one computation, in the order that it asks for them.

    After `OutOfTime`, run the same computation with `Walks(state)`: what was walked before costs nothing.
    """

    def __init__(self, state: bytes | None = None, deadline: float = math.inf) -> None:
        self._walked = [Walk(*each) for each in json.loads(state)] if state else []
        self._deadline, self._next, self._moved = deadline, 0, False

    @property
    def state(self) -> bytes:
        return json.dumps(self._walked).encode()

    @property
    def steps(self) -> int:
        return sum(walk.steps for walk in self._walked)

    def take(self, map: Map, start: Walk, steps: int) -> Walk:
        if self._next == len(self._walked):
            self._walked.append(start)
        while (walk := self._walked[self._next]).steps < steps:
            if self._moved and time.monotonic() >= self._deadline:
                raise OutOfTime
            self._walked[self._next], self._moved = map.iterate(walk, min(_CHUNK, steps - walk.steps)), True
        self._next += 1
        return walk
