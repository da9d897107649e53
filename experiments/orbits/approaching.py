"""One answer of `breakup`: the orbits to follow towards a torus, and what their thresholds come to."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import NoPlace
from vptui.core.kernels.records import Ending
from vptui.core.model import Model
from vptui.core.orbits import periodic
from vptui.core.rotation.farey import Vector
from vptui.core.statistics import breakup
from vptui.experiments.table import Row

ORBITS = 2 * breakup.WINDOW
"""This many orbits are followed for each answer. The shorter half stands in if the longest are lost."""
_MOST_SHOTS = 1500
_WIDEST = 0.3
"""An interval that is wider than this share of eps_cr is a failure."""


def torus_height(model: Model, omega: Sequence[float]) -> float:
    """Return the torus's z at eps = 0, so that all its approximants start on that solution of Omega."""
    with contextlib.suppress(NoPlace):
        return float(model.integrable_place(omega[0], omega[1] if len(omega) == 2 else 0.0)[0])
    return model.z_near


def new_jobs(
    models: Sequence[Model], omega: Sequence[float], orbits: Sequence[Vector], line: str, eps_max: float
) -> periodic.Jobs:
    """Make the jobs that follow the orbits: a row of jobs for each map, with the longest orbit first."""
    placed = [m if m.has_one_solution else replace(m, z_near=torus_height(m, omega)) for m in models]
    jobs = periodic.new_jobs([periodic.Request(o, line, m, eps_max) for m in placed for o in orbits[::-1]])
    periodic.set_ladder(jobs, breakup.LADDER)
    jobs["budget"] = _MOST_SHOTS
    return jobs.reshape(len(models), len(orbits))


def _failure(status: str, message: str) -> Row:
    return {"status": status, "message": message}


def conclusion(jobs: periodic.Jobs, *, circle: bool) -> Row:
    """Turn one map's ended jobs into the columns of its row: eps_cr with its interval, or a failure."""
    jobs = jobs[::-1]
    thresholds, periods, endings = periodic.ladder_results(jobs), jobs["n"].tolist(), jobs["ending"].tolist()
    row = {"thresholds": write_thresholds(periods, thresholds)}
    if endings[-1] in (Ending.NO_SOLUTION, Ending.NO_TWIST):
        failure = periodic.result(jobs[-1])
        return row | _failure(failure.status, failure.message)
    if Ending.REACHED_STOP in endings[-3:]:
        message = (
            "The residues stay small up to eps_max, so the torus does not break there. Try a larger eps_max."
        )
        return row | _failure("threshold_not_reached", message)
    whole = np.flatnonzero(~np.isnan(thresholds).any(axis=1))
    window = whole[whole > whole.max(initial=0) - breakup.WINDOW]
    if len(window) < breakup.FEWEST:
        message = (
            f"Only {len(whole)} of {len(jobs)} orbits could be followed through all thresholds. The torus "
            "may lie close to a resonance. Try another line, or another max_period."
        )
        return row | _failure("too_few_orbits", message)
    found, longest = breakup.estimate(thresholds[window], circle=circle), periods[window[-1]]
    lost = jobs[window[-1] + 1 :]
    stuck = float((lost["furthest"] / lost["scale"]).min(initial=math.inf))
    if stuck < found.low or found.high - found.low > _WIDEST * found.value:
        sign = f"a longer orbit is lost at ε = {stuck:.3g}" if stuck < found.low else "they scatter widely"
        message = (
            f"The thresholds near {found.value:.3g} have not settled by period {longest:,}: {sign}. The "
            "torus may lie close to a resonance. Try a larger max_period, with enough digits in omega."
        )
        return row | _failure("unsettled", message)
    message = f"Orbits longer than {longest:,} could not be followed, and are left out." if len(lost) else ""
    values = {"eps_cr": found.value, "low": found.low, "high": found.high, "n": longest}
    return row | values | {"status": "ok", "message": message}


def write_thresholds(periods: Sequence[int], thresholds: Any) -> str:
    """Write the column `thresholds`: each period, and the eps at each rung of the ladder."""
    return "; ".join(
        f"{n}: {' '.join(f'{eps:.7g}' for eps in own)}"
        for n, own in zip(periods, thresholds.tolist(), strict=True)
    )


def read_thresholds(text: str) -> Any:
    """Read the column `thresholds` into an array with a column of periods, and one for each rung."""
    return np.array(text.replace(":", "").replace(";", "").split(), float).reshape(
        -1, 1 + len(breakup.LADDER)
    )
