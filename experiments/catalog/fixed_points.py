"""The curves of fixed points, and the symmetric orbits of periods one and two."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.orbits import short_orbits
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Link, Params, Summary, Unit
from vptui.experiments.orbits.periodic import OrbitExperiment, OrbitUnit, fixed_eps_columns, vector_of
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.paper import summaries
from vptui.experiments.parameters import Number
from vptui.experiments.table import Row, Table, ok_rows, row_at

MAX_ROWS = 400_000
_STABILITIES = ("stable", "R < 0", "R > 1")


@dataclass(frozen=True, repr=False)
class ShortUnit(OrbitUnit):
    kind: str
    line: str
    eps: float


class FixedPoints(OrbitExperiment):
    name = "fixed-points"
    question = "Where are the fixed points, and which are stable?"
    about = "The curves of fixed points with their stability, and the symmetric orbits of period 1 and 2"
    figure = "Fig. 1, Table 2"
    position = 11
    parameters = (
        Number("eps", "0.7", "Strength of the force", 0, shared.EPS_LIMIT),
        Number(
            "m1", "1", "Turns of x₁ on the curves; the table takes this and the next", -1000, 1000, whole=True
        ),
        Number("points", "400", "Samples along each angle", 2, 100_000, whole=True),
        shared.SYMMETRY_LINE,
        *maps.MODEL,
    )
    presets = {"uneven": {"b": "0.7", "c": "0.3"}}
    columns = fixed_eps_columns(kind=str, x1=float, x2=float, stability=str, formula=float)
    main_columns = ("kind", "m1", "m2", "n", "x1", "x2", "residue")
    error_columns = {"residue": "residue_error"}

    def validate(self, params: Params) -> None:
        super().validate(params)
        model = self.model(params)
        if not any(each.amplitude for each in model.harmonics):
            raise InputError("with a force of zero every point is fixed, so there are no curves", "a")
        if (most := MAX_ROWS // short_orbits.most_zeros(model)) < params["points"]:
            raise InputError(f"points: with these wave numbers the limit is {most:,}", "points")

    def total(self, params: Params) -> int:
        return 8

    def seconds(self, params: Params, workers: int) -> float:
        model = self.model(params)
        return float(0.01 + 1e-6 * params["points"] * short_orbits.most_zeros(model) * len(model.harmonics))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        m1, eps = params["m1"], params["eps"]
        # The fixed point on S2 lies at x = m/2, so the four parities of m give the four symmetric points.
        fixed = [ShortUnit("", m1 + i, m2, 1, "symmetric", "S2", eps) for i in (0, 1) for m2 in (0, 1)]
        pairs = [(m1 + i, m2) for i in (0, 1) for m2 in (0, 1) if math.gcd(m1 + i, m2, 2) == 1]
        return [
            *fixed,
            *(ShortUnit("", *m, 2, "symmetric", params["line"], eps) for m in pairs),
            ShortUnit("", m1, 0, 1, "curve", "S2", eps),
        ]

    def rows(self, params: Params, row: Row, job: Any) -> list[Row]:
        model = maps.model_of(params)
        (found,) = super().rows(params, row, job)
        if found["status"] != "ok":
            return [found]
        if row["kind"] == "curve":  # they share z and delta with the symmetric point on them
            x1, x2 = short_orbits.zeros_of_force(model, params["points"])
            jacobians = model.jacobian((x1, x2, found["z"]), row["eps"], found["delta"])
            residue = (3 - np.trace(jacobians, axis1=1, axis2=2)) / 4
            found |= {"line": "", "residue": residue, "residue_error": math.nan}
            found["error"] = np.abs(row["eps"] * model.force(x1, x2))
        else:
            x1, x2, _ = model.on_line(row["line"], found["z"], found["delta"])
            if row["n"] == 1 or row["line"] == "S1":
                found["formula"] = short_orbits.table_2_residue(model, vector_of(row), row["eps"])
        residue = found["residue"]
        stability = np.array(_STABILITIES, object)[np.select([residue < -1e-12, residue > 1], [1, 2], 0)]
        return [found | {"x1": np.round(x1, 14) % 1, "x2": np.round(x2, 14) % 1, "stability": stability}]

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        return super().links(params, row) if row["line"] else {}  # most points of a curve are not symmetric

    def summary(self, params: Params, table: Table) -> Summary:
        rows = ok_rows(table)
        curve = rows[table["kind"][rows] == "curve"]
        shares = {
            name: float(np.mean(table["stability"][curve] == name)) for name in _STABILITIES if len(curve)
        }
        lines = (
            ["Of the points on the curves: " + ", ".join(f"{v:.0%} {k}" for k, v in shares.items())]
            if shares
            else []
        )
        symmetric = []
        for row in (row_at(table, index) for index in np.setdiff1d(rows, curve)):
            formula = None if math.isnan(row["formula"]) else row["formula"]
            beside = "" if formula is None else f"; Table 2 gives {formula:.9g}"
            where = f"{vector_of(row)} at x = ({row['x1']:.3g}, {row['x2']:.3g})"
            lines.append(f"{where}: R = {row['residue']:.9g}{beside}")
            symmetric.append(summaries.ShortOrbit(vector_of(row), row["residue"], formula))
        lines = lines or ["No orbit so far."]
        if not short_orbits.has_table_2(self.model(params)):
            lines.append(
                "Table 2's closed forms are left out: they need the paper's force with a = b = c = 1, "
                "and a frequency map of its form."
            )
        return Summary(
            [*lines, *cautions(params, table)], summaries.FixedPointsSummary(shares, symmetric).as_dict()
        )

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        share = summaries.FixedPointsSummary.read(values).shares.get("stable")
        return Headline("no curve" if share is None else f"{share:.0%} stable", "stable share", share)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows, x1, x2 = ok_rows(table), table["x1"], table["x2"]
        curve = rows[table["kind"][rows] == "curve"]
        fixed = np.setdiff1d(rows[table["n"][rows] == 1], curve)
        parts = [(name, curve[table["stability"][curve] == name]) for name in _STABILITIES]
        series = [Series(name, x1[each], x2[each], rows=each) for name, each in parts]
        series.append(Series("symmetric", x1[fixed], x2[fixed], "peak", rows=fixed))
        coloured = Series("", x1[curve], x2[curve], colour=table["residue"][curve], rows=curve)
        axes, title = (Axis("x₁"), Axis("x₂")), f"Fixed points at ε = {params['eps']:g}, m₁ = {params['m1']}"
        return [
            Chart("curves", title, *axes, tuple(series)),
            Chart("residues", title, *axes, (coloured,), Axis("R")),
        ]


EXPERIMENT = FixedPoints()
