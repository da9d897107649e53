"""A value from the kernels beside the same value at 50 digits."""

import math
from typing import NamedTuple

from vptui.core.model import Model
from vptui.core.precise.arithmetic import ONE
from vptui.core.precise.iteration import NoOrbit, Walks
from vptui.core.precise.solver import Orbit, Place

PLACE_TOLERANCE = 1e-9
"""The difference that is allowed in z and δ, which come with no stated error."""


class Stated(NamedTuple):
    """What a row says of an orbit. Its value is ε if it has a threshold, and otherwise R."""

    vector: tuple[int, int, int]
    line: str
    model: Model
    eps: float
    z: float
    delta: float
    residue: float
    error: float
    """The error that the row states for its value."""
    threshold: float = math.inf


class Finding(NamedTuple):
    status: str
    """The verdict: `ok`, `differs`, or `not_converged`, which neither confirms nor refutes the value."""
    message: str = ""
    precise: float = math.nan
    difference: float = math.nan
    """The stated value less the precise one."""
    place_difference: float = math.nan
    """The larger of the differences in z and in δ, at the stated ε."""
    closure: float = math.nan


def compare(stated: Stated, walks: Walks | None = None) -> Finding:
    """Solve a stated orbit at 50 digits, and judge its value. Raises OutOfTime past the walks' deadline."""
    orbit = Orbit(stated.vector, stated.line, stated.model, walks)
    guess = Place.of(stated.eps, stated.z, stated.delta)
    try:
        found = orbit.solve(guess)
        if math.isinf(stated.threshold):
            name, value, precise = "R", stated.residue, found.residue / ONE
        else:
            name, value, precise = (
                "ε",
                stated.eps,
                orbit.crossing(found, stated.threshold, stated.error / 1000),
            )
    except NoOrbit as reason:
        message = f"The check starts from the stored ε, z and δ, and {reason}."
        return Finding("not_converged", f"{message} The row may be wrong, or next to a fold.")
    gap = max(abs(found.place.z - guess.z), abs(found.place.delta - guess.delta)) / ONE
    faults = []
    if not abs(value - precise) <= stated.error:
        faults.append(
            f"{name} is {precise:.12g}. The stored {value:.12g} is off by {abs(value - precise):.2g}, "
            f"and its error is given as {stated.error:.2g}."
        )
    if gap > PLACE_TOLERANCE:
        faults.append(f"At the stored ε, the stored z or δ is off by {gap:.2g}.")
    status = "differs" if faults else "ok"
    return Finding(status, " ".join(faults), precise, value - precise, gap, found.closure / ONE)
