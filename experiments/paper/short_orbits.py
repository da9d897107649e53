"""Claims on single orbits and the Farey tree (sections 2 to 6 of the paper)."""

import math
from collections.abc import Iterator

from vptui.core.model import LINES, Model
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import (
    Claim,
    Evidence,
    Missing,
    Runner,
    agrees,
    interval,
    known,
    near,
    unexplained,
)
from vptui.experiments.table import Row

_GRID = 5e-5
"""The paper places its extremes near multiples of this."""
_OTHER_SIGNS = [(4, 2, 5), (2, 1, 4), (3, 2, 4), (3, 2, 5), (1, 3, 4)]


def curves(run: Runner, quick: bool) -> Iterator[Claim]:
    found = {each["curve"]: each for each in run("residue-curve", threshold=1).value("curves")}
    try:
        falling, rising = found["(2, 1, 4)"], found["(1, 3, 4)"]
        places = falling["extremes"][0]["eps"], falling["crossings"][0], rising["extremes"][0]["eps"]
    except LookupError:
        raise Missing("a curve lacks its extreme or its crossing") from None
    for (claim, paper), ours in zip(published.FIG_4.items(), places, strict=True):
        yield agrees(f"Fig. 4: ε at which {claim}", str(paper), f"{ours:.6f}", near(ours, paper, _GRID))
    residue = run("residue-curve", "error", "error").row(eps=0.0265)["residue"]
    yield unexplained(
        "Fig. 6a: R of llr^30 at ε = 0.0265",
        "10,010",
        f"{residue:.4f}",
        near(residue, -37.33866, 1e-4),
        "Extended precision gives ours. |R| reaches the printed size only near ε = 0.0268.",
    )
    if not quick:
        for preset in ("growth", "spiral-short", "spiral-long"):  # for the figures
            run("residue-curve", preset, preset)


def tree(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("residue-map")
    count, good = found.value("orbits"), len(found.rows(status="ok"))
    reason = "An exact count, of paths of up to 13 letters. We do not know which vector the paper leaves out."
    yield unexplained("Fig. 9: vectors in rrl and llr", "2140", str(count), count == 2141, reason)
    yield agrees("Fig. 10: orbits that continue to ε = 0.02", "all", f"{good} of {count}", good == count)


def _by_orbit(found: Evidence) -> dict[tuple[int, int, int], list[Row]]:
    return {
        (m1, m2, n): [found.row(m1=m1, m2=m2, n=n, line=line) for line in LINES]
        for m1, m2, n in published.TABLE_4
    }


def _table_4(rows: dict[tuple[int, int, int], list[Row]]) -> Iterator[Claim]:
    def cells(column: str, place: int) -> dict[tuple[int, int, int], tuple[str, str]]:
        return {
            orbit: (
                " ".join(cell[place] for cell in row.split()),
                " ".join(each[column] for each in rows[orbit]),
            )
            for orbit, row in published.TABLE_4.items()
        }

    def others(what: str, left: dict[tuple[int, int, int], tuple[str, str]]) -> Claim:
        same = sum(paper == ours for paper, ours in left.values())
        return agrees(
            f"Table 4, {what}: the other rows", f"{len(left)} rows", f"{same} the same", same == len(left)
        )

    kinds, signs = cells("kind", 0), cells("sign", 1)
    paper, ours = kinds.pop((1, 3, 5))
    reason = "The printed row has six elliptic entries, against the four that its caption gives."
    yield known("Table 4, small ε: (1, 3, 5)", paper, ours, ours == "h h e e e e h h", reason)
    yield others("small ε", kinds)
    wrong = sum(p != o for orbit in _OTHER_SIGNS for p, o in zip(*signs.pop(orbit), strict=True))
    yield unexplained(
        f"Table 4, large ε: {', '.join(map(str, _OTHER_SIGNS))}",
        "40 signs",
        f"{40 - wrong} the same at ε = 30",
        wrong == 10,
        "A plain solver with small steps gives ours. Several of these residues change sign late.",
    )
    yield others("large ε", signs)


def symmetries(run: Runner, quick: bool) -> Iterator[Claim]:
    rows = _by_orbit(run("symmetry-table"))
    yield from _table_4(rows)
    small = [(row, 2 - (orbit in published.LINEAR_ORBITS)) for orbit in rows for row in rows[orbit]]
    same = sum(near(row["exponent_small"], power, 0.1) for row, power in small)
    yield agrees(
        "R grows as ε or ε² for small ε", f"{len(small)} cases", f"{same} the same", same == len(small)
    )

    def fits_table_3(row: Row) -> bool:
        parity = "".join("eo"[each % 2] for each in vector_of(row))
        return near(
            row["exponent_large"], row["n"] - (published.TABLE_3[row["line"]] in (parity, "all")), 0.1
        )

    later = _by_orbit(run("symmetry-table", "asymptotic", "asymptotic"))
    pairs = [each for orbit in rows for each in zip(rows[orbit], later[orbit], strict=True)]
    # A residue that has only just changed sign is not yet a power of eps.
    settled = [late for early, late in pairs if early["sign"] == late["sign"]]
    same = sum(map(fits_table_3, settled))
    yield agrees(
        "Table 3: R grows as ε^n or ε^(n−1)",
        f"{len(pairs)} cases",
        f"{same} of the {len(settled)} that keep their sign",
        same == len(settled) > 0.9 * len(pairs),
    )


def fixed_points(run: Runner, quick: bool) -> Iterator[Claim]:
    cases = run("fixed-points").value("symmetric")
    same = sum(near(each["residue"], each["formula"], 1e-9) for each in cases)
    yield agrees("Table 2: residues of periods 1 and 2", "7 formulas", f"{same} the same", same == 7)
    row, model = run("fixed-points", "S2", line="S2", eps=0.1).row(n=2, m1=1, m2=0), Model()
    rest, force = row["m1"] - 2 * model.gamma, model.force(row["x1"], row["x2"])
    yield known(
        "2z of (1, 0, 2) on S2 at ε = 0.1, from g + m₁ − 2γ",
        f"{force + rest:.9f}",
        f"{2 * row['z']:.9f}",
        near(2 * row["z"], row["eps"] * force + rest, 1e-10),
        "The formula lacks ε before g; with it, it gives ours.",
    )


def golden_circle(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("golden-circle")
    low, high = ends = found.value("k_cr_interval")
    holds = low <= published.GREENE <= high and math.isclose(low, high, rel_tol=1e-6)
    yield agrees(
        "Greene's value, by residues", str(published.GREENE), interval(found.value("k_cr"), ends), holds
    )
