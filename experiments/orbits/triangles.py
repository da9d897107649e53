"""Tori sampled from triangles of the Farey tree, and their charts over the frequency plane."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import farey, tails
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Link, Params
from vptui.experiments.declarations import describe_limit, tail_of
from vptui.experiments.maps import map_values
from vptui.experiments.orbits.periodic import OrbitUnit, vector_of
from vptui.experiments.orbits.thresholds import ThresholdExperiment, most_robust, peak_series
from vptui.experiments.table import Row, Table

MAX_DEPTH = 18
_USUAL_PERIOD = 32_000
OMEGA_AXES = Axis("ω₁"), Axis("ω₂")


@dataclass(frozen=True, repr=False)
class TorusUnit(OrbitUnit):
    head: str


def typical_period(triangle: str, depth: int, min_period: int) -> float:
    return max(1.16 * min_period, farey.vector(farey.parse_path(triangle) + ("rrl" * depth)[:depth]).n)


def check_periods(params: Params, triangle: str, depth: int, min_period: int) -> None:
    tail = tail_of(params)
    tails.characteristic(tail)
    growth = max(map(sum, farey.cone(tail)))
    head = farey.parse_path(triangle)
    longest = max(farey.vector(head + (turns * depth)[:depth]).n for turns in ("l", "r", "rrl", "llr", "lr"))
    if max(2 * longest, growth * min_period) > farey.MAX_PERIOD:
        raise InputError(
            f"{depth} levels below {triangle}, with the tail {params['tail']}, "
            f"periods pass the limit of {farey.MAX_PERIOD:,}"
        )


def tori(triangle: str, depth: int, tail: str, min_period: int) -> Iterator[TorusUnit]:
    """Yield a torus for each head `depth` levels below the triangle."""
    for head in farey.descendants(farey.parse_path(triangle), depth):
        path, (m1, m2, n) = farey.extend(head, tail, min_period)
        yield TorusUnit(farey.format_path(path), m1, m2, n, head)


def outline(label: str, triangles: list[str]) -> Series:
    """Draw the edges of triangles. One with a corner of period 0 reaches to infinity, and is left out."""
    points: list[tuple[float, float]] = []
    for triangle in triangles:
        corners = farey.cone(farey.parse_path(triangle))
        if all(corner.n for corner in corners):
            points += [*(corner.omega for corner in (*corners, corners[0])), (np.nan, np.nan)]
    x, y = np.reshape(points[:-1], (-1, 2)).T
    return Series(label, x, y, "outline")


def plane_chart(name: str, title: str, table: Table, rows: Any, *outlines: Series) -> Chart:
    peaks = most_robust(table, rows)
    x, y, eps, error = (table[name][rows] for name in ("omega1", "omega2", "eps", "eps_error"))
    dots = Series("", x, y, colour=eps, rows=rows, colour_low=eps - error, colour_high=eps + error)
    series = (*outlines, dots, peak_series(peaks, "omega1", "omega2"))
    return Chart(name, title, *OMEGA_AXES, series, Axis("ε"), f"Peak: {describe(peaks[0])}" if peaks else "")


def describe(torus: Row) -> str:
    return f"ε = {torus['eps']:.6f} at {vector_of(torus)}, ω = ({torus['omega1']:.6f}, {torus['omega2']:.6f})"


def peak_limit(params: Params, peak: Row) -> tuple[str, dict[str, object]]:
    return describe_limit(tails.limit(peak["head"], tail_of(params)))


class TriangleExperiment(ThresholdExperiment):
    main_columns: ClassVar[tuple[str, ...]] = ("m1", "m2", "n", "omega1", "omega2", "eps")

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        kept = ("tail", "min_period", "threshold", "crossing", "line", "eps_max", "eps_step")
        zoom = {"triangle": row["head"], "stages": 1, "final_period": 0} | map_values(params)
        zoom |= {name: params[name] for name in kept}
        torus = {"head": row["head"], "max_period": min(max(_USUAL_PERIOD, 4 * row["n"]), 10**7)}
        torus |= map_values(params) | {name: params[name] for name in ("tail", "line", "eps_max")}
        own = {"zoom": Link("critical-zoom", zoom), "check": Link("breakup", torus, "breakup")}
        return super().links(params, row) | own
