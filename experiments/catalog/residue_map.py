"""The residues of all the tree's orbits down to some level, at one eps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import farey
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits import triangles
from vptui.experiments.orbits.periodic import OrbitAtEps, OrbitExperiment, fixed_eps_columns
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.paper import summaries
from vptui.experiments.parameters import Number, Path
from vptui.experiments.table import Table, ok_rows

MAX_DEPTH = 14


class ResidueMap(OrbitExperiment):
    name = "residue-map"
    question = "Which periodic orbits are still stable at this ε?"
    about = "Every orbit of the tree down to some level, at one ε, in the ω and (z, δ) planes"
    figure = "Figs. 9, 10"
    position = 8
    parameters = (
        Path("triangles", "rrl,llr", "The triangles to sample; these two make the unit square", many=True),
        Number("depth", "10", "Levels below the triangles", 0, MAX_DEPTH, whole=True),
        Number("eps", "0.02", "Strength of the force", 0, shared.EPS_LIMIT),
        shared.LINE,
        *maps.MODEL,
    )
    presets = {"integrable": {"eps": "0"}}
    columns = fixed_eps_columns()
    main_columns = ("m1", "m2", "n", "z", "delta", "residue")
    spans = ("triangles", "depth")
    error_columns = {"residue": "residue_error"}

    def validate(self, params: Params) -> None:
        super().validate(params)
        if len(params["triangles"]) << params["depth"] > 4 << MAX_DEPTH:
            raise InputError(f"depth: the limit is {4 << MAX_DEPTH:,} paths at the deepest level", "depth")
        for triangle in params["triangles"]:
            triangles.check_periods(params | {"tail": "r"}, triangle, params["depth"], 1)
        if not self.total(params):
            raise InputError("depth: every path down to this level has period 0", "depth")

    def total(self, params: Params) -> int:
        return len(_orbits(params))

    def seconds(self, params: Params, workers: int) -> float:
        return self.solver_seconds(params, (orbit.n for orbit in _orbits(params)), workers)

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [
            OrbitAtEps(farey.format_path(path), *orbit, params["eps"])
            for orbit, path in _orbits(params).items()
        ]

    def summary(self, params: Params, table: Table) -> Summary:
        residue = table["residue"][ok_rows(table)]
        small, elliptic = int((np.abs(residue) < 1).sum()), int(((residue > 0) & (residue < 1)).sum())
        found = summaries.ResidueMapSummary(len(table["n"]), small, elliptic)
        line = f"{found.orbits} rotation vectors: {small} have |R| < 1, and {elliptic} of those 0 < R"
        return Summary([line, *cautions(params, table)], found.as_dict())

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        found = summaries.ResidueMapSummary.read(values)
        share = found.small / found.orbits if found.orbits else None
        return Headline(
            "no orbit" if share is None else f"{share:.0%} with |R| < 1", "share with |R| < 1", share
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        rows, size = ok_rows(table), np.abs(table["residue"])
        small, large = rows[size[rows] < 1], rows[size[rows] >= 1]

        def chart(name: str, x: str, y: str, axes: tuple[Axis, Axis]) -> Chart:
            series = (
                Series("|R| ≥ 1", table[x][large], table[y][large], "reference", rows=large),
                Series("", table[x][small], table[y][small], colour=size[small], rows=small),
            )
            return Chart(name, f"Residues at ε = {params['eps']:g}", *axes, series, Axis("|R|"))

        return [
            chart("omega", "omega1", "omega2", triangles.OMEGA_AXES),
            chart("place", "z", "delta", (Axis("z"), Axis("δ"))),
        ]


def _orbits(params: Params) -> dict[farey.Vector, str]:
    """List the tree's orbits, each once. Most have two paths, and keep the first."""
    level = [(path, farey.cone(path)) for path in map(farey.parse_path, params["triangles"])]
    found: dict[farey.Vector, str] = {}
    for depth in range(params["depth"] + 1):
        if depth:
            level = [(path + turn, farey.cone(turn, corners)) for path, corners in level for turn in "lr"]
        for path, (u, v, _) in level:
            if u.n + v.n:
                found.setdefault(u + v, path)
    return found


EXPERIMENT = ResidueMap()
