"""Time for thresholds: real runs beside the paper's method, and how the time grows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import paper_method
from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.running import Timing, direct, started_run, whole_run
from vptui.core.compiler import calls
from vptui.core.formulas import PAPER_VALUES
from vptui.core.orbits import periodic
from vptui.experiments.maps import model_of
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.table import Table, row_at


def _baseline(table: Table, sample: slice) -> tuple[float, float]:
    """The paper's seconds, scaled up from a sample of the rows, and the share that it gets wrong."""
    rows = [row_at(table, index) for index in range(len(table["n"]))[sample]]
    found, seconds = timed(
        lambda: [
            paper_method.threshold((*vector_of(row), *(row[name] for name in PAPER_VALUES)), row["threshold"])
            for row in rows
        ]
    )
    gaps = np.array(found) - table["eps"][sample]
    require((table["status"] == "ok").all(), "some of our rows failed")
    require(np.mean(np.abs(gaps) < 1e-6) > 0.7, "most thresholds should agree")
    require(not (gaps < -1e-4).any(), "the paper's method found an earlier crossing")
    return seconds * table["n"].sum() / table["n"][sample].sum(), float(np.mean(~(np.abs(gaps) < 1e-6)))


def _lane_use(table: Table) -> float:
    rows = (row_at(table, index) for index in np.argsort(-table["n"]).tolist())
    jobs = periodic.new_jobs(
        [periodic.Request(vector_of(row), "S1", model_of(row), threshold=row["threshold"]) for row in rows]
    )
    useful, spent = calls.follow(jobs, 10**15)
    return float(100 * useful / spent)


def _growth(what: str, small: dict[str, Any], large: dict[str, Any], by: str) -> Figure:
    def cost(timing: Timing) -> float:
        return timing.seconds / float(timing.table["n"].sum())

    growth = [cost(direct(what, large)) / cost(direct(what, small)) for _ in range(REPEATS)]
    return Figure(f"{what}, {by}: time / total period", growth, "x")


def figures() -> Iterator[Figure]:
    paper_method.threshold((1, 2, 3, *PAPER_VALUES.values()), 0.9)
    for what, name, stride, least in (
        ("2048 tori", "critical-function", 21, 20),
        ("401 values of c", "c-sweep", 6, 15),
        ("Table 6", "spiral-thresholds", 1, 3),
    ):
        samples = []
        for repeat in range(REPEATS):
            whole = name == "critical-function"
            run = whole_run(name, {}, workers=2) if whole else started_run(name, {})
            sample = slice(repeat % stride, None, stride)
            samples.append((run.cpu_seconds if whole else run.seconds, *_baseline(run.table, sample)))
        ours, paper, wrong = zip(*samples, strict=True)
        yield Figure(f"{what}: the paper's method", paper, "s")
        yield Figure(
            f"{what}: {'a whole run, CPU time' if whole else 'one worker, start-up aside'}", ours, "s"
        )
        yield Figure(f"{what}: the paper's method / ours", ratios(paper, ours), "x", least=least)
        yield Figure(f"{what}: where the paper's method is off by 1e-6", [100 * each for each in wrong], "%")
        yield Figure(f"{what}: lanes that do useful work", [_lane_use(run.table)], "%")
    sweep = {"values": "0.5:1.5:64"}
    yield _growth("c-sweep", sweep, sweep | {"orbit": "llr^40"}, "17 times the period")
