import numpy as np

import vptui


@vptui.experiment(over=["c"], x="c", y="level", colour="sign")
def residue_signs(c: float = 1, first: int = 14, last: int = 30, threshold: float = 10):
    """The sign with which the residue of each approximant of the spiral torus reaches a threshold."""
    levels = np.arange(first, last + 1)
    found = vptui.Map(c=c).thresholds([f"llr^{level}" for level in levels], threshold)
    return found.assign(level=levels, sign=np.sign(found.residue))[
        ["level", "n", "sign", "eps", "status", "message"]
    ]
