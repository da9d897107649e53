"""How short orbits' residues begin and end, on each symmetry line."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.model import LINES
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary
from vptui.experiments.orbits.periodic import (
    ORBIT_COLUMNS,
    PLACE_COLUMNS,
    STATUS_COLUMNS,
    result_columns,
)
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.orbits.tracing import Reading, TracingExperiment
from vptui.experiments.paper import published
from vptui.experiments.parameters import Choice, Number, Orbit
from vptui.experiments.table import Row, Table, groups, ok_rows


class SymmetryTable(TracingExperiment):
    name = "symmetry-table"
    question = "Do the residues' signs depend on the symmetry line?"
    about = "Signs and growth exponents of short orbits' residues on the eight symmetry lines"
    figure = "Tables 3, 4"
    position = 10
    parameters = (
        Orbit(
            "orbits",
            "; ".join("{},{},{}".format(*orbit) for orbit in published.TABLE_4),
            "The orbits",
            many=True,
        ),
        Choice("line", "all", "The symmetry lines on which they start", tuple(LINES), many=True),
        Number("small", "0.0001", "The small ε; the exponent is taken from there to twice that", 1e-9, 10),
        Number(
            "large",
            "30",
            "The large ε; the exponent is taken from half that to there",
            1e-6,
            shared.EPS_LIMIT,
        ),
        *maps.MODEL,
    )
    presets = {"asymptotic": {"large": "1000"}}
    columns = (
        ORBIT_COLUMNS
        | {"kind": str, "residue_small": float, "exponent_small": float}
        | {"sign": str, "residue_large": float, "exponent_large": float}
        | PLACE_COLUMNS
        | maps.MODEL_COLUMNS
        | STATUS_COLUMNS
    )
    main_columns = ("m1", "m2", "n", "line", "kind", "sign")

    def validate(self, params: Params) -> None:
        super().validate(params)
        if params["large"] <= 4 * params["small"]:
            raise InputError("large: it must be more than four times small", "large")

    def seconds(self, params: Params, workers: int) -> float:
        return 0.003 * self.total(params) / workers

    def stops(self, params: Params) -> list[float]:
        return [params["small"], 2 * params["small"], params["large"] / 2, params["large"]]

    def traced_rows(self, params: Params, row: Row, readings: list[Reading]) -> list[Row]:
        found = [result for at_stop, result in readings if at_stop]
        row = row | result_columns(readings[-1][1])
        if len(found) >= 2:
            small = found[0]
            row |= {
                "kind": _kind(small),
                "residue_small": small.residue,
                "exponent_small": _exponent(*found[:2]),
            }
        if len(found) == 4:
            large = found[3]
            sign = "0" if not _resolved(large) else "+" if large.residue > 0 else "-"
            row |= {"sign": sign, "residue_large": large.residue, "exponent_large": _exponent(*found[2:])}
        return [row]

    def summary(self, params: Params, table: Table) -> Summary:
        lines = [
            f"e or h: elliptic or hyperbolic at ε = {params['small']:g}; "
            f"then the sign of R at ε = {params['large']:g}",
            f"{'':11}" + "".join(f"{line:7}" for line in params["line"]),
        ]
        cells = {}
        for orbit, rows in groups(table, "m1", "m2", "n"):
            known = {table["line"][i]: (table["kind"][i] or "?") + (table["sign"][i] or "?") for i in rows}
            cells[str(Vector(*orbit))] = known
            lines.append(
                f"{Vector(*orbit)!s:11}" + "".join(f"{known.get(line, ''):7}" for line in params["line"])
            )
        return Summary([*map(str.rstrip, lines), *cautions(params, table)], {"cells": cells})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        cells = [cell for lines in values.get("cells", {}).values() for cell in lines.values()]
        elliptic = sum(cell.startswith("e") for cell in cells)
        return Headline(f"{elliptic} of {len(cells)} elliptic", "elliptic orbits", elliptic)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows = ok_rows(table)
        number = np.array([list(LINES).index(line) + 1 for line in table["line"]])
        x, note = Axis("line"), "Lines 1 to 8: " + ", ".join(LINES)

        def chart(name: str, title: str, label: str, values: np.ndarray) -> Chart:
            found = sorted(groups(table, "n", rows=rows), key=lambda each: each[0])
            series = tuple(Series(f"n = {n}", number[each], values[each], rows=each) for (n,), each in found)
            return Chart(name, title, x, Axis(label), series, note=note)

        return [
            chart(
                "large",
                maps.titled(params, "Growth for large ε", "Table 3"),
                "exponent − n",
                table["exponent_large"] - table["n"],
            ),
            chart("small", "Growth for small ε", "exponent", table["exponent_small"]),
        ]


def _resolved(found: periodic.Result) -> bool:
    return abs(found.residue) > 10 * found.residue_error


def _kind(found: periodic.Result) -> str:
    if not _resolved(found):
        return "0"
    if found.residue < 0:
        return "h"
    return "e" if found.residue < 1 else "r"


def _exponent(first: periodic.Result, second: periodic.Result) -> float:
    """Return the power of eps by which a residue grows from one eps to twice that."""
    if not (_resolved(first) and _resolved(second) and first.residue * second.residue > 0):
        return math.nan
    return math.log2(second.residue / first.residue)


EXPERIMENT = SymmetryTable()
