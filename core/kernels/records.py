"""The records that kernels work on. Each is the whole state of its job, so its bytes are a checkpoint."""

from enum import IntEnum

import numpy as np

from vptui.core.kernels.map_record import MAP

STATE_ROWS = 22
"""The numbers in a lane that change along an orbit, or from one shot to the next."""
CROSSING_DISTANCE = 1.3
"""An orbit has crossed once |z - z0| reaches this: a period in z, and the height of a torus."""
ROOT_TOLERANCE = 1e-11
"""How closely a crossing is located, relative to its eps."""
ROUGH_TOLERANCE = 1e-4
"""How closely a rough search locates a crossing, relative to its eps."""
MAX_RUNGS = 12


class Phase(IntEnum):
    NEW = 0
    MARCH = 1
    """The job steps along the branch."""
    REFINE = 2
    """The job closes in on a bracketed crossing."""
    PROBE = 3
    """The job measures the rounding noise at its result."""
    CLOSE = 4
    """The job goes once around the whole orbit, to measure kappa."""
    REPORT = 5
    """The job has a result in `trial`, and waits to be told to go on."""
    RESUME = 6
    ENDED = 7


class Ending(IntEnum):
    CROSSED = 0
    REACHED_STOP = 1
    FOLD = 2
    SINGULAR = 3
    STEP_TOO_SMALL = 4
    UNSTABLE = 5
    STEP_LIMIT = 6
    IMPRECISE = 7
    NO_SOLUTION = 8
    NO_TWIST = 9


def _fields(kind: object, names: str) -> list[tuple[str, object]]:
    return [(name, kind) for name in names.split()]


POINT = np.dtype(
    [
        *_fields("f8", "eps z delta way1 way2"),  # see kernels/geometry.py
        *_fields("f8", "d_eps d_z d_delta d_way1 d_way2"),  # the unit tangent of the branch
        ("regularity", "f8"),  # the size of the tangent before scaling: zero where two branches cross
        ("arc", "f8"),  # the distance from eps = 0, along the branch
        ("residue", "f8"),
        ("doubt", "f8"),  # how far off that residue may be
        *_fields("f8", "tilt1 tilt2"),  # dR/dH
        ("folds", "i8"),  # how often the branch has turned in eps so far
        ("branchings", "i8"),  # and how often another branch has crossed it
    ]
)

JOB = np.dtype(
    [
        # The question.
        *_fields("i8", "m1 m2 n reversor k1 k2"),  # the reversor is 0 for an open orbit
        ("map", MAP),
        ("wavelength", "f8"),  # in turns, of the shortest harmonic along either angle
        ("magnitude", "f8"),  # of the constant terms of Omega, or 1 if that is more
        ("scale", "f8"),  # the amplitudes are divided by this, and every eps is multiplied
        *_fields("f8", "z_scale delta_scale"),  # every z and every delta is multiplied by its own
        ("threshold", "f8"),  # infinite if the job only travels to `stop`
        ("escape", "f8"),  # the search ends at this |R|; above the threshold for the last crossing
        ("stop", "f8"),
        ("max_step", "f8"),
        ("budget", "i8"),  # of shots
        ("rough", "i8"),  # take long strides, and settle for four digits
        ("every_step", "i8"),  # report each point on the way
        # A ladder of rising thresholds, and the eps at which the march passed each. `threshold` is the next.
        *_fields(("f8", (MAX_RUNGS,)), "ladder passed_at"),
        *_fields("i8", "rungs passed"),
        # The answer, beside `trial`.
        *_fields("i8", "phase ending shots"),
        *_fields("f8", "kappa scatter slope furthest"),
        ("graze", "f8"),  # the first eps at which noise hid whether |R| reached the threshold, or 0
        # The march: three accepted points, the newest last, and the one being tried.
        *_fields(POINT, "older before here trial"),
        *_fields("f8", "step orientation noise no_hop_until"),
        ("reach", "f8"),  # about the eps up to which perturbation theory holds
        ("jitter", "f8"),  # how far rounding alone moves a point
        *_fields("i8", "accepted landing setbacks"),
        # Where to go back to if it sticks at a crossing of branches, and how far to hop widely after that.
        *_fields(POINT, "safe_older safe_before safe_here"),
        *_fields("f8", "safe_orientation wide_until"),
        # Newton's method on the trial point, in the plane across `normal`.
        *_fields("f8", "first_miss last_miss moved last_move"),
        ("floor", "f8"),  # the miss that rounding alone leaves
        ("normal", "f8", (5,)),
        *_fields("f8", "last_h1 last_h2 last_raw"),
        *_fields("i8", "passes passes_at_floor"),
        # A bracket around R = level, and the two newest points of the secant method.
        *_fields(POINT, "low high probed"),
        *_fields("f8", "level last_arc last_residue last_doubt shift"),
        ("rounds", "i8"),
        # The shot under way: to its waypoint, where the angles' gradients are noted, and then to its end.
        *_fields("i8", "steps_left past_waypoint"),
        ("waypoint", "f8", (2, 4)),
        ("lane", "f8", (STATE_ROWS,)),
    ]
)

ESCAPE = np.dtype(
    [
        *_fields("f8", "eps delta z0"),
        *_fields("f8", "y1 y2 z"),  # the angles are y = x - 1/4
        *_fields("i8", "steps crossed"),
    ]
)
"""An orbit on its way to crossing a unit interval in z."""

BLOCK = 32
"""The number of steps over which an average's weight is a straight line."""

AVERAGE = np.dtype(
    [
        *_fields("f8", "eps delta x1 x2 z omega1 omega2"),
        *_fields("i8", "blocks done"),  # its length and its progress, in blocks
        *_fields("f8", "sum1 sum2 weight level"),
    ]
)
"""A weighted Birkhoff average of Omega - omega, under way."""

CLOUD = 8
SEGMENTS = 4

SEARCH = np.dtype(
    [
        *_fields("f8", "eps radius best_distance"),
        *_fields(("f8", (2,)), "centre best"),  # as (z, delta)
        ("inverse", "f8", (2, 2)),  # d(z, delta) / d omega, a row for each component of omega
        *_fields("i8", "round confirming segment"),
        ("ending", "i8"),  # NO_SOLUTION, NO_TWIST or UNSTABLE if the search was given up
        ("places", "f8", (CLOUD, 2)),
        ("orbits", AVERAGE, (CLOUD + 1,)),  # the cloud, and then the best orbit so far
        ("averages", "f8", (SEGMENTS, 2)),
    ]
)
"""The search for a torus at one eps: rounds of a cloud of orbits, and successive averages on the best."""

TRAJECTORY = np.dtype(_fields("f8", "eps delta x1 x2 z max_z"))
"""An orbit whose points are being written down, until |z| reaches `max_z`."""

SURVEY = np.dtype(
    [
        *_fields("f8", "eps delta x1 x2 z"),
        *_fields("f8", "dx1 dx2 dz growth"),  # a tangent, and the logarithm of what it was scaled back by
        ("max_z", "f8"),  # past this |z| the orbit has escaped
        *_fields("i8", "half block done escaped"),  # steps: of each average, of a block, and so far
        *_fields(("f8", (3,)), "sums excess"),  # of weight times Omega, and of weight; and their rounding
        ("averages", "f8", (2, 2)),
    ]
)
"""Any orbit, on its way through two averages of its rotation vector."""
