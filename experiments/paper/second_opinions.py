"""Evidence that does not come from the kernels. It is for the paper's map, whatever a row says."""

import functools
import math

from vptui.core.model import Model
from vptui.core.precise.arithmetic import ONE
from vptui.core.precise.branch import follow
from vptui.core.precise.comparison import Stated, compare
from vptui.core.precise.iteration import NoOrbit
from vptui.core.precise.solver import Orbit, Place
from vptui.experiments.maps import model_of
from vptui.experiments.paper.published import BETA, GAMMA
from vptui.experiments.table import Row

Triple = tuple[int, int, int]
Curve = list[tuple[float, float]]
"""An orbit's (ε, R) after each step along its branch."""


@functools.cache
def _confirmed(stated: Stated) -> bool:
    return compare(stated).status == "ok"


def confirmed(row: Row, c: float = 1.0) -> bool:
    """Whether a row's threshold, or else its residue, holds within its error when `vptui verify` checks
    it.
    """
    error = row["eps_error" if "threshold" in row else "residue_error"]
    values = row["eps"], row["z"], row["delta"], row["residue"], error, row.get("threshold", math.inf)
    return _confirmed(Stated((row["m1"], row["m2"], row["n"]), row["line"], model_of({"c": c}), *values))


@functools.cache
def residues(orbit: Triple, line: str, stop: float, start: tuple[float, float, float] | None = None) -> Curve:
    """Follow an orbit by the plain solver, from ε = 0 or near (ε, z, δ).

    The curve is empty if it fails before `stop`.
    """
    m1, m2, n = orbit
    z = m1 / n - GAMMA
    place = Place.of(*(start or (0.0, z, BETA * z * z - m2 / n)))
    try:
        return [
            (each.place.eps / ONE, each.residue / ONE)
            for each in follow(Orbit(orbit, line, Model()), place, stop)
        ]
    except NoOrbit:
        return []


def tree_vectors(triangles: tuple[str, ...], letters: int) -> set[Triple]:
    """Return the vectors of all paths up to this length in the triangles, by the tree's rule and
    without `farey`.
    """
    found = set()

    def descend(path: str, u: Triple, v: Triple, w: Triple) -> None:
        mediant = u[0] + v[0], u[1] + v[1], u[2] + v[2]
        if path.startswith(triangles) and mediant[2]:
            found.add(mediant)
        if len(path) < letters:
            descend(path + "l", v, w, mediant)
            descend(path + "r", w, u, mediant)

    descend("", (1, 0, 0), (0, 1, 0), (0, 0, 1))
    return found
