"""Sweeps and planes of ε_cr, as whole runs."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figures import REPEATS, Figure, ratios, require
from benchmarks.running import launch, peak_megabytes, scratch, whole_run
from vptui import runs

SWEEP = {"c": "-1:1:101", "max_period": 32000}
WITH_PHASE = SWEEP | {"force": "a sin(x1) + b sin(x2) + c sin(x1 - x2 + 1)"}
PLANES = {
    "tori": {"b": "0.5:1.5:41", "c": "-1:1:41"},
    "circles": {
        "force": "p sin(x1) + q sin(2 x1)",
        "omega": "(sqrt(5) - 1)/2",
        "p": "0:1:41",
        "q": "-1:1:41",
    },
}


def figures() -> Iterator[Figure]:
    pairs = [(whole_run("breakup", SWEEP, 2), whole_run("breakup", WITH_PHASE, 2)) for _ in range(REPEATS)]
    symmetric, with_phase = ([each.seconds for each in side] for side in zip(*pairs, strict=True))
    table = pairs[0][0].table
    require((table["status"] == "ok").all(), "some points have no value")
    yield Figure("101 values of c", symmetric, "s")
    yield Figure(
        "their intervals' width", [100 * np.median((table["high"] - table["low"]) / table["eps_cr"])], "%"
    )
    yield Figure("with a phase / symmetric", ratios(with_phase, symmetric), "x", most=3)
    for name, values in PLANES.items():
        with scratch() as store:
            peaks = peak_megabytes(run := launch(store, "breakup", values | {"max_period": 32000}, 2))
            yield Figure(f"41 x 41 {name}, to period 32,000", [runs.wait(run).seconds], "s", most=120)
            yield Figure(f"41 x 41 {name}: peak memory of a process", [max(peaks)], "MB", most=400)
    one, two = zip(
        *([whole_run("breakup", PLANES["tori"], n).seconds for n in (1, 2)] for _ in range(REPEATS)),
        strict=True,
    )
    yield Figure("41 x 41 tori: one worker / two workers", ratios(one, two), "x", least=1.8)
