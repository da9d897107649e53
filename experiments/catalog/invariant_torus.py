"""The torus itself, as a Fourier series."""

import base64
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.orbits import short_orbits
from vptui.core.tori import continuation
from vptui.core.tori.continuation import Follower, NotFound, Problem, Torus
from vptui.core.tori.spectra import Series as Modes
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits import torus
from vptui.experiments.parameters import Number
from vptui.experiments.table import Row, Table, ok_rows, row_at

MAX_VALUES = 1000
_KEPT_MODES, _PIXELS = 1500, 256
_ADVICE = {
    "grid_limit": "Try a larger max_grid, or a smaller ε.",
    "no_memory": "Try a machine with more memory, or a smaller ε.",
    "not_converged": "Try a smaller ε.",
}


class InvariantTorus(torus.OfOneTorus):
    name = "invariant-torus"
    question = "What is a torus's shape as it nears breakup?"
    about = "The torus itself, as a Fourier series: its shape as it nears breakup, and a lower end for ε_cr"
    figure = "after Fox and Meiss's later paper"
    position = 15
    kind = "beyond"
    parameters = (
        *torus.PARAMETERS,
        shared.eps_values("0.005:0.02:4,0.022:0.025:4,0.0255"),
        Number(
            "max_grid",
            "2e6",
            f"The most points in a grid. Each takes up to {continuation.BYTES_PER_POINT} bytes",
            100,
            1e10,
            whole=True,
            section="solver",
        ),
        *maps.MODEL,
    )
    presets = {
        "golden-circle": {
            "omega": "(sqrt(5) - 1)/2",
            "b": "0",
            "c": "0",
            "eps": "0.1,0.14,0.15,0.153,0.154,0.1545,0.1546",
        }
    }
    columns = (
        dict.fromkeys(("eps", "delta", "mean_z", "defect", "sobolev"), float)
        | {"grid1": int, "grid2": int, "omega1": float, "omega2": float}
        | maps.MODEL_COLUMNS
        | {"status": str, "message": str, "modes": str}
    )
    main_columns = ("eps", "delta", "mean_z", "defect", "sobolev")
    spans = ("eps",)
    limit = "max_grid"
    kernels = ()
    steady_pace = False  # The last step can take longer than all before it.

    def validate(self, params: Params) -> None:
        super().validate(params)
        if len(params["eps"]) > MAX_VALUES:
            raise InputError(f"eps: the limit is {MAX_VALUES:,} values", "eps")

    def resolved_period(self, params: Params) -> float:
        """Give 1 / width of the resonance that a kick just below the tolerance would open unseen."""
        return float(continuation.TOLERANCE**-0.5)

    def is_within_limit(self, row: Row, before: Any, now: Any) -> bool:
        return bool(now > before and row["status"] != "grid_limit")

    def total(self, params: Params) -> int:
        return len(params["eps"])

    def most_workers(self, params: Params) -> int:
        return 1

    def seconds(self, params: Params, workers: int) -> float:
        """Guess the time as if the last torus nearly filled the largest grid."""
        return float(0.1 * len(params["eps"]) + 2e-6 * params["max_grid"])

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return sorted(params["eps"])

    def identify(self, params: Params, unit: Unit) -> Row:
        omega1, omega2 = torus.both_frequencies(params)
        return {"eps": unit, "omega1": omega1, "omega2": omega2} | maps.coefficient_values(params)

    def label(self, row: Row) -> str:
        return f"the torus at ε = {row['eps']:g}"

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        """Follow one path up in ε for all units. Its state goes with the first unit that has not ended."""
        if failed := torus.resonant_row(torus.omega_of(params), self.model(params)):
            return [Outcome([self.identify(params, task.unit) | failed]) for task in tasks]
        deadline, order = time.monotonic() + seconds, sorted(range(len(tasks)), key=lambda at: tasks[at].unit)
        outcomes, follower = [Outcome()] * len(tasks), Follower(problem_of(params))
        for place, index in enumerate(order):
            eps, state = tasks[index]
            follower, found = Follower(problem_of(params), state) if state else follower, None
            must_step = place == 0
            while found is None and (must_step or follower.has_ended or time.monotonic() < deadline):
                found, must_step = _step(follower, eps), False
            if found is None:
                outcomes[index] = Outcome(None, follower.state(), follower.eps / eps if eps else 0.0)
                break
            outcomes[index] = Outcome([self.identify(params, eps) | found])
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        lines, values = ["The torus is not found at any ε so far."], dict[str, Any](largest_eps=None)
        if len(good := ok_rows(table)):
            row = row_at(table, good[-1])
            has_gap = bool((table["eps"][table["status"] != "ok"] < row["eps"]).any())
            means = (
                "but was not found at a smaller ε. It may have broken, and come back"
                if has_gap
                else "so ε_cr is at least that, unless the torus broke and came back on the way"
            )
            lines = [
                f"The torus is there at ε = {row['eps']:.10g}, {means}",
                f"There δ = {row['delta']:.12f}, the defect is {row['defect']:.1g}, and the "
                f"norm {row['sobolev']:.5g}",
            ]
            if short_orbits.is_standard_map(model := self.model(params)):
                k = short_orbits.standard_scale(model) * row["eps"]
                lines.append(f"This is the standard map, and k = {maps.standard_k(params)} = {k:.7g}")
            values = {"largest_eps": row["eps"], "has_gap": has_gap}
        if failed := int((table["status"] != "resonant").sum()) - len(good):
            lines.append(
                f"It was not found at {failed:,} of the values of ε. That does not show that it is gone."
            )
        lines += self.resonance_lines(params)
        described, omega = torus.describe(params)
        return Summary([*lines, *described, *maps.which_solution(params, table)], values | omega)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        eps, claim = values["largest_eps"], "found at" if values.get("has_gap") else "ε_cr ≥"
        return Headline("not found" if eps is None else f"{claim} {eps:.6g}", "largest ε found", eps)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows = ok_rows(table)

        def against_eps(name: str, title: str, label: str) -> Chart:
            series = Series("", table["eps"][rows], table[name][rows], joined=True, rows=rows)
            return Chart(name, title, Axis("ε", parameter="eps"), Axis(label, log=True), (series,))

        pictures = _pictures(row_at(table, rows[-1]), len(torus.omega_of(params)) == 1) if len(rows) else []
        return [
            *pictures,
            against_eps("sobolev", "The torus's Sobolev norm", "norm"),
            against_eps("defect", "The defect of the invariance equation", "defect"),
        ]


def problem_of(params: Params) -> Problem:
    return Problem(maps.model_of(params), torus.both_frequencies(params), params["max_grid"])


def why_not(failure: NotFound) -> str:
    if advice := _ADVICE.get(failure.status):
        return f"The torus was not found: {failure.reason}. It may still be there. {advice}"
    return failure.reason


def _step(follower: Follower, eps: float) -> Row | None:
    try:
        found = follower.step(eps)
    except NotFound as failure:
        return {"status": failure.status, "message": why_not(failure)}
    return found and _columns(found)


def _columns(found: Torus) -> Row:
    """Make a row's columns. `modes` keeps the modes that bend the torus most, for the charts."""
    k, c = found.series
    weights = np.abs(c).max(axis=0) * np.hypot(*k) + ~k.any(axis=0)
    modes = found.series.only(np.argsort(-weights, kind="stable")[:_KEPT_MODES])
    values = {name: getattr(found, name) for name in ("delta", "mean_z", "defect", "sobolev")}
    grid = {"grid1": found.shape[1], "grid2": found.shape[0]}
    return values | grid | {"status": "ok", "modes": base64.b64encode(modes.to_bytes()).decode()}


def _pictures(row: Row, is_circle: bool) -> list[Chart]:
    modes, at = Modes.from_bytes(base64.b64decode(row["modes"])), f"at ε = {row['eps']:.10g}"
    modes = modes.only(np.abs(modes.c).max(axis=0) > 1e-15)
    k, c, size = *modes, 16 * _PIXELS if is_circle else _PIXELS
    fields = Modes(k, np.r_[c, *(c[:2] * (2j * np.pi * each) for each in k)])
    u1, _, z, u1_by_1, u2_by_1, u1_by_2, u2_by_2 = fields.on_lattice(size, 1 if is_circle else size).reshape(
        7, -1
    )
    stretch, angles = (1 + u1_by_1) * (1 + u2_by_2) - u1_by_2 * u2_by_1, np.arange(size) / size
    strength, note = np.abs(c).max(axis=0), f"drawn from its {k.shape[1]:,} strongest modes"

    def chart(name: str, axes: tuple[Axis, Axis], series: Series, colour: Axis | None = None) -> Chart:
        return Chart(
            name, f"The {'circle' if is_circle else 'torus'}'s {name} {at}", *axes, (series,), colour, note
        )

    if is_circle:
        return [
            chart("height", (Axis("x₁"), Axis("z")), Series("", angles + u1, z, "line")),
            chart("stretching", (Axis("θ"), Axis("∂x₁/∂θ")), Series("", angles, stretch, "line")),
            chart("spectrum", (Axis("k"), Axis("|c|", log=True)), Series("", np.abs(k[0]), strength)),
        ]
    theta1, theta2, axes = np.repeat(angles, size), np.tile(angles, size), (Axis("θ₁"), Axis("θ₂"))
    height, area = (Series("", theta1, theta2, colour=each, grid=(angles, angles)) for each in (z, stretch))
    spectrum = Series("", np.r_[k[0], -k[0]], np.r_[k[1], -k[1]], colour=np.tile(strength, 2))
    return [
        chart("height", axes, height, Axis("z")),
        chart("stretching", axes, area, Axis("det ∂x/∂θ", log=bool(0 < 30 * stretch.min() < stretch.max()))),
        chart("spectrum", (Axis("k₁"), Axis("k₂")), spectrum, Axis("|c|", log=True)),
    ]


EXPERIMENT = InvariantTorus()
