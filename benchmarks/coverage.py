"""How often the interval of `breakup` holds ε_cr, on random maps and tori of four families.

Circles and forced maps are judged by orbits that minimise the action, which share no code with `breakup`.
Maps like the paper's have no action, and are judged by `breakup`'s own value from orbits ten times as long.

With --phases it instead checks ten maps with a phase against `torus-check` and `invariant-torus`.
"""

import argparse
import math
import multiprocessing
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.running import direct
from tests.core import minimiser
from vptui.core.errors import InputError
from vptui.experiments.discovery import find_experiment
from vptui.experiments.table import Row, row_at

_WAVES = ("x1 - x2", "x1 - 2 x2", "x1 + x2", "2 x1 - x2")
_CUBICS = (
    2 * math.cos(math.tau / 7),
    2 * math.cos(math.tau / 9),
    2 ** (1 / 3),
    3 ** (1 / 3),
    1.839286755214161,
)
FAMILIES = ("circles", "forced", "symmetric", "phase")


def _torus(kind: int, chance: np.random.Generator) -> dict[str, Any]:
    """Draw a Farey path, a vector of another cubic field, or a random vector, for the kinds 0, 1 and 2."""
    if kind == 0:
        head = chance.choice(["llr", "rrl"]) + "".join(chance.choice(["l", "r"], 4))
        return {"head": head, "tail": str(chance.choice(["r", "l", "rrl", "llr"]))}
    if kind == 2:
        return {"omega": chance.uniform(0.05, 0.95, 2).tolist()}
    while abs(round(np.linalg.det(matrix := chance.integers(-2, 3, (2, 2))))) != 1:
        pass
    root = chance.choice(_CUBICS)
    return {"omega": (matrix @ [root, root * root] % 1).tolist()}


def draw(seed: int, number: int) -> dict[str, Any]:
    """Draw a random map and torus. Those with odd numbers have a phase, and so no symmetry."""
    chance = np.random.default_rng([seed, number])
    while True:
        phase = f" + {chance.uniform(0.1, 3):.2f}" if number % 2 else ""
        force = f"sin(x1) + b sin(x2) + c sin({chance.choice(_WAVES)}{phase})"
        given = {
            "force": force,
            "b": round(chance.uniform(0.5, 1.3), 2),
            "c": round(chance.uniform(-1, 1), 2),
        }
        try:
            find_experiment("breakup").resolve(given := given | _torus(number % 3, chance))
        except InputError:
            continue
        return given


def _breakup(given: dict[str, Any]) -> Row:
    return row_at(direct("breakup", given).table, 0)


def draw_twist_map(seed: int, number: int, *, forced: bool) -> tuple[dict[str, Any], list[tuple[float, ...]]]:
    """Draw a circle or a forced map. Return its parameters, and its force's waves as the judge takes them."""
    chance = np.random.default_rng([seed, number, forced])
    given: dict[str, Any] = {
        "frequency": "z, delta",
        "omega": chance.uniform(0.05, 0.95, 1 + forced).tolist(),
    }
    if forced:
        size, k1 = round(chance.uniform(0.02, 0.4), 2), number % 2
        force = f"sin(x1) + p sin({'x1 + x2' if k1 else 'x2'})"
        return given | {"force": force, "p": size}, [(1, 1, 0, 0), (size, k1, 1, 0)]
    if number % 3:
        return given | {"force": "sin(x1)"}, [(1, 1, 0, 0)]
    size, phase = round(chance.uniform(0.03, 0.2), 2), round(chance.uniform(0.1, 3), 1)
    force = "sin(x1) + p sin(2 x1 + phi)"
    return given | {"force": force, "p": size, "phi": phase}, [(1, 1, 0, 0), (size, 2, 0, phase)]


def _judged(case: tuple[str, int, int]) -> tuple[Row, float, float]:
    """Return a random case's row, and the values between which its judge puts ε_cr, or else NaN."""
    family, seed, number = case
    if family in FAMILIES[:2]:
        given, waves = draw_twist_map(seed, number, forced=family == "forced")
        there, gone = minimiser.bracket(waves, given["omega"])
        return _breakup(given), there, gone
    given = draw(seed, 2 * number + (family == "phase"))
    value = _breakup(given | {"max_period": 320_000})["eps_cr"]
    return _breakup(given), value, value


def _second_opinions(given: dict[str, Any]) -> str:
    if (row := _breakup(given))["status"] != "ok":
        return str(row["status"])
    links = find_experiment("breakup").links(find_experiment("breakup").resolve(given), row)
    checked = direct("torus-check", links["check"].values).table
    there = checked["eps"][checked["status"] == "ok"].max(initial=0)
    lost = checked["eps"][
        np.isin(checked["status"], ("resonance", "chaotic")) & (checked["eps"] > there)
    ].min(initial=math.inf)
    series = direct(
        "invariant-torus", given | {"eps": [*np.linspace(0.95 * row["low"], row["high"], 12)]}
    ).table
    found = series["eps"][series["status"] == "ok"].max(initial=0)
    agrees = max(there, found) <= row["high"] and row["low"] <= lost and (there > 0 or found > 0)
    return (
        f"breakup {row['low']:.5f} to {row['high']:.5f}, torus-check {there:.5f} to {lost:.5f}, "
        f"Fourier series at {found:.5f}: {'agree' if agrees else 'DIFFER'}"
    )


def _report(family: str, cases: list[tuple[Row, float, float]]) -> None:
    good = [(row["eps_cr"], row["low"], row["high"], *ends) for row, *ends in cases if row["status"] == "ok"]
    value, low, high, there, gone = np.array(good).T
    failed = Counter(row["status"] for row, *_ in cases if row["status"] != "ok")
    print(
        f"{family}: {len(good)} of {len(cases)} ok {dict(failed)}; "
        f"median width {np.median((high - low) / value):.2%}\n"
        f"  {np.sum(gone < low)} certainly too high, {np.sum(high < there)} certainly too low, "
        f"{np.sum((low <= there) & (gone <= high))} certainly right, {np.isnan(there).sum()} not judged",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, action="append", help="default: all")
    parser.add_argument("--count", type=int, default=120, help="cases of each family")
    parser.add_argument("--seed", type=int, default=2, help="the interval's constants were set on seed 101")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--phases", action="store_true")
    given = parser.parse_args()
    with multiprocessing.Pool(given.workers) as pool:
        if given.phases:
            cases = [draw(given.seed, number) for number in range(1, 20, 2)]
            for case, verdict in zip(cases, pool.imap(_second_opinions, cases), strict=True):
                print(f"{case}\n  {verdict}", flush=True)
            return
        for family in given.family or FAMILIES:
            _report(family, pool.map(_judged, [(family, given.seed, each) for each in range(given.count)], 1))


if __name__ == "__main__":
    main()
