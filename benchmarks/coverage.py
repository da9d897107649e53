"""How often the interval of `breakup` holds the value from orbits ten times as long, on random maps and tori.

With --phases it instead checks ten maps with a phase against `torus-check` and `invariant-torus`.
"""

import argparse
import math
import multiprocessing
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.running import direct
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
KINDS = ("a Farey path", "another cubic field", "a random vector")


def _torus(kind: int, chance: np.random.Generator) -> dict[str, Any]:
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


def _short_and_long(given: dict[str, Any]) -> tuple[Row, Row]:
    return _breakup(given), _breakup(given | {"max_period": 320_000})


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


def _report(what: str, pairs: list[tuple[Row, Row]]) -> None:
    both = [(short, long) for short, long in pairs if short["status"] == long["status"] == "ok"]
    held = sum(short["low"] <= long["eps_cr"] <= short["high"] for short, long in both)
    width = np.median([(short["high"] - short["low"]) / short["eps_cr"] for short, _ in both])
    print(f"{what:<22}{held:>4} of {len(both):<4} held ({held / len(both):.1%}); median width {width:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("--count", type=int, default=240)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--phases", action="store_true")
    given = parser.parse_args()
    with multiprocessing.Pool() as pool:
        if given.phases:
            cases = [draw(given.seed, number) for number in range(1, 20, 2)]
            for case, verdict in zip(cases, pool.imap(_second_opinions, cases), strict=True):
                print(f"{case}\n  {verdict}", flush=True)
            return
        pairs = pool.map(_short_and_long, [draw(given.seed, number) for number in range(given.count)], 1)
    _report("all", pairs)
    for number, kind in enumerate(("symmetric", "with a phase")):
        _report(kind, pairs[number::2])
    for number, kind in enumerate(KINDS):
        _report(kind, pairs[number::3])
    print(
        "Statuses, short and long:", dict(Counter((short["status"], long["status"]) for short, long in pairs))
    )
    print(
        "With longer orbits left out of the long run:",
        sum(bool(b["message"]) and b["status"] == "ok" for _, b in pairs),
    )


if __name__ == "__main__":
    main()
