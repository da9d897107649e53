"""ε_cr of any torus of any map, with its interval: at one point, along a curve, or over a plane."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.kernels.records import JOB
from vptui.core.model import NO_LINE, Model
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector
from vptui.core.statistics.breakup import LADDER, is_of_scatter_alone
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Headline, Link, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits import approaching, sweeps, torus
from vptui.experiments.orbits.periodic import ChoosesLine, solver_seconds
from vptui.experiments.orbits.thresholds import critical_headline
from vptui.experiments.parameters import Number, listed
from vptui.experiments.table import Row, Table, ok_rows, row_at
from vptui.text import counted

_SHOTS = 130


class Breakup(torus.OfOneTorus, ChoosesLine):
    """The experiment `breakup`, whose unit is a value for each name of `maps.coefficients`."""

    name = "breakup"
    question = "At which ε does my torus break, on any map?"
    about = (
        "When a torus breaks: ε_cr with its interval, for any torus and map. Give a coefficient a "
        "grid to sweep it"
    )
    figure = "your own question"
    position = 14
    kind = "beyond"
    parameters = (
        *torus.PARAMETERS,
        Number(
            "max_period",
            "32000",
            "Of the longest orbit. Three times as long about halves the interval",
            100,
            1e7,
            whole=True,
        ),
        shared.LINE,
        shared.EPS_MAX,
        *maps.model_parameters(many=True),
    )
    columns = (
        maps.MODEL_COLUMNS
        | dict.fromkeys(("eps_cr", "low", "high", "omega1", "omega2"), float)
        | {"line": str, "n": int, "status": str, "message": str, "thresholds": str}
    )
    main_columns = ("eps_cr", "low", "high")
    batch = 48

    def main_columns_for(self, params: Params) -> tuple[str, ...]:
        return (*_swept(params), *self.main_columns)

    def errors(self, table: Table) -> dict[str, Any]:
        return dict.fromkeys(self.main_columns, (table["high"] - table["low"]) / 3)

    def _points(self, params: Params) -> Iterator[tuple[float, ...]]:
        return itertools.product(*(listed(params[name]) for name in maps.coefficients(params)))

    def models(self, params: Params) -> Iterator[Model]:
        """Yield the map of each point where the formulas have a value. Raise InputError if none has."""
        count = 0
        for point in self._points(params):
            with contextlib.suppress(InputError):
                yield _model(params, point)
                count += 1
        if not count:
            _model(params, next(self._points(params)))

    def defaults_for(self, params: Params) -> Params:
        is_circle = not torus.has_path(params) and len(params["omega"]) == 1
        return super().defaults_for(params) | ({"max_period": 10_000} if is_circle else {})

    def validate(self, params: Params) -> None:
        self.check_line(params)
        mixed = any(k2 for _, k2, _ in self.shape(params).waves) or self.shape(params).delta_powers[0]
        torus.check(params, self.models(params) if mixed else ())
        torus.orbits_up_to(params, params["max_period"])
        self.warn_of_resonance(params)

    def resolved_period(self, params: Params) -> float:
        return max(orbit.n for orbit in _orbits(params).values())

    def decisive(self, params: Params) -> Params:
        spans = maps.coefficients(params)
        return {name: value for name, value in self.completed(params).items() if name not in spans}

    def total(self, params: Params) -> int:
        return math.prod(len(listed(params[name])) for name in maps.coefficients(params))

    def seconds(self, params: Params, workers: int) -> float:
        shots = _SHOTS * maps.step_cost(self.model(params)) * (2.5 if params["line"] == NO_LINE else 1)
        return solver_seconds(
            [orbit.n for orbit in _orbits(params).values()], workers, self.total(params), shots
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(self._points(params))

    def identify(self, params: Params, unit: Unit) -> Row:
        omega = dict(zip(("omega1", "omega2"), torus.omega_of(params), strict=False))
        point = dict(zip(maps.coefficients(params), unit, strict=True))
        return maps.coefficient_values(params | point) | omega | {"line": params["line"]}

    def label(self, row: Row) -> str:
        """Name a row by its coefficients, leaving out the paper's where they have their usual values."""
        own = (name for name in row if name not in self.columns or name in maps.MODEL_COLUMNS)
        return (
            sweeps.where(row, [name for name in own if row[name] != maps.PAPER_MAP.get(name)]) or "the torus"
        )

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, omega = time.monotonic() + seconds, torus.omega_of(params)
        outcomes, models = [Outcome()] * len(tasks), {}
        for index, task in enumerate(tasks):
            try:
                models[index] = _model(params, task.unit)
            except InputError as error:
                outcomes[index] = Outcome(
                    [self.identify(params, task.unit) | {"status": "no_map", "message": f"{error}."}]
                )
        search = omega, params["max_period"], params["line"], params["eps_max"]
        jobs = np.array([approaching.new_jobs(model, *search) for model in models.values()], JOB)
        for own, index in zip(jobs, models, strict=True):
            if state := tasks[index].state:
                own[:] = np.frombuffer(state, JOB)
        periodic.advance(jobs.reshape(-1), deadline)
        for own, index in zip(jobs, models, strict=True):
            if periodic.waiting(own).all():
                found = approaching.conclusion(own, models[index], omega)
                outcomes[index] = Outcome([self.identify(params, tasks[index].unit) | found])
            elif periodic.begun(own).any():
                outcomes[index] = Outcome(None, own.tobytes(), periodic.fraction_done(own[0]))
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        good, swept = ok_rows(table), _swept(params)
        values: dict[str, Any] = {
            "eps_cr": None,
            "eps_cr_interval": None,
            "peak": None,
            "line": params["line"],
        }
        lines = ["No ε_cr so far." if not len(table["status"]) else "There is no trustworthy ε_cr."]
        if len(good) and swept:
            lines, peak = sweeps.extremes(table, swept)
            values["peak"] = {name: peak[name] for name in (*swept, *self.main_columns)}
        elif len(good):
            row = row_at(table, 0)
            lines = [
                f"ε_cr ≈ {sweeps.estimate(row)}",
                *sweeps.as_standard_map(params, row),
                *filter(None, [row["message"]]),
            ]
            values |= {"eps_cr": row["eps_cr"], "eps_cr_interval": [row["low"], row["high"]]}
        lines += sweeps.failures(table)
        kind = (
            "open orbits (line=none)"
            if params["line"] == NO_LINE
            else f"symmetric orbits on {params['line']}"
        )
        if len(good):
            longest = table["n"][good].max()
            lines += [
                f"From {kind} up to period {longest:,}. The interval is an estimate, and no bound.",
                "ε_cr is the first loss of the torus as ε grows. On some maps it comes back at a larger ε.",
            ]
        lines += filter(None, [_old_intervals(table), *(self.resonance_lines(params) if swept else ())])
        described, omega = torus.describe(params)
        placed = {**table, "omega2": np.nan_to_num(table["omega2"])}
        lines += [*described, *torus.reach_of_digits(params), *maps.which_solution(params, placed)]
        return Summary(lines, values | omega)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        if peak := values["peak"]:
            return critical_headline("peak ε_cr", peak["eps_cr"], (peak["low"], peak["high"]))
        return critical_headline("ε_cr", values["eps_cr"], values["eps_cr_interval"])

    def charts(self, params: Params, table: Table) -> list[Chart]:
        return [replace(chart, note=_old_intervals(table)) for chart in self._charts(params, table)]

    def _charts(self, params: Params, table: Table) -> list[Chart]:
        if not (swept := _swept(params)):
            return [sweeps.thresholds_chart(table)]
        return sweeps.sweep_charts(params, table, swept)

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        same, omega = maps.map_values(params | row), torus.omega_of(params)
        same["omega"] = getattr(params, "typed", {}).get("omega", list(omega))
        if not (model := maps.model_of(same)).has_one_solution:
            same["z_near"] = approaching.torus_height(model, omega)
        search = {
            "levels": list(_orbits(params)),
            "thresholds": LADDER,
            "line": row["line"],
            "eps_max": params["eps_max"],
        }
        links = {"curve": Link("spiral-thresholds", same | search, "thresholds")}
        if row["status"] == "ok":
            same |= (
                {name: params[name] for name in ("omega", "head", "tail")} if torus.has_path(params) else {}
            )
            low, high, digits = row["low"], row["high"], sweeps.estimate(row).decimals
            across = f"{low - (high - low) / 4:.{digits}f}:{high + (high - low) / 4:.{digits}f}:13"
            below = [round(share * low, digits) for share in (0.5, 0.8, 0.9, 0.96, 1.0)]
            links["check"] = Link("torus-check", same | {"eps": across})
            links["portrait"] = Link("invariant-torus", same | {"eps": below}, "torus")
        return links


def _model(params: Params, point: Sequence[float]) -> Model:
    return maps.model_of(params | dict(zip(maps.coefficients(params), point, strict=True)))


def _orbits(params: Params) -> dict[int, Vector]:
    return approaching.orbits(torus.omega_of(params), params["max_period"])


def _old_intervals(table: Table) -> str:
    """Warn of the rows that an earlier release computed, also in a run that was resumed since."""
    if not (count := is_of_scatter_alone(table["eps_cr"], table["low"], table["high"]).sum()):
        return ""
    return (
        f"Warning: {count:,} of {counted(len(table['low']), 'interval')} came from vptui 0.3.0, and can miss "
        "ε_cr. Start a new run."
    )


def _swept(params: Params) -> list[str]:
    """List the coefficients that have several values, the one with the most values first."""
    names = [name for name in maps.coefficients(params) if isinstance(params[name], list)]
    return sorted(names, key=lambda name: -len(params[name]))


EXPERIMENT = Breakup()
