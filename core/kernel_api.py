"""The ways into the compiled kernels.

Those that take `work` advance their records, first ones first, by about that many steps in all. They
return the steps that served a record, and the steps of all lanes, busy or not.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.core import kernel_cache
from vptui.core.jobs import AVERAGE, ESCAPE, JOB, LANES, SCRATCH
from vptui.core.model import Model, Shape

Records = NDArray[Any]


def load(name: str, shape: Shape) -> None:
    """Make this process ready to run a kernel on maps of this shape, compiling what the cache lacks."""
    kernel_cache.load(name)


def is_compiled(name: str, shape: Shape) -> bool:
    """Whether `load` will be quick."""
    return kernel_cache.is_cached(name)


def scratch() -> NDArray[np.float64]:
    """Room for the lanes. It starts on a cache line, so that no vector straddles two."""
    padded = np.zeros(SCRATCH + 8)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + SCRATCH]


def _call(module: str, entry: str, records: Records, dtype: np.dtype[Any], *more: Any) -> tuple[int, int]:
    assert records.dtype == dtype
    return kernel_cache.load(module)[entry](records, scratch(), np.zeros(LANES, np.int64), *more)


def follow(jobs: Records, work: int) -> tuple[int, int]:
    """Until each job has ended or reports."""
    return _call("follow", "follow", jobs, JOB, work)


def walk(job: Any, count: int) -> NDArray[np.float64]:
    """The first points (x1, x2, z) of the orbit of a job that reports."""
    points = np.empty(3 * count)
    _call("follow", "walk", np.array([job]), JOB, points)
    return points.reshape(count, 3)


def iterate(orbits: Records, model: Model, max_steps: int, work: int) -> tuple[int, int]:
    """Until each orbit has crossed, or taken `max_steps`."""
    return _call("escape", "iterate", orbits, ESCAPE, np.array(list(model), float), max_steps, work)


def average(orbits: Records, model: Model, work: int) -> tuple[int, int]:
    """Until one of the averages ends."""
    return _call("birkhoff", "average", orbits, AVERAGE, np.array(list(model), float), work)
