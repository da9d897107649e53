"""From a bracket to the crossing, and from there to a measure of its rounding noise."""

import math
from typing import Any

from vptui.core.kernels.corrector import AGAIN, DIVERGED, SETTLED, propose
from vptui.core.kernels.geometry import EPS_AXIS, Place, at_eps, chord, dot, heading, hermite, mix, place
from vptui.core.kernels.native import inner
from vptui.core.kernels.records import ROOT_TOLERANCE, ROUGH_TOLERANCE, Ending, Phase

MAX_ROUNDS = 100
PROBES = 5


@inner
def end(job: Any, ending: int) -> None:
    job.phase, job.ending = Phase.ENDED, ending


@inner
def _axis(job: Any) -> Place:
    return job.normal[0], job.normal[1], job.normal[2], job.normal[3], job.normal[4]


@inner
def begin_refine(job: Any) -> None:
    """Start to close in on the crossing. `arc` then measures eps, or near a fold runs along the tangent."""
    low, high = job.low, job.high
    axis = heading(low)
    if 0.5 < low.d_eps / high.d_eps < 2:
        axis = mix(math.copysign(1.0, low.d_eps), EPS_AXIS, 0.0, EPS_AXIS)
    job.phase, job.rounds = Phase.REFINE, 0
    high.arc = low.arc + dot(chord(low, high), axis)
    job.slope = (high.residue - low.residue) / (high.arc - low.arc)
    job.last_arc, job.last_residue, job.last_doubt = high.arc, high.residue, high.doubt
    _try(job, axis, high.arc + (job.level - high.residue) / job.slope)


@inner
def _try(job: Any, axis: Place, arc: float) -> None:
    low, high = job.low, job.high
    share = (arc - low.arc) / (high.arc - low.arc)
    if not 0 < share < 1 or (job.rounds > 8 and job.rounds % 2 == 1):
        share = 0.5
    job.trial.arc = low.arc + share * (high.arc - low.arc)
    propose(job, low, hermite(low, high, axis, share * dot(chord(low, high), axis)), axis)


@inner
def refine(job: Any, verdict: int) -> None:
    """Take a step of the secant method towards the crossing, inside its bracket."""
    trial, low = job.trial, job.low
    excess = trial.residue - job.level
    tolerance = ROOT_TOLERANCE * abs(trial.eps)
    if job.rough:  # R must be near the threshold too, since a long orbit's R is far from straight.
        tolerance = min(0.5 * ROUGH_TOLERANCE * abs(trial.eps), 0.01 * job.threshold / abs(job.slope))
    if verdict == DIVERGED:
        end(job, Ending.SINGULAR.value)
        return
    if verdict == AGAIN and trial.doubt > 0.01 * max(abs(excess), 10 * tolerance * abs(job.slope)):
        return
    if verdict == SETTLED:
        job.noise = trial.doubt
    rise = trial.residue - job.last_residue
    slope = rise / (trial.arc - job.last_arc)
    if (
        abs(rise) > max(30 * (job.noise + trial.doubt + job.last_doubt), 1e-6 * job.threshold)
        and slope * job.slope > 0
    ):
        job.slope = slope
    job.last_arc, job.last_residue, job.last_doubt = trial.arc, trial.residue, trial.doubt
    trial.folds, trial.branchings = low.folds + (trial.d_eps * low.d_eps < 0), low.branchings
    if excess * job.level < 0:
        job.low = trial
    else:
        job.high = trial
    job.rounds += 1
    near = abs(excess) <= max(tolerance * abs(job.slope), job.noise)
    if not (near or job.high.arc - low.arc <= tolerance or job.rounds >= MAX_ROUNDS):
        _try(job, _axis(job), trial.arc - excess / job.slope)
    elif job.rough and near and max(job.noise, trial.doubt) <= 0.1 * tolerance * abs(job.slope):
        job.scatter = max(job.noise, trial.doubt)  # Noise this small needs no probes.
        end(job, Ending.CROSSED.value)
    else:
        begin_probe(job, Ending.CROSSED.value)


@inner
def begin_probe(job: Any, ending: int) -> None:
    job.phase, job.ending, job.rounds, job.scatter = Phase.PROBE, ending, 0, 0.0
    job.probed = job.trial
    _nudge(job)


@inner
def _nudge(job: Any) -> None:
    """Move by some hundred units in the last place, so that every rounding on the orbit falls anew.

    The first probe lets Newton finish, and the last comes back to where the first was.
    """
    trial, origin = job.trial, job.probed
    shift = 0.0 if job.rounds in (0, PROBES - 1) else 3e-14 * origin.eps * job.rounds * (-1) ** job.rounds
    guess = mix(1.0, place(trial), shift - job.shift, heading(origin))
    job.shift = shift
    if shift == 0 and job.normal[0] == 1:
        guess = at_eps(origin.eps, guess)
    propose(job, trial, guess, _axis(job))
    job.passes, job.last_miss = 1, 1.0  # near enough to go on measuring how R moves with H


@inner
def probe(job: Any, verdict: int) -> None:
    if verdict == DIVERGED:
        end(job, Ending.UNSTABLE.value)
        return
    if job.rounds == 0 and job.ending != Ending.CROSSED:
        job.probed.residue = job.trial.residue
    expected = job.level if job.ending == Ending.CROSSED else job.probed.residue
    job.scatter = max(job.scatter, abs(job.trial.residue - expected))
    job.rounds += 1
    if job.rounds < PROBES:
        _nudge(job)
    else:
        job.phase = Phase.CLOSE
