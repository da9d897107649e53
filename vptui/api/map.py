"""`vptui.Map`: the mathematics in the calling process, with the values and failures of a run."""

import itertools
import math
import numbers
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vptui.api.torus import Torus
from vptui.api.warning import warn, warned
from vptui.core.errors import InputError
from vptui.core.formulas import PAPER_FORCE, PAPER_FREQUENCY
from vptui.core.memory import require_memory
from vptui.core.model import NO_LINE
from vptui.core.orbits import trajectories
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.catalog import (
    breakup,
    convergents,
    invariant_torus,
    last_torus,
    orbit_survey,
    spiral_thresholds,
)
from vptui.experiments.contract import Experiment, Params, Task, Unit
from vptui.experiments.orbits.periodic import OrbitUnit, fixed_eps_columns
from vptui.experiments.orbits.thresholds import threshold_columns
from vptui.experiments.parameters import NamedOrbit, Number, Numbers, Orbit, orbit_unit
from vptui.experiments.table import Columns, to_table

if TYPE_CHECKING:
    import pandas

Orbits = str | Iterable[Any]
Values = float | str | Iterable[float]

_BATCH = 2048
_ROW_BYTES = 800  # in the table, and again in the DataFrame
_ORBITS = Orbit("orbits", "", "", many=True)
_LINES = replace(shared.LINE, many=True)
_THRESHOLDS = Numbers("threshold", "", "", shared.THRESHOLD.low, shared.THRESHOLD.high)
_STEPS = Number("steps", "", "", 0, 1e15, whole=True)


@dataclass(frozen=True, repr=False)
class _ToThreshold(OrbitUnit):
    line: str
    threshold: float


@dataclass(frozen=True, repr=False)
class _ToEps(OrbitUnit):
    line: str
    eps: float


class _Plain(orbit_survey.OrbitSurvey):
    """An experiment with only the map's parameters, so that `Map` reads its arguments as a run does."""

    name = "Map"
    parameters = maps.MODEL
    columns: ClassVar = {}

    def total(self, params: Params) -> int:
        return 0


class Map:
    """The map z' = z − ε g(x), x' = x + Ω(z', δ). With no arguments it is that of Fox and Meiss.

    The arguments are the parameters of a run: `force` is g and `frequency` is Ω, as text. Each name in them
    is a coefficient, and takes its value as a keyword. The paper's five have defaults. Here and in every
    method, bad input raises InputError.

    The first use of a method on formulas of a new shape compiles it, which takes some seconds.
    """

    def __init__(
        self,
        force: str = PAPER_FORCE,
        frequency: str = PAPER_FREQUENCY,
        *,
        a: float | None = None,
        b: float | None = None,
        c: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        z_near: float | None = None,
        **coefficients: float | str,
    ) -> None:
        named = {"a": a, "b": b, "c": c, "beta": beta, "gamma": gamma, "z_near": z_near} | coefficients
        given = {"force": force, "frequency": frequency} | {k: v for k, v in named.items() if v is not None}
        with warned():
            self._params = _Plain().resolve(given)
        self._model = maps.model_of(self._params)

    @property
    def params(self) -> Params:
        """The formulas and coefficients of this map, as keywords for `vptui.run` or `Map`."""
        return maps.map_values(self._params)

    def __repr__(self) -> str:
        changed = (
            f"{name}={value!r}" for name, value in self.params.items() if value != maps.PAPER_MAP.get(name)
        )
        return f"vptui.Map({', '.join(changed)})"

    def orbit(self, start: ArrayLike, *, eps: ArrayLike, delta: ArrayLike, steps: int) -> NDArray[np.float64]:
        """Return the start (x₁, x₂, z) and the next `steps` points, with angles in [0, 1).

        The shape is (steps + 1, 3). Many starts, or many values of `eps` or `delta`, give one more axis in
        front, and are far quicker together than one by one. From where a term of Ω passes 1e9, and
        doubles cannot follow the angles, the points are NaN.
        """
        starts, strengths, deltas, many = _starts(start, eps, delta)
        steps = _STEPS.read(steps)
        require_memory(24 * len(starts) * (steps + 1), "steps", "take fewer steps or starts at a time")
        points = trajectories.points(self._model, starts, strengths, deltas, steps)
        return points if many else points.reshape(-1, 3)

    def survey(
        self, starts: ArrayLike, *, eps: ArrayLike, delta: ArrayLike, steps: int = 1_000_000
    ) -> "pandas.DataFrame":
        """Return a row of `orbit-survey` for each start (x₁, x₂, z), with its rotation vector and kind.

        `eps` and `delta` are each one number, or one for each start.
        """
        experiment = orbit_survey.EXPERIMENT
        points, strengths, deltas, _ = _starts(starts, eps, delta)
        params = self._params | {"steps": experiment.parameter("steps").read(steps)}
        units = (
            orbit_survey.Start(*map(float, (strength, own_delta, z, x1, x2)))
            for (x1, x2, z), strength, own_delta in zip(points, strengths, deltas, strict=True)
        )
        return _frame(experiment, params, experiment.columns, units, len(points))

    def thresholds(
        self,
        orbits: Orbits,
        threshold: Values = 0.9,
        line: str | Iterable[str] | None = None,
        *,
        crossing: str = "first",
        eps_max: float = 10.0,
        eps_step: float = 1.0,
    ) -> "pandas.DataFrame":
        """Find the ε at which |R| reaches the threshold: a row for each orbit, line and threshold in turn.

        An orbit is a Farey path such as "llr^30", or (m1, m2, n). Give one, or a list. An orbit that cannot
        be followed has no `eps`, and its `status` and `message` say why. The line is S1, or `none` for
        the open orbits of a force that is not odd.
        """
        search = {"crossing": crossing, "eps_max": eps_max, "eps_step": eps_step}
        params = self._params | {
            each.name: each.read(search[each.name]) for each in shared.SEARCH if each.name in search
        }
        lists: tuple[list[Any], ...] = _orbits(orbits), self._lines(line), _THRESHOLDS.read(threshold)
        units = (
            _ToThreshold(**orbit._asdict(), line=own_line, threshold=level)
            for orbit, own_line, level in itertools.product(*lists)
        )
        return _frame(
            spiral_thresholds.EXPERIMENT, params, threshold_columns(), units, math.prod(map(len, lists))
        )

    def _lines(self, line: str | Iterable[str] | None) -> list[str]:
        usual = "S1" if self._model.symmetric else NO_LINE
        lines: list[str] = _LINES.read(usual if line is None else line)
        convergents.EXPERIMENT.check_line(convergents.EXPERIMENT.resolve(self.params) | {"line": lines})
        return lines

    def _asking(self, experiment: Experiment, **values: Any) -> Params:
        with warned():
            given = self.params | values
            return experiment.resolve({key: each for key, each in given.items() if each is not None})

    def breakup(
        self,
        omega: Values | None = None,
        *,
        head: str | None = None,
        tail: str | None = None,
        max_period: int | None = None,
        line: str | None = None,
        eps_max: float | None = None,
    ) -> "pandas.Series[Any]":
        """Find ε_cr of a torus, and return the row of `breakup`: `eps_cr`, `low`, `high`, `status` and more.

        The torus is `omega`, or `head` and `tail`; by default the spiral torus. Check `status`: where there
        is no trustworthy value, `eps_cr` is NaN.
        """
        experiment = breakup.EXPERIMENT
        params = self._asking(
            experiment, omega=omega, head=head, tail=tail, max_period=max_period, line=line, eps_max=eps_max
        )
        return _frame(experiment, params, experiment.columns, iter(experiment.units(params, 0, {})), 1).iloc[
            0
        ]

    def last_torus(
        self,
        delta: float | str | None = None,
        *,
        z_min: float | None = None,
        z_max: float | None = None,
        max_period: int | None = None,
        seed: int | None = None,
        samples: int | None = None,
        steps: int | None = None,
        eps_max: float | None = None,
    ) -> "pandas.Series[Any]":
        """Find the most robust torus at one δ, by default −0.33, and return the row of `last-torus`.

        Check `status`: where there is no trustworthy value, `eps_cr` is NaN. The row's `message` says what
        the search may have missed, and is also given as a warning.
        """
        experiment = last_torus.EXPERIMENT
        search = {"max_period": max_period, "seed": seed, "samples": samples, "steps": steps}
        where = {"delta": delta, "z_min": z_min, "z_max": z_max, "z_near": None}
        params = self._asking(experiment, eps_max=eps_max, **where, **search)
        if isinstance(params["delta"], list):
            raise InputError('delta: give one value. For several, use vptui.run("last-torus", …)', "delta")
        units = iter(experiment.units(params, 0, {}))
        row = _frame(experiment, params, experiment.columns, units, 1).iloc[0]
        warn([row["message"]] if row["status"] == "ok" and row["message"] else [])
        return row

    def torus(self, omega: Values | None = None, eps: float = 0.0, *, max_grid: int | None = None) -> Torus:
        """Compute a torus as a Fourier series, as `invariant-torus` does. By default it is the spiral torus.

        Raises RunError if the torus is not found, which does not show that it is gone.
        """
        strength = Number("eps", "", "", 0, shared.EPS_LIMIT).read(eps)
        params = self._asking(invariant_torus.EXPERIMENT, omega=omega, eps=strength, max_grid=max_grid)
        return Torus.find(invariant_torus.problem_of(params), strength)

    def periodic_orbits(
        self, orbits: Orbits, eps: Values, line: str | Iterable[str] | None = None
    ) -> "pandas.DataFrame":
        """Find the place and residue of periodic orbits: a row for each orbit, line and ε, in that order.

        Orbits are given, and fail, as in `thresholds`.
        """
        lists: tuple[list[Any], ...] = _orbits(orbits), self._lines(line), shared.eps_values("").read(eps)
        units = (
            _ToEps(**orbit._asdict(), line=own_line, eps=strength)
            for orbit, own_line, strength in itertools.product(*lists)
        )
        return _frame(
            convergents.EXPERIMENT, self._params, fixed_eps_columns(), units, math.prod(map(len, lists))
        )


def _orbits(given: Any) -> list[NamedOrbit]:
    """Read one orbit or a list of them. Repeats are kept, so that the rows line up with the list."""
    items = [given] if isinstance(given, str | bytes) or not isinstance(given, Iterable) else list(given)
    if items and all(isinstance(item, numbers.Real) for item in items):
        items = [items]
    return [orbit_unit(orbit) for item in items for orbit in _ORBITS.read(item)]


def _numbers(name: str, given: Any, low: float, high: float) -> NDArray[np.float64]:
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length", name) from None
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name}: expected numbers, not {given!r:.60}", name)
    inside = (low <= values) & (values <= high)
    if not inside.all():
        raise InputError(
            f"{name}: {values[~inside].flat[0]:g} is outside the limits, {low:g} to {high:g}", name
        )
    return values.astype(float, copy=False)


def _starts(start: Any, eps: Any, delta: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], bool]:
    """Return the starts, eps and delta with a row for each orbit, and whether any was given as a list."""
    points = _numbers("start", start, -shared.PLACE_LIMIT, shared.PLACE_LIMIT)
    if points.shape == (0,):
        points = points.reshape(0, 3)
    if points.ndim not in (1, 2) or points.shape[-1] != 3:
        raise InputError(
            f"start: give (x1, x2, z), or a list of those, not the shape {points.shape}", "start"
        )
    strengths = _numbers("eps", eps, 0, shared.EPS_LIMIT)
    deltas = _numbers("delta", delta, -shared.PLACE_LIMIT, shared.PLACE_LIMIT)
    try:
        shape = np.broadcast_shapes(points.shape[:-1], strengths.shape, deltas.shape)
        (count,) = shape or (1,)
    except ValueError:
        raise InputError(
            "give eps and delta each as one number, or as a list with one for each start"
        ) from None
    return (
        np.broadcast_to(points, (count, 3)),
        np.broadcast_to(strengths, count),
        np.broadcast_to(deltas, count),
        bool(shape),
    )


def _frame(
    experiment: Experiment, params: Params, columns: Columns, units: Iterator[Unit], count: int
) -> "pandas.DataFrame":
    import pandas

    require_memory(count * _ROW_BYTES, None, f"it has {count:,} rows; ask for fewer at a time")
    if taken := columns.keys() & maps.own_coefficients(params):
        raise InputError(f"this table already has a column {min(taken)}; give the coefficient another name")
    columns = maps.with_coefficients(columns, params)
    parts = [to_table(columns, [])]
    while tasks := list(map(Task, itertools.islice(units, _BATCH))):
        outcomes = experiment.compute(params, tasks, math.inf)
        parts.append(to_table(columns, (row for outcome in outcomes for row in outcome.rows or ())))
    table = {name: np.concatenate([part[name] for part in parts]) for name in columns}
    if "line" in table and "z_near" not in experiment.unused(params):
        warn(maps.which_solution(params, table | {"omega2": np.nan_to_num(table["omega2"])}))
    return pandas.DataFrame(table)
