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
from vptui.core.rotation import resonances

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
"""Up to this order, |p1| + |p2|, any resonance within the error keeps an orbit from being called a torus."""
LEAST_ERROR = 1e-11
"""The error is ten times the averages' difference, but no less than this: they may agree by chance."""
CHANCE = 1e-3
"""A resonance is believed if a random vector would lie as near one of no higher order at most this often."""
HIGH_CHANCE = 1e-4
"""The stricter limit that takes the place of CHANCE past MAX_ORDER, where many more resonances are tried."""
LUCK = 1e4
"""Now and then the averages agree this much better than they know omega. So no orbit is called a torus if
a resonance that chance would not explain lies within this many errors."""
_LEAST_ROUNDS = 100  # An average converges in a chain of islands only after many rounds of it.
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
    """Make orbits that take two averages of `steps` / 2 steps, rounded up to blocks of 10 or 50."""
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


def finding(orbit: Any, model: Model) -> Finding:
    """Decide the kind of an orbit that has ended. Chaos is a result, and the one failure is `escaped`."""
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
    resonance, is_certain = _resonance(orbit, model, omega, difference)
    if resonance is None:
        return found._replace(kind="torus")
    p1, p2, q, _ = resonance
    if is_certain:
        return found._replace(kind="resonant", p1=p1, p2=p2, q=q, order=resonance.order)
    return found._replace(
        message=f"ω may or may not lie on a resonance of order {resonance.order}. Try more steps."
    )


def _resonance(
    orbit: Any, model: Model, omega: tuple[float, float], difference: float
) -> tuple[resonances.Resonance | None, bool]:
    """Find the resonance on which a regular orbit may lie, and say whether chance is ruled out."""
    doubtful, (first1, first2, second1, second2) = None, orbit["averages"].reshape(-1).tolist()
    rounding = resonances.ROUNDING * max(1.0, *map(abs, omega))
    error = max(10 * difference, LEAST_ERROR)
    for each in resonances.nearby(omega):
        if each.order > max(MAX_ORDER, orbit["done"] / _LEAST_ROUNDS):
            break
        if each.distance > LUCK * error or not each.is_driven(model):
            continue
        if each.distance > error:
            is_possible, is_certain = each.order <= _telling_order(LUCK * error), False
        elif each.order <= MAX_ORDER:
            is_possible, is_certain = True, each.order <= _telling_order(error)
        else:
            # In a resonance each half has p . omega = q to rounding, however few digits omega itself has.
            apart = abs(each.p1 * (first1 - second1) + each.p2 * (first2 - second2))
            chance = each.chance(max(each.miss + apart / 2, rounding * each.order))
            fits = each.distance <= 10 * max(difference, rounding)
            is_possible = chance <= (CHANCE if fits else HIGH_CHANCE) and has_width(each, orbit, model)
            is_certain = is_possible and fits and chance <= HIGH_CHANCE
        if is_certain:
            return each, True
        doubtful = doubtful or (each if is_possible else None)
    return doubtful, False


def has_width(resonance: resonances.Resonance, orbit: Any, model: Model) -> bool:
    """Whether a resonance can hold an island, which takes a force and a twist across the resonance."""
    twist = model.twist(orbit["z"], orbit["delta"])[:, 0]
    return bool(orbit["eps"] and resonance.p1 * twist[0] + resonance.p2 * twist[1])


def _telling_order(distance: float) -> int:
    """Return the highest order M whose chance at this distance, about distance M^3, is within CHANCE."""
    return int((CHANCE / distance) ** (1 / 3))
