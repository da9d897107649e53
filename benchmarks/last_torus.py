"""`last-torus`: its time, its memory, and how far its seeds agree."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.figures import REPEATS, Figure, ratios, require
from benchmarks.running import launch, peak_megabytes, scratch, whole_run

MAPS: dict[str, dict[str, Any]] = {
    "the paper's map": {"delta": -0.33},
    "c = 0.5": {"c": 0.5, "delta": -0.4},
    "no symmetry": {"force": "sin(x1) + 0.7 sin(x2) + 0.5 cos(x1 + x2)", "delta": -0.27},
}
DELTAS = np.linspace(-0.5, -0.2, 31).round(2).tolist()


def _seeds() -> Iterator[Figure]:
    for name, values in MAPS.items():
        tables = [whole_run("last-torus", values | {"seed": seed}, 1).table for seed in range(5)]
        value, seen = (np.concatenate([each[column] for each in tables]) for column in ("eps_cr", "seen_eps"))
        require(np.isfinite(value + seen).all(), f"a seed has no value or no witness for {name}")
        yield Figure(f"{name}: 1000 ε_cr, for five seeds", 1000 * value, "")
        yield Figure(
            f"{name}: largest / least of those, less 1", [100 * np.ptp(value) / value.min()], "%", 1.5
        )
        yield Figure(f"{name}: the witness lies below by", 100 * (1 - seen / value), "%", most=8)


def figures() -> Iterator[Figure]:
    names = ("last-torus", "critical-function")
    one, usual = zip(
        *([whole_run(name, {}, 2).seconds for name in names] for _ in range(REPEATS)), strict=True
    )
    yield Figure("one δ, with its witness", one, "s")
    yield Figure("one δ / critical-function", ratios(one, usual), "x", most=5)
    together = whole_run("last-torus", {"delta": DELTAS}, 2).seconds
    apart = sum(whole_run("last-torus", {"delta": delta}, 2).seconds for delta in DELTAS)
    yield Figure("31 values of δ", [together], "s")
    yield Figure("31 single runs / one run of 31", [apart / together], "x", least=1.2)
    with scratch() as store:
        peaks = peak_megabytes(launch(store, "last-torus", {}, 2))
    yield Figure("peak memory of a process", [max(peaks)], "MB", most=400)
    yield from _seeds()
