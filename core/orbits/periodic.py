"""Symmetric and open orbits, followed from eps = 0: what to ask of the kernels, and what they answer."""

import math
import operator
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core.compiler import calls
from vptui.core.errors import InputError, NoPlace
from vptui.core.kernels import map_record
from vptui.core.kernels.records import JOB, POINT, ROOT_TOLERANCE, ROUGH_TOLERANCE, Ending, Phase
from vptui.core.model import LINES, MAX_HARMONICS, NO_LINE, Model, Point
from vptui.core.rotation.farey import Vector

Jobs = NDArray[Any]

LEFT_FOR_GOOD = 1000.0
"""`crossing=last` follows an orbit until |R| is this many times the threshold, or this if that is more.

The search also ends at its `stop`, since the residues of the shortest orbits grow too slowly.
"""
SAFETY = 8
"""An error bar is this many times the largest deviation among the few probes of the noise."""
MAX_RELATIVE_ERROR = 1e-4
SHOT_BUDGET = 50_000
_USUAL_OCTAVES = 3  # units of z and delta within 2^3 of the natural ones are kept
_WORK = 12_000_000  # steps between looks at the clock: some 50 ms

_FAILURES = {
    Ending.FOLD: ("fold", "the branch folds back and returns to ε = 0. Try another line, or a nearby orbit"),
    Ending.SINGULAR: (
        "singular",
        "the equations are singular here, as where branches meet. Try another line, or a nearby orbit",
    ),
    Ending.STEP_TOO_SMALL: (
        "step_too_small",
        "no step, however short, continues the branch. Try a shorter orbit, another line, or a smaller goal",
    ),
    Ending.UNSTABLE: (
        "unstable",
        "the orbit is too unstable to follow in double precision. Try a shorter orbit or a smaller goal",
    ),
    Ending.IMPRECISE: (
        "imprecise",
        "rounding in double precision swamps the residue. Try a shorter orbit or a larger threshold",
    ),
    Ending.STEP_LIMIT: (
        "step_limit",
        "the branch winds on short of the goal, perhaps in a loop. Try another line or a smaller goal",
    ),
}


class Request(NamedTuple):
    """Follow an orbit until |R| reaches the threshold, or to `stop` if there is none or it does not."""

    orbit: Vector
    line: str = "S1"
    model: Model = Model()
    stop: float = 10.0
    threshold: float = math.inf
    last: bool = False
    max_step: float = math.inf
    rough: bool = False
    """Whether four digits of the threshold will do. That halves the shots, and leaves kappa unmeasured."""


class Result(NamedTuple):
    """Where a job ended. For a failure, the place and the residue are those of the last point reached."""

    status: str
    message: str
    eps: float
    z: float
    delta: float
    residue: float
    folds: int
    branchings: int
    error: float = math.nan
    """The paper's kappa: by how much the orbit misses its start after a whole period."""
    eps_error: float = math.nan
    residue_error: float = math.nan


def new_jobs(requests: Sequence[Request]) -> Jobs:
    """Make a job for each request. Each request may have a map of its own."""
    jobs = np.zeros(len(requests), JOB)
    if not requests:
        return jobs
    jobs["m1"], jobs["m2"], jobs["n"] = np.array([each.orbit for each in requests]).T
    jobs["reversor"], jobs["k1"], jobs["k2"] = np.array(
        [(0, 0, 0) if each.line == NO_LINE else LINES[each.line] for each in requests]
    ).T
    _set_maps(jobs, [each.model for each in requests])
    stop, threshold, last, max_step = np.array(
        [(each.stop, each.threshold, each.last, each.max_step) for each in requests]
    ).T
    scale, jobs["rough"] = jobs["scale"], [each.rough for each in requests]
    jobs["stop"], jobs["max_step"], jobs["threshold"] = stop * scale, max_step * scale, threshold
    jobs["escape"] = np.where(last, LEFT_FOR_GOOD * np.maximum(threshold, 1.0), threshold)
    jobs["budget"] = SHOT_BUDGET + 5 * stop / max_step
    places = np.full((len(jobs), 2), math.nan)
    for index, each in enumerate(requests):
        try:
            places[index] = each.model.integrable_place(*each.orbit.omega)
        except NoPlace as failure:
            jobs["phase"][index], jobs["ending"][index] = Phase.ENDED, Ending[failure.status.upper()]
    set_places(jobs, places)
    return jobs


def set_places(jobs: Jobs, places: NDArray[np.float64]) -> None:
    """Start each new job at its (z, delta), in units in which Omega changes by about 1 over a unit.

    The march measures lengths in eps, z and delta together, so it needs such units. They differ from the
    user's by powers of two, which is exact, and only if the user's are far off.
    """
    numbers, powers = jobs["map"]["numbers"], np.arange(map_record.POWERS)
    table = numbers[:, MAX_HARMONICS:].reshape(len(jobs), 2, 2, len(powers))
    z, delta = places[:, 0] * jobs["z_scale"], places[:, 1] * jobs["delta_scale"]
    taylor, degree = table.copy(), int(jobs["map"]["shape"]["degree"].max(initial=0))
    with np.errstate(all="ignore"):
        for first in range(degree):  # Horner's scheme moves the origin of each polynomial to z.
            for power in range(degree - 1, first - 1, -1):
                taylor[..., power] += z[:, None, None] * taylor[..., power + 1]
        by_z = np.abs(taylor[:, :, 0] + delta[:, None, None] * taylor[:, :, 1])[..., 1:] ** (1 / powers[1:])
        octaves = np.round(np.log2([by_z.max(axis=(1, 2)), np.abs(taylor[:, :, 1, 0]).max(axis=1)]))
    far_off = (np.abs(octaves) > _USUAL_OCTAVES) & (np.abs(octaves) < 120)  # A double must hold its z^8.
    for_z, for_delta = 2.0 ** np.where(far_off, octaves, 0)
    table = table / for_z[:, None, None, None] ** powers
    table[:, :, 1] /= for_delta[:, None, None]
    numbers[:, MAX_HARMONICS:] = table.reshape(len(jobs), 4 * len(powers))
    for name in ("z_scale", "scale", "stop", "max_step"):  # The kick eps g is a length in z too.
        jobs[name] *= for_z
    jobs["delta_scale"] *= for_delta
    jobs["here"]["z"], jobs["here"]["delta"] = z * for_z, delta * for_delta


def _set_maps(jobs: Jobs, models: list[Model]) -> None:
    jobs["map"], jobs["z_scale"], jobs["delta_scale"] = map_record.records(models), 1.0, 1.0
    shapes, numbers = jobs["map"]["shape"], jobs["map"]["numbers"]
    amplitudes = numbers[:, :MAX_HARMONICS]
    if (amplitudes * shapes["cosine"])[jobs["reversor"] != 0].any():
        raise InputError("a force with a cosine has no symmetric orbits", "force")
    # Only eps g enters the map. Scaling by a power of two, which is exact, lets the march assume |g| ~ 1.
    largest = np.abs(amplitudes).max(axis=1)
    jobs["scale"] = 2.0 ** np.round(np.log2(np.where(largest > 1e-30, largest, 1.0)))
    amplitudes /= jobs["scale"][:, None]
    sizes = np.maximum(np.abs(shapes["k1"]), np.abs(shapes["k2"]))
    jobs["wavelength"] = 1 / np.where(amplitudes == 0, 1, sizes).max(axis=1)
    constants = numbers[:, MAX_HARMONICS :: 2 * map_record.POWERS]
    jobs["magnitude"] = np.abs(constants).max(axis=1, initial=1.0)


def set_ladder(jobs: Jobs, thresholds: Sequence[float]) -> None:
    """Make new jobs look for several rising thresholds on one walk, each to about 1% in R."""
    jobs["ladder"][:, : len(thresholds)], jobs["rungs"], jobs["passed_at"] = (
        thresholds,
        len(thresholds),
        math.nan,
    )
    jobs["threshold"] = jobs["escape"] = thresholds[0]


def ladder_results(jobs: Jobs) -> NDArray[np.float64]:
    """Return the eps at each job's rungs: NaN for a rung not reached, or one that noise may have faked."""
    return np.array(jobs["passed_at"][:, : jobs["rungs"].max()] / jobs["scale"][:, None])


def begun(jobs: Jobs) -> NDArray[np.bool_]:
    return jobs["phase"] != Phase.NEW  # type: ignore[no-any-return]


def waiting(jobs: Jobs) -> NDArray[np.bool_]:
    """Mark the jobs that have a result to read."""
    return (jobs["phase"] == Phase.ENDED) | (jobs["phase"] == Phase.REPORT)  # type: ignore[no-any-return]


def advance(jobs: Jobs, deadline: float = math.inf) -> None:
    """Work until every job has a result, or the monotonic clock has passed the deadline."""
    calls.follow(jobs, _WORK)
    while time.monotonic() < deadline and not waiting(jobs).all():
        calls.follow(jobs, _WORK)


def go_on(job: Any, stop: float, every_step: bool = False) -> None:
    """Send a job that has reported on to `stop`. It reports there, or after each step if asked to."""
    job["stop"], job["every_step"], job["phase"], job["shots"] = (
        stop * job["scale"],
        every_step,
        Phase.RESUME,
        0,
    )


def fraction_done(job: Any) -> float:
    """Guess a job's progress from its shots: most searches take about a hundred, or fifty if rough."""
    return float(0.95 * -np.expm1(-job["shots"] / (40 if job["rough"] else 80)))


def result(job: Any) -> Result:
    ending, scale = Ending(job["ending"]), float(job["scale"])
    if ending in (Ending.NO_SOLUTION, Ending.NO_TWIST):
        failure = NoPlace(ending.name.lower())
        return Result(failure.status, str(failure), 0.0, math.nan, math.nan, math.nan, 0, 0)
    threshold = float(job["threshold"])
    point = job["here" if ending in _FAILURES else "trial"]
    eps, z, delta, residue, folds, branchings = _REPORTED(point.item())
    eps, z, delta = eps / scale, z / float(job["z_scale"]), delta / float(job["delta_scale"])
    if ending in _FAILURES:
        status, advice = _FAILURES[ending]
        furthest = float(job["furthest"]) / scale
        message = f"Reached ε = {furthest:.8g}, R = {residue:.3g}: {advice}."
        return Result(status, message, furthest, z, delta, residue, folds, branchings)
    noise = SAFETY * float(job["scatter"]) + 1e-14 * max(1.0, abs(residue))
    caution, kappa = _caution(folds, branchings), math.nan if job["rough"] else float(job["kappa"])
    found = Result("ok", caution, eps, z, delta, residue, folds, branchings, kappa, residue_error=noise)
    if not math.isfinite(threshold):
        return found
    last = job["escape"] > threshold
    if ending == Ending.REACHED_STOP:
        message = f"|R| is below the threshold at ε = {found.eps:.8g}, where R = {residue:.3g}."
        return found._replace(
            status="threshold_not_reached", message=f"{message} Try another line, or a larger eps_max."
        )
    tolerance = ROUGH_TOLERANCE if job["rough"] else ROOT_TOLERANCE
    eps_error = noise / abs(float(job["slope"])) / scale + tolerance * found.eps
    problem = ""
    if not last and 0 < (graze := float(job["graze"]) / scale) < found.eps - eps_error:
        eps_error = found.eps - graze
        problem = (
            f"|R| crosses at ε = {found.eps:.6g}, but touches the threshold within rounding at {graze:.6g}"
        )
    # Noise as large as the threshold could fake a first crossing, but not the steep last one.
    if eps_error <= max(MAX_RELATIVE_ERROR, 10 * tolerance) * found.eps and (
        last or noise <= 0.5 * threshold
    ):
        return found._replace(eps_error=eps_error)
    if not problem:
        problem = f"Near ε = {eps:.6g} rounding leaves R uncertain by {noise:.1g}, and ε by {eps_error:.1g}"
    advice = "double precision does not support a value. Try a shorter orbit or another threshold"
    return found._replace(status="imprecise", eps_error=eps_error, message=f"{problem}: {advice}.")


_REPORTED = operator.itemgetter(
    *map(list(POINT.fields or ()).index, ("eps", "z", "delta", "residue", "folds", "branchings"))
)


def _caution(folds: int, branchings: int) -> str:
    notes = []
    if folds:
        notes.append(f"The branch was followed through {folds} {'folds' if folds > 1 else 'fold'} in ε.")
    if branchings:
        branches = "branches" if branchings > 1 else "branch"
        notes.append(f"The branch went straight over {branchings} crossing {branches}.")
    return " ".join(notes)


def solve(requests: Sequence[Request]) -> list[Result]:
    jobs = new_jobs(requests)
    advance(jobs)
    return [result(job) for job in jobs]


def points(job: Any, model: Model) -> Point:
    """Return all n points of the orbit that a job reports, with the angles in [0, 1).

    The second half of a symmetric orbit is the mirror image of the first, so no error grows over it.
    """
    found, n = result(job), int(job["n"])
    x1, x2, z = calls.walk(job, n // 2 + 1 if job["reversor"] else n).T
    z = z / job["z_scale"]
    if not job["reversor"]:
        return x1 % 1 % 1, x2 % 1 % 1, z
    back = slice((n - 1) // 2, 0, -1)
    half = x1[back], x2[back], z[back]
    mirror = model.s1(half, found.eps) if job["reversor"] == 1 else model.s2(half, found.delta)
    # The second % takes care of -1e-17 % 1, which rounds to 1.
    return np.r_[x1, mirror[0]] % 1 % 1, np.r_[x2, mirror[1]] % 1 % 1, np.r_[z, mirror[2]]
