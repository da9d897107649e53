"""Time for one step of the map: the lane kernels beside scalar C and pynamicalsys."""

import ctypes
import math
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.running import scratch, whole_run
from vptui.core import crossing, kernel_api
from vptui.core.jobs import CROSSING_DISTANCE, LANES
from vptui.core.kernels import tangent_map
from vptui.core.model import Model

CROSSING = {"eps": "0.055:0.06:6", "orbits": 128, "max_steps": "1e8"}
DELTA = -0.33
MULTIPLIES = {"escape": 32, "tangent_map": 64}
"""For each step, fused or not. tests/core/test_compiled.py holds these to the assembly."""

Cross = Callable[[float, float, int], int]
"""From (eps, z0, max_steps) to the steps taken."""

_MODEL = np.array(Model())


def _library() -> ctypes.CDLL:
    compiler = shutil.which(os.environ.get("CC", "cc"))
    if compiler is None:
        raise SystemExit("The scalar baseline needs a C compiler: install gcc or clang, or set CC.")
    with scratch() as folder:
        source, target = Path(__file__).with_name("scalar.c"), folder / "scalar.so"
        subprocess.run(
            [compiler, "-O3", "-march=native", "-shared", "-fPIC", source, "-o", target, "-lm"], check=True
        )
        library = ctypes.CDLL(str(target))
    array, real, whole = np.ctypeslib.ndpointer(np.float64), ctypes.c_double, ctypes.c_int64
    library.cross.argtypes = [array, real, real, real, whole]
    library.shoot.argtypes = [array, real, real, array, whole]
    library.multiply_add.argtypes = [whole, real]
    library.cross.restype = whole
    return library


def _in_c(library: ctypes.CDLL) -> Cross:
    def cross(eps: float, z0: float, max_steps: int) -> int:
        return int(library.cross(_MODEL, eps, DELTA, z0, max_steps))

    return cross


@njit
def _map(u: Any, p: Any) -> Any:
    """In place, which spares pynamicalsys an allocation on every step."""
    x1, x2, z = u[0], u[1], u[2]
    eps, a, b, c, beta, gamma = p[0], p[1], p[2], p[3], p[4], p[5]
    z -= eps * (
        a * math.sin(math.tau * x1) + b * math.sin(math.tau * x2) + c * math.sin(math.tau * (x1 - x2))
    )
    x1, x2 = x1 + (z + gamma), x2 + (beta * (z - np.rint(z)) ** 2 - DELTA)
    u[0], u[1], u[2] = x1 - np.rint(x1), x2 - np.rint(x2), z
    return u


def _in_pynamicalsys() -> Cross | None:
    try:
        from pynamicalsys import DiscreteDynamicalSystem
    except ImportError:
        return None
    system = DiscreteDynamicalSystem(mapping=_map, system_dimension=3, number_of_parameters=6)

    def cross(eps: float, z0: float, max_steps: int) -> int:
        start, parameters = np.array([0, 0, z0]), np.r_[eps, _MODEL]
        region = np.array([[-1, 1], [-1, 1], [z0 - CROSSING_DISTANCE, z0 + CROSSING_DISTANCE]])
        _, steps = system.escape_analysis(start, max_steps, region, parameters, escape="exiting")
        return int(steps)

    cross(0.1, 0.0, 1)
    return cross


def _baseline_step(cross: Cross, run: Any) -> float:
    """Chaotic orbits part ways, so the sides are compared on short orbits, and on the median of long ones."""
    quick = crossing.new_orbits([(0.5, DELTA, z0) for z0 in np.linspace(0.1, 0.4, 50)])
    crossing.advance(quick, Model(), 8, math.inf)
    require([cross(0.5, z0, 8) for z0 in quick["z0"]] == quick["steps"].tolist(), "short orbits differ")
    rows = np.flatnonzero(run["eps"] == run["eps"].max())[:40]
    steps, seconds = timed(lambda: [cross(run["eps"][i], run["z0"][i], 10**8) for i in rows])
    require(0.4 < np.median(steps) / np.median(run["steps"][rows]) < 2.5, "the medians differ")
    return seconds / sum(steps)


def _tangent_steps(library: ctypes.CDLL, advance: Any) -> tuple[float, float]:
    """Regular orbits, so that both sides end at the same place with the same derivatives."""
    steps, eps, delta, k = 200_000, 0.01, -0.582, tangent_map
    lanes = kernel_api.scratch()
    rows = lanes.reshape(-1, LANES)
    rows[k.EPS // LANES : k.GAMMA // LANES + 1] = np.r_[eps, delta, _MODEL][:, None]
    rows[k.Z // LANES] = np.linspace(-0.2961, -0.296, LANES)
    rows[[(k.BY_Z + k.DZ) // LANES, (k.COVECTOR + k.DZ) // LANES]] = 1
    places = [0, 1, 2, *range(k.BY_Z // LANES, k.SIN1 // LANES)]
    plain = rows[places].T.copy()
    _, in_c = timed(lambda: [library.shoot(_MODEL, eps, delta, orbit, steps) for orbit in plain])
    _, in_lanes = timed(advance, lanes, LANES, steps)
    require(np.median(np.abs(rows[places].T / plain - 1), axis=0).max() < 1e-4, "the tangents differ")
    return in_c / (steps * LANES), in_lanes / (steps * LANES)


def _escape_step() -> float:
    orbits = crossing.new_orbits([(0.04, DELTA, z0) for z0 in np.linspace(0, 1e-3, 64)])
    (useful, _), seconds = timed(kernel_api.iterate, orbits, Model(), 3 * 10**6, 10**12)
    return float(seconds / useful)


def figures() -> Iterator[Figure]:
    library, other = _library(), _in_pynamicalsys()
    advance = njit(lambda lanes, used, steps: tangent_map.advance(lanes, used, steps))
    advance(kernel_api.scratch(), 0, 0)
    samples = []
    for _ in range(REPEATS):
        run = whole_run("crossing-time", CROSSING, workers=1)
        samples.append(
            (
                run.cpu_seconds / run.table["steps"].sum(),
                _baseline_step(_in_c(library), run.table),
                _baseline_step(other, run.table) if other else math.nan,
                _escape_step(),
                *_tangent_steps(library, advance),
                timed(library.multiply_add, 10**8, 0.5)[1] / 48e8,
            )
        )
    in_run, in_c, in_other, escape, tangent_c, tangent, multiply = zip(*samples, strict=True)

    def nanoseconds(what: str, seconds: tuple[float, ...]) -> Figure:
        return Figure(what, [1e9 * each for each in seconds], "ns")

    yield nanoseconds("crossing: scalar C", in_c)
    yield nanoseconds("crossing: lane kernel", escape)
    yield nanoseconds("crossing: a whole run, CPU time", in_run)
    yield Figure("crossing: scalar C / lane kernel", ratios(in_c, escape), "x", least=10)
    yield Figure("crossing: scalar C / a whole run", ratios(in_c, in_run), "x", least=12)
    if other:
        yield nanoseconds("crossing: pynamicalsys", in_other)
        yield Figure("crossing: pynamicalsys / a whole run", ratios(in_other, in_run), "x", least=12)
    else:
        print("  pynamicalsys is left out: install the extra `bench`")
    yield nanoseconds("with tangents: scalar C", tangent_c)
    yield nanoseconds("with tangents: lane kernel", tangent)
    yield Figure("with tangents: scalar C / lane kernel", ratios(tangent_c, tangent), "x", least=10)
    for what, name, step in (("crossing", "escape", escape), ("with tangents", "tangent_map", tangent)):
        share = ratios(multiply, step, 100 * MULTIPLIES[name])
        yield Figure(f"{what}: of the CPU's peak rate of multiplies", share, "%")
