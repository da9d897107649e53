"""One shot from a symmetry line: the paper's H and its derivatives, the residue, and the error kappa."""

import math
from typing import Any, NamedTuple

from vptui.core.jobs import LANES
from vptui.core.kernels.geometry import Triple
from vptui.core.kernels.lanes import inner
from vptui.core.kernels.tangent_map import (
    BETA,
    BY_DELTA,
    BY_EPS,
    BY_Z,
    COVECTOR,
    DELTA,
    DX1,
    DX2,
    DZ,
    EPS,
    GAMMA,
    WINDING1,
    WINDING2,
    X1,
    X2,
    A,
    B,
    C,
    Z,
)  # fmt: skip

WAYPOINT = 0.382
"""As a share of the half orbit: no simple fraction, at which a mode of the orbit could have a node."""
WAY_WEIGHT = 0.03
"""The angles move some thirty times as fast as eps does along a smooth branch."""


class Shot(NamedTuple):
    h1: float
    h2: float
    gradient1: Triple
    """Of h1, by (eps, z, delta)."""
    gradient2: Triple
    residue: float


@inner
def half_period(job: Any) -> int:
    """chi of Table 1."""
    return (job.n + (1 if job.reversor == 1 else 0)) // 2


@inner
def steps_to_waypoint(job: Any) -> int:
    return int(WAYPOINT * half_period(job))


@inner
def _start(job: Any) -> tuple[float, float]:
    if job.reversor == 1:
        return job.k1 / 2, job.k2 / 2
    z = job.trial.z
    return (z + job.gamma + job.k1) / 2, (job.beta * z * z - job.trial.delta + job.k2) / 2


@inner
def _half_kick(job: Any, x1: float, x2: float) -> tuple[float, float]:
    """-eps grad g / 2: the angle part of the covector f of S1."""
    coupling = job.c * math.cos(math.tau * (x1 - x2))
    strength = -math.pi * job.trial.eps
    return (
        strength * (job.a * math.cos(math.tau * x1) + coupling),
        strength * (job.b * math.cos(math.tau * x2) - coupling),
    )


@inner
def aim(job: Any, lanes: Any, i: int) -> None:
    """Put the job's trial point on its initial line, in lane i."""
    for at in range(BY_Z + i, COVECTOR + DZ + i, LANES):
        lanes[at] = 0.0
    x1, x2 = _start(job)
    lanes[WINDING1 + i], lanes[WINDING2 + i] = math.floor(x1 + 0.5), math.floor(x2 + 0.5)
    lanes[X1 + i], lanes[X2 + i] = x1 - lanes[WINDING1 + i], x2 - lanes[WINDING2 + i]
    lanes[Z + i], lanes[EPS + i], lanes[DELTA + i] = job.trial.z, job.trial.eps, job.trial.delta
    lanes[A + i], lanes[B + i], lanes[C + i] = job.a, job.b, job.c
    lanes[BETA + i], lanes[GAMMA + i] = job.beta, job.gamma
    lanes[BY_Z + DZ + i] = lanes[COVECTOR + DZ + i] = 1.0
    if job.reversor == 1:
        lanes[COVECTOR + DX1 + i], lanes[COVECTOR + DX2 + i] = _half_kick(job, x1, x2)
    else:
        lanes[BY_Z + DX1 + i], lanes[BY_Z + DX2 + i] = 0.5, job.beta * job.trial.z
        lanes[BY_DELTA + DX2 + i] = -0.5


@inner
def note_waypoint(job: Any, lanes: Any, i: int) -> None:
    """Each angle's lead over the rigid rotation, after its gradient by (eps, z, delta)."""
    for angle, m in enumerate((job.m1, job.m2)):
        at = i + angle * LANES
        for column, by in enumerate((BY_EPS, BY_Z, BY_DELTA)):
            job.waypoint[angle, column] = WAY_WEIGHT * lanes[by + at]
        rigid = steps_to_waypoint(job) * m / job.n
        job.waypoint[angle, 3] = WAY_WEIGHT * ((lanes[WINDING1 + at] - rigid) + lanes[X1 + at])


@inner
def _across(lanes: Any, at: int, slope1: float, slope2: float) -> tuple[float, float]:
    """A column's part across the final line."""
    return lanes[at + DX1] - slope1 * lanes[at + DZ], lanes[at + DX2] - slope2 * lanes[at + DZ]


@inner
def read_half_orbit(job: Any, lanes: Any, i: int) -> Shot:
    """Read lane i after chi steps.

    Each reversor's derivative is 2 e f^T - I, with e along its line. With A = DF^chi, that makes
    R = (3 - tr DF^n) / 4 = 1 - (f_f . A e_i)(f_i . A^-1 e_f), which has none of the cancellation that
    the trace over the whole orbit suffers near resonances.
    """
    z = lanes[Z + i]
    h1 = (lanes[WINDING1 + i] - (job.k1 + job.m1) / 2) + lanes[X1 + i]
    h2 = (lanes[WINDING2 + i] - (job.k2 + job.m2) / 2) + lanes[X2 + i]
    forward, backward = lanes[BY_Z + DZ + i], lanes[COVECTOR + DZ + i]
    if (job.reversor + job.n) % 2 == 1:  # the final line is one of S1
        slope1 = slope2 = shift = 0.0
        f1, f2 = _half_kick(job, lanes[X1 + i], lanes[X2 + i])
        forward += f1 * lanes[BY_Z + DX1 + i] + f2 * lanes[BY_Z + DX2 + i]
    else:
        slope1, slope2, shift = 0.5, job.beta * z, 0.5
        h1 -= (z + job.gamma) / 2
        h2 -= (job.beta * z * z - job.trial.delta) / 2
        backward += slope1 * lanes[COVECTOR + DX1 + i] + slope2 * lanes[COVECTOR + DX2 + i]
    by_eps = _across(lanes, BY_EPS + i, slope1, slope2)
    by_z = _across(lanes, BY_Z + i, slope1, slope2)
    by_delta = _across(lanes, BY_DELTA + i, slope1, slope2)
    gradient1, gradient2 = (by_eps[0], by_z[0], by_delta[0]), (by_eps[1], by_z[1], by_delta[1] + shift)
    return Shot(h1, h2, gradient1, gradient2, 1.0 - forward * backward)


@inner
def read_whole_orbit(job: Any, lanes: Any, i: int) -> float:
    """kappa = |x_n - x_0 - m| + |z_n - z_0|, from lane i after n steps."""
    x1, x2 = _start(job)
    gap1 = (lanes[WINDING1 + i] - job.m1) + (lanes[X1 + i] - x1)
    gap2 = (lanes[WINDING2 + i] - job.m2) + (lanes[X2 + i] - x2)
    return math.sqrt(gap1 * gap1 + gap2 * gap2) + abs(lanes[Z + i] - job.trial.z)
