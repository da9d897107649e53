"""A plain solver: small steps in ε, with no care for folds. It is quick enough only for short orbits."""

import contextlib
from collections.abc import Iterator

from vptui.core.precise.arithmetic import ONE, fixed
from vptui.core.precise.iteration import NoOrbit
from vptui.core.precise.solver import Orbit, Place, Solution, predict

_SHARE, _SMALL_EPS = 20, fixed(0.02)
"""A step is at most this part of ε, or of the small ε while that is more."""
_FIRST_STEP, _SHORTEST_STEP = ONE >> 60, ONE >> 30
_MOST_TRIES, _PREDICTOR_POINTS = 2000, 7
_MISS = 10
"""A step stands if the orbit lies within this part of its length from where it was expected."""


def _distance(one: Place, other: Place) -> int:
    """Measure the distance between two places. ε counts for little: branches lie close in z and δ."""
    return abs(one.z - other.z) + abs(one.delta - other.delta) + abs(one.eps - other.eps) // 100


def follow(orbit: Orbit, start: Place, stop: float) -> Iterator[Solution]:
    """Yield the orbit after each step, from near `start` up to ε = stop. Raises NoOrbit if it is lost."""
    places, end = [orbit.locate(start)], fixed(stop)
    places.append(orbit.locate(places[0]._replace(eps=start.eps + _FIRST_STEP)))
    step = end
    for _ in range(_MOST_TRIES):
        if (here := places[-1]).eps >= end:
            return
        step = min(step, max(here.eps, _SMALL_EPS) // _SHARE)
        guess, found = predict(places[-_PREDICTOR_POINTS:], min(here.eps + step, end)), None
        with contextlib.suppress(NoOrbit):
            found = orbit.solve(guess)
        if found and _MISS * _distance(found.place, guess) <= _distance(guess, here):
            places.append(found.place)
            step += step // 2
            yield found
        elif (step := step // 2) < _SHORTEST_STEP:
            break
    raise NoOrbit(f"small steps end at ε = {places[-1].eps / ONE:.6g}")
