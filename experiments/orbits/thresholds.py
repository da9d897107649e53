"""What experiments that look for residue thresholds have in common."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from vptui.core.orbits import periodic
from vptui.core.statistics import fits
from vptui.experiments.chart import Series
from vptui.experiments.contract import Headline, Params
from vptui.experiments.maps import MODEL_COLUMNS, model_of, which_solution
from vptui.experiments.orbits.periodic import (
    ORBIT_COLUMNS,
    PLACE_COLUMNS,
    STATUS_COLUMNS,
    OrbitExperiment,
    result_columns,
    vector_of,
    which_orbits,
)
from vptui.experiments.table import Columns, Row, Table, groups, ok_rows, row_at


def threshold_columns(**own: type) -> Columns:
    found = {"threshold": float, "eps": float, "eps_error": float}
    return own | ORBIT_COLUMNS | found | PLACE_COLUMNS | MODEL_COLUMNS | STATUS_COLUMNS


class ThresholdExperiment(OrbitExperiment):
    error_columns: ClassVar[Mapping[str, str]] = {"eps": "eps_error"}

    def request(self, params: Params, row: Row) -> periodic.Request:
        last = params["crossing"] == "last"
        orbit = vector_of(row), row["line"], model_of(params | row)
        return periodic.Request(*orbit, params["eps_max"], row["threshold"], last, params["eps_step"])

    def rows(self, params: Params, row: Row, job: Any) -> list[Row]:
        found = periodic.result(job)
        value = {"eps": found.eps} if found.status == "ok" else {}
        return [row | result_columns(found) | value | {"eps_error": found.eps_error}]

    def label(self, row: Row) -> str:
        return f"{super().label(row)}, |R| = {row['threshold']:g}"


def shots(params: Params) -> float:
    """Estimate the shots of one search, for thresholds like the paper's."""
    return float((160 if params["crossing"] == "last" else 110) + 0.06 / params["eps_step"])


def most_robust(table: Table, rows: Any, count: int = 1) -> list[Row]:
    """Pick from these rows the `count` with the largest thresholds, each with its `index` in the table."""
    order = rows[np.argsort(-table["eps"][rows], kind="stable")[:count]]
    return [row_at(table, index) | {"index": index} for index in order.tolist()]


def peak_headline(eps: float | None) -> Headline:
    return Headline("no threshold", "peak ε") if eps is None else Headline(f"peak {eps:.4g}", "peak ε", eps)


def critical_headline(label: str, value: float | None, interval: tuple[float, float] | None) -> Headline:
    if value is None or interval is None:
        return Headline(f"no {label}", label)
    digits = min(fits.Estimate(value, *interval).decimals, 9)
    return Headline(f"{label} ≈ {value:.{digits}f}", label, value, *interval)


def peak_series(peaks: list[Row], x: str, y: str) -> Series:
    xs, ys, rows = (np.array([peak[name] for peak in peaks]) for name in (x, y, "index"))
    return Series("peak", xs, ys, "peak", rows=rows)


def by_threshold(table: Table) -> list[tuple[float, Any]]:
    """List each threshold with the indices of its good rows, in order of period."""
    found = [(threshold, rows) for (threshold,), rows in groups(table, "threshold", rows=ok_rows(table))]
    return [
        (threshold, rows[np.argsort(table["n"][rows], kind="stable")]) for threshold, rows in sorted(found)
    ]


def critical_value(table: Table) -> fits.Estimate | None:
    return fits.critical_value([(table["n"][rows], table["eps"][rows]) for _, rows in by_threshold(table)])


def cautions(params: Params, table: Table) -> list[str]:
    """Return the summary's lines about rows that need a second look."""
    lines = which_orbits(params) + which_solution(params, table)
    if failed := int((table["status"] != "ok").sum()):
        lines.append(f"{failed} of {len(table['status'])} rows failed and are left out.")
    if crossed := int((table["branchings"][ok_rows(table)] > 0).sum()):
        lines.append(f"{crossed} rows went straight over a crossing branch (column branchings).")
    return lines
