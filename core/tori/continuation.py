"""Follows a torus from eps = 0, choosing the steps in eps and the grid.

The main path has steps of its own, each solved roughly. A side path leaves it for each eps that is asked for,
and the torus there is solved in full. So it is the same, to the bit, whichever others are asked for.
"""

import contextlib
import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vptui.core.errors import NoPlace
from vptui.core.memory import fits_in_memory
from vptui.core.model import Model, Term
from vptui.core.tori.fourier import Equation
from vptui.core.tori.spectra import Grid, Series

TOLERANCE, OFF_GRID_TOLERANCE = 1e-11, 1e-10
"""The largest defects allowed at the grid's points, and half way between them."""
ROUGH = 1e-8
"""The largest defect allowed for the tori along a path, which serve only as first guesses."""
BYTES_PER_POINT = 450

_PREDICTOR_POINTS, _PREDICTOR_MISS = 4, 1e-5
_MOST_PASSES = 12
_SHORTEST_STEP = 1e-6
"""The shortest step along a path, as a share of eps."""
_USUAL_TWIST = 8.0
"""Where the twist is within this factor of 1, z is left in its own unit."""


class Problem(NamedTuple):
    model: Model
    omega: tuple[float, float]
    max_grid: int


class NotFound(Exception):
    """A torus was not found. With `grid_limit`, `no_memory` or `not_converged`, it may still be there."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Torus(NamedTuple):
    eps: float
    delta: float
    series: Series
    """The Fourier series of K - (theta, 0)."""
    defect: float = 0.0
    shape: tuple[int, int] = (1, 1)

    @property
    def mean_z(self) -> float:
        return float(self.series.c[2, ~self.series.k.any(axis=0)].real.sum())

    @property
    def sobolev(self) -> float:
        """The Sobolev norm: the root of the sum of (2 pi |k|)^4 |c_k|^2, over both k and -k."""
        k, c = self.series
        return math.tau**2 * math.sqrt(((k**2.0).sum(axis=0) ** 2 * np.abs(c) ** 2).sum() / 2)


def _unit_of_z(problem: Problem) -> float:
    """Choose a power of two as the unit of z, such that the twist at the torus is about 1.

    The frame and the tolerances treat z like an angle, which is sound only in such a unit.
    """
    with contextlib.suppress(NoPlace):
        model = problem.model
        twist = float(np.abs(model.twist(*model.integrable_place(*problem.omega))[:, 0]).max())
        if not 1 / _USUAL_TWIST <= twist <= _USUAL_TWIST:
            return 2.0 ** -round(math.log2(twist))
    return 1.0


def _rescaled(model: Model, unit: float) -> Model:
    """Write the same map in terms of z / unit."""

    def terms(polynomial: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(each._replace(coefficient=each.coefficient * unit**each.power) for each in polynomial)

    force = tuple(each._replace(amplitude=each.amplitude / unit) for each in model.harmonics)
    return Model(force, terms(model.omega1), terms(model.omega2), model.z_near / unit)


def _equation(problem: Problem, eps: float, grid: Grid) -> Equation:
    """Set up the equation on a grid, or raise NotFound before a grid that is too large takes any memory."""
    size = f"a grid of {grid.shape[1]:,} × {grid.shape[0]:,}"
    if grid.size > problem.max_grid:
        raise NotFound("grid_limit", f"it needs {size} or more, which is past max_grid")
    if not fits_in_memory(needed := BYTES_PER_POINT * grid.size):
        raise NotFound("no_memory", f"it needs {size}, and the {needed / 1e9:.2g} GB for that are not free")
    return Equation(problem.model, problem.omega, eps, grid)


@np.errstate(all="ignore")
def _solve(problem: Problem, eps: float, near: Sequence[Torus], tolerance: float) -> tuple[Torus, float]:
    """Find the torus by Newton's method from a guess through `near`. Return it and the guess's defect."""
    waves = np.array([each[1:3] for each in problem.model.harmonics if each.amplitude], int).reshape(-1, 2).T
    grid = Grid.around(np.c_[4 * waves, near[-1].series.strongest(ROUGH / 3).k])
    equation = _equation(problem, eps, grid)
    weights = [math.prod((eps - b.eps) / (a.eps - b.eps) for b in near if b is not a) for a in near]
    c = np.asarray(
        sum(weight * grid.coefficients(each.series) for weight, each in zip(weights, near, strict=True))
    )
    delta = sum(weight * each.delta for weight, each in zip(weights, near, strict=True))
    defect, passes = equation.defect(c, delta), 0
    miss = defect.size
    while not defect.size <= tolerance:
        before, shares = defect.size, grid.shares_at_edges(defect.e[2])
        if grows := max(shares) > 0.3 and before < 1e-3:
            # The spectrum falls exponentially, so the grid must grow as the digits do.
            factor = min(max(math.log(tolerance / 3) / math.log(before), 1.3), 2.0)
            series, grid = (
                grid.series(c),
                grid.widened([factor if s > max(shares) / 10 else 1 for s in shares]),
            )
            del defect, equation
            equation, c = _equation(problem, eps, grid), grid.coefficients(series)
            defect = equation.defect(c, delta)
        c, delta = equation.newton(c, delta, defect)
        del defect
        defect, passes = equation.defect(c, delta), passes + 1
        if passes > _MOST_PASSES or not defect.size < min((30 if grows else 2) * before, 1.0):
            raise NotFound("not_converged", "Newton's method does not converge")
    size = defect.size
    if tolerance == TOLERANCE:
        del defect
        size = max(size, equation.defect(c, delta, grid.half_cell).size)
        if not size <= OFF_GRID_TOLERANCE:
            raise NotFound("not_converged", f"its defect is {size:.1g} between the points of the grid")
    return Torus(eps, delta, grid.series(c), size, grid.shape), miss


class Path(NamedTuple):
    tori: tuple[Torus, ...]
    """The latest few tori, with just the modes and the digits that a first guess needs."""
    step: float

    @classmethod
    def start(cls, problem: Problem) -> "Path":
        try:
            z, delta = problem.model.integrable_place(*problem.omega)
        except NoPlace as failure:
            raise NotFound(failure.status, str(failure)) from None
        flat = Series(np.zeros((2, 1), int), np.array([[0], [0], [z]], np.complex64).astype(complex))
        strength = sum(abs(a) * max(abs(k1), abs(k2)) ** 2 for a, k1, k2, _ in problem.model.harmonics)
        twist = float(np.abs(problem.model.twist(z, delta)[:, 0]).sum())
        return cls((Torus(0.0, float(delta), flat),), 0.01 / max(strength * twist, 1e-6))

    @property
    def eps(self) -> float:
        return self.tori[-1].eps

    def advanced(self, problem: Problem, until: float) -> "Path":
        """Try one step, and return the new path. A failed try only makes the step shorter."""
        eps = min(self.eps + self.step, until)
        try:
            found, miss = _solve(problem, eps, self.tori, ROUGH)
        except NotFound as failure:
            if failure.status != "not_converged" or eps - self.eps < _SHORTEST_STEP * max(self.eps, 1e-6):
                raise NotFound(failure.status, f"at ε = {eps:.6g} {failure.reason}") from None
            return self._replace(step=(eps - self.eps) / 2)
        growth = (_PREDICTOR_MISS / max(miss, 1e-300)) ** (1 / 4) if len(self.tori) > 2 else 1.0
        kept = Series.from_bytes(found.series.strongest(ROUGH / 30).to_bytes())
        tori = (*self.tori, Torus(eps, found.delta, kept))[-_PREDICTOR_POINTS:]
        return Path(tori, (eps - self.eps) * min(max(growth, 0.5), 1.5))


class Follower:
    """Finds the tori at rising values of eps, one step at a time. Between steps it can be saved."""

    def __init__(self, problem: Problem, state: bytes | None = None) -> None:
        self._unit = _unit_of_z(problem)
        self._problem = problem._replace(model=_rescaled(problem.model, self._unit))
        self._paths, self._end = _read_state(state, self._unit) if state else ([], ())
        """The main path, and perhaps a side path; and why the main path has ended, if it has."""

    @property
    def eps(self) -> float:
        """The eps that the follower has reached."""
        return self._paths[-1].eps if self._paths else 0.0

    @property
    def has_ended(self) -> bool:
        return bool(self._end)

    def step(self, eps: float) -> Torus | None:
        """Take a step, and return the torus if it is at eps. After NotFound, a larger eps may be tried."""
        if self._end:
            raise NotFound(*self._end)
        main, *side = self._paths or [Path.start(self._problem)]
        if not side and main.eps + main.step < eps:
            try:
                self._paths = [main.advanced(self._problem, math.inf)]
            except NotFound as failure:
                self._end = failure.args  # Not the exception, whose traceback holds the grids.
                raise
            return None
        self._paths, path = [main], side[0] if side else main
        if path.eps < eps:
            self._paths.append(path.advanced(self._problem, eps))
            return None
        found = _solve(self._problem, eps, path.tori[-1:], TOLERANCE)[0]
        found.series.c[2] *= self._unit
        return found

    def state(self) -> bytes:
        """Save the follower as a line of JSON and then the series, which the two paths mostly share."""
        tori = {each.eps: each for path in self._paths for each in path.tori}
        series = [each.series.to_bytes() for each in tori.values()]
        listed = [(each.eps, each.delta, len(own)) for each, own in zip(tori.values(), series, strict=True)]
        paths = [([each.eps for each in path.tori], path.step) for path in self._paths]
        return b"".join([json.dumps([listed, paths, self._end, self._unit]).encode(), b"\n", *series])


def _read_state(state: bytes, unit: float) -> tuple[list[Path], tuple[str, ...]]:
    """Read what `Follower.state` wrote. A state with another unit of z is dropped."""
    head, _, body = state.partition(b"\n")
    (listed, paths, end, *saved_unit), tori = json.loads(head), {}
    if (saved_unit or [1.0]) != [unit]:
        return [], ()
    for eps, delta, length in listed:
        tori[eps], body = Torus(eps, delta, Series.from_bytes(body[:length])), body[length:]
    return [Path(tuple(tori[eps] for eps in own), step) for own, step in paths], tuple(end)
