"""The residues of all the tree's orbits down to some level, at one eps."""

from collections.abc import Sequence

import numpy as np

from vptui.core import farey
from vptui.core.errors import InputError
from vptui.experiments import declarations as shared
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Params, Summary, Unit
from vptui.experiments.orbits import triangles
from vptui.experiments.orbits.periodic import OrbitExperiment, fixed_eps_columns, solver_seconds
from vptui.experiments.orbits.thresholds import cautions
from vptui.experiments.parameters import Number, Path
from vptui.experiments.table import Table, ok_rows

MAX_DEPTH = 14


class ResidueMap(OrbitExperiment):
    name = "residue-map"
    about = "Every orbit of the tree down to some level, at one ε, in the ω and (z, δ) planes"
    figure = "Figs. 9, 10"
    position = 8
    parameters = (
        Path("triangles", "rrl,llr", "The triangles to sample; these two make the unit square", many=True),
        Number("depth", "10", "Levels below the triangles", 0, MAX_DEPTH, whole=True),
        Number("eps", "0.02", "Strength of the force", 0, shared.EPS_LIMIT),
        shared.LINE,
        *shared.MODEL,
    )
    presets = {"integrable": {"eps": "0"}}
    columns = fixed_eps_columns()
    unit_columns = ("eps",)

    def settle(self, params: Params) -> Params:
        if len(params["triangles"]) << params["depth"] > 4 << MAX_DEPTH:
            raise InputError(f"depth: the limit is {4 << MAX_DEPTH:,} paths at the deepest level", "depth")
        for triangle in params["triangles"]:
            triangles.check_periods(params | {"tail": "r"}, triangle, params["depth"], 1)
        if not self.total(params):
            raise InputError("depth: every path down to this level has period 0", "depth")
        return params

    def total(self, params: Params) -> int:
        return len(_orbits(params))

    def seconds(self, params: Params, workers: int) -> float:
        return solver_seconds((orbit.n for orbit in _orbits(params)), workers)

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return [(farey.format_path(path), *orbit, params["eps"]) for orbit, path in _orbits(params).items()]

    def summary(self, params: Params, table: Table) -> Summary:
        residue = table["residue"][ok_rows(table)]
        counts = {"orbits": len(table["n"]), "small": int((np.abs(residue) < 1).sum())}
        counts["elliptic"] = int(((residue > 0) & (residue < 1)).sum())
        line = "{orbits} rotation vectors: {small} have |R| < 1, and {elliptic} of those 0 < R".format(
            **counts
        )
        return Summary([line, *cautions(table)], counts)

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
    """Most vectors have two paths; each keeps the first."""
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
