"""The ways into the compiled kernels.

Those that take `work` advance their records, first ones first, by about that many steps in all. They
return the steps that served a record, and the steps of all lanes, busy or not.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui.core.compiler import cache
from vptui.core.kernels import map_record, vectors
from vptui.core.kernels.loops import rows
from vptui.core.kernels.records import AVERAGE, ESCAPE, JOB, SURVEY, TRAJECTORY
from vptui.core.model import Model, Shape

Records = NDArray[Any]

_UNIT_TWIST = (rows.UNIT_TWIST - rows.AMPLITUDES) // rows.ROW
"""The index, among a map's numbers, of the coefficient of z in Omega_1."""


def _variants(name: str) -> tuple[bool, ...]:
    """Return a loop's values of `unit_twist`: the busiest loops have a second form for such maps."""
    return (False, True) if name in ("follow", "follow_open", "escape") else (False,)


def _loop_for(name: str, shape: Shape) -> str:
    """Name the loop that most runs on this shape need. Any other is compiled when it is first called."""
    return "follow_open" if name == "follow" and any(cosine for *_, cosine in shape.waves) else name


def load(name: str, shape: Shape) -> None:
    """Make this process ready to run a kernel on maps of this shape, compiling what the cache lacks."""
    cache.load(name)
    for unit_twist in _variants(name):
        cache.load_loop(_loop_for(name, shape), shape, vectors.target(), unit_twist)


def is_compiled(name: str, shape: Shape) -> bool:
    """Whether the kernel and its loops are in the cache, so that `load` need not compile them."""
    loops = (
        cache.loop_is_cached(_loop_for(name, shape), shape, vectors.target(), each)
        for each in _variants(name)
    )
    return cache.is_cached(name) and all(loops)


def new_lanes(loop: cache.Loop, model: Model | None) -> NDArray[np.float64]:
    """Make the lanes' array, aligned to a cache line, with the model in each lane if one is given."""
    padded = np.zeros(loop.size + 8)
    start = -padded.ctypes.data % 64 // 8
    lanes = padded[start : start + loop.size]
    if model is not None:
        lanes[rows.AMPLITUDES : rows.SIZE].reshape(-1, rows.ROW).T[:] = map_record.numbers(model)
    return lanes


def _call(name: str, entry: str, records: Records, on: Model | Shape, *more: Any) -> tuple[int, int]:
    model, shape = (on, on.shape) if isinstance(on, Model) else (None, on)
    numbers = np.array([map_record.numbers(model)]) if model else records["map"]["numbers"]
    unit_twist = True in _variants(name) and bool((numbers[:, _UNIT_TWIST] == 1).all())
    target = vectors.target()
    loop, owners = cache.load_loop(name, shape, target, unit_twist), np.zeros(target.lanes, np.int64)
    return cache.load(name.removesuffix("_open"))[entry](
        records, new_lanes(loop, model), owners, loop.address, *more
    )


def _shape(job: Any) -> Shape:
    return map_record.shape_of(job["map"]["shape"].tobytes())


def _loop(job: Any) -> str:
    return "follow" if job["reversor"] else "follow_open"


def follow(jobs: Records, work: int) -> tuple[int, int]:
    """Advance jobs until each has ended or reports. Jobs that need the same loop share the lanes."""
    assert jobs.dtype == JOB
    shapes, is_open = jobs["map"]["shape"].view(f"V{map_record.SHAPE.itemsize}"), jobs["reversor"] == 0
    left, useful, spent = np.ones(len(jobs), bool), 0, 0
    while left.any():
        first = left.argmax()
        chosen = (shapes == shapes[first]) & (is_open == is_open[first])
        part, spares = jobs if chosen.all() else jobs[chosen], np.zeros(vectors.NARROW - 1, JOB)
        counts = _call(
            _loop(part[0]), "follow", part, _shape(part[0]), np.zeros(rows.ROW, np.int64), spares, work
        )
        if part is not jobs:
            jobs[chosen] = part
        left, useful, spent = left & ~chosen, useful + counts[0], spent + counts[1]
    return useful, spent


def walk(job: Any, count: int) -> NDArray[np.float64]:
    """Return the first `count` points (x1, x2, z) of the orbit that a job reports."""
    assert job.dtype == JOB
    points = np.empty(3 * count)
    _call(_loop(job), "walk", np.array([job]), _shape(job), points)
    return points.reshape(count, 3)


def iterate(orbits: Records, model: Model, max_steps: int, work: int) -> tuple[int, int]:
    """Iterate orbits until each has crossed, or taken `max_steps`."""
    assert orbits.dtype == ESCAPE
    return _call("escape", "iterate", orbits, model, max_steps, work)


def average(orbits: Records, model: Model, work: int) -> tuple[int, int]:
    """Advance weighted Birkhoff averages until one of them ends."""
    assert orbits.dtype == AVERAGE
    return _call("birkhoff", "average", orbits, model, np.zeros(rows.ROW, np.int64), work)


def survey(orbits: Records, model: Model, work: int) -> tuple[int, int]:
    """Iterate orbits until each has both its averages, or has escaped."""
    assert orbits.dtype == SURVEY
    return _call("survey", "survey", orbits, model, work)


def trace(orbits: Records, model: Model, points: NDArray[np.float64], first: int, last: int) -> None:
    """Fill points[:, first:last], for orbits that stand at their point `first`. They move on to `last`."""
    assert orbits.dtype == TRAJECTORY and points.dtype == float and points.flags.c_contiguous
    assert points.shape[::2] == (len(orbits), 3) and 0 <= first <= last <= points.shape[1]
    _call("trajectory", "trace", orbits, model, points.reshape(-1), first, last)
