"""One shot along an orbit: the paper's H and its derivatives, the residue, and the error kappa.

A symmetric orbit is shot from one symmetry line to the next, over half its period. An open orbit is shot
over its whole period, and H is how far its angles end from their start.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vptui.core.kernels.geometry import Triple
from vptui.core.kernels.loops.follow import (
    BY_DELTA,
    BY_EPS,
    BY_X1,
    BY_X2,
    BY_Z,
    COVECTOR,
    DX1,
    DX2,
    DZ,
    WINDING1,
    WINDING2,
)
from vptui.core.kernels.loops.rows import DELTA, EPS, ROW, X1, X2, Z
from vptui.core.kernels.map_terms import frequency, half_kick
from vptui.core.kernels.native import inner
from vptui.core.model import OPEN_START

WAYPOINT = 0.382
"""The waypoint lies at this share of a shot. At a simple fraction, a mode of the orbit could have a node."""
WAY_WEIGHT = 0.03
"""The weight of the waypoint's angles in a branch's length: they move some thirty times as fast as eps."""


class Shot(NamedTuple):
    h1: float
    h2: float
    gradient1: Triple
    """The derivatives of h1 by (eps, z, delta)."""
    gradient2: Triple
    residue: float


@inner
def shot_length(job: Any) -> int:
    """Count a shot's steps: the period of an open orbit, or chi of Table 1 for a symmetric one."""
    if job.reversor == 0:
        return job.n
    return (job.n + (1 if job.reversor == 1 else 0)) // 2


@inner
def steps_to_waypoint(job: Any) -> int:
    return int(WAYPOINT * shot_length(job))


@inner
def _line(job: Any, on_s2: bool, z: float) -> tuple[Triple, Triple]:
    """Return each angle of a symmetry line at z, without k/2, and its derivatives by z and delta."""
    if not on_s2:
        return (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    one, two = frequency(job, 0, z, job.trial.delta), frequency(job, 1, z, job.trial.delta)
    return (one[0] / 2, one[1] / 2, one[2] / 2), (two[0] / 2, two[1] / 2, two[2] / 2)


@inner
def _offsets(job: Any) -> tuple[float, float]:
    return OPEN_START if job.reversor == 0 else (job.k1 / 2, job.k2 / 2)


@inner
def aim(job: Any, lanes: Any, i: int) -> None:
    """Put the job's trial point on its initial line, in lane i."""
    for at in range(BY_Z + i, BY_X2 + DZ + i + 1, ROW):
        lanes[at] = 0.0
    line1, line2 = _line(job, job.reversor == 2, job.trial.z)
    x1, x2 = line1[0] + _offsets(job)[0], line2[0] + _offsets(job)[1]
    lanes[WINDING1 + i], lanes[WINDING2 + i] = np.floor(x1 + 0.5), np.floor(x2 + 0.5)
    lanes[X1 + i], lanes[X2 + i] = x1 - lanes[WINDING1 + i], x2 - lanes[WINDING2 + i]
    lanes[Z + i], lanes[EPS + i], lanes[DELTA + i] = job.trial.z, job.trial.eps, job.trial.delta
    lanes[BY_Z + DZ + i] = 1.0
    lanes[BY_Z + DX1 + i], lanes[BY_Z + DX2 + i] = line1[1], line2[1]
    lanes[BY_DELTA + DX1 + i], lanes[BY_DELTA + DX2 + i] = line1[2], line2[2]
    if job.reversor == 0:
        lanes[BY_X1 + DX1 + i] = lanes[BY_X2 + DX2 + i] = 1.0
    else:
        lanes[COVECTOR + DZ + i] = 1.0
    if job.reversor == 1:
        lanes[COVECTOR + DX1 + i], lanes[COVECTOR + DX2 + i] = half_kick(job, x1, x2)


@inner
def note_waypoint(job: Any, lanes: Any, i: int) -> None:
    """Store each angle's gradient by (eps, z, delta), and then its lead over the rigid rotation."""
    for angle, m in enumerate((job.m1, job.m2)):
        at = i + angle * ROW
        for column, by in enumerate((BY_EPS, BY_Z, BY_DELTA)):
            job.waypoint[angle, column] = WAY_WEIGHT * lanes[by + at]
        rigid = steps_to_waypoint(job) * m / job.n
        job.waypoint[angle, 3] = WAY_WEIGHT * ((lanes[WINDING1 + at] - rigid) + lanes[X1 + at])


@inner
def _across(lanes: Any, at: int, slope1: float, slope2: float) -> tuple[float, float]:
    """Return the part of a column of derivatives that lies across the final symmetry line."""
    return lanes[at + DX1] - slope1 * lanes[at + DZ], lanes[at + DX2] - slope2 * lanes[at + DZ]


@inner
def read_shot(job: Any, lanes: Any, i: int) -> Shot:
    return _read_open_orbit(job, lanes, i) if job.reversor == 0 else _read_half_orbit(job, lanes, i)


@inner
def _read_open_orbit(job: Any, lanes: Any, i: int) -> Shot:
    """Read lane i after n steps. R = (3 - tr DF^n) / 4."""
    h1 = (lanes[WINDING1 + i] - job.m1) + (lanes[X1 + i] - OPEN_START[0])
    h2 = (lanes[WINDING2 + i] - job.m2) + (lanes[X2 + i] - OPEN_START[1])
    gradient1 = lanes[BY_EPS + DX1 + i], lanes[BY_Z + DX1 + i], lanes[BY_DELTA + DX1 + i]
    gradient2 = lanes[BY_EPS + DX2 + i], lanes[BY_Z + DX2 + i], lanes[BY_DELTA + DX2 + i]
    trace = lanes[BY_X1 + DX1 + i] + lanes[BY_X2 + DX2 + i] + lanes[BY_Z + DZ + i]
    return Shot(h1, h2, gradient1, gradient2, (3.0 - trace) / 4)


@inner
def _read_half_orbit(job: Any, lanes: Any, i: int) -> Shot:
    """Read lane i after chi steps.

    Each reversor's derivative is 2 e f^T - I, with e along its line. With A = DF^chi, that makes
    R = (3 - tr DF^n) / 4 = 1 - (f_f . A e_i)(f_i . A^-1 e_f), which has none of the cancellation that
    the trace over the whole orbit suffers near resonances.
    """
    ends_on_s2 = (job.reversor + job.n) % 2 == 0
    (place1, slope1, drift1), (place2, slope2, drift2) = _line(job, ends_on_s2, lanes[Z + i])
    h1 = (lanes[WINDING1 + i] - (job.k1 + job.m1) / 2) + lanes[X1 + i] - place1
    h2 = (lanes[WINDING2 + i] - (job.k2 + job.m2) / 2) + lanes[X2 + i] - place2
    forward, backward = lanes[BY_Z + DZ + i], lanes[COVECTOR + DZ + i]
    if ends_on_s2:
        backward += slope1 * lanes[COVECTOR + DX1 + i] + slope2 * lanes[COVECTOR + DX2 + i]
    else:
        f1, f2 = half_kick(job, lanes[X1 + i], lanes[X2 + i])
        forward += f1 * lanes[BY_Z + DX1 + i] + f2 * lanes[BY_Z + DX2 + i]
    by_eps = _across(lanes, BY_EPS + i, slope1, slope2)
    by_z = _across(lanes, BY_Z + i, slope1, slope2)
    by_delta = _across(lanes, BY_DELTA + i, slope1, slope2)
    gradient1 = by_eps[0], by_z[0], by_delta[0] - drift1
    gradient2 = by_eps[1], by_z[1], by_delta[1] - drift2
    return Shot(h1, h2, gradient1, gradient2, 1.0 - forward * backward)


@inner
def read_whole_orbit(job: Any, lanes: Any, i: int) -> float:
    """Return kappa = |x_n - x_0 - m| + |z_n - z_0|, from lane i after n steps."""
    line1, line2 = _line(job, job.reversor == 2, job.trial.z)
    x1, x2 = line1[0] + _offsets(job)[0], line2[0] + _offsets(job)[1]
    gap1 = (lanes[WINDING1 + i] - job.m1) + (lanes[X1 + i] - x1)
    gap2 = (lanes[WINDING2 + i] - job.m2) + (lanes[X2 + i] - x2)
    return math.sqrt(gap1 * gap1 + gap2 * gap2) + abs(lanes[Z + i] - job.trial.z) / job.z_scale
