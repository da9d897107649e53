"""Newton's method on H = 0, one pass for each shot."""

import math
from typing import Any

from vptui.core.kernels.geometry import Place, Triple, cross, dot, mix, move_to, norm, place, turn_to
from vptui.core.kernels.native import inner
from vptui.core.kernels.shooting import WAY_WEIGHT, Shot

AGAIN, SETTLED, DIVERGED = range(3)

MAX_PASSES = 10
MAX_MISS = 0.02
"""The largest miss to correct, in wavelengths. From a larger one, Newton's method may find another orbit."""


@inner
def propose(job: Any, near: Any, guess: Place, normal: Place) -> None:
    """Start on a new trial point, which may move only across `normal`. `near` lends it its tilt."""
    job.trial.tilt1, job.trial.tilt2 = near.tilt1, near.tilt2
    move_to(job.trial, guess)
    for i in range(5):
        job.normal[i] = normal[i]
    job.passes = job.passes_at_floor = 0
    job.moved = 0.0


@inner
def _with_angles(job: Any, v: Triple) -> Place:
    """Extend a change in (eps, z, delta) by the change that it makes in the angles at the waypoint."""
    way = job.waypoint
    return (
        v[0],
        v[1],
        v[2],
        dot(v, (way[0, 0], way[0, 1], way[0, 2])),
        dot(v, (way[1, 0], way[1, 1], way[1, 2])),
    )


@inner
def _residue_on_branch(job: Any, shot: Shot, floor: float) -> float:
    """Take out of R the part that is due to the shot's miss.

    R moves with H by as much as the tangents have grown: by 10^7 near a resonance. Even the miss that
    rounding leaves would then swamp it. But the dependence is linear, so successive passes measure
    it (Broyden's update), and what is left after taking it out is some thousand times smaller.
    """
    trial = job.trial
    if job.passes > 0:
        dh1, dh2 = shot.h1 - job.last_h1, shot.h2 - job.last_h2
        unexplained = shot.residue - job.last_raw - trial.tilt1 * dh1 - trial.tilt2 * dh2
        share = unexplained / (dh1 * dh1 + dh2 * dh2 + (0.003 * floor) ** 2)
        trial.tilt1 += share * dh1
        trial.tilt2 += share * dh2
    job.last_h1, job.last_h2, job.last_raw = shot.h1, shot.h2, shot.residue
    return shot.residue - trial.tilt1 * shot.h1 - trial.tilt2 * shot.h2


@inner
def correct(job: Any, shot: Shot) -> int:
    """Move the trial point by one Newton step, and take its tangent and residue from the shot.

    Returns SETTLED once two passes have missed by rounding alone. That floor follows the period and
    the derivatives: each step of the orbit adds a rounding error, which they then magnify.
    """
    trial = job.trial
    way, normal = job.waypoint, job.normal
    across = (
        normal[0] + normal[3] * way[0, 0] + normal[4] * way[1, 0],
        normal[1] + normal[3] * way[0, 1] + normal[4] * way[1, 1],
        normal[2] + normal[3] * way[0, 2] + normal[4] * way[1, 2],
    )
    kernel = cross(shot.gradient1, shot.gradient2)
    determinant = dot(kernel, across)
    move = mix(
        -shot.h1 / determinant, _with_angles(job, cross(shot.gradient2, across)),
        -shot.h2 / determinant, _with_angles(job, cross(across, shot.gradient1)),
    )  # fmt: skip
    gain = max(norm(shot.gradient1), norm(shot.gradient2))
    floor = 1e-16 * math.sqrt(job.n + 8) * gain * max(abs(trial.z), abs(trial.delta), job.magnitude)
    size = max(abs(shot.h1), abs(shot.h2))
    # Where the derivative is nearly singular, H is small although the orbit is far off.
    miss = max(size, max(abs(move[3]), abs(move[4])) / WAY_WEIGHT, 1e-3 * floor)
    if not (norm(move) + abs(shot.residue) < math.inf and miss < MAX_MISS * job.wavelength):
        return DIVERGED
    shrink = miss / job.last_miss if job.passes > 0 else 0.0
    if size <= floor or (shrink > 0.5 and size <= 300 * floor):
        job.passes_at_floor += 1
    elif shrink > 0.5:
        return DIVERGED

    repeated = abs(shot.h1 - job.last_h1) + abs(shot.h2 - job.last_h2) < 0.2 * size
    residue = _residue_on_branch(job, shot, floor)
    if job.passes == 0:
        job.first_miss = miss
        trial.doubt = math.inf
    else:
        trial.doubt = abs(residue - trial.residue) + (abs(trial.tilt1) + abs(trial.tilt2)) * job.last_miss
        trial.doubt *= min(1.0, shrink)
    if job.passes_at_floor > 1:
        trial.doubt = abs(residue - trial.residue)
        if repeated:
            trial.doubt += (abs(trial.tilt1) + abs(trial.tilt2)) * size
    job.passes += 1
    job.floor = floor
    job.last_miss = miss
    job.last_move = norm(move)
    if size > floor:
        job.moved += job.last_move
    trial.residue = residue
    trial.way1, trial.way2 = way[0, 3], way[1, 3]
    move_to(trial, mix(1.0, place(trial), 1.0, move))
    if job.passes_at_floor > 0:
        # A move too small to change z would repeat this shot, and agreeing with it would prove nothing.
        trial.z += (3e-16 if job.shots % 2 else -3e-16) * max(abs(trial.z), 0.25)
    tangent = _with_angles(job, kernel)
    trial.regularity = norm(tangent)
    turn_to(trial, job.orientation / trial.regularity, tangent)
    if job.passes_at_floor > 2:
        return SETTLED
    return AGAIN if job.passes < MAX_PASSES else DIVERGED
