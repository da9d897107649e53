import itertools
import math
from typing import Literal

import vptui

Line = Literal["S1", "S1T01", "S1T10", "S1T11", "S2", "S2T01", "S2T10", "S2T11"]


@vptui.experiment(over=["line", "coupling"], x="line", y="positive")
def dominant_line(line: Line = "S1", coupling: float = 1, max_period: int = 12, threshold: float = 0.1):
    """The share of short orbits on a symmetry line whose residue is positive when it first grows.

    coupling: The amplitudes b and c. With 0, this is the standard map.
    threshold: The size of the residue at which its sign is read
    """
    orbits = [
        (m1, m2, n)
        for n in range(2, max_period + 1)
        for m1, m2 in itertools.product(range(1, n), repeat=2)
        if math.gcd(m1, n) == math.gcd(m2, n) == 1
    ]
    found = vptui.Map(b=coupling, c=coupling).thresholds(orbits, threshold, line)
    solved = found[found.status == "ok"]
    return {"positive": (solved.residue > 0).mean(), "solved": len(solved), "orbits": len(found)}
