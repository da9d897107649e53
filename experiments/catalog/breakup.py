"""ε_cr of any torus of any map, with its interval: at one point, or over coefficients and over ω."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import InputError, caution
from vptui.core.kernels.records import JOB
from vptui.core.model import NO_LINE, Model
from vptui.core.orbits import periodic, short_orbits
from vptui.core.rotation.farey import Vector
from vptui.core.statistics.breakup import LADDER, is_of_scatter_alone
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Chart, Rule
from vptui.experiments.contract import Headline, Link, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits import approaching, sweeps, torus, vectors
from vptui.experiments.orbits.periodic import ChoosesLine, solver_seconds
from vptui.experiments.orbits.thresholds import critical_headline
from vptui.experiments.paper import published
from vptui.experiments.parameters import Number, listed
from vptui.experiments.table import Row, Table, ok_rows, row_at
from vptui.text import counted

_SHOTS = 130
_USUAL_OMEGA = (2 ** (1 / 3) - 1, 4 ** (1 / 3) - 1)
"""The time of a run on many vectors is judged by the orbits of this one."""


class Breakup(torus.OfOneTorus, ChoosesLine):
    """The experiment `breakup`.

    A unit is a value for each name of `maps.coefficients`. If omega is a list or a grid, a cell follows them.
    """

    name = "breakup"
    question = "At which ε does my torus break, on any map?"
    about = (
        "When a torus breaks: ε_cr with its interval, for any torus and map. Give omega or a coefficient a "
        "grid to sweep it"
    )
    figure = "your own question"
    position = 14
    kind = "beyond"
    parameters = (
        vectors.Omegas(
            "omega",
            "path",
            "The torus's rotation vector, as in sqrt(2) - 1, sqrt(3) - 1, or many. The word path means: use "
            "head and tail",
        ),
        shared.HEAD,
        shared.TAIL,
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
    presets = {"standard-map": {"b": "0", "c": "0", "omega": "0.02:0.5:481"}}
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
        is_circle = len(torus.omega_of(_first_torus(params))) == 1 and not self._is_one_vector(params)
        return super().defaults_for(params) | ({"max_period": 10_000} if is_circle else {})

    def _may_lack_circles(self, params: Params) -> bool:
        return any(k2 for _, k2, _ in self.shape(params).waves) or bool(self.shape(params).delta_powers[0])

    def _is_one_vector(self, params: Params) -> bool:
        """Whether omega is two numbers with a semicolon between them, on a map that has no circles."""
        if not vectors.is_many(omega := params["omega"]) or omega.count(";") != 1 or {*",:"} & {*omega}:
            return False
        try:
            torus.check_circle(_first_torus(params), self.models(params))
        except InputError:
            return True
        return False

    def settle(self, params: Params) -> Params:
        if self._is_one_vector(params):
            params = params | {"omega": [cell.centre[0] for cell in vectors.cells_of(params["omega"])]}
            caution(
                "omega is read as one vector, since this map has no circles. Part its components by a comma."
            )
        return super().settle(params)

    def validate(self, params: Params) -> None:
        self.check_line(params)
        first, omega = _first_torus(params), params["omega"]
        torus.check_circle(first, self.models(params) if self._may_lack_circles(params) else ())
        if (
            not vectors.is_many(omega) or ";" not in omega
        ):  # In a list, a resonant vector only fails its rows.
            torus.check(first, ())
            torus.orbits_up_to(first, params["max_period"])
        if not vectors.is_many(omega):
            self.warn_of_resonance(params)
        if isinstance(omega, list) and len(omega) == 2 and not self._may_lack_circles(params):
            caution("omega is one vector, whose ω₂ plays no part here. For two circles, use a semicolon.")

    def resolved_period(self, params: Params) -> float:
        return max(orbit.n for orbit in _orbits(params).values())

    def decisive(self, params: Params) -> Params:
        spans = (*maps.coefficients(params), *(["omega"] if vectors.is_many(params["omega"]) else []))
        return {name: value for name, value in self.completed(params).items() if name not in spans}

    def total(self, params: Params) -> int:
        tori = len(vectors.cells_of(params["omega"])) if vectors.is_many(params["omega"]) else 1
        return tori * math.prod(len(listed(params[name])) for name in maps.coefficients(params))

    def seconds(self, params: Params, workers: int) -> float:
        shots = _SHOTS * maps.step_cost(self.model(params)) * (2.5 if params["line"] == NO_LINE else 1)
        usual = _USUAL_OMEGA[: len(torus.omega_of(_first_torus(params)))]
        orbits = _orbits(params | {"omega": usual} if vectors.is_many(params["omega"]) else params)
        return solver_seconds([orbit.n for orbit in orbits.values()], workers, self.total(params), shots)

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        points = list(self._points(params))
        if not vectors.is_many(params["omega"]):
            return points
        return [(*point, tuple(cell)) for cell in vectors.cells_of(params["omega"]) for point in points]

    def identify(self, params: Params, unit: Unit) -> Row:
        omega = dict(zip(vectors.COMPONENTS, _omega(params, unit), strict=False))
        point = dict(zip(maps.coefficients(params), unit, strict=False))
        return maps.coefficient_values(params | point) | omega | {"line": params["line"]}

    def label(self, row: Row) -> str:
        """Name a row by its coefficients, but for the paper's at their usual values, and by its ω."""
        own = (name for name in row if name not in self.columns or name in maps.MODEL_COLUMNS)
        place = sweeps.where(row, [name for name in own if row[name] != maps.PAPER_MAP.get(name)])
        return ", ".join(filter(None, (place, f"ω = {torus.written(_omega_in(row))}")))

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, search = (
            time.monotonic() + seconds,
            [params[key] for key in ("max_period", "line", "eps_max")],
        )
        outcomes, asked, parts = [Outcome()] * len(tasks), {}, [np.zeros(0, JOB)]
        for index, (unit, state) in enumerate(tasks):
            if failure := _failure_at_once(params, unit):
                outcomes[index] = Outcome([self.identify(params, unit) | failure])
                continue
            model, omega = asked[index] = _model(params, unit), _omega(params, unit)
            parts.append(np.frombuffer(state, JOB) if state else approaching.new_jobs(model, omega, *search))
        periodic.advance(jobs := np.concatenate(parts, dtype=JOB), deadline)
        ends = itertools.pairwise(itertools.accumulate(map(len, parts)))
        for (index, (model, omega)), (start, end) in zip(asked.items(), ends, strict=True):
            if periodic.waiting(own := jobs[start:end]).all():
                found = approaching.conclusion(own, model, omega)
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
            if swept == ["omega1"]:
                lines[1:1] = sweeps.as_standard_map(params, peak)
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
        lines += filter(None, [_old_intervals(table)])
        if vectors.is_many(params["omega"]):
            described, omega = [vectors.how_chosen(params["omega"])], {"omega": None}
            if noted := int(np.count_nonzero(table["message"][good])):
                described.append(f"The column message has a caution for {counted(noted, 'value')}.")
        else:
            described, omega = torus.describe(params)
            described += [*torus.reach_of_digits(params), *(self.resonance_lines(params) if swept else ())]
        placed = {**table, "omega2": np.nan_to_num(table["omega2"])}
        return Summary([*lines, *described, *maps.which_solution(params, placed)], values | omega)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        if peak := values["peak"]:
            return critical_headline("peak ε_cr", peak["eps_cr"], (peak["low"], peak["high"]))
        return critical_headline("ε_cr", values["eps_cr"], values["eps_cr_interval"])

    def charts(self, params: Params, table: Table) -> list[Chart]:
        if not (swept := _swept(params)):
            charts = [sweeps.thresholds_chart(table)]
        elif vectors.is_many(params["omega"]):
            waves = [each[1:] for each in self.model(params).harmonics if each.amplitude]
            charts = vectors.charts(params, table, swept, waves)
            if swept == ["omega1"] and short_orbits.is_standard_map(model := self.model(params)):
                greene = Rule("y", published.GREENE / short_orbits.standard_scale(model), "Greene's value")
                charts = [replace(chart, rules=(greene, *chart.rules)) for chart in charts]
        else:
            charts = sweeps.sweep_charts(params, table, swept)
        return [replace(chart, note=_old_intervals(table) or chart.note) for chart in charts]

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        if row["status"] == "resonant":
            return {}
        same, omega = maps.map_values(params | row), _omega_in(row)
        typed = getattr(params, "typed", {}) if isinstance(params["omega"], list) else {}
        same["omega"] = typed.get("omega", list(omega))
        if not (model := maps.model_of(same)).has_one_solution:
            same["z_near"] = approaching.torus_height(model, omega)
        search = {
            "levels": (levels := list(approaching.orbits(omega, params["max_period"]))),
            "thresholds": LADDER,
            "line": row["line"],
            "eps_max": params["eps_max"],
        }
        links = {"curve": Link("spiral-thresholds", same | search, "thresholds")}
        if row["status"] == "ok":
            low, high, digits = row["low"], row["high"], sweeps.estimate(row).decimals
            around = {"eps": [round(row[name], digits) for name in ("low", "eps_cr", "high")]}
            orbits = {"levels": f"0..{levels[-1]}", "line": row["line"]}
            links["approximants"] = Link("convergents", same | around | orbits)
            if torus.has_path(params):
                same |= {name: params[name] for name in ("omega", "head", "tail")}
            across = f"{low - (high - low) / 4:.{digits}f}:{high + (high - low) / 4:.{digits}f}:13"
            below = [round(share * low, digits) for share in (0.5, 0.8, 0.9, 0.96, 1.0)]
            links["check"] = Link("torus-check", same | {"eps": across})
            links["portrait"] = Link("invariant-torus", same | {"eps": below}, "torus")
        return links


def _model(params: Params, unit: Unit) -> Model:
    return maps.model_of(params | dict(zip(maps.coefficients(params), unit, strict=False)))


def _omega(params: Params, unit: Unit) -> tuple[float, ...]:
    return vectors.Cell(*unit[-1]).vector if vectors.is_many(params["omega"]) else torus.omega_of(params)


def _omega_in(row: Row) -> tuple[float, ...]:
    return (row["omega1"],) if math.isnan(row.get("omega2", math.nan)) else (row["omega1"], row["omega2"])


def _first_torus(params: Params) -> Params:
    """Give the parameters with only the first of omega's vectors."""
    if not vectors.is_many(params["omega"]):
        return params
    return params | {"omega": list(vectors.cells_of(params["omega"])[0].vector)}


def _failure_at_once(params: Params, unit: Unit) -> Row | None:
    """Give the status and message of a unit that has no map, or no torus to follow."""
    try:
        model, omega = _model(params, unit), _omega(params, unit)
    except InputError as error:
        return {"status": "no_map", "message": f"{error}."}
    if not torus.has_path(params) and (reason := torus.refusal(omega)):
        return {"status": "resonant", "message": f"ω: {reason}."}
    return torus.resonant_row(omega, model)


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
    """List the coefficients and the components of omega that have several values, the one with most first."""
    lists = {name: params[name] for name in maps.coefficients(params) if isinstance(params[name], list)}
    lists = vectors.varying(params) | lists
    return sorted(lists, key=lambda name: -len(lists[name]))


EXPERIMENT = Breakup()
