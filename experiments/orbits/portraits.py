"""One orbit as people see it: its name, and its points from above and from the side."""

from typing import Any

from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.table import Row, Table


def start_label(row: Row) -> str:
    return f"orbit from z₀ = {row['z0']:g} at ε = {row['eps']:g}, δ = {row['delta']:g}"


def portrait_charts(table: Table, rows: Any, title: str) -> tuple[Chart, Chart]:
    """Chart an orbit's points in projection, each coloured by the coordinate that it leaves out."""
    x1, x2, z = (table[column][rows] for column in ("x1", "x2", "z"))
    across, up = Axis("x₁", low=0.0, high=1.0), Axis("x₂", low=0.0, high=1.0)
    return (
        Chart("angles", title, across, up, (Series("", x1, x2, colour=z, rows=rows),), Axis("z")),
        Chart("side", title, across, Axis("z"), (Series("", x1, z, colour=x2, rows=rows),), Axis("x₂")),
    )
