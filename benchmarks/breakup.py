"""Sweeps and planes of ε_cr, as whole runs."""

from collections.abc import Iterator

import numpy as np

from benchmarks.figures import REPEATS, Figure, ratios, require
from benchmarks.running import launch, peak_megabytes, scratch, whole_run
from vptui import runs
from vptui.core.orbits import periodic
from vptui.experiments import maps
from vptui.experiments.discovery import find_experiment
from vptui.experiments.orbits import approaching, torus

SWEEP = {"c": "-1:1:101", "max_period": 32000}
WITH_PHASE = SWEEP | {"force": "a sin(x1) + b sin(x2) + c sin(x1 - x2 + 1)"}
LINE = {"omega": "0.55:0.75:101, sqrt(2) - 1", "max_period": 32000}
PLANES = {
    "tori": {"b": "0.5:1.5:41", "c": "-1:1:41"},
    "circles": {
        "force": "p sin(x1) + q sin(2 x1)",
        "omega": "(sqrt(5) - 1)/2",
        "p": "0:1:41",
        "q": "-1:1:41",
    },
}


def _shots(*, rough: bool) -> list[float]:
    """Count an orbit's mean shots in the sweep: up to 0.8 of ε_cr, to the first rung, and to the last."""
    omega, counts = torus.omega_of(find_experiment("breakup").resolve({})), []
    for model in (maps.model_of({"c": c}) for c in np.linspace(-1, 1, 21).tolist()):
        whole = approaching.new_jobs(model, omega, 32000, "S1", 1.0)
        whole["rough"] = rough
        quiet, first = whole.copy(), whole.copy()
        periodic.advance(whole)
        quiet["stop"] = 0.8 * approaching.conclusion(whole, model, omega)["eps_cr"] * whole["scale"]
        periodic.set_ladder(first, whole["ladder"][0, :1].tolist())
        periodic.advance(quiet)
        periodic.advance(first)
        counts.append([each["shots"].mean() for each in (quiet, first, whole)])
    return list(np.mean(counts, axis=0))


def figures() -> Iterator[Figure]:
    exact, rough = _shots(rough=False), _shots(rough=True)
    for name, counts in (("exact", exact), ("rough", rough)):
        parts = ("below 0.8 ε_cr", "on to |R| = 0.03", "on to |R| = 0.9")
        for part, count in zip(parts, np.diff([0, *counts]), strict=True):
            yield Figure(f"shots of the {name} walk, {part}", [count], "")
    yield Figure("shots: rough / exact", [rough[-1] / exact[-1]], "x", most=2 / 3)
    line, sweep = zip(
        *([whole_run("breakup", each, 2).seconds for each in (LINE, SWEEP)] for _ in range(REPEATS)),
        strict=True,
    )
    yield Figure("101 vectors / 101 values of c", ratios(line, sweep), "x", most=1.5)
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
