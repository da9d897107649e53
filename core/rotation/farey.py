"""Kim and Ostlund's generalised Farey tree, in exact integers (section 6.1 of the paper)."""

import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from vptui.core.errors import InputError

MAX_PATH_LENGTH = 1000
MAX_PERIOD = 100_000_000


class Vector(NamedTuple):
    """The direction (m1, m2, n), which is the rotation vector m/n."""

    m1: int
    m2: int
    n: int

    def __add__(self, other: "Vector") -> "Vector":  # type: ignore[override]
        """Return the mediant of two vectors, which is the sum of their components."""
        return Vector(self.m1 + other.m1, self.m2 + other.m2, self.n + other.n)

    def __str__(self) -> str:
        return f"({self.m1}, {self.m2}, {self.n})"

    @property
    def omega(self) -> tuple[float, float]:
        return self.m1 / self.n, self.m2 / self.n


Cone = tuple[Vector, Vector, Vector]
"""A cone holds the columns of a product of the matrices C_l and C_r: the corners of a triangle."""

OCTANT: Cone = (Vector(1, 0, 0), Vector(0, 1, 0), Vector(0, 0, 1))


def cone(path: str, start: Cone = OCTANT) -> Cone:
    """Multiply `start` on the right by C_l or C_r for each letter of a spelled-out path."""
    u, v, w = map(tuple, start)  # plain tuples are quicker, and workers wait while a stage is planned
    for letter in path:
        mediant = u[0] + v[0], u[1] + v[1], u[2] + v[2]
        u, v, w = (v, w, mediant) if letter == "l" else (w, u, mediant)
    return Vector(*u), Vector(*v), Vector(*w)


def vector(path: str, start: Cone = OCTANT) -> Vector:
    """Return the vector at the end of a spelled-out path, which is C_path (1, 1, 0)."""
    u, v, _ = cone(path, start)
    return u + v


def descendants(path: str, depth: int) -> Iterator[str]:
    """Yield the 2^depth paths that are `depth` levels below `path`, in alphabetical order."""
    return (path + "".join(turns) for turns in itertools.product("lr", repeat=depth))


@functools.lru_cache(maxsize=MAX_PATH_LENGTH)
def _shares(tail: str, repeats: int) -> Vector:
    """Count how often each corner of a head's cone goes into the vector of head tail^repeats."""
    return vector(tail * repeats)


def extend(head: str, tail: str, min_period: int) -> tuple[str, Vector]:
    """Find the shortest path head tail^k with a period of at least `min_period`, and its vector."""
    u, v, w = cone(head)
    for repeats in range(MAX_PATH_LENGTH):
        i, j, k = _shares(tail, repeats)
        if (period := i * u[2] + j * v[2] + k * w[2]) >= min_period:
            m1, m2 = i * u[0] + j * v[0] + k * w[0], i * u[1] + j * v[1] + k * w[1]
            return head + tail * repeats, Vector(m1, m2, period)
    raise InputError(f"the tail {tail} does not lead to a period of {min_period}")


def check_orbit(orbit: Vector, name: str) -> Vector:
    """Refuse a vector that is not the type of a periodic orbit within the limits."""
    if orbit.n <= 0:
        raise InputError(f"{name} has period {orbit.n}; an orbit needs a period of at least 1")
    if max(map(abs, orbit)) > MAX_PERIOD:
        raise InputError(f"{name} is past the limit of {MAX_PERIOD:,} on the period and on m1 and m2")
    if (factor := math.gcd(*orbit)) > 1:
        reduced = ",".join(str(part // factor) for part in orbit)
        raise InputError(f"{name} is not coprime: it repeats the orbit {reduced} {factor} times")
    return orbit


_SUPERSCRIPT_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_RUN = re.compile(r"l{4,}|r{4,}")
_TOKEN = re.compile(r"\s*(?:\(|([lr)])(?:\s*\^\s*(?:([0-9]+)|\{\s*([0-9]+)\s*\}))?)")


def parse_path(text: str) -> str:
    """Spell out a path such as `r^2 l^{6} (rlr)²` in the letters l and r."""
    source = text.lower().strip().strip("$").strip()
    source = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: "^" + run[0].translate(_SUPERSCRIPT_DIGITS), source)
    groups, position = [""], 0
    while position < len(source):
        token = _TOKEN.match(source, position)
        if token is None or (token[1] == ")" and len(groups) == 1):
            raise InputError(
                f"cannot read the path {text[:60]!r} at {source[position:][:20]!r}; "
                "write l and r with powers and brackets, as in r^2l^6(rlr)^2"
            )
        position = token.end()
        if token[1] is None:
            groups.append("")
            continue
        word = groups.pop() if token[1] == ")" else token[1]
        power = int((token[2] or token[3] or "1").lstrip("0")[:9] or "0")
        if len(groups[-1]) + len(word) * power > MAX_PATH_LENGTH:
            raise InputError(f"the path {text[:60]!r} is longer than the limit of {MAX_PATH_LENGTH} letters")
        groups[-1] += word * power
    if len(groups) > 1:
        raise InputError(f"the path {text[:60]!r} has a bracket that is not closed")
    return groups[0]


def format_path(path: str) -> str:
    """Write runs of four or more letters as powers: `llr^30`."""
    return _RUN.sub(lambda run: f"{run[0][0]}^{len(run[0])}", path)
