"""The longer steps of a rough search, which needs a threshold to four digits only.

The exact march spends most of its shots where R is still rounding noise, and most of the rest on resolving
an exponential rise of R with parabolas. A rough one predicts the orbit with a quintic, and follows that rise
in log |R|. It still looks at R after every step, and holds each step to the same tests of the branch.
"""

import math
from typing import Any, NamedTuple

from vptui.core.kernels.native import inner

TARGET_MISS = 1e-3
"""Strides aim for this miss of the predictor, in wavelengths: a twentieth of what the corrector takes."""
MAX_GROWTH, MAX_SHARE = 6.0, 0.5
"""A stride is at most this many times the last one, and at most this share of the way so far."""
FREE_STRIDE = 0.18
"""Any stride may be this share of the job's `reach`, within which perturbation theory holds."""
MAX_RISE, NEAR_RISE, NEAR = 2.3, 0.8, 0.3
"""Once R shows above its noise, a stride aims to raise log |R| by at most MAX_RISE.

From the share NEAR of the threshold on, it aims for the second: a longer one could hide a peak of |R|.
"""
RISE_TOLERANCE = 0.15
"""log |R| rises steadily if its rise on a step differs from the expected one by at most this share."""


class Rise(NamedTuple):
    """On a step, log |R| grows by rise t + bow t (t - 1), for t from 0 to 1."""

    rise: float
    bow: float
    strain: float
    """The surprise in the rise, over its tolerance. Up to 1, |R| rises steadily all along the step."""


@inner
def log_rise(job: Any) -> Rise:
    """Compare the rise of log |R| on the trial step with that on the step before."""
    before, here, trial = job.before, job.here, job.trial
    earlier, later = here.residue / before.residue, trial.residue / here.residue
    if not (job.rough and earlier > 1 and later > 1 and abs(before.residue) > 3 * before.doubt):
        return Rise(0.0, 0.0, math.inf)
    rise, length = math.log(later), trial.arc - here.arc
    surprise = rise - math.log(earlier) * length / (here.arc - before.arc)
    strain = abs(surprise) / (RISE_TOLERANCE * min(rise, MAX_RISE))
    return Rise(rise, surprise * length / (trial.arc - before.arc), strain)


@inner
def doubt_after_one_pass(job: Any) -> float:
    """Estimate the error in R from how R moved with the miss at earlier points, if the guess was very good.

    After a larger move the tangent, which was taken before it, would spoil the next guess.
    """
    if job.accepted <= 3 or job.last_move > 3e-6 * job.step:
        return math.inf
    return 3 * (abs(job.trial.tilt1) + abs(job.trial.tilt2)) * job.first_miss


@inner
def growth(job: Any, resolved: float, quiet: float) -> float:
    """Return the ratio of the next stride to the one just taken.

    `resolved` is the ratio that parabolas in R would allow. Up to `quiet`, R may rise as fast as it likes.
    """
    trial, ratio = job.trial, resolved
    later = trial.residue / job.here.residue
    if later > 1 and abs(trial.residue) > 3 * trial.doubt:
        ratio = max(ratio, 0.8 / math.sqrt(log_rise(job).strain))
        to_near = math.log(NEAR * job.threshold / abs(trial.residue))
        rise = max(NEAR_RISE, min(MAX_RISE, to_near), math.log(quiet / abs(trial.residue)))
        ratio = min(ratio, rise / math.log(later))
    if job.accepted > 1:  # The first guess is a straight line, whose miss says little about the next.
        ratio = min(ratio, (TARGET_MISS * job.wavelength / job.first_miss) ** (1 / 5))
    longest = max(MAX_SHARE * trial.arc, FREE_STRIDE * job.reach)
    return min(ratio, MAX_GROWTH if job.setbacks == 0 else 1.0, longest / job.step)
