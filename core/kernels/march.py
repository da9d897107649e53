"""Pseudo-arclength continuation from eps = 0, with steps short enough to see every crossing.

|R| can pass the threshold and come back within a narrow window. So a step stands only if R is
resolved on it: R came out as extrapolated, and the parabola through the newest three values either
keeps clear of the threshold by more than that surprise, or runs one way.
"""

import math
from typing import Any

from vptui.core.kernels import strides
from vptui.core.kernels.corrector import AGAIN, DIVERGED, SETTLED, propose
from vptui.core.kernels.geometry import (
    EPS_AXIS,
    at_eps,
    chord,
    dot,
    heading,
    hermite,
    mix,
    norm,
    place,
    quintic,
    turn_to,
)
from vptui.core.kernels.map_terms import frequency
from vptui.core.kernels.native import inner
from vptui.core.kernels.records import Ending, Phase
from vptui.core.kernels.refine import begin_probe, begin_refine, end

RESIDUE_TOLERANCE = 0.1
"""The largest surprise in R, as a share of the threshold (at most 1) or of R if that is larger."""
QUIET, GROWTH_TOLERANCE = 0.002, 3.0
"""R rises out of nothing exponentially. From this share of the threshold on, no step may multiply it by
more than about this factor: a bolder one could clear a whole oscillation and land on a small value."""
ROUGH_LEEWAY = 1.5
"""A rough search allows this many times the surprise in R."""
TARGET_MISS = 1e-4
"""Steps aim for this miss of the predictor, in wavelengths, which two passes of Newton's method mend."""
MAX_GROWTH = 2.0
MAX_SHARE = 0.15
"""No step is longer than this share of the way so far."""
SETBACK = 0.4
"""A step that leaves the branch is tried again at this share of its length."""
MIN_STEP = 1e-12
UNSTABLE = 1e6
"""A walk along a branch that gets stuck above this |R| fails as `unstable`."""
NOISY = 0.1
"""A rung of a ladder counts only if the noise in R is below this share of it."""
HOP, WIDE_HOP = 1e-6, 5e-5
"""Where two branches cross, the tangent flips, and near the crossing it is all noise. The march goes
straight over in one step of about this share of the way so far, if the tangents on both sides line up.
Branches that avoid each other by more than about a tenth of that step are followed around the bend.
Where rounding blurs more than that, the march sticks. It then goes back and tries the wide hop, once."""


@inner
def begin(job: Any) -> None:
    """Start at the orbit of the integrable map, whose place is in `here`."""
    z, delta, shape = job.here.z, job.here.delta, job.map.shape
    propose(job, job.here, (0.0, z, delta, 0.0, 0.0), EPS_AXIS)
    (_, twist1, drift1), (_, twist2, drift2) = frequency(job, 0, z, delta), frequency(job, 1, z, delta)
    job.orientation = math.copysign(1.0, twist1 * drift2 - twist2 * drift1)  # towards rising eps
    job.phase = Phase.MARCH
    # Perturbation theory holds while eps is small beside the square of the forced resonances' divisors.
    response = 4.0
    for i in range(shape.harmonics):
        m, size = shape.k1[i] * job.m1 + shape.k2[i] * job.m2, max(abs(shape.k1[i]), abs(shape.k2[i]))
        divisor = max(1, min(m % job.n, -m % job.n)) / job.n
        response = max(response, abs(job.map.numbers[i]) * size * size / divisor**2)
    job.step = 0.03 / response / max(1.0, abs(twist1) + abs(twist2))
    job.reach = job.step / 0.03
    if job.rough:  # The first guess misses by about n eps^2.
        job.step *= min(1.0, 60 / math.sqrt(job.n))


@inner
def step_forward(job: Any) -> None:
    here, before = job.here, job.before
    job.phase = Phase.MARCH
    job.step = min(job.step, job.max_step / max(abs(here.d_eps), 0.1))
    to_stop = (job.stop - here.eps) / here.d_eps
    job.landing = 0 < to_stop <= job.step * 1.01
    if job.landing:
        job.step = to_stop
    elif 0 < to_stop < 2 * job.step:
        job.step = to_stop / 2  # no sliver of a step at the end
    # A cubic magnifies the noise in its tangents, so after setbacks a straight line is the safer guess.
    smooth = job.setbacks < 2 and job.jitter == 0
    if job.rough and job.accepted > 2 and smooth and job.step < 3 * (here.arc - job.older.arc):
        guess = quintic(here, before, job.older, job.step)
    elif job.accepted > 1 and job.setbacks < 3:
        guess = hermite(here, before, heading(here), job.step)
    else:
        guess = mix(1.0, place(here), job.step, heading(here))
    if job.landing:
        guess = mix(1.0, guess, (job.stop - guess[0]) / here.d_eps, heading(here))
        propose(job, here, at_eps(job.stop, guess), EPS_AXIS)
    else:
        propose(job, here, guess, heading(here))


@inner
def step_back(job: Any, factor: float, ending: int) -> None:
    job.step *= factor
    job.setbacks += 1
    here = job.here
    if job.step >= MIN_STEP * here.arc and job.setbacks <= 60:
        step_forward(job)
    elif abs(here.residue) < 0.01 and here.arc > job.wide_until and job.safe_here.arc > 0:
        job.wide_until = here.arc * (1 + 2 * WIDE_HOP)  # branches cross only where R = 0
        job.older, job.before, job.here = job.safe_older, job.safe_before, job.safe_here
        job.orientation, job.step = job.safe_orientation, WIDE_HOP * job.here.arc
        job.setbacks = job.jitter = job.no_hop_until = 0
        step_forward(job)
    else:
        end(job, Ending.UNSTABLE.value if abs(here.residue) > UNSTABLE else ending)


@inner
def _surprise(job: Any) -> tuple[float, float]:
    """Return how far the trial's R is from its extrapolation, and how far it may be."""
    older, before, here, trial = job.older, job.before, job.here, job.trial
    expected = here.residue
    if job.accepted > 1:
        slope = (here.residue - before.residue) / (here.arc - before.arc)
        if job.accepted > 2:
            earlier = (before.residue - older.residue) / (before.arc - older.arc)
            slope += (slope - earlier) * (trial.arc - before.arc) / (here.arc - older.arc)
        expected += slope * (trial.arc - here.arc)
    unit = min(1.0, job.threshold)
    seen = max(abs(here.residue), abs(before.residue))
    allowed = min(RESIDUE_TOLERANCE * max(unit, seen), QUIET * unit + GROWTH_TOLERANCE * seen)
    return abs(trial.residue - expected), allowed * (ROUGH_LEEWAY if job.rough else 1.0)


@inner
def _bow(job: Any) -> float:
    """Return the bow of this step's parabola: R = here + rise t + bow t (t - 1), for t from 0 to 1."""
    before, here, trial = job.before, job.here, job.trial
    if job.accepted <= 1:
        return 0.0
    length, slope = trial.arc - here.arc, (here.residue - before.residue) / (here.arc - before.arc)
    return (trial.residue - here.residue - slope * length) * length / (trial.arc - before.arc)


@inner
def _room(job: Any) -> tuple[float, float]:
    """Return the error in R on this step that could not change how often it crosses the threshold.

    Also return the parabola's own error, which the surprise can miss: at a symmetric peak it is zero.
    """
    here, trial = job.here, job.trial
    rise, bow = trial.residue - here.residue, _bow(job)
    least, most = min(here.residue, trial.residue), max(here.residue, trial.residue)
    if abs(bow) > abs(rise):
        extreme = here.residue - (rise - bow) ** 2 / (4 * bow)
        least, most = min(least, extreme), max(most, extreme)
    clearance = math.inf
    for level in (job.threshold, -job.threshold, job.escape, -job.escape):
        clearance = min(clearance, max(least - level, level - most))
    return max(clearance, 0.5 * (abs(rise) - abs(bow))), 0.1 * abs(bow)


@inner
def _keeps_to_branch(job: Any) -> bool:
    """Step back unless the tangent goes on as it was. Hop over a crossing branch."""
    here, trial = job.here, job.trial
    alignment = dot(heading(trial), heading(here))
    hop = (WIDE_HOP if here.arc < job.wide_until else HOP) * trial.arc
    trial.branchings = here.branchings
    if alignment < -0.99 and job.step < 2 * hop:
        trial.branchings += 1
        turn_to(trial, -1.0, heading(trial))
        return True
    if alignment < 0.95:
        step_back(job, SETBACK, Ending.SINGULAR.value)
        return False
    on_the_crossing = job.step * trial.regularity < 0.25 * hop * (here.regularity - trial.regularity)
    if on_the_crossing and not job.landing and here.arc >= job.no_hop_until:
        if job.step < hop:
            job.no_hop_until = here.arc + 2 * hop  # one try
        step_back(job, 1 + (0.5 if job.step < hop else -0.5) * hop / job.step, Ending.SINGULAR.value)
        return False
    return True


@inner
def judge(job: Any, verdict: int) -> None:
    """Act on a pass of the corrector: repeat it, take the step, or try a shorter one."""
    here, trial = job.here, job.trial
    if job.accepted == 0:
        if verdict == DIVERGED:
            end(job, Ending.SINGULAR.value)
        else:
            trial.residue = trial.doubt = 0.0
            _accept(job)
        return
    if verdict == DIVERGED or job.moved > 0.1 * job.step + 5 * job.jitter or trial.eps > job.stop:
        step_back(job, SETBACK, Ending.STEP_TOO_SMALL.value)
        return

    trial.arc = here.arc + norm(chord(here, trial))
    surprise, allowed = _surprise(job)
    room, blur = _room(job)
    needed = 0.1 * min(allowed, abs(room), abs(abs(trial.residue) - job.threshold))
    if job.rough and verdict == AGAIN and job.passes == 1:
        trial.doubt = strides.doubt_after_one_pass(job)
    rises_steadily = strides.log_rise(job).strain <= 1
    if job.rough:
        plain = rises_steadily or surprise > 2 * allowed  # The step will stand, or fall, by a wide margin.
        needed = max(4 * needed, 0.02 * abs(trial.residue) if plain else 0.0)
    if verdict == AGAIN and (job.landing or trial.doubt > needed or job.last_move > 1e-3 * job.step):
        return
    if not _keeps_to_branch(job):
        return
    # To demand more of R than its noise would stall the march. But noise is no excuse for a leap.
    noise = max(trial.doubt if verdict == SETTLED else 0.0, 0.7 * job.noise)
    slack = min(10 * noise + here.doubt, max(0.3 * min(1.0, job.threshold), abs(here.residue))) + 1e-13
    strain = max(surprise / (allowed + slack), (surprise + blur) / (max(room, 0.0) + slack))
    if (strain > 1 or room < -slack) and not rises_steadily:
        cause = Ending.IMPRECISE.value if 10 * noise > slack else Ending.STEP_TOO_SMALL.value
        step_back(job, max(0.25, min(0.6, 0.7 / strain ** (1 / 3))), cause)
        return

    growth = 0.75 * ((allowed + slack) / surprise) ** (1 / 3)
    if job.rough:
        growth = strides.growth(job, growth, QUIET * min(1.0, job.threshold))
    else:
        predictable = (TARGET_MISS * job.wavelength / job.first_miss) ** (1 / 4)
        growth = min(growth, predictable, MAX_GROWTH if job.setbacks == 0 else 1.0)
    job.step *= max(growth, 0.3)
    job.noise = noise
    # In a hairpin, a step as short as the jitter would go nowhere and only feed noise to the predictor.
    job.jitter = max(job.last_move if verdict == SETTLED else 0.0, 0.7 * job.jitter)
    job.step = max(job.step, 10 * job.jitter)
    if room < slack and not rises_steadily and job.graze == 0:
        job.graze = trial.eps
    if job.accepted > 4 and not job.rough:
        job.step = min(job.step, MAX_SHARE * trial.arc)
    if job.accepted > 2 and trial.arc - here.arc > WIDE_HOP * trial.arc:
        job.safe_older, job.safe_before, job.safe_here = job.older, job.before, here
        job.safe_orientation = job.orientation
    if trial.branchings > here.branchings:
        job.orientation = -job.orientation
    _accept(job)


@inner
def _climb(job: Any) -> None:
    """Note where this step passed rungs of the ladder. Its parabola places them, at no further shot."""
    here, trial, bow, log = job.here, job.trial, _bow(job), strides.log_rise(job)
    while job.passed < job.rungs and abs(trial.residue) >= job.threshold:
        low, high = 0.0, 1.0
        for _ in range(30):
            t = (low + high) / 2
            residue = here.residue + (trial.residue - here.residue) * t + bow * t * (t - 1)
            if log.strain <= 1:
                residue = here.residue * math.exp(log.rise * t + log.bow * t * (t - 1))
            low, high = (t, high) if abs(residue) < job.threshold else (low, t)
        is_noise = max(job.noise, trial.doubt) > NOISY * (
            abs(trial.residue) if log.strain <= 1 else job.threshold
        )
        job.passed_at[job.passed] = math.nan if is_noise else here.eps + low * (trial.eps - here.eps)
        job.passed += 1
        job.threshold = job.escape = job.ladder[min(job.passed, job.rungs - 1)]


@inner
def _accept(job: Any) -> None:
    here, trial = job.here, job.trial
    _climb(job)
    trial.folds = here.folds + (trial.d_eps * here.d_eps < 0)
    level = math.copysign(job.threshold, trial.residue)
    if trial.residue / level >= 1 > here.residue / level:
        job.low, job.high, job.level = here, trial, level
    job.older = job.before
    job.before = here
    job.here = trial
    job.accepted += 1
    job.setbacks = 0
    job.furthest = max(job.furthest, trial.eps)
    if job.rungs > 0 and (job.passed == job.rungs or trial.eps >= job.stop):
        end(job, Ending.CROSSED.value if job.passed == job.rungs else Ending.REACHED_STOP.value)
    elif abs(trial.residue) >= (job.escape if trial.eps < job.stop else job.threshold):
        begin_refine(job)
    elif trial.eps < 0:
        end(job, Ending.FOLD.value)
    elif job.floor > TARGET_MISS and abs(trial.residue) > UNSTABLE:
        end(job, Ending.UNSTABLE.value)  # from here it would only crawl, or slip to another branch
    elif trial.eps >= job.stop or job.every_step:
        begin_probe(job, Ending.REACHED_STOP.value)
    else:
        step_forward(job)
