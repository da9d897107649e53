"""Time for `orbit-survey`: beside a crossing step, and beside pynamicalsys doing the same work."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import maps
from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.running import whole_run
from benchmarks.steps import crossing_step, nanoseconds
from vptui.core.model import Model
from vptui.core.orbits import survey
from vptui.experiments.table import Table

STEPS = 10**6
GRID = {"eps": "0.02", "delta": "-0.98:-0.02:32", "z0": "-0.6:0.38:48", "steps": STEPS}
SAMPLE = 3
"""The baseline gets this many tori, and as many chaotic orbits."""


def _in_pynamicalsys(system: Any, weights: Any, z0: float, eps: float, delta: float) -> tuple[Any, float]:
    """Find ω and the exponent with pynamicalsys, but not by its `dig`, which follows an orbit twice."""
    steps, parameters = 2 * len(weights), np.array([eps, delta])
    z = system.trajectory(np.array([0, 0, z0]), steps, parameters)[:, 2].reshape(2, -1)
    averages = np.array([(z + maps.GAMMA) @ weights, (2 * z * z - delta) @ weights])
    return averages.mean(axis=1), system.lyapunov(np.array([0, 0, z0]), steps, parameters, num_exponents=1)


def _baseline_step(system: Any, table: Table) -> float:
    u = (np.arange(STEPS // 2) + 0.5) / (STEPS // 2)
    weights = np.exp(-1 / (u * (1 - u)))
    weights /= weights.sum()
    _in_pynamicalsys(system, weights[:10], 0.0, 0.0, 0.0)
    tori = np.flatnonzero((table["kind"] == "torus") & (table["digits"] > 13))[:SAMPLE]
    chaotic = np.flatnonzero(table["lyapunov"] > 0.01)[:SAMPLE]
    found, seconds = timed(
        lambda: [
            _in_pynamicalsys(system, weights, table["z0"][i], table["eps"][i], table["delta"][i])
            for i in (*tori, *chaotic)
        ]
    )
    omegas, exponents = (np.array(column) for column in zip(*found, strict=True))
    ours = np.c_[table["omega1"], table["omega2"]][tori]
    require(np.abs(omegas[:SAMPLE] - ours).max() < 1e-10, "the rotation vectors differ")
    require(exponents[:SAMPLE].max() < 1e-4 and np.median(exponents[SAMPLE:]) > 1e-3, "the exponents differ")
    return seconds / (len(found) * STEPS)


def _kernel_step() -> float:
    orbits = survey.new_orbits([(0, 0, z0) for z0 in np.linspace(-0.6, 0.38, 128)], 0.02, -0.4, STEPS)
    _, seconds = timed(survey.advance, orbits, Model())
    return seconds / float(orbits["done"].sum())


def figures() -> Iterator[Figure]:
    system, samples = maps.in_pynamicalsys(maps.paper, maps.paper_jacobian), []
    for _ in range(REPEATS):
        run = whole_run("orbit-survey", GRID, workers=1)
        in_other = _baseline_step(system, run.table) if system else math.nan
        in_run = run.cpu_seconds / (STEPS * len(run.table["kind"]))
        samples.append((in_run, in_other, _kernel_step(), crossing_step(Model())))
    whole, other, kernel, crossing = zip(*samples, strict=True)
    yield nanoseconds("survey: lane kernel", kernel)
    yield nanoseconds("survey: a whole run, CPU time", whole)
    yield Figure("survey: a step / a crossing step, in the kernels", ratios(kernel, crossing), "x", most=2)
    if system:
        yield nanoseconds("survey: pynamicalsys", other)
        yield Figure("survey: pynamicalsys / a whole run", ratios(other, whole), "x", least=12)
