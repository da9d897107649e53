"""What kind of orbit starts at a point, by its rotation vector and its Lyapunov exponent.

The weighted Birkhoff averages, and the test for resonance, follow Meiss and Sander (arXiv:2106.15024).
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.core.compiler import calls
from vptui.core.kernels.records import SURVEY
from vptui.core.model import Model
from vptui.core.orbits import trajectories

__all__ = [
    "KINDS",
    "MIN_STEPS",
    "SURVEY",
    "Finding",
    "advance",
    "ended",
    "finding",
    "fraction_done",
    "new_orbits",
]

KINDS = ("torus", "resonant", "chaotic", "undecided")
MIN_STEPS = 1000

REGULAR_DIGITS = 9
"""The two averages of a regular orbit agree to this many digits at least."""
MAX_ORDER = 250
"""A torus is an orbit with no resonance up to this order, |p1| + |p2|, within its error."""
LEAST_ERROR = 1e-11
"""The error is ten times the averages' difference, but no less than this: they may agree by chance."""
CHANCE = 1e-3
"""A resonance is believed if a random vector would lie as near one of no higher order at most this often."""
LUCK = 1e4
"""Now and then the averages agree this much better than they know omega. So no orbit is called a torus if
a resonance that chance would not explain lies within this many errors."""
_WORK = 4_000_000  # steps between looks at the clock


class Finding(NamedTuple):
    status: str
    message: str
    omega1: float = math.nan
    omega2: float = math.nan
    digits: float = math.nan
    lyapunov: float = math.nan
    kind: str = "undecided"
    p1: int | None = None
    p2: int | None = None
    q: int | None = None
    order: int | None = None


def new_orbits(starts: ArrayLike, eps: ArrayLike, delta: ArrayLike, steps: int) -> NDArray[Any]:
    """Each makes two successive averages of `steps` / 2 steps, rounded up to a whole block of 10 or 50."""
    if steps < MIN_STEPS:
        raise ValueError(f"a survey needs {MIN_STEPS} steps at least")
    orbits = trajectories.at_starts(SURVEY, starts, eps, delta)
    block = 50 if steps >= 40_000 else 10
    orbits["block"], orbits["half"] = block, -(-int(steps) // (2 * block)) * block
    orbits["dx1"], orbits["dx2"], orbits["dz"] = 0.48, 0.6, 0.64  # of length 1, in no special direction
    return orbits


def ended(orbits: NDArray[Any]) -> NDArray[np.bool_]:
    return (orbits["escaped"] > 0) | (orbits["done"] == 2 * orbits["half"])  # type: ignore[no-any-return]


def advance(orbits: NDArray[Any], model: Model, deadline: float = math.inf) -> None:
    """Work until every orbit has ended, or the monotonic clock has passed the deadline."""
    orbits["max_z"] = trajectories.max_z(model, orbits["delta"])
    calls.survey(orbits, model, _WORK)
    while time.monotonic() < deadline and not ended(orbits).all():
        calls.survey(orbits, model, _WORK)


def fraction_done(orbit: Any) -> float:
    return float(orbit["done"] / (2 * orbit["half"]))


def lowest_resonance(omega: tuple[float, float], distance: float, most: int) -> tuple[int, int, int] | None:
    """The (p1, p2, q) of lowest order, up to `most`, whose line p . omega = q is within this distance."""
    whole = np.arange(-most, most + 1)
    # Rather than try all pairs, sort the turns that p2 makes, and look for those that each p1 would complete.
    turns, wanted = whole * (omega[1] % 1) % 1, -whole[most:] * (omega[0] % 1) % 1
    by_turns = np.argsort(turns)
    around = np.concatenate([turns[by_turns] + shift for shift in (-1, 0, 1)])
    first, last = (np.searchsorted(around, wanted + side * distance * most) for side in (-1, 1))
    if (counts := last - first).sum() == 1:  # only p = 0
        return None
    p1 = np.repeat(whole[most:], counts)
    p2 = whole[by_turns[(np.arange(len(p1)) + np.repeat(last - np.cumsum(counts), counts)) % len(whole)]]
    miss, order = p1 * (omega[0] % 1) + p2 * (omega[1] % 1), p1 + np.abs(p2)
    near = np.abs(miss - np.rint(miss)) <= distance * np.hypot(p1, p2)
    found = np.flatnonzero(near & (order <= most) & ((p1 > 0) | (p2 > 0)))
    if len(found) == 0:
        return None
    best = found[np.lexsort((-p2[found], -p1[found], order[found]))[0]]
    one, two = int(p1[best]), int(p2[best])
    return one, two, round(one * omega[0] + two * omega[1])


def finding(orbit: Any) -> Finding:
    """Chaos is a result. The one failure is `escaped`."""
    steps = int(orbit["done"])
    if orbit["escaped"]:
        return Finding(
            "escaped",
            f"Within {steps:,} steps the orbit is at z = {orbit['z']:.3g}, where Ω or its twist is too large "
            "for double precision. Try a smaller ε, or another start.",
        )
    (first1, first2), (second1, second2) = orbit["averages"].tolist()
    omega = (first1 + second1) / 2, (first2 + second2) / 2
    difference = max(abs(first1 - second1), abs(first2 - second2), 1e-16)
    digits = max(0.0, -math.log10(difference))
    growth = float(orbit["growth"]) + math.log(math.hypot(orbit["dx1"], orbit["dx2"], orbit["dz"]) or 1.0)
    found = Finding("ok", "", *omega, digits, growth / steps)

    # Shear lengthens the tangent of a regular orbit as a low power of the time.
    exponential = growth > 3 * math.log(steps) + 10
    if digits < REGULAR_DIGITS:
        if exponential:
            return found._replace(kind="chaotic")
        return found._replace(message="The averages have not converged, and no chaos shows. Try more steps.")
    if exponential:
        return found._replace(
            message="The averages converge, yet nearby orbits part: the chaos, if any, is thin."
        )
    error = max(10 * difference, LEAST_ERROR)
    resonance = lowest_resonance(omega, error, MAX_ORDER)
    if resonance is not None:
        p1, p2, q = resonance
        if (order := abs(p1) + abs(p2)) <= _telling_order(error):
            return found._replace(kind="resonant", p1=p1, p2=p2, q=q, order=order)
    resonance = resonance or lowest_resonance(omega, LUCK * error, _telling_order(LUCK * error))
    if resonance is None:
        return found._replace(kind="torus")
    order = abs(resonance[0]) + abs(resonance[1])
    return found._replace(message=f"ω may or may not lie on a resonance of order {order}. Try more steps.")


def _telling_order(distance: float) -> int:
    """Lines of order up to M pass within this distance of about distance M^3 of the plane."""
    return int((CHANCE / distance) ** (1 / 3))
