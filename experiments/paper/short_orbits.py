"""Claims on single orbits and the Farey tree (sections 2 to 6 of the paper)."""

import math
from collections.abc import Iterator

from vptui.core.model import Model
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import (
    Claim,
    Found,
    Missing,
    Need,
    Study,
    agrees,
    interval,
    known,
    near,
    one_run,
    required,
    unexplained,
)
from vptui.experiments.paper.second_opinions import confirmed, tree_vectors
from vptui.experiments.paper.summaries import (
    CurvesSummary,
    FixedPointsSummary,
    GoldenSummary,
    ResidueMapSummary,
)

_GRID = 5e-5
"""The paper places its extremes near multiples of this."""


def _curve_needs(quick: bool) -> dict[str, Need]:
    needs = {
        "": Need("residue-curve", {"threshold": 1}),
        "error": Need("residue-curve", preset="error"),
        "printed-residue": Need("c-sweep", {"values": 1, "threshold": published.FIG_6_RESIDUE}),
    }
    for_figures = () if quick else ("growth", "spiral-short", "spiral-long")
    return needs | {preset: Need("residue-curve", preset=preset) for preset in for_figures}


def _curves(found: Found, quick: bool) -> Iterator[Claim]:
    curves = {each.curve: each for each in found[""].read(CurvesSummary).curves}
    try:
        falling, rising = curves["(2, 1, 4)"], curves["(1, 3, 4)"]
        places = falling.extremes[0].eps, falling.crossings[0], rising.extremes[0].eps
    except LookupError:
        raise Missing("a curve lacks its extreme or its crossing") from None
    for (claim, paper), ours in zip(published.FIG_4.items(), places, strict=True):
        yield agrees(f"Fig. 4: ε at which {claim}", str(paper), f"{ours:.6f}", near(ours, paper, _GRID))
    eps = published.FIG_6_EPS
    row, reached = found["error"].row(eps=eps), found["printed-residue"].row()["eps"]
    yield unexplained(
        f"Fig. 6a: R of llr^30 at ε = {eps}",
        f"{published.FIG_6_RESIDUE:,}",
        f"{row['residue']:.4f}",
        reached > eps and confirmed(row),
        f"Ours holds at 50 digits. |R| reaches the printed size only at ε = {reached:.4f}.",
    )


def _tree(found: Found, quick: bool) -> Iterator[Claim]:
    count, rows = found[""].read(ResidueMapSummary).orbits, found[""].rows()
    counted = tree_vectors(("rrl", "llr"), 13)
    yield unexplained(
        "Fig. 9: vectors in rrl and llr",
        str(published.TREE_VECTORS),
        str(count),
        count == len(counted) and set(map(vector_of, rows)) == counted,
        "A second count, of paths of up to 13 letters, gives ours. We cannot tell which the paper omits.",
    )
    good = sum(row["status"] == "ok" for row in rows)
    yield agrees("Fig. 10: orbits that continue to ε = 0.02", "all", f"{good} of {count}", good == count)


def _fixed_point_needs(quick: bool) -> dict[str, Need]:
    return {"": Need("fixed-points"), "S2": Need("fixed-points", {"line": "S2", "eps": 0.1})}


def _fixed_points(found: Found, quick: bool) -> Iterator[Claim]:
    cases = found[""].read(FixedPointsSummary).symmetric
    same = sum(each.formula is not None and near(each.residue, each.formula, 1e-9) for each in cases)
    yield agrees("Table 2: residues of periods 1 and 2", "7 formulas", f"{same} the same", same == 7)
    row = found["S2"].row(n=2, m1=1, m2=0)
    rest, force = row["m1"] - 2 * published.GAMMA, Model().force(row["x1"], row["x2"])
    yield known(
        "2z of (1, 0, 2) on S2 at ε = 0.1, from g + m₁ − 2γ",
        f"{force + rest:.9f}",
        f"{2 * row['z']:.9f}",
        near(2 * row["z"], row["eps"] * force + rest, 1e-10),
        "The formula lacks ε before g; with it, it gives ours.",
    )


def _golden_circle(found: Found, quick: bool) -> Iterator[Claim]:
    golden = found[""].read(GoldenSummary)
    low, high = ends = required(golden.k_cr_interval, "interval")
    holds = low <= published.GREENE <= high and math.isclose(low, high, rel_tol=1e-6)
    yield agrees(
        "Greene's value, by residues",
        str(published.GREENE),
        interval(required(golden.k_cr, "critical value"), ends),
        holds,
    )


CURVES = Study(_curve_needs, _curves)
TREE = Study(one_run("residue-map"), _tree)
FIXED_POINTS = Study(_fixed_point_needs, _fixed_points)
GOLDEN_CIRCLE = Study(one_run("golden-circle"), _golden_circle)
