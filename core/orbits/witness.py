"""The witness of a torus: a start (0, 0, z) and an ε at which, at exactly δ, the orbit lies on one.

Starts are drawn around the tori that a search has found, at ever smaller ε. Most that pass for tori at first
fail later, so short orbits only propose. The survey's test decides, at two lengths.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vptui.core.kernels.records import Phase
from vptui.core.model import Model
from vptui.core.orbits import periodic, strongest, survey
from vptui.core.orbits.frequency_curve import Curve
from vptui.core.resumable import Array, Steps

SHARES = (0.995, 0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.925, 0.9, 0.85, 0.75, 0.5)
"""The values of ε that are tried in turn, as shares of ε_cr."""
ABOVE = (1.04, 1.03, 1.02, 1.01)
"""The shares of ε_cr at which a torus is sought that outlasts the winner, or has come back."""
_STARTS, _LEADERS, _PERIOD = 256, 4, 10_000
_FUNNEL = (200, 64), (50, 16), (10, 4), (1, 1)
"""The stages of the search: what the full length of orbit is divided by, and how many starts go on."""


def find(
    curve: Curve,
    leaders: Array,
    eps_cr: float,
    at: tuple[Model, float],
    length: int,
    seed: int,
    steps: Steps,
    shares: Sequence[float] = SHARES,
) -> tuple[float, float] | None:
    """Return the ε and z of a witness near the leaders' tori, for the map and δ in `at`."""
    for number, share in enumerate(shares):
        eps, random = float(f"{share * eps_cr:.5g}"), np.random.default_rng([seed, number, 1])
        if len(z := _heights(curve, leaders[:_LEADERS], eps, steps)):
            # The further below ε_cr, the wider is the band of tori, and the more δ has drifted from the goal.
            z = np.resize(z, _STARTS)
            reach = 0.05 * max(1 - share, 0.005) * np.geomspace(0.02, 1, _STARTS) / curve.rates(z)[0]
            z += np.minimum(reach, curve.z_max - curve.z_min) * random.normal(size=_STARTS)
        for divisor, kept in _FUNNEL:
            if len(z):
                z = _best(*at, eps, z, max(length // divisor, survey.MIN_STEPS), divisor <= 10, steps)[:kept]
        if len(z):
            return eps, float(z[0])
    return None


def _heights(curve: Curve, leaders: Array, eps: float, steps: Steps) -> Array:
    """Return the z at which each leader's torus passes x = 0 at this ε, from an orbit near it."""

    def begin() -> periodic.Jobs:
        orbits = [strongest.approaching(curve, omega, _PERIOD, 1)[0] for omega in leaders["omega"]]
        return strongest.new_jobs(curve, np.array(orbits), leaders["place"], eps)

    def height(job: Any) -> float:
        x1, x2, z = periodic.points(job, curve.model)
        phases = np.transpose(
            [each.k1 * x1 + each.k2 * x2 for each in curve.model.harmonics if each.amplitude]
        )
        phases -= np.rint(phases)
        near = np.argsort((phases**2).sum(axis=1), kind="stable")[:7]
        return float(np.linalg.lstsq(np.c_[np.ones(len(near)), phases[near]], z[near], rcond=1e-9)[0][0])

    return steps.work(
        begin,
        strongest.follow,
        lambda jobs: np.array([height(job) for job in jobs if job["phase"] == Phase.REPORT]),
    )


def _best(model: Model, delta: float, eps: float, z: Array, length: int, strict: bool, steps: Steps) -> Array:
    """Iterate the starts, and sort those that may be on tori by their digits. If `strict`, they must be."""

    def advance(orbits: Array, deadline: float) -> bool:
        survey.advance(orbits, model, deadline)
        return bool(survey.ended(orbits).all())

    def read(orbits: Array) -> Array:
        found = [survey.finding(orbit, model) for orbit in orbits]
        kinds = ("torus",) if strict else ("torus", "undecided")
        good = [index for index, each in enumerate(found) if each.status == "ok" and each.kind in kinds]
        return np.array(z[sorted(good, key=lambda index: -found[index].digits)])

    return steps.work(lambda: survey.new_orbits(np.c_[0 * z, 0 * z, z], eps, delta, length), advance, read)
