"""Claims on crossing times (section 8.2 of the paper)."""

import math
from collections.abc import Iterator

import numpy as np

from vptui.core.orbits.crossing import Pole, fit_pole
from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import (
    LAST,
    Claim,
    Evidence,
    Found,
    Missing,
    Need,
    Study,
    agrees,
    interval,
    near,
    required,
    unexplained,
)
from vptui.experiments.paper.summaries import CrossingSummary
from vptui.experiments.table import groups, ok_rows

_QUICK_FROM = 0.06
"""The least ε at which orbits cross soon enough for a quick reproduction."""


def _needs(quick: bool) -> dict[str, Need]:
    needs = {
        "medians": Need("crossing-time", {"eps": f"{_QUICK_FROM}:0.1:9", "orbits": 64, "max_steps": "1e8"})
    }
    if not quick:
        needs[""] = Need("crossing-time", {"orbits": 32}, turn=LAST)
        needs["delta-sweep"] = Need("crossing-time", preset="delta-sweep", turn=LAST)
    return needs


def _refit(found: Evidence, smallest: float) -> Pole:
    """Fit the crossing times again, to the rows whose ε is at least `smallest`."""
    table = found.table
    chosen = {eps: rows for (eps,), rows in groups(table, "eps", rows=ok_rows(table)) if eps >= smallest}
    samples = [(table["steps"][rows].astype(float), table["crossed"][rows]) for rows in chosen.values()]
    if (fit := fit_pole(np.array(list(chosen)), samples, 0)) is None:
        raise Missing("the crossing times have no fit")
    return fit


def _law(found: Evidence) -> Iterator[Claim]:
    fit = required(found.read(CrossingSummary).fits, "fit")[0]
    whole, upper = _refit(found, 0), _refit(found, _QUICK_FROM)
    for name, paper, ours, ends in (
        ("pole", published.CROSSING_POLE, fit.pole, fit.pole_interval),
        ("exponent", published.CROSSING_EXPONENT, fit.exponent, fit.exponent_interval),
    ):
        value, (low, high) = required(ours, name), required(ends, f"interval of the {name}")
        words = f"Fig. 19a: the law's {name}", str(paper), interval(value, (low, high))
        if low <= paper <= high:
            yield agrees(*words, True)
            continue
        other = getattr(upper, name).value
        yield unexplained(
            *words,
            near(getattr(whole, name).value, value, 1e-9) and min(value, other) < paper < max(value, other),
            f"The fit depends on its values of ε, and the paper does not list its own. "
            f"From ε = {_QUICK_FROM} up, our rows give {other:.4g}, on the other side of the printed value.",
        )


def _claims(found: Found, quick: bool) -> Iterator[Claim]:
    medians = required(found["medians"].read(CrossingSummary).medians, "medians")
    ratios = [each.median / published.crossing_law(each.eps) for each in medians]
    yield agrees(
        "Fig. 19a: medians for ε from 0.06 to 0.1",
        "its law, within a factor of 3",
        f"{min(ratios):.2f} to {max(ratios):.2f} times its law",
        len(ratios) == 9 and 1 / 3 <= min(ratios) <= max(ratios) <= 3,
    )
    if quick:
        return
    yield from _law(found[""])
    fits = found["delta-sweep"].read(CrossingSummary).fits
    highest = max((each.pole_interval[0] for each in fits if each.pole_interval), default=math.nan)
    yield agrees(
        "Fig. 19b: no δ has a pole above the last torus",
        f"{published.LAST_EPS} ± {published.LAST_EPS_ERROR}",
        f"every interval starts below {highest + 5e-5:.4f}",
        highest <= published.LAST_EPS + published.LAST_EPS_ERROR,
    )


TIMES = Study(_needs, _claims)
