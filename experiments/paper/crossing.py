"""Claims on crossing times (section 8.2 of the paper)."""

import math
from collections.abc import Iterator

from vptui.experiments.paper import published
from vptui.experiments.paper.scoring import Claim, Missing, Runner, agrees, interval

_PAPERS_ORBITS = 10


def times(run: Runner, quick: bool) -> Iterator[Claim]:
    found = run("crossing-time", "medians", eps="0.06:0.1:9", orbits=64, max_steps="1e8")
    ratios = [each["median"] / published.crossing_law(each["eps"]) for each in found.value("medians")]
    yield agrees(
        "Fig. 19a: medians for ε from 0.06 to 0.1",
        "its law, within a factor of 3",
        f"{min(ratios):.2f} to {max(ratios):.2f} times its law",
        len(ratios) == 9 and 1 / 3 <= min(ratios) <= max(ratios) <= 3,
    )
    if quick:
        return
    orbits = 32
    fit = run("crossing-time", orbits=orbits).value("fits")[0]
    if fit["pole"] is None:
        raise Missing("the crossing times have no fit")
    # The paper's fit has a sampling error too: that of its ten orbits, which it does not state.
    both = math.sqrt(1 + orbits / _PAPERS_ORBITS)
    for name, paper in (
        ("pole", published.CROSSING_POLE),
        ("exponent", published.CROSSING_EXPONENT),
    ):
        value, (low, high) = fit[name], fit[f"{name}_interval"]
        holds = both * (low - value) <= paper - value <= both * (high - value)
        claim = agrees(f"Fig. 19a: the law's {name}", str(paper), interval(value, (low, high)), holds)
        yield claim._replace(reason=f"Judged by {both:.2f} times our interval, for the error of both fits.")
    fits = run("crossing-time", "delta-sweep", "delta-sweep").value("fits")
    highest = max((each["pole_interval"][0] for each in fits if each["pole"] is not None), default=math.nan)
    yield agrees(
        "Fig. 19b: no δ has a pole above the last torus",
        f"{published.LAST_EPS} ± {published.LAST_EPS_ERROR}",
        f"every interval starts below {highest + 5e-5:.4f}",
        highest <= published.LAST_EPS + published.LAST_EPS_ERROR,
    )
