"""The points of orbits from any starts, periodic or not: one orbit, or a phase portrait."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from vptui.core.errors import InputError
from vptui.core.orbits.trajectories import Slicer
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits.portraits import portrait_charts, start_label
from vptui.experiments.parameters import Number, OneOrMore, listed
from vptui.experiments.table import Row, Table, groups, ok_rows
from vptui.text import counted

MAX_POINTS, MAX_ORBITS = 2_500_000, 1000
WHOLE = 0.5
"""A slice this wide holds every point."""


class Start(NamedTuple):
    orbit: int
    z0: float

    def __repr__(self) -> str:
        """Write a single orbit as its z0 alone, since stored journals hold a digest of this text."""
        return repr(tuple(self) if self.orbit else self.z0)


class OrbitPortrait(maps.MapExperiment):
    name = "orbit-portrait"
    question = "What do the orbits look like at this ε?"
    about = (
        "A phase portrait: the points of orbits from any starts. A thin slice shows tori as "
        "curves, tubes as islands"
    )
    figure = "phase portrait"
    position = 20
    kind = "beyond"
    parameters = (
        Number("eps", "0.02", "Strength of the force", 0, shared.EPS_LIMIT),
        Number("delta", "-0.4", "The value of δ", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        OneOrMore(
            "z0", "-0.05", "The action at the start of each orbit", -shared.PLACE_LIMIT, shared.PLACE_LIMIT
        ),
        *shared.START_ANGLES,
        Number("steps", "20000", "The length of each orbit", 1, 1e11, whole=True),
        Number(
            "slice",
            "0.5",
            "Keep the points whose x₂ is within this of the start's; 0.5 keeps all",
            1e-9,
            WHOLE,
        ),
        *maps.MODEL,
    )
    presets = {"phase-portrait": {"eps": "0.012", "z0": "-0.35:0.45:33", "steps": "2e6", "slice": "0.0005"}}
    columns = (
        {"t": int}
        | dict.fromkeys(("x1", "x2", "z", "eps", "delta", "z0"), float)
        | maps.MODEL_COLUMNS
        | {"status": str, "message": str, "orbit": int}
    )
    added_columns = {"orbit": 0}
    main_columns = ("t", "x1", "x2", "z")
    spans = ("z0",)
    kernels = ("trajectory",)
    batch = 32
    side_by_side = 4

    def main_columns_for(self, params: Params) -> tuple[str, ...]:
        return ("orbit", "z0", *self.main_columns) if self.total(params) > 1 else self.main_columns

    def validate(self, params: Params) -> None:
        super().validate(params)
        if self.total(params) > MAX_ORBITS:
            raise InputError(f"z0: the limit is {MAX_ORBITS:,} orbits", "z0")
        if (points := round(self.total(params) * _expected_points(params))) > MAX_POINTS:
            advice = f"the limit is {MAX_POINTS:,}. Take fewer, or keep only a slice, as with slice=0.001"
            raise InputError(f"steps: these make about {points:,} points, and {advice}", "steps")

    def total(self, params: Params) -> int:
        return len(listed(params["z0"]))

    def seconds(self, params: Params, workers: int) -> float:
        steps = (
            params["steps"]
            * maps.step_cost(self.model(params))
            * (4e-8 + 1.5e-8 * self.total(params) / workers)
        )
        return float(steps + 1e-6 * self.total(params) * _expected_points(params))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(map(Start._make, enumerate(listed(params["z0"]))))

    def identify(self, params: Params, unit: Unit) -> Row:
        return {"eps": params["eps"], "delta": params["delta"], **unit._asdict()} | maps.coefficient_values(
            params
        )

    def label(self, row: Row) -> str:
        return start_label(row)

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline = time.monotonic() + seconds
        # An orbit in a tube along x₁ may never leave the slice.
        most = int(min(5 * _expected_points(params) + 1000, MAX_POINTS))
        slicer = Slicer(self.model(params), params["steps"], params["x2"], params["slice"], most)
        orbits = [
            slicer.orbit((params["x1"], params["x2"], unit.z0), params["eps"], params["delta"], state)
            for unit, state in tasks
        ]
        slicer.advance(orbits, deadline)
        outcomes = []
        for task, orbit in zip(tasks, orbits, strict=True):
            if not slicer.has_ended(orbit):
                outcomes.append(Outcome(None, orbit.state(), orbit.time / (params["steps"] + 1)))
                continue
            row, (t, x1, x2, z) = self.identify(params, task.unit), orbit.points().T
            note = (
                f"It stays near the slice, and was stopped after {most:,} points."
                if orbit.is_cut_short
                else ""
            )
            points = {"t": t.astype(int), "x1": x1, "x2": x2, "z": z, "status": "ok", "message": note}
            rows = [row | points] if len(z) else []
            if orbit.has_escaped:
                message = (
                    f"At step {orbit.time:,}, Ω is too large for doubles to follow the angles. Try "
                    "a smaller ε."
                )
                rows.append(row | {"t": orbit.time, "status": "escaped", "message": message})
            outcomes.append(Outcome(rows))
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        if not len(rows := ok_rows(table)):
            return Summary(["No orbit so far."], {"z_range": None})
        z, orbits = table["z"][rows], [own for _, own in groups(table, "z0", rows=rows)]
        of = f" of {counted(len(orbits), 'orbit')}" if self.total(params) > 1 else ""
        lines = [
            f"{len(z):,} points{of}, z from {z.min():.6g} to {z.max():.6g}",
            *filter(None, [_slice(params)]),
        ]
        if stopped := sum(bool(table["message"][own[0]]) for own in orbits):
            lines.append(f"Stopped early, since they stay near the slice: {counted(stopped, 'orbit')}")
        return Summary([*lines, *maps.starts_are_given(params)], {"z_range": [z.min(), z.max()]})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        if not values.get("z_range"):
            return Headline("no orbit", "range of z")
        low, high = values["z_range"]
        return Headline(f"z spans {high - low:.3g}", "range of z", high - low)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows, starts = ok_rows(table), listed(params["z0"])
        orbits = list(groups(table, "z0", rows=rows))

        def by_orbit(name: str, title: str, x: Axis, y: Axis, columns: tuple[str, str]) -> Chart:
            across, up = (table[column] for column in columns)
            series = (Series(f"z₀ = {z0:g}", across[own], up[own], "dots", rows=own) for (z0,), own in orbits)
            return Chart(name, title, x, y, tuple(series), note=_slice(params), legend=1 < len(starts) <= 8)

        title = f"The {start_label(params)}" if len(starts) == 1 else ""
        title = title or f"Phase portrait at ε = {params['eps']:g}, δ = {params['delta']:g}"
        history = by_orbit("time", title, Axis("t"), Axis("z"), ("t", "z"))
        if len(starts) == 1 and params["slice"] == WHOLE:
            return [*portrait_charts(table, rows, title), history]
        height = Axis("z")
        if len(starts) > 2:  # A chaotic orbit may wander far, and would flatten the rest.
            margin = (max(starts) - min(starts)) / 10
            height = replace(height, low=min(starts) - margin, high=max(starts) + margin)
        turn = Axis("x₁", low=0.0, high=1.0)
        return [
            by_orbit("side", title, turn, height, ("x1", "z")),
            by_orbit("angles", title, turn, Axis("x₂"), ("x1", "x2")),
            history,
        ]


def _expected_points(params: Params) -> float:
    return float(2 * params["slice"] * (params["steps"] + 1))


def _slice(params: Params) -> str:
    return "" if params["slice"] == WHOLE else f"x₂ within {params['slice']:g} of {params['x2']:g}"


EXPERIMENT = OrbitPortrait()
