"""The spiral torus as a Fourier series, beside the plain twin that the tests use."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figures import REPEATS, Figure, ratios, require, timed
from benchmarks.running import direct, launch, peak_megabytes, scratch
from tests.core.tori import twin
from vptui import runs
from vptui.core.model import Model
from vptui.core.rotation import tails

EPS = [0.02, 0.024, 0.025, 0.0255]
AXES = ((1, -1), (1, 0))
"""The twin cannot turn its grid, so it is given the direction that suits this torus."""


def _plain() -> list[tuple[float, float, float]]:
    omega = tails.limit("ll", "r").omega
    return list(twin.follow(Model(), omega, *Model().integrable_place(*omega), EPS, AXES))


def figures() -> Iterator[Figure]:
    samples = []
    for _ in range(REPEATS):
        (found, plain), ours = timed(_plain), direct("invariant-torus", {"eps": EPS})
        require(np.isclose(found[-1][0], ours.table["delta"][-1], rtol=0, atol=1e-10), "delta differs")
        samples.append((plain, ours.seconds))
    plains, seconds = zip(*samples, strict=True)
    yield Figure(f"to ε = {EPS[-1]}: the plain version", plains, "s")
    yield Figure(f"to ε = {EPS[-1]}: the plain version / ours", ratios(plains, seconds), "x", least=2)
    with scratch() as store:
        peaks = peak_megabytes(run := launch(store, "invariant-torus", {}))
        yield Figure("the default run", [runs.wait(run).seconds], "s", most=30)
        yield Figure("the default run: peak memory", [sum(peaks)], "MB", most=1000)
