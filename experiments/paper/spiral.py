"""Claims on the spiral torus (section 7 of the paper)."""

import math
import statistics
from collections.abc import Iterator

import numpy as np

from vptui.core import fits
from vptui.core.model import Model
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.published import SPIRAL_EPS, SPIRAL_EPS_ERROR, TABLE_6
from vptui.experiments.paper.scoring import (
    Claim,
    Evidence,
    Missing,
    Runner,
    agrees,
    interval,
    known,
    near,
    pair,
    unexplained,
)

_PAPERS_EPS = f"{SPIRAL_EPS:.5f} ± {SPIRAL_EPS_ERROR:.5f}"
_LOWEST, _HIGHEST = SPIRAL_EPS - SPIRAL_EPS_ERROR, SPIRAL_EPS + SPIRAL_EPS_ERROR
_CONFIRMED = {(4, 0.5): 0.0470981, (5, 1.5): 0.0795144, (31, 1.5): 0.0262993}
"""The cells of Table 6 that are not first crossings, with the values that extended precision gives."""


def _as_printed(value: float, cell: str) -> bool:
    """To the last digit, or to 3e-6, which is how closely the paper's bisection seems to have ended."""
    return near(value, float(cell), max(3e-6, 10.0 ** (2 - len(cell))))


def _table_6(run: Runner, found: Evidence) -> Iterator[Claim]:
    ours = {(level, each): found.row(level=level, threshold=each)["eps"] for level, each in TABLE_6}
    cells = [key for key in TABLE_6 if key not in _CONFIRMED]
    same = sum(_as_printed(ours[key], TABLE_6[key]) for key in cells)
    yield agrees(
        "Table 6, all but three cells", f"{len(cells)} cells", f"{same} the same", same == len(cells)
    )
    last = run("spiral-thresholds", "last", levels="4,5,31", crossing="last")
    for (level, threshold), confirmed in _CONFIRMED.items():
        cell, value = TABLE_6[level, threshold], ours[level, threshold]
        later = _as_printed(last.row(level=level, threshold=threshold)["eps"], cell)
        reason = "a later crossing: crossing=last gives it" if later else "off: extended precision gives ours"
        claim = f"Table 6, level {level}, |R| = {threshold}"
        yield known(
            claim, cell, f"{value:.7f}", near(value, confirmed, 1e-7), f"The printed value is {reason}."
        )


def _overlaps(found: Evidence) -> bool:
    low, high = found.value("eps_cr_interval")
    return bool(low <= _HIGHEST and high >= _LOWEST)


def _critical(found: Evidence) -> str:
    return interval(found.value("eps_cr"), found.value("eps_cr_interval"))


def thresholds(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("spiral-thresholds")
    yield from _table_6(run, found)

    best = found.value("best_periods")
    listed = ", ".join(map(str, published.BEST_PERIODS))
    yield agrees(
        "Best approximants' periods", listed, ", ".join(map(str, best)), best == published.BEST_PERIODS
    )
    period = found.row(level=30)["n"]
    misprint = "A misprint, in two places: Fig. 6 has ours."
    yield known("Period of llr^30", "5482", str(period), period == 5842, misprint)
    onset = statistics.median(found.row(level=level, threshold=0.5)["eps"] for level in range(24, 37))
    misprint = "A misprint of 0.026, as the paper's own Fig. 12 shows."
    yield known(
        "ε at which long orbits' R takes off", "0.26", f"{onset:.4f}", near(onset, 0.026, 5e-4), misprint
    )

    rows = found.rows(threshold=0.9, status="ok")
    fit = fits.power_law(*np.array([(row["n"], row["eps"] - SPIRAL_EPS) for row in rows]).T)
    if fit is None:
        raise Missing("too few thresholds lie above the paper's ε_cr for a fit")
    amplitude, exponent = published.SPIRAL_FIT
    yield agrees(
        f"Fig. 13: fit of ε − {SPIRAL_EPS}",
        f"{amplitude} n^{exponent}",
        str(fit),
        near(fit.amplitude, amplitude, 2 * fit.amplitude_error)
        and near(fit.exponent, exponent, 2 * fit.exponent_error),
    )
    yield agrees("ε_cr, from the paper's periods", _PAPERS_EPS, _critical(found), _overlaps(found))
    if quick:
        return
    for line in ("S1T01", "S1T10", "S1T11"):
        other = run("spiral-thresholds", line, line=line)
        yield agrees(f"ε_cr on the line {line}", _PAPERS_EPS, _critical(other), _overlaps(other))
    longer = run("spiral-thresholds", "long", "long")
    yield known(
        "ε_cr, from periods up to 1,221,537",
        _PAPERS_EPS,
        _critical(longer),
        _LOWEST - 2e-4 < longer.value("eps_cr") < longer.value("eps_cr_interval")[1] < _LOWEST,
        "The paper's periods end at 31,572, and the thresholds go on falling after that.",
    )


def sweep(run: Runner, quick: bool) -> Iterator[Claim]:
    c, eps = published.SWEEP_PEAK
    found = run("c-sweep")
    yield found.all_ok("Fig. 16a: values of c with a threshold", 401)
    peak = found.value("peak")["value"]
    yield agrees("Fig. 16a: c at the peak, on a grid of 0.01", str(c), f"{peak:g}", near(peak, c, 0.01))
    if quick:
        return
    cusp = run("c-sweep", "cusp", "cusp").value("peak")
    yield unexplained(
        "Fig. 16b: the peak of the cusp",
        f"{eps} at c = {c}",
        f"{cusp['eps']:.5f} at c = {cusp['value']:.5f}",
        near((cusp["eps"], cusp["value"]), (0.061491, 0.07275), 1e-6),
        "Here the branch folds and |R| crosses 10 several times. We cannot tell which crossing is printed.",
    )


def convergents(run: Runner, quick: bool) -> Iterator[Claim]:
    elsewhere = 0.02617
    found = run("convergents", eps=[0, 0.01, 0.02, SPIRAL_EPS, elsewhere])
    same = sum(vector_of(found.row(level=level)) == orbit for level, orbit in published.TABLE_5.items())
    count = len(published.TABLE_5)
    yield agrees("Table 5: vectors of llr^ℓ", f"{count} vectors", f"{same} the same", same == count)

    def limit(eps: float) -> tuple[float, float]:
        longest = found.row(eps=eps, level=36)
        return longest["z"], longest["delta"]

    start, ours = published.SPIRAL_POINT_AT_ZERO, Model().integrable_place(*found.value("omega"))
    sigma = published.SPIRAL_MEAN
    yield known(
        "Limit point (z, δ) at ε = 0",
        pair(start, 10),
        pair(ours, 10),
        near(ours, Model().integrable_place(sigma - 1, sigma**2 - 1), 1e-14) and near(ours, start, 1e-9),
        "The last printed digits are off: the formulas beside them give ours.",
    )
    gaps = [(row["n"], abs(row["z"] - start[0])) for row in found.rows(eps=0, status="ok")]
    rate = fits.power_law(*np.array(gaps).T)
    if rate is None:
        raise Missing("too few orbits at ε = 0 for a fit")
    yield agrees(
        "Fig. 11: z converges as n to the power",
        "-1.5",
        f"{rate.exponent:.2f} ± {rate.exponent_error:.2f}",
        near(rate.exponent, -1.5, 2 * rate.exponent_error),
    )
    largest = max(abs(found.row(eps=0.01, level=level)["residue"]) for level in range(24, 37))
    yield agrees(
        "Fig. 6b: |R| of long orbits at ε = 0.01", "tends to 0", f"below {largest:.0e}", largest < 1e-7
    )
    yield known(
        f"Limit point (z, δ) at ε = {SPIRAL_EPS}",
        pair(published.SPIRAL_POINT, 6),
        pair(limit(SPIRAL_EPS), 6),
        near(limit(elsewhere), published.SPIRAL_POINT, 1e-6),
        f"The printed point belongs to ε = {elsewhere}, where ours is {pair(limit(elsewhere), 6)}.",
    )


def portraits(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("torus-portrait", **({"orbits": "llr^30"} if quick else {}))
    points = found.rows(n=5842, eps=0.025)
    one, mean_square = found.row(n=5842, eps=0.025), statistics.fmean(row["z"] ** 2 for row in points)
    yield known(
        "δ of llr^30 at ε = 0.025, from ⟨z²⟩ − ω₂",
        f"{mean_square - one['omega2']:.9f}",
        f"{one['delta']:.9f}",
        near(one["delta"], Model().beta * mean_square - one["omega2"], 1e-10),
        "The formula lacks a factor: β⟨z²⟩ − ω₂ gives ours.",
    )


def torus_check(run: Runner, quick: bool) -> Iterator[Claim]:
    fewer = {"steps": "1e6", "eps": "0.1545,0.1548"} if quick else {}
    low, high = (math.tau * each for each in _bracket(run("torus-check", "golden", "golden-circle", **fewer)))
    ours = f"from {low:.6f} to {high:.6f}"
    yield agrees("Greene's value, by averages", str(published.GREENE), ours, low < published.GREENE < high)
    if quick:
        return
    low, high = _bracket(run("torus-check"))
    yield known(
        "ε_cr of the spiral torus, by averages",
        _PAPERS_EPS,
        f"from {low:.5f} to {high:.5f}",
        _LOWEST - 2e-4 < low < high < _LOWEST,
        "The paper's periods are too short: residues at longer periods agree with ours.",
    )


def _bracket(found: Evidence) -> list[float]:
    if None in (ends := found.value("bracket")):
        raise Missing("torus-check found no bracket")
    return list(ends)
