"""Time for one step of the map: the lane kernels beside scalar C and pynamicalsys."""

import ctypes
import math
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import maps
from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.running import scratch, whole_run
from vptui.core.compiler import cache, calls, stages
from vptui.core.formulas import PAPER_VALUES
from vptui.core.kernels import vectors
from vptui.core.kernels.loops import follow, rows
from vptui.core.kernels.records import CROSSING_DISTANCE
from vptui.core.model import Model
from vptui.core.orbits import crossing
from vptui.experiments.maps import model_of

DELTA = -0.33

Cross = Callable[[float, float, int], int]
"""A function that takes eps, z0 and max_steps, and returns the steps that an orbit took to cross."""

_PAPER = np.array(list(PAPER_VALUES.values()))


class Crossings(NamedTuple):
    what: str
    values: dict[str, Any]
    in_c: str
    mapping: Any


CROSSINGS = (
    Crossings("crossing", {"eps": "0.055:0.06:6"}, "cross_paper", maps.periodic_paper),
    Crossings(
        "six harmonics", {"eps": "0.0275:0.03:6", "force": maps.SIX_HARMONICS}, "cross_six", maps.periodic_six
    ),
)


def _library() -> ctypes.CDLL:
    compiler = shutil.which(os.environ.get("CC", "cc"))
    if compiler is None:
        raise SystemExit("The scalar baseline needs a C compiler: install gcc or clang, or set CC.")
    with scratch() as folder:
        source, target = Path(__file__).with_name("scalar.c"), folder / "scalar.so"
        options = ["-O3", "-march=native", f"-DWIDTH={vectors.target().width}", "-shared", "-fPIC"]
        subprocess.run([compiler, *options, source, "-o", target, "-lm"], check=True)
        library = ctypes.CDLL(str(target))
    array, real, whole = np.ctypeslib.ndpointer(np.float64), ctypes.c_double, ctypes.c_int64
    for cross in (library.cross_paper, library.cross_six):
        cross.argtypes, cross.restype = [array, real, real, real, whole], whole
    library.shoot.argtypes = [array, real, real, array, whole]
    library.multiply_add.argtypes = [whole, real]
    return library


def _in_c(function: Any) -> Cross:
    return lambda eps, z0, max_steps: int(function(_PAPER, eps, DELTA, z0, max_steps))


def _in_pynamicalsys(mapping: Any) -> Cross | None:
    if (system := maps.in_pynamicalsys(mapping)) is None:
        return None

    def cross(eps: float, z0: float, max_steps: int) -> int:
        start, parameters = np.array([0, 0, z0]), np.array([eps, DELTA])
        region = np.array([[-1, 1], [-1, 1], [z0 - CROSSING_DISTANCE, z0 + CROSSING_DISTANCE]])
        _, steps = system.escape_analysis(start, max_steps, region, parameters, escape="exiting")
        return int(steps)

    cross(0.1, 0.0, 1)
    return cross


def _baseline_step(cross: Cross, model: Model, run: Any) -> float:
    """Time a baseline's step. Chaotic orbits part ways, so only short ones and medians must agree."""
    quick = crossing.new_orbits([(0.5, DELTA, z0) for z0 in np.linspace(0.1, 0.4, 50)])
    crossing.advance(quick, model, 8, math.inf)
    require([cross(0.5, z0, 8) for z0 in quick["z0"]] == quick["steps"].tolist(), "short orbits differ")
    chosen = np.flatnonzero(run["eps"] == run["eps"].max())[:40]
    steps, seconds = timed(lambda: [cross(run["eps"][i], run["z0"][i], 10**8) for i in chosen])
    require(0.4 < np.median(steps) / np.median(run["steps"][chosen]) < 2.5, "the medians differ")
    return seconds / sum(steps)


def crossing_step(model: Model) -> float:
    """Time one crossing step in the kernel alone, with its lanes full."""
    calls.load("escape", model.shape)
    orbits = crossing.new_orbits([(0.01, DELTA, z0) for z0 in np.linspace(0, 1e-3, 64)])
    (useful, _), seconds = timed(calls.iterate, orbits, model, 3 * 10**6, 10**12)
    return float(seconds / useful)


def _tangent_steps(library: ctypes.CDLL) -> tuple[float, float]:
    """Time steps with derivatives, on regular orbits, so that both sides must end with the same values."""
    steps, eps, delta, count = 200_000, 0.01, -0.582, vectors.target().lanes
    loop = cache.load_loop("follow", Model().shape, vectors.target(), unit_twist=True)
    advance = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)(loop.address)
    lanes = calls.new_lanes(loop, Model())

    def columns(*names: int) -> Any:
        return np.add.outer(np.arange(count), names)

    lanes[columns(rows.EPS, rows.DELTA)] = eps, delta
    lanes[columns(follow.BY_Z + follow.DZ, follow.COVECTOR + follow.DZ)] = 1
    lanes[columns(rows.Z)] = np.linspace(-0.2961, -0.296, count)[:, None]
    state = columns(rows.X1, rows.X2, rows.Z, *range(follow.BY_Z, follow.COVECTOR + 3 * rows.ROW, rows.ROW))
    plain = lanes[state]
    _, in_c = timed(lambda: [library.shoot(_PAPER, eps, delta, orbit, steps) for orbit in plain])
    _, in_lanes = timed(advance, lanes.ctypes.data, count, steps)
    require(np.median(np.abs(lanes[state] / plain - 1), axis=0).max() < 1e-4, "the tangents differ")
    return in_c / (steps * count), in_lanes / (steps * count)


def nanoseconds(what: str, seconds: Sequence[float]) -> Figure:
    return Figure(what, [1e9 * each for each in seconds], "ns")


def _share_of_peak(what: str, library: ctypes.CDLL, name: str, model: Model, step: Sequence[float]) -> Figure:
    operations = [each.operation for stage in stages.program(name, model.shape).stages for each in stage]
    multiplies = operations.count("fma") + operations.count("multiply")
    peak = [timed(library.multiply_add, 10**8, 0.5)[1] / (12e8 * vectors.target().width) for _ in step]
    return Figure(f"{what}: of the CPU's peak rate of multiplies", ratios(peak, step, 100 * multiplies), "%")


def _crossing_figures(case: Crossings, library: ctypes.CDLL) -> Iterator[Figure]:
    what, model, other = case.what, model_of(case.values), _in_pynamicalsys(case.mapping)
    samples = []
    for _ in range(REPEATS):
        run = whole_run("crossing-time", case.values | {"orbits": 128, "max_steps": "1e8"}, workers=1)
        samples.append(
            (
                run.cpu_seconds / run.table["steps"].sum(),
                _baseline_step(_in_c(getattr(library, case.in_c)), model, run.table),
                _baseline_step(other, model, run.table) if other else math.nan,
                crossing_step(model),
            )
        )
    in_run, in_c, in_other, kernel = zip(*samples, strict=True)
    yield nanoseconds(f"{what}: scalar C", in_c)
    yield nanoseconds(f"{what}: lane kernel", kernel)
    yield nanoseconds(f"{what}: a whole run, CPU time", in_run)
    yield Figure(f"{what}: scalar C / lane kernel", ratios(in_c, kernel), "x", least=12)
    yield Figure(f"{what}: scalar C / a whole run", ratios(in_c, in_run), "x", least=12)
    if other:
        yield nanoseconds(f"{what}: pynamicalsys", in_other)
        yield Figure(f"{what}: pynamicalsys / a whole run", ratios(in_other, in_run), "x", least=12)
    yield _share_of_peak(what, library, "escape", model, kernel)


def figures() -> Iterator[Figure]:
    library = _library()
    for case in CROSSINGS:
        yield from _crossing_figures(case, library)
    in_c, kernel = zip(*(_tangent_steps(library) for _ in range(REPEATS)), strict=True)
    yield nanoseconds("with tangents: scalar C", in_c)
    yield nanoseconds("with tangents: lane kernel", kernel)
    yield Figure("with tangents: scalar C / lane kernel", ratios(in_c, kernel), "x", least=10)
    yield _share_of_peak("with tangents", library, "follow", Model(), kernel)
