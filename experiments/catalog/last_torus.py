"""The most robust torus of any map at a given δ: its ε_cr with an interval, and a witness."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.model import Model
from vptui.core.orbits import survey
from vptui.core.resumable import Paused, Steps
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.catalog import breakup
from vptui.experiments.chart import Axis, Chart, Rule, Series
from vptui.experiments.contract import Headline, Link, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits import sweeps, torus, winner
from vptui.experiments.orbits.periodic import which_orbits
from vptui.experiments.orbits.thresholds import critical_headline
from vptui.experiments.parameters import Number, OneOrMore, listed
from vptui.experiments.table import Row, Table, ok_rows, row_at
from vptui.text import counted

_Z_LIMIT = 1e9
_MOST_NOTES = 3
_CAUTION = (
    "ε_cr is the first loss of the strongest torus that was found, and its interval is an estimate. A search "
    "can miss a torus: try another seed."
)


class LastTorus(maps.MapExperiment):
    """A unit is the value of δ and of each coefficient, in the order of `_names`."""

    name = "last-torus"
    question = "When does the last barrier go, on any map?"
    about = "The most robust torus at a given δ: its ε_cr with an interval, and an orbit that witnesses it"
    figure = "after Fig. 19b"
    position = 16
    kind = "beyond"
    parameters = (
        OneOrMore("delta", "-0.33", "The value of δ, or several", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        Number("z_min", "-0.5", "Look for tori from this z", -_Z_LIMIT, _Z_LIMIT),
        Number("z_max", "0.5", "Look for tori up to this z", -_Z_LIMIT, _Z_LIMIT),
        Number("max_period", "300000", "Of the longest orbit that judges the winner", 4000, 1e7, whole=True),
        Number("seed", "0", "For the search. Another seed is an independent try", 0, 2**53, whole=True),
        Number(
            "samples",
            "2000",
            "Orbits in the search's widest round; the other rounds grow with it",
            100,
            20_000,
            whole=True,
            section="solver",
        ),
        Number(
            "steps",
            "1e7",
            "The witness's orbit must pass for a torus over this many steps",
            10 * survey.MIN_STEPS,
            1e10,
            whole=True,
            section="solver",
        ),
        shared.EPS_MAX,
        *maps.model_parameters(many=True),
    )
    presets = {"envelope": {"delta": "-0.5:-0.2:31"}, "standard-map": {"b": "0", "c": "0"}}
    columns = (
        {"delta": float}
        | maps.MODEL_COLUMNS
        | dict.fromkeys(("eps_cr", "low", "high", "omega1", "omega2", "z", "delta_cr"), float)
        | {"seen_eps": float, "seen_z": float, "line": str, "n": int}
        | dict.fromkeys(("status", "message", "thresholds", "search"), str)
    )
    main_columns = ("eps_cr", "low", "high", "omega1", "omega2", "seen_eps")
    kernels = ("follow", "survey")
    batch = 1

    def main_columns_for(self, params: Params) -> tuple[str, ...]:
        return (*_swept(params), *self.main_columns)

    def errors(self, table: Table) -> dict[str, Any]:
        return dict.fromkeys(("eps_cr", "low", "high"), (table["high"] - table["low"]) / 3)

    def models(self, params: Params) -> Iterator[Model]:
        """Yield the maps of the points at which the formulas have a value. Raises InputError if none has."""
        points, count = self.units(params, 0, {}), 0
        for point in points:
            with contextlib.suppress(InputError):
                yield maps.model_of(_at(params, point))
                count += 1
        if not count:
            maps.model_of(_at(params, points[0]))

    def unused(self, params: Params) -> dict[str, str]:
        return super().unused(params) | {"z_near": "the search takes every torus from z_min to z_max"}

    def validate(self, params: Params) -> None:
        if params["z_min"] >= params["z_max"]:
            raise InputError(f"z_max: it must be larger than z_min, which is {params['z_min']:g}", "z_max")
        self.model(params)

    def decisive(self, params: Params) -> Params:
        return {name: value for name, value in super().decisive(params).items() if name not in _names(params)}

    def total(self, params: Params) -> int:
        return math.prod(len(listed(params[name])) for name in _names(params))

    def seconds(self, params: Params, workers: int) -> float:
        model = self.model(params)
        search = (0.5 + params["max_period"] / 1e5) * params["samples"] / 2000 * (1 if model.symmetric else 2)
        return float(
            math.ceil(self.total(params) / workers)
            * (search + 1e-7 * params["steps"])
            * maps.step_cost(model)
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(itertools.product(*(listed(params[name]) for name in _names(params))))

    def identify(self, params: Params, unit: Unit) -> Row:
        return {"delta": unit[0]} | maps.coefficient_values(_at(params, unit))

    def label(self, row: Row) -> str:
        own = (name for name in row if name not in self.columns or name in maps.MODEL_COLUMNS)
        return sweeps.where(row, ["delta", *(name for name in own if row[name] != maps.PAPER_MAP.get(name))])

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, outcomes = time.monotonic() + seconds, [Outcome()] * len(tasks)
        for index, (unit, state) in enumerate(tasks):
            steps = Steps(state, deadline)
            try:
                found = winner.find(_at(params, unit), steps)
            except InputError as error:
                found = {"status": "no_map", "message": f"{error}."}
            except Paused:
                outcomes[index] = Outcome(None, steps.state(), steps.fraction)
                break
            outcomes[index] = Outcome([self.identify(params, unit) | found])
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        good, swept = ok_rows(table), _swept(params)
        values: dict[str, Any] = dict.fromkeys(
            ("eps_cr", "eps_cr_interval", "omega", "seen_eps", "seen_z", "peak")
        )
        lines = ["There is no trustworthy ε_cr." if len(table["status"]) else "No ε_cr so far."]
        if len(good):
            lines, peak = sweeps.extremes(table, swept)
            if swept:
                lines += _sweep_notes(table, good, swept)
                values["peak"] = {name: peak[name] for name in (*swept, *self.main_columns, "seen_z")}
            else:
                lines = _describe(params, peak)
                values |= {name: peak[name] for name in ("eps_cr", "seen_eps", "seen_z")}
                values |= {"eps_cr_interval": [peak["low"], peak["high"]], "omega": _omega(peak)}
        return Summary([*lines, *sweeps.failures(table), _CAUTION], values)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        if peak := values["peak"]:
            return critical_headline("peak ε_cr", peak["eps_cr"], (peak["low"], peak["high"]))
        return critical_headline("ε_cr", values["eps_cr"], values["eps_cr_interval"])

    def charts(self, params: Params, table: Table) -> list[Chart]:
        if not (swept := _swept(params)):
            return [*_search_charts(params, table), sweeps.thresholds_chart(table)]
        first, *others = sweeps.sweep_charts(params, table, swept)
        if not first.colour:
            rows = ok_rows(table)
            seen = Series("witness", table[swept[0]][rows], table["seen_eps"][rows], rows=rows)
            first = replace(
                first, title=f"The last torus against {first.x.label}", series=(*first.series, seen)
            )
        return [first, *others]

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        if math.isnan(row["omega1"]):
            return {}
        same = maps.map_values(params | row) | {"delta": row["delta"]}
        judged = winner.searched_map(same) | {"omega": _omega(row), "z_near": row["z"], "line": row["line"]}
        judged |= {name: params[name] for name in ("max_period", "eps_max")}
        del judged["delta"]
        links = {}
        with contextlib.suppress(InputError):
            links["curve"] = breakup.EXPERIMENT.links(
                asked := breakup.EXPERIMENT.resolve(judged), row | asked
            )["curve"]
        if not math.isnan(row["seen_eps"]):
            start = {"eps": row["seen_eps"], "z0": row["seen_z"]}
            links["portrait"] = Link("orbit-portrait", same | start, "witness")
        if row["status"] == "ok":
            above = [
                float(f"{share * row['high']:.4g}") for share in (1.06, 1.08, 1.1, 1.15, 1.2, 1.3, 1.4, 1.6)
            ]
            # Beside the last torus the starts lie in no strong resonance, which z = 0 may.
            height = row["z"] if math.isnan(row["seen_z"]) else row["seen_z"]
            start = {"eps": above, "z0": float(f"{height:.4g}"), "max_steps": 1e8}
            links["check"] = Link("crossing-time", same | start, "crossing")
        return links


def _names(params: Params) -> tuple[str, ...]:
    return "delta", *maps.coefficients(params)


def _at(params: Params, point: Sequence[float]) -> Params:
    return params | dict(zip(_names(params), point, strict=True))


def _swept(params: Params) -> list[str]:
    """List the names that have several values, with the one that has most first."""
    return sorted(
        (name for name in _names(params) if isinstance(params[name], list)),
        key=lambda name: -len(params[name]),
    )


def _omega(row: Row) -> list[float]:
    return [row[name] for name in ("omega1", "omega2") if not math.isnan(row[name])]


def _describe(params: Params, row: Row) -> list[str]:
    omega, seen = _omega(row), "No witness was found, so nothing but the residues speaks for this torus."
    if not math.isnan(row["seen_eps"]):
        seen = (
            f"Witness: at ε = {row['seen_eps']!r}, the orbit from (0, 0, {row['seen_z']!r}) stays on a torus "
            f"for {params['steps']:,} steps."
        )
    breaks = f", and breaks at δ = {row['delta_cr']:.6g}" if len(omega) == 2 else ""
    return [
        f"The last torus found at δ = {row['delta']:.10g} breaks at ε_cr ≈ {sweeps.estimate(row)}",
        *sweeps.as_standard_map(params, row),
        *([f"Warning: {row['message']}"] if row["message"] else []),
        f"It has ω = {torus.written(omega)}, lies near z = {row['z']:.4g}{breaks}.",
        seen,
        f"It is judged by orbits up to period {row['n']:,}, which played no part in choosing it.",
        *which_orbits(row),
    ]


def _sweep_notes(table: Table, good: Any, swept: list[str]) -> list[str]:
    warned = [row_at(table, index) for index in good[table["message"][good] != ""]]
    lines = [f"Warning, at {sweeps.where(row, swept)}: {row['message']}" for row in warned[:_MOST_NOTES]]
    if warned[_MOST_NOTES:]:
        lines.append(
            f"The column message has warnings for {counted(len(warned) - _MOST_NOTES, 'more point')}."
        )
    return [
        *lines,
        f"{np.isfinite(table['seen_eps']).sum():,} of {counted(len(good), 'value')} have a witness.",
    ]


def _search_charts(params: Params, table: Table) -> list[Chart]:
    row: Row = row_at(table, 0) if len(table["status"]) else {"search": "", "status": ""}
    period, z, eps = winner.read_search(row["search"]).T
    rows, rules = np.zeros(len(z), int), []
    over_z = [Series("", z, eps, colour=period, rows=rows)]
    by_round = [Series("each round's best", period, eps, rows=rows)]
    if row["status"] == "ok":
        value, low, high = (np.array([each]) for each in sweeps.estimate(row))
        for series, x in ((over_z, row["z"]), (by_round, row["n"])):
            series.append(Series("ε_cr", np.array([x]), value, "peak", low=low, high=high, rows=rows[:1]))
        rules = [] if math.isnan(row["seen_eps"]) else [Rule("y", row["seen_eps"], "witness")]
    whole, periods = Axis("z", low=params["z_min"], high=params["z_max"]), Axis("period", log=True)
    return [
        Chart(
            "search",
            "The search closes in on the last torus",
            whole,
            Axis("ε"),
            tuple(over_z),
            periods,
            rules=tuple(rules),
        ),
        Chart(
            "rounds", "Thresholds, round by round", periods, Axis("ε"), tuple(by_round), rules=tuple(rules)
        ),
    ]


EXPERIMENT = LastTorus()
