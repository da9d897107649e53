"""The points of one orbit from any start, periodic or not."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vptui.core.orbits import trajectories
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits.portraits import portrait_charts, start_label
from vptui.experiments.parameters import Number
from vptui.experiments.table import Row, Table, ok_rows


class OrbitPortrait(maps.MapExperiment):
    name = "orbit-portrait"
    about = "The points of one orbit from any start: a torus, a tube around a resonance, or a chaotic cloud"
    figure = "any orbit of a survey"
    position = 20
    kind = "beyond"
    parameters = (
        Number("eps", "0.02", "Strength of the force", 0, shared.EPS_LIMIT),
        Number("delta", "-0.4", "The value of δ", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        Number("z0", "-0.05", "The action at the start", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        *shared.START_ANGLES,
        Number("steps", "20000", "The length of the orbit", 1, 2e6, whole=True),
        *maps.MODEL,
    )
    columns = (
        {"t": int}
        | dict.fromkeys(("x1", "x2", "z", "eps", "delta", "z0"), float)
        | maps.MODEL_COLUMNS
        | {"status": str, "message": str}
    )
    main_columns = ("t", "x1", "x2", "z")
    kernels = ("trajectory",)

    def total(self, params: Params) -> int:
        return 1

    def seconds(self, params: Params, workers: int) -> float:
        return float(1e-6 * params["steps"])

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [params["z0"]]

    def identify(self, params: Params, unit: Unit) -> Row:
        return {name: params[name] for name in ("eps", "delta", "z0")} | maps.coefficient_values(params)

    def label(self, row: Row) -> str:
        return start_label(row)

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        return [Outcome(self._rows(params, task.unit)) for task in tasks]

    def _rows(self, params: Params, z0: float) -> list[Row]:
        row, start = self.identify(params, z0), np.array([[params["x1"], params["x2"], z0]])
        (points,) = trajectories.points(
            self.model(params), start, params["eps"], params["delta"], params["steps"]
        )
        x1, x2, z = points[np.isfinite(points).all(axis=1)].T
        rows = [row | {"t": np.arange(len(z)), "x1": x1, "x2": x2, "z": z, "status": "ok"}] if len(z) else []
        if len(z) < len(points):
            message = f"At step {len(z):,}, Ω is too large for doubles to follow the angles. Try a smaller ε."
            rows.append(row | {"t": len(z), "status": "escaped", "message": message})
        return rows

    def summary(self, params: Params, table: Table) -> Summary:
        z = table["z"][ok_rows(table)]
        if not len(z):
            return Summary(["No orbit so far."], {"z_range": None})
        lines = [f"{len(z):,} points, z from {z.min():.6g} to {z.max():.6g}", *maps.starts_are_given(params)]
        return Summary(lines, {"z_range": [z.min(), z.max()]})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        if not values.get("z_range"):
            return Headline("no orbit", "range of z")
        low, high = values["z_range"]
        return Headline(f"z spans {high - low:.3g}", "range of z", high - low)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows, title = ok_rows(table), f"The {start_label(params)}"
        history = Series("", table["t"][rows], table["z"][rows], rows=rows)
        return [*portrait_charts(table, rows, title), Chart("time", title, Axis("t"), Axis("z"), (history,))]


EXPERIMENT = OrbitPortrait()
