"""Claims on the spiral torus's approximants at fixed ε (sections 6 and 7 of the paper)."""

import statistics
from collections.abc import Iterator

import numpy as np

from vptui.core.model import Model
from vptui.core.statistics import fits
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.published import BETA, GAMMA, SPIRAL_EPS
from vptui.experiments.paper.scoring import (
    Claim,
    Evidence,
    Found,
    Missing,
    Need,
    Study,
    agrees,
    has_exponent,
    known,
    near,
    one_run,
    pair,
    required,
)
from vptui.experiments.paper.summaries import ConvergentsSummary

_ELSEWHERE = 0.02617
"""The ε that the printed limit point belongs to."""


def _limit(found: Evidence, eps: float) -> tuple[float, float]:
    longest = found.row(eps=eps, level=36)
    return longest["z"], longest["delta"]


def _convergents(runs: Found, quick: bool) -> Iterator[Claim]:
    found = runs[""]
    same = sum(vector_of(found.row(level=level)) == orbit for level, orbit in published.TABLE_5.items())
    count = len(published.TABLE_5)
    yield agrees("Table 5: vectors of llr^ℓ", f"{count} vectors", f"{same} the same", same == count)

    omega = required(found.read(ConvergentsSummary).omega, "limit")
    start, ours = published.SPIRAL_POINT_AT_ZERO, Model().integrable_place(*omega)
    sigma = published.SPIRAL_MEAN
    z = sigma - 1 - GAMMA
    yield known(
        "Limit point (z, δ) at ε = 0",
        pair(start, 10),
        pair(ours, 10),
        near(ours, (z, BETA * z * z - (sigma**2 - 1)), 1e-14) and near(ours, start, 1e-9),
        "The last printed digits are off: the formulas beside them give ours.",
    )
    gaps = [(row["n"], abs(row["z"] - start[0])) for row in found.rows(eps=0, status="ok")]
    if (rate := fits.power_law(*np.reshape(gaps, (-1, 2)).T)) is None:
        raise Missing("too few orbits at ε = 0 for a fit")
    yield agrees(
        "Fig. 11: z converges as n to the power",
        "-1.5",
        f"{rate.exponent:.2f} ± {rate.exponent_error:.2f}",
        has_exponent(rate, -1.5),
    )
    largest = max(abs(found.row(eps=0.01, level=level)["residue"]) for level in range(24, 37))
    yield agrees(
        "Fig. 6b: |R| of long orbits at ε = 0.01", "tends to 0", f"below {largest:.0e}", largest < 1e-7
    )
    elsewhere = _limit(found, _ELSEWHERE)
    yield known(
        f"Limit point (z, δ) at ε = {SPIRAL_EPS}",
        pair(published.SPIRAL_POINT, 6),
        pair(_limit(found, SPIRAL_EPS), 6),
        near(elsewhere, published.SPIRAL_POINT, 1e-6),
        f"The printed point belongs to ε = {_ELSEWHERE}, where ours is {pair(elsewhere, 6)}.",
    )


def _portrait_needs(quick: bool) -> dict[str, Need]:
    return {"": Need("torus-portrait", {"orbits": "llr^30"} if quick else {})}


def _portraits(found: Found, quick: bool) -> Iterator[Claim]:
    one = found[""].row(n=5842, eps=0.025)
    mean_square = statistics.fmean(row["z"] ** 2 for row in found[""].rows(n=5842, eps=0.025))
    yield known(
        "δ of llr^30 at ε = 0.025, from ⟨z²⟩ − ω₂",
        f"{mean_square - one['omega2']:.9f}",
        f"{one['delta']:.9f}",
        near(one["delta"], BETA * mean_square - one["omega2"], 1e-10),
        "The formula lacks a factor: β⟨z²⟩ − ω₂ gives ours.",
    )


CONVERGENTS = Study(one_run("convergents", eps=[0, 0.01, 0.02, SPIRAL_EPS, _ELSEWHERE]), _convergents)
PORTRAITS = Study(_portrait_needs, _portraits)
