"""The step of follow.py for open orbits, whose residue is the trace of the whole derivative."""

from vptui.core.kernels.loops.follow import BY_X1, BY_X2, step_with_columns
from vptui.core.kernels.loops.follow import STAGES as STAGES
from vptui.core.kernels.loops.packs import Lanes
from vptui.core.model import Shape


def step(lanes: Lanes, shape: Shape) -> None:
    step_with_columns(lanes, shape, BY_X1, BY_X2)
