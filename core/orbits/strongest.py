"""The search for the most robust torus at one δ, among the thresholds of longer and longer orbits.

Each round draws rotation vectors around the best of the round before, and ranks them by their thresholds.
A torus's δ drifts as ε grows, so each new vector is moved across the curve to cancel its parent's drift.
The early rounds take one orbit for each vector. The last ones take vectors far from resonances, and the
mean threshold of several orbits that approach each.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vptui.core.kernels.records import Phase
from vptui.core.model import NO_LINE
from vptui.core.orbits import periodic
from vptui.core.orbits.frequency_curve import Curve
from vptui.core.resumable import Array, Steps
from vptui.core.rotation import approximants, cells
from vptui.core.rotation.farey import Vector

CANDIDATE = np.dtype([("omega", "f8", 2), ("place", "f8", 2), ("eps", "f8"), ("delta", "f8")])
"""A rotation vector, its place (z, δ) at ε = 0, its threshold, and its δ there."""

_PARENTS, _OF_ONE_PEAK = 48, 8
"""A round keeps this many vectors, and only so many from one peak, since the leader changes."""
_MOST_SHOTS = 400
_CHUNK = 256


class Round(NamedTuple):
    period: int
    """The period of the longest orbit."""
    vectors: int
    """The number of new vectors."""
    spread: float
    """How far in ω the vectors lie from their parents. It is infinite if they cover the whole curve."""
    orbits: int = 1
    """The number of orbits for each vector."""
    kept: int = 0
    """The number of the best vectors so far that are tried again. If there are any, only they are parents."""

    @property
    def tolerance(self) -> float:
        """The distance in ω by which a vector may miss the goal in δ, and still rank with the best."""
        return 0.8 * min(self.spread, 0.003)


def plan(curve: Curve, longest: int, samples: int) -> list[Round]:
    """List the rounds. The first two cover the whole curve, and the first only measures the drift in δ."""

    def spread(period: int) -> float:
        return 6 / period**2 if curve.circle else 0.003 * (400 / period) ** 1.15

    period, wide = 40 if curve.circle else 400, round(samples * min(max(curve.length / 1.5, 1), 4))
    rounds = [Round(period // 2, wide // 6, math.inf), Round(period, wide, math.inf)]
    while 10 * period <= longest:
        rounds.append(Round(2 * period, round(samples * 0.5 * 0.75 ** (len(rounds) - 2)), spread(period)))
        period *= 2
    few = max(samples // 250, 4)
    return [
        *rounds,
        Round(longest // 6, samples // 14, spread(period), 4),
        Round(longest // 4, samples // 25, spread(period), 4, kept=few),
        Round(longest // 2, 0, spread(period), 5, kept=2 * few),
        Round(longest, 0, spread(period), 6, kept=few),
    ]


def line_of(curve: Curve) -> str:
    return "S1" if curve.model.symmetric else NO_LINE


def search(curve: Curve, rounds: list[Round], seed: int, eps_max: float, steps: Steps) -> Iterator[Array]:
    """Yield each round's candidates that have a threshold, with the best first."""
    ranked = np.zeros(0, CANDIDATE)
    for number, each in enumerate(rounds):
        random = np.random.default_rng([seed, number])
        drawn = steps.keep(_draw, curve, each, ranked, random)
        orbits = steps.keep(_orbits, curve, each, drawn["omega"], random)
        near = np.repeat(drawn["place"], each.orbits, axis=0)
        # A small residue is the first to show a resonance that longer orbits would suffer from.
        level = 0.03 if each.orbits > 1 and not curve.circle else 0.25
        found = [
            _thresholds(curve, orbits[at : at + _CHUNK], near[at : at + _CHUNK], level, eps_max, steps)
            for at in range(0, len(orbits), _CHUNK)
        ]
        ranked = steps.keep(_rank, curve, drawn, np.concatenate(found), each.tolerance)
        yield ranked
        if not len(ranked):
            return


def _draw(curve: Curve, this: Round, parents: Array, random: "np.random.Generator") -> Array:
    """Choose a round's vectors."""
    kept = parents[: this.kept]
    if not this.vectors:
        return kept
    if this.spread == math.inf:
        z = curve.z_at((np.arange(this.vectors) + random.random(this.vectors)) / this.vectors * curve.length)
        drift = _drift_near(parents, z) if len(parents) else 0 * z
    else:
        parents = kept if this.kept else leaders(curve, parents, this.spread)[: this.vectors // 4]
        parents, spread = np.resize(parents, this.vectors), this.spread / (3 if this.kept else 1)
        z = curve.z_at(curve.arc(parents["place"][:, 0]) + spread * random.normal(size=this.vectors))
        drift = parents["delta"] - parents["place"][:, 1]
    drawn, across = np.zeros(this.vectors, CANDIDATE), curve.rates(z)[1]
    # On a forced map there is no drift, and neither rounding nor chance may move ω₂ from what δ gives it.
    drift = np.where(np.abs(drift) * across > 1e-10, drift, 0)
    doubt = np.minimum(this.tolerance / across, np.abs(drift))
    drawn["place"] = np.c_[z, curve.delta - drift + doubt * random.uniform(-0.5, 0.5, this.vectors)]
    drawn["omega"] = curve.omega(drawn["place"])
    if this.orbits > 1:
        cell = random.uniform(-0.5, 0.5, (32, 2))
        drawn["omega"] = [
            _far_from_resonances(curve, place, cell * (this.spread, own) / 2)
            for place, own in zip(drawn["place"], doubt, strict=True)
        ]
        drawn = np.concatenate([kept, drawn])
        drawn = drawn[np.sort(np.unique(drawn["omega"], axis=0, return_index=True)[1])]
    return np.array(drawn[np.isfinite(drawn["omega"]).all(axis=1)])


def _drift_near(measured: Array, z: Array) -> Any:
    """Guess the drift in δ at each z: that of the strongest of the six nearest orbits."""
    measured = measured[np.argsort(measured["place"][:, 0], kind="stable")]
    around = np.searchsorted(measured["place"][:, 0], z)[:, None] + np.arange(-3, 3)
    neighbours = measured[around.clip(0, len(measured) - 1)]
    best = neighbours[np.arange(len(z)), neighbours["eps"].argmax(axis=1)]
    return best["delta"] - best["place"][:, 1]


def _far_from_resonances(curve: Curve, place: Array, offsets: Array) -> Any:
    """Choose a vector near a place, given offsets along the curve and in δ. A circle gets a noble number."""
    near = curve.omega(np.c_[curve.z_at(curve.arc(place[0]) + offsets[:, 0]), place[1] + offsets[:, 1]])
    if curve.circle:
        return cells.simplest_noble(near[:, 0].min() - 1e-12, near[:, 0].max()), 0.0
    return near[cells.least_resonant(near, 150)]


def _orbits(curve: Curve, this: Round, omega: Array, random: "np.random.Generator") -> Array:
    """Choose the orbits (m1, m2, n) that stand for each vector, in rows."""
    if this.orbits > 1:
        found = [approaching(curve, each, this.period, this.orbits) for each in omega]
        return np.reshape(found, (-1, 3))
    n = random.integers(this.period // 2, this.period, (len(omega), 32, 1))
    turns = omega[:, None] * n
    orbits = np.dstack([np.rint(turns), n]).astype(int)
    distances = ((turns - np.rint(turns)) ** 2).sum(axis=2) + (np.gcd.reduce(orbits, axis=2) > 1)
    return np.array(orbits[np.arange(len(omega)), distances.argmin(axis=1)])


def approaching(curve: Curve, omega: Array, period: int, count: int) -> list[Vector]:
    """Return the longest approximants of a vector up to a period. If there are too few, they are repeated."""
    found = list(approximants.up_to(omega.tolist()[: 2 - curve.circle], period, count).values())
    return (found * count)[-count:]


def _thresholds(
    curve: Curve, orbits: Array, near: Array, level: float, eps_max: float, steps: Steps
) -> Array:
    """Follow each orbit until |R| reaches the level, or to eps_max. Its `eps` is NaN if it is lost."""

    def begin() -> periodic.Jobs:
        jobs = new_jobs(curve, orbits, near, eps_max)
        periodic.set_ladder(jobs, [level])
        return jobs

    def read(jobs: periodic.Jobs) -> Array:
        found, before, here = np.zeros(len(jobs), CANDIDATE), jobs["before"], jobs["here"]
        found["omega"] = orbits[:, :2] / orbits[:, 2:]
        found["place"] = curve.places(found["omega"], near)
        eps = np.where(here["eps"] >= jobs["stop"], jobs["stop"], jobs["passed_at"][:, 0])
        share = (eps - before["eps"]) / (here["eps"] - before["eps"])
        found["eps"] = eps / jobs["scale"]
        found["delta"] = (before["delta"] + share * (here["delta"] - before["delta"])) / jobs["delta_scale"]
        return found

    return steps.work(begin, follow, read)


def new_jobs(curve: Curve, orbits: Array, near: Array, stop: float) -> periodic.Jobs:
    """Make a job for each orbit, on the solution of Ω = ω that is near the given place."""
    places = curve.places(orbits[:, :2] / orbits[:, 2:], near)
    request = periodic.Request(Vector(0, 0, 1), line_of(curve), curve.model, stop, rough=True)
    jobs = np.repeat(periodic.new_jobs([request]), len(orbits))
    jobs["m1"], jobs["m2"], jobs["n"] = orbits.T
    periodic.set_places(jobs, places)
    jobs["phase"] = np.where(np.isnan(places[:, 0]), Phase.ENDED, Phase.NEW)
    jobs["budget"] = _MOST_SHOTS
    return jobs


def follow(jobs: periodic.Jobs, deadline: float) -> bool:
    periodic.advance(jobs, deadline)
    return bool(periodic.waiting(jobs).all())


def _rank(curve: Curve, drawn: Array, found: Array, tolerance: float) -> Array:
    """Sort by threshold, but put those first whose δ misses the goal by less than the tolerance in ω."""
    if len(found) > len(drawn):
        own, found = found.reshape(len(drawn), -1), drawn.copy()
        found["place"] = curve.places(drawn["omega"], drawn["place"])
        followed = np.isfinite(own["eps"])
        count = np.where(followed.mean(axis=1) > 0.5, followed.sum(axis=1), np.nan)
        found["eps"] = np.nansum(own["eps"], axis=1) / count
        if curve.circle:  # Its rivals differ by less than its short orbits overshoot, so the lowest counts.
            found["eps"] = np.minimum(found["eps"], np.fmin.reduce(own["eps"], axis=1))
        found["delta"] = found["place"][:, 1] + np.nansum(own["delta"] - own["place"][..., 1], axis=1) / count
    found = found[np.sort(np.unique(found["place"], axis=0, return_index=True)[1])]
    z = found["place"][:, 0]
    found = found[np.isfinite(found["eps"] + found["delta"]) & (curve.z_min <= z) & (z <= curve.z_max)]
    miss = np.abs(found["delta"] - curve.delta) * curve.rates(found["place"][:, 0])[1]
    return np.array(found[np.lexsort((-found["eps"], miss // tolerance))])


def leaders(curve: Curve, ranked: Array, spread: float) -> Array:
    """Keep the best candidates, but only a few of each peak, which is three spreads wide."""
    arcs, kept = curve.arc(ranked["place"][:, 0]), list[int]()
    for index, arc in enumerate(arcs.tolist()):
        if len(kept) < _PARENTS and (np.abs(arcs[kept] - arc) < 3 * spread).sum() < _OF_ONE_PEAK:
            kept.append(index)
    return np.array(ranked[kept])
