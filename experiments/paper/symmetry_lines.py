"""Claims on how short orbits' residues begin and end on the eight lines (Tables 3 and 4 of the paper)."""

import math
from collections.abc import Iterator

from vptui.core.model import LINES
from vptui.experiments.orbits.periodic import vector_of
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import (
    Claim,
    Evidence,
    Found,
    Need,
    Study,
    agrees,
    known,
    near,
    unexplained,
)
from vptui.experiments.paper.second_opinions import Curve, Triple, residues
from vptui.experiments.table import Row

Rows = dict[Triple, list[Row]]
"""The rows of Table 4's orbits, by orbit and then by line."""

_SMALL, _LARGE, _LARGER, _LARGEST = 1e-4, 30.0, 1000.0, 1e4
_SAME_RESIDUE = 1e-6
_EXPONENT_TOLERANCE = 0.1
_OTHER_KINDS = (1, 3, 5)
_OTHER_SIGNS = [(4, 2, 5), (2, 1, 4), (3, 2, 4), (3, 2, 5), (1, 3, 4)]


def _needs(quick: bool) -> dict[str, Need]:
    return {
        "": Need("symmetry-table", {"small": _SMALL, "large": _LARGE}),
        "asymptotic": Need("symmetry-table", {"large": _LARGER}),
    }


def _by_orbit(found: Evidence) -> Rows:
    return {
        (m1, m2, n): [found.row(m1=m1, m2=m2, n=n, line=line) for line in LINES]
        for m1, m2, n in published.TABLE_4
    }


def _printed(orbit: Triple, column: str) -> list[str]:
    return [cell[column == "sign"] for cell in published.TABLE_4[orbit].split()]


def _other_rows(what: str, rows: Rows, column: str, left_out: list[Triple]) -> Claim:
    orbits = [orbit for orbit in rows if orbit not in left_out]
    same = sum(_printed(orbit, column) == [row[column] for row in rows[orbit]] for orbit in orbits)
    claim = f"Table 4, {what}: the other rows"
    return agrees(claim, f"{len(orbits)} rows", f"{same} the same", same == len(orbits))


def _ends_at(curve: Curve, residue: float) -> bool:
    return bool(curve) and math.isclose(curve[-1][1], residue, rel_tol=_SAME_RESIDUE)


def _kinds(rows: Rows) -> Iterator[Claim]:
    printed, ours = _printed(_OTHER_KINDS, "kind"), [row["kind"] for row in rows[_OTHER_KINDS]]
    curves = [residues(_OTHER_KINDS, line, _SMALL) for line in LINES]
    plain = ["e" if curve[-1][1] > 0 else "h" for curve in curves if curve]
    yield known(
        f"Table 4, small ε: {_OTHER_KINDS}",
        " ".join(printed),
        " ".join(ours),
        ours == plain and ours.count("e") == published.ELLIPTIC_LINES != printed.count("e"),
        f"The printed row has {printed.count('e')} elliptic entries, against the {published.ELLIPTIC_LINES} "
        "that follow from its caption. A plain solver gives ours.",
    )
    yield _other_rows("small ε", rows, "kind", [_OTHER_KINDS])


def _sign(residue: float) -> str:
    return "+" if residue > 0 else "-"


def _signs(rows: Rows) -> Iterator[Claim]:
    cells = [
        pair for orbit in _OTHER_SIGNS for pair in zip(_printed(orbit, "sign"), rows[orbit], strict=True)
    ]
    others = [(printed, row) for printed, row in cells if printed != row["sign"]]
    solved = earlier = 0
    for printed, row in others:
        curve = residues(vector_of(row), row["line"], _LARGE)
        solved += _ends_at(curve, row["residue_large"]) and _sign(curve[-1][1]) == row["sign"]
        earlier += any(_sign(residue) == printed for _, residue in curve)
    # Cells that agree are no evidence by themselves, if their signs are not those of their residues.
    consistent = all(row["sign"] == _sign(row["residue_large"]) for _, row in cells)
    words = (
        f"Table 4, large ε: {', '.join(map(str, _OTHER_SIGNS))}",
        f"{len(cells)} signs",
        f"{len(cells) - len(others)} the same at ε = {_LARGE:g}",
    )
    reason = (
        f"A plain solver with small steps gives each of our {len(others)} other signs. "
        f"At some smaller ε, {earlier} of them have the printed one."
    )
    if others:
        yield unexplained(*words, consistent and solved == len(others), reason)
    else:
        yield agrees(*words, consistent)
    yield _other_rows("large ε", rows, "sign", _OTHER_SIGNS)


def _final_exponent(row: Row) -> float:
    """Return the power of ε by which R grows in the end, with the plain solver at a far larger ε."""
    curve = residues(vector_of(row), row["line"], _LARGEST, (row["eps_reached"], row["z"], row["delta"]))
    if not curve:
        return math.nan
    (before, small), (last, large) = curve[len(curve) * 3 // 4], curve[-1]
    return math.log(abs(large / small)) / math.log(last / before)


def _table_3(rows: Rows, later: Rows) -> Claim:
    pairs = [each for orbit in rows for each in zip(rows[orbit], later[orbit], strict=True)]
    same = followed = 0
    for early, late in pairs:
        parity = "".join("eo"[each % 2] for each in vector_of(late))
        power = late["n"] - 1 if published.TABLE_3[late["line"]] in (parity, "all") else late["n"]
        unsettled = early["sign"] != late["sign"]
        same += near(
            _final_exponent(late) if unsettled else late["exponent_large"], power, _EXPONENT_TOLERANCE
        )
        followed += unsettled
    return agrees(
        "Table 3: R grows as ε^n or ε^(n−1)",
        f"{len(pairs)} cases",
        f"{same} the same",
        same == len(pairs),
        f"At ε = {_LARGER:g}, but for {followed} whose R has only just changed sign: a plain solver takes "
        f"those on to ε = {_LARGEST:,.0f}.",
    )


def _claims(found: Found, quick: bool) -> Iterator[Claim]:
    rows = _by_orbit(found[""])
    yield from _kinds(rows)
    yield from _signs(rows)
    small = [(row, 1 if orbit in published.LINEAR_ORBITS else 2) for orbit in rows for row in rows[orbit]]
    same = sum(near(row["exponent_small"], power, _EXPONENT_TOLERANCE) for row, power in small)
    yield agrees(
        "R grows as ε or ε² for small ε", f"{len(small)} cases", f"{same} the same", same == len(small)
    )
    yield _table_3(rows, _by_orbit(found["asymptotic"]))


TABLES = Study(_needs, _claims)
