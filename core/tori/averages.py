"""Looks for a torus by its rotation vector, with weighted Birkhoff averages instead of residues.

Near breakup the map from (z, delta) to the rotation vector is a devil's staircase, flat across each
resonance and ragged in each chaotic layer, so a derivative at one point says little. Each round
instead fits a plane through a small cloud of orbits, moves to where the plane gives omega, and shrinks
the cloud to the size of what the plane left unexplained.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core.compiler import calls
from vptui.core.errors import NoPlace
from vptui.core.kernels import vectors
from vptui.core.kernels.records import AVERAGE, BLOCK, CLOUD, SEARCH, SEGMENTS, Ending
from vptui.core.model import NO_LINE, Model
from vptui.core.orbits import periodic, trajectories
from vptui.core.rotation import approximants, tails

MAX_ROUNDS = 24
LAST_ROUNDS = 3
"""The last rounds of a search use averages of the full length, however wide the cloud still is."""
MAX_MISS = 1e100
"""An orbit that misses omega by more than this has overflowed, or soon would in the fit."""
SEED_PERIOD = 20_000
_WORK = 10_000_000  # steps between looks at the clock

_ANGLES = np.arange(CLOUD - 1) * math.tau / (CLOUD - 1)
_OFFSETS = np.vstack([(0, 0), np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]])
_PLANE = np.c_[np.ones(CLOUD), _OFFSETS]


class Problem(NamedTuple):
    omega: tuple[float, float]
    line: str
    model: Model
    steps: int

    @property
    def floor(self) -> float:
        """How far rounding alone makes an average wander: z takes a random step of 2e-17 each time."""
        return max(5e-14, 2e-17 * math.sqrt(SEGMENTS * self.steps))

    @property
    def tolerance(self) -> float:
        """The distance within which a torus's averages agree with each other and with omega."""
        return 10 * self.floor

    @property
    def margin(self) -> float:
        """The distance from omega past which averages cannot be those of a rough or slightly misplaced torus.

        Averages of T steps on a torus at the edge of breakup err by about T^-1.5.
        """
        return float(max(1000 * self.floor, 3 * self.steps**-1.5))


class Finding(NamedTuple):
    status: str
    message: str
    z: float
    delta: float
    digits: float
    distance: float


def new_search(problem: Problem, eps: float) -> NDArray[Any]:
    """Start from the longest orbit of a modest period that can be followed to eps, whatever its residue."""
    search = np.zeros(1, SEARCH)
    state = search[0]
    state["eps"], state["best_distance"] = eps, math.inf
    try:
        state["centre"], state["radius"] = problem.model.integrable_place(*problem.omega), 0.01
    except NoPlace as failure:
        state["ending"] = Ending[failure.status.upper()]
        return search
    seeds = []
    if problem.line == NO_LINE:
        seeds = list(approximants.up_to(problem.omega, SEED_PERIOD).values())[-8:]
    elif problem.model.symmetric:
        seeds = tails.best_approximants(problem.omega, SEED_PERIOD)[-8:]
    found = periodic.solve([periodic.Request(seed, problem.line, problem.model, stop=eps) for seed in seeds])
    solved = [(seed, result) for seed, result in zip(seeds, found, strict=True) if result.status == "ok"]
    for seed, result in solved:
        state["centre"] = result.z, result.delta
        state["radius"] = min(0.01, max(1e-9, math.dist(seed.omega, problem.omega)))
    (twist1, drift1), (twist2, drift2) = problem.model.twist(*state["centre"])  # as at eps = 0
    state["inverse"] = np.array([[drift2, -twist2], [-drift1, twist1]]) / (twist1 * drift2 - twist2 * drift1)
    if problem.line == NO_LINE and len(solved) > 3:
        # Off the symmetry lines the twist can be fifty times that at eps = 0. The orbits show it, unless
        # they lie along one resonance.
        offsets = np.array([seed.omega for seed, _ in solved]) - problem.omega
        places = np.array([(result.z, result.delta) for _, result in solved])
        if np.linalg.cond(offsets - offsets.mean(axis=0)) < 100:
            plane = np.linalg.lstsq(np.c_[np.ones(len(solved)), offsets / state["radius"]], places)[0]
            state["centre"], state["inverse"] = plane[0], plane[1:] / state["radius"]
    _launch_cloud(problem, state)
    return search


def _new_averages(problem: Problem, eps: float, places: Any, steps: float) -> NDArray[Any]:
    starts = np.stack(np.broadcast_arrays(*problem.model.on_line(problem.line, *places.T)), axis=1)
    averages = trajectories.at_starts(AVERAGE, starts, eps, places[:, 1])
    averages["blocks"] = math.ceil(steps / BLOCK)
    averages["omega1"], averages["omega2"] = problem.omega
    return averages


def _misses(averages: Any) -> Any:
    return np.c_[averages["sum1"], averages["sum2"]] / averages["weight"][:, None]


def _launch_cloud(problem: Problem, state: Any) -> None:
    # Resonances at a distance r from omega have orders of r^(-1/3), and small divisors of r^(2/3).
    steps = min(problem.steps, max(1e4, 30 * state["radius"] ** (-2 / 3)))
    if state["round"] >= MAX_ROUNDS - LAST_ROUNDS:
        steps = problem.steps
    state["places"] = state["centre"] + state["radius"] * _OFFSETS @ state["inverse"]
    state["orbits"][:CLOUD] = _new_averages(problem, state["eps"], state["places"], steps)


def _next_segment(state: Any) -> None:
    best = state["orbits"][CLOUD:]
    state["averages"][state["segment"]] = _misses(best)[0]
    state["segment"] += 1
    if state["segment"] < SEGMENTS:
        best["done"] = best["sum1"] = best["sum2"] = best["weight"] = 0


def _next_round(problem: Problem, state: Any) -> None:
    cloud, radius = state["orbits"][:CLOUD], float(state["radius"])
    misses = _misses(cloud)
    if not np.abs(misses).max() < MAX_MISS:
        state["ending"] = Ending.UNSTABLE
        return
    distances = np.abs(misses).max(axis=1)
    if cloud["blocks"][0] * BLOCK >= problem.steps and distances.min() < state["best_distance"]:
        state["best"], state["best_distance"] = state["places"][distances.argmin()], distances.min()
        state["orbits"][CLOUD], state["segment"] = cloud[distances.argmin()], 0
        _next_segment(state)
    state["round"] += 1
    if state["best_distance"] <= problem.floor or state["round"] == MAX_ROUNDS:
        state["confirming"] = True
        return
    plane = np.linalg.lstsq(_PLANE, misses)[0]
    roughness = math.sqrt(((misses - _PLANE @ plane) ** 2).sum() / (CLOUD - 3))
    # The cloud was meant to be a circle in omega. Believe its true shape only so far: one that lies in a
    # resonance comes out flat, and one in a chaotic layer huge.
    left, stretch, right = np.linalg.svd(plane[1:] / radius)
    if np.linalg.det(plane[1:]) > 0:
        state["inverse"] = right.T / np.clip(stretch, 0.5, 3.0) @ left.T @ state["inverse"]
    length = float(np.linalg.norm(plane[0]))
    state["centre"] -= plane[0] * min(1.0, 0.05 / max(length, 1e-300)) @ state["inverse"]
    distortion = min(1.0, float(np.abs(stretch - 1).max()))
    unexplained = roughness * max(1.0, length / radius) + 0.3 * distortion * length
    state["radius"] = min(0.01, 3 * radius, max(unexplained, radius / 1000, 30 * problem.floor))
    _launch_cloud(problem, state)


def ended(searches: NDArray[Any]) -> NDArray[np.bool_]:
    confirmed = (searches["confirming"] > 0) & (searches["segment"] == SEGMENTS)
    return confirmed | (searches["ending"] > 0)  # type: ignore[no-any-return]


def _next_to_run(searches: NDArray[Any]) -> NDArray[np.bool_]:
    """Choose which orbits of each search to advance next. The order changes no result.

    A search is one long chain of rounds, and one that is left to the end would leave most lanes idle. So
    those furthest behind go first, on half the lanes, which are as efficient as all and twice as quick.
    A lone orbit that confirms a search takes a whole vector, so several go together, beside more clouds.
    """
    live, lanes = ~ended(searches), vectors.target().lanes
    running = (searches["orbits"]["done"] < searches["orbits"]["blocks"]) & live[:, None]
    confirming = live & (searches["confirming"] > 0)
    running[:, CLOUD] = confirming & (2 * confirming.sum() >= live.sum())
    room = lanes - lone if (lone := running[:, CLOUD].sum()) else lanes // 2
    order = np.argsort(searches["round"], kind="stable")
    running[order[running[order, :CLOUD].sum(axis=1).cumsum() > room], :CLOUD] = False
    return running


def advance(problem: Problem, searches: NDArray[Any], deadline: float) -> None:
    """Work until every search has ended, or the monotonic clock has passed the deadline."""
    records = searches["orbits"]
    while (running := _next_to_run(searches)).any():
        chosen = records[running]
        calls.average(chosen, problem.model, _WORK)
        records[running] = chosen
        finished = records["done"] == records["blocks"]
        for index in np.flatnonzero(running[:, CLOUD] & finished[:, CLOUD]):
            _next_segment(searches[index])
        for index in np.flatnonzero(running[:, :CLOUD].any(axis=1) & finished[:, :CLOUD].all(axis=1)):
            _next_round(problem, searches[index])
        if time.monotonic() >= deadline:
            return


def fraction_done(state: Any) -> float:
    if not state["confirming"]:
        return 0.8 * float(state["round"]) / MAX_ROUNDS
    best = state["orbits"][CLOUD]
    return 0.8 + 0.2 * min(1.0, float(state["segment"] + best["done"] / best["blocks"]) / SEGMENTS)


def finding(problem: Problem, state: Any) -> Finding:
    """Judge a search: `ok` on the torus, `resonance` or `chaotic` where it is lost, or else `undecided`."""
    if state["ending"] == Ending.UNSTABLE:
        message = "The orbits run off in z until their frequencies overflow. Try a smaller ε."
        z, delta = state["centre"].tolist()
        return Finding("chaotic", message, z, delta, 0.0, math.nan)
    if state["ending"]:
        failure = NoPlace(Ending(state["ending"]).name.lower())
        return Finding(failure.status, str(failure), math.nan, math.nan, math.nan, math.nan)
    averages = state["averages"]
    spread = float(np.ptp(averages, axis=0).max())
    distance = float(np.abs(averages.mean(axis=0)).max())
    digits = -math.log10(max(spread, 1e-16))
    locked = spread < distance / 100
    if locked and problem.floor < state["best_distance"] and distance <= problem.tolerance:
        status = "undecided"
        message = f"The nearest orbit stays {distance:.1g} from ω, as it would in a thin resonance beside it."
    elif max(spread, distance) <= problem.tolerance:
        status, message = "ok", ""
    elif max(spread, distance) <= problem.margin:
        status = "undecided"
        message = f"The averages come within {max(spread, distance):.1g} of ω, but no closer. Try more steps."
    elif locked:
        status = "resonance"
        message = f"The nearest orbit is regular, but in a resonance {distance:.1g} from ω. Try a smaller ε."
    else:
        status = "chaotic"
        message = f"The nearest orbit's averages agree to only {max(digits, 0):.1f} digits. Try a smaller ε."
    z, delta = state["best"].tolist()
    return Finding(status, message, z, delta, digits, distance)
