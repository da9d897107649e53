"""Whether a torus is there, judged without residues."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.kernels.records import SEARCH
from vptui.core.model import NO_LINE
from vptui.core.orbits import short_orbits
from vptui.core.rotation import resonances
from vptui.core.tori import averages
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Link, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits import torus
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Number
from vptui.experiments.table import Row, Table, groups

_SECONDS_PER_STEP = 2.5e-7  # for a whole search at one eps, near breakup
_REFUSED_ORDER = 300


class TorusCheck(torus.OfOneTorus):
    name = "torus-check"
    question = "Is this torus still there at this ε?"
    about = "Looks for the torus itself at each ε, by weighted Birkhoff averages, and brackets its breakup"
    figure = "a check on Fig. 13"
    position = 13
    kind = "beyond"
    parameters = (
        shared.HEAD,
        shared.TAIL,
        shared.eps_values("0.0254,0.0256,0.0257:0.02584:8,0.0259,0.026"),
        Number("steps", "1e7", "The length of each average", 1e4, 1e10, whole=True),
        torus.OMEGA,
        shared.LINE,
        *maps.MODEL,
    )
    presets = {
        "most-robust": {"head": shared.MOST_ROBUST_HEAD, "eps": "0.0496:0.0514:19"},
        "papers-last": {"head": published.LAST_HEAD, "eps": "0.0488:0.0498:11"},
        "golden-circle": {
            "omega": "0.6180339887498949,0.41421356237309503",
            "eps": "0.154,0.1545,0.1546:0.15468:9,0.1548,0.155",
            "b": "0",
            "c": "0",
        },
    }
    columns = (
        dict.fromkeys(("eps", "z", "delta", "digits", "distance"), float)
        | {"status": str, "omega1": float, "omega2": float, "line": str}
        | maps.MODEL_COLUMNS
        | {"message": str}
    )
    main_columns = ("eps", "z", "delta", "digits", "status")
    answers = ("resonance", "chaotic")
    spans = ("eps",)
    kernels = ("follow", "birkhoff")
    batch = 16

    def defaults_for(self, params: Params) -> Params:
        """Choose open orbits for a map with no symmetry, since no other orbit can guide the search."""
        return {} if self.is_symmetric(params) else {"line": NO_LINE}

    def validate(self, params: Params) -> None:
        maps.MapExperiment.validate(self, params)  # It takes an omega of however few decimals.
        torus.check_circle(params, self.models(params))
        problem = _problem(params)
        if found := resonances.lowest(problem.omega, problem.tolerance, _REFUSED_ORDER):
            raise InputError(
                f"ω lies on the resonance with p = {found[:2]}, where a regular orbit would be no torus; "
                "both components must be irrational and independent",
                "omega",
            )
        self.warn_of_resonance(params)

    def resolved_period(self, params: Params) -> float:
        return float(params["steps"])

    def total(self, params: Params) -> int:
        return len(params["eps"])

    def seconds(self, params: Params, workers: int) -> float:
        search = params["steps"] * _SECONDS_PER_STEP * maps.step_cost(self.model(params))
        return float(search * max(1.5, self.total(params) / workers))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return sorted(params["eps"])

    def identify(self, params: Params, unit: Unit) -> Row:
        omega1, omega2 = _problem(params).omega
        row = {"eps": unit, "omega1": omega1, "omega2": omega2, "line": params["line"]}
        return row | maps.coefficient_values(params)

    def label(self, row: Row) -> str:
        return f"the torus at ε = {row['eps']:g}"

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        if failed := torus.resonant_row(torus.omega_of(params), self.model(params)):
            return [Outcome([self.identify(params, task.unit) | failed]) for task in tasks]
        deadline, problem = time.monotonic() + seconds, _problem(params)
        searches = np.concatenate(
            [
                np.frombuffer(state, SEARCH) if state else averages.new_search(problem, eps)
                for eps, state in tasks
            ]
        )
        averages.advance(problem, searches, deadline)
        return [
            Outcome([self.identify(params, task.unit) | averages.finding(problem, search)._asdict()])
            if ended
            else Outcome(None, search.tobytes(), averages.fraction_done(search))
            for task, search, ended in zip(tasks, searches, averages.ended(searches), strict=True)
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        eps, status = table["eps"], table["status"]
        low = max(eps[status == "ok"].tolist(), default=None)
        lost = eps[np.isin(status, self.answers)].tolist()
        high = min((each for each in lost if low is None or each > low), default=None)
        there = "is not found at any ε" if low is None else f"is there at ε = {low:g}"
        gone = "is not clearly lost at any above" if high is None else f"is lost by ε = {high:g}"
        lines = [f"The torus {there}, and {gone}"]
        if low is not None and high is not None and short_orbits.is_standard_map(self.model(params)):
            scale, k = short_orbits.standard_scale(self.model(params)), maps.standard_k(params)
            lines.append(f"For the standard map, k = {k} is from {scale * low:.6f} to {scale * high:.6f}")
        if gaps := [each for each in lost if low is not None and each < low]:
            lines.append(f"Yet it was not found at ε = {', '.join(f'{each:g}' for each in gaps)}")
        lines += self.resonance_lines(params)
        problem = _problem(params)
        lines.append(
            f"There: averages within {problem.tolerance:.1g} of ω and of each other. "
            f"Lost: past {problem.margin:.1g}"
        )
        lines += maps.which_solution(params, {**table, "status": np.full(len(eps), "ok")})
        values = summaries.TorusCheckSummary((low, high), problem.omega).as_dict()
        described, limit = torus.describe(params)
        return Summary(lines + described, values | limit)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        low, high = summaries.TorusCheckSummary.read(values).bracket
        if low is None:
            return Headline("undecided" if high is None else f"lost by {high:g}", "ε_cr")
        if high is None:
            return Headline(f"there at {low:g}", "ε_cr")
        return Headline(f"ε_cr {low:g}–{high:g}", "ε_cr", (low + high) / 2, low, high)

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        if not math.isfinite(row["z"] + row["delta"]):
            return {}
        x1, x2, z = self.model(params).on_line(row["line"], row["z"], row["delta"])
        start = {"eps": row["eps"], "delta": row["delta"], "z0": z, "x1": x1, "x2": x2}
        return {"portrait": Link("orbit-portrait", maps.map_values(params) | start)}

    def charts(self, params: Params, table: Table) -> list[Chart]:
        found = sorted(groups(table, "status"), key=lambda each: each[0] != ("ok",))
        problem, ends = _problem(params), np.array([min(params["eps"]), max(params["eps"])])

        def chart(name: str, title: str, axis: Axis, needed: float) -> Chart:
            series = [
                Series(
                    "torus" if status == "ok" else status, table["eps"][rows], table[name][rows], rows=rows
                )
                for (status,), rows in found
            ]
            return Chart(
                name,
                title,
                Axis("ε", parameter="eps"),
                axis,
                (*series, Series("needed", ends, np.full(2, needed), "outline")),
            )

        return [
            chart(
                "digits", "Agreement of successive averages", Axis("digits"), -math.log10(problem.tolerance)
            ),
            chart("distance", "Distance left from ω", Axis("distance", log=True), problem.tolerance),
        ]


def _problem(params: Params) -> averages.Problem:
    return averages.Problem(
        torus.both_frequencies(params), params["line"], maps.model_of(params), params["steps"]
    )


EXPERIMENT = TorusCheck()
