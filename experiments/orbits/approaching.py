"""One answer of `breakup`: the orbits to follow towards a torus, and what their thresholds come to.

Make the jobs with `new_jobs`, advance them with `periodic.advance`, and read them with `conclusion`.
"""

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core.errors import NoPlace
from vptui.core.kernels.records import Ending
from vptui.core.model import Model
from vptui.core.orbits import periodic
from vptui.core.rotation import approximants, resonances
from vptui.core.rotation.farey import Vector
from vptui.core.statistics import breakup
from vptui.experiments.orbits import torus
from vptui.experiments.table import Row

Omega = tuple[float, ...]

_ORBITS = 2 * breakup.WINDOW
"""This many orbits are followed for each answer. The shorter half stands in if the longest are lost."""
_MOST_SHOTS = 750
_WIDEST = 0.5
"""An interval that is wider than this share of eps_cr is a failure. Period 1000 often leaves a third."""
_LONGEST_ADVISED = 1_000_000


def torus_height(model: Model, omega: Sequence[float]) -> float:
    """Return the torus's z at eps = 0, so that all its approximants start on that solution of Omega."""
    with contextlib.suppress(NoPlace):
        return float(model.integrable_place(omega[0], omega[1] if len(omega) == 2 else 0.0)[0])
    return model.z_near


@functools.lru_cache(256)
def orbits(omega: Omega, max_period: int) -> dict[int, Vector]:
    """Return the orbits to follow, by level. They end at `max_period`, or where omega's digits do."""
    return approximants.up_to(omega, min(max_period, approximants.longest_period(omega)), _ORBITS)


def new_jobs(model: Model, omega: Omega, max_period: int, line: str, eps_max: float) -> periodic.Jobs:
    """Make the jobs that follow the orbits of one torus on one map, with the longest orbit first."""
    placed = model if model.has_one_solution else replace(model, z_near=torus_height(model, omega))
    longest_first = reversed(orbits(omega, max_period).values())
    jobs = periodic.new_jobs([periodic.Request(o, line, placed, eps_max, rough=True) for o in longest_first])
    periodic.set_ladder(jobs, breakup.LADDER)
    jobs["budget"] = _MOST_SHOTS
    return jobs


def conclusion(jobs: periodic.Jobs, model: Model, omega: Omega) -> Row:
    """Turn one torus's ended jobs into the columns of its row: eps_cr with its interval, or a failure."""
    jobs = jobs[::-1]
    thresholds = periodic.ladder_results(jobs)
    found = torus.resonant_row(omega, model) or _no_breakup(jobs) or _interval(jobs, thresholds, model, omega)
    return {"thresholds": write_thresholds(jobs["n"].tolist(), thresholds)} | found


def _failure(status: str, message: str) -> Row:
    return {"status": status, "message": message}


def _no_breakup(jobs: periodic.Jobs) -> Row | None:
    """Give the failure of a torus that is not there at eps = 0, outlasts eps_max, or ends unbroken."""
    endings, longest = jobs["ending"].tolist(), jobs[-breakup.WINDOW :]
    if endings[-1] in (Ending.NO_SOLUTION, Ending.NO_TWIST):
        failure = periodic.result(jobs[-1])
        return _failure(failure.status, failure.message)
    if Ending.REACHED_STOP in endings[-3:]:
        message = (
            "The residues stay small up to eps_max, so the torus does not break there. Try a larger eps_max."
        )
        return _failure("threshold_not_reached", message)
    turned = longest[(longest["ending"] == Ending.FOLD) & (longest["passed"] == 0)]
    if len(turned) >= breakup.FEWEST:
        message = (
            f"The torus does not break: near ε = {np.median(turned['furthest'] / turned['scale']):.3g} it "
            "merges with the other torus of this ω, where the twist vanishes between them, and both end. "
            "An ω that is farther from the extreme value of Ω may break first."
        )
        return _failure("merges", message)
    return None


def _interval(jobs: periodic.Jobs, thresholds: Any, model: Model, omega: Omega) -> Row:
    window = np.flatnonzero(~np.isnan(thresholds).any(axis=1))[-breakup.WINDOW :]
    lost = jobs[window.max(initial=-1) + 1 :]
    periods = jobs["n"][window].tolist()
    warnings = (torus.resonance_warning(omega, model, n) for n in (*periods[-1:], *lost["n"].tolist()))
    warning = next(filter(None, warnings), "")
    if len(window) < breakup.FEWEST:
        message = (
            f"Only {len(window)} of {len(jobs)} orbits could be followed through all thresholds. "
            f"{warning or 'ω may lie close to a resonance.'} Try a smaller max_period"
            f"{' or another line' if model.symmetric else ''}, or invariant-torus."
        )
        return _failure("too_few_orbits", message)
    hidden = breakup.most_harmful(_resonances(model, omega), longest := periods[-1])
    value, low, high = breakup.estimate(periods, thresholds[window], hidden, circle=len(omega) == 1)
    # A longer orbit may have been lost with the torus. If that was below the interval, go as far again.
    low = min(low, 2 * float((lost["furthest"] / lost["scale"]).min(initial=low)) - low)
    if high - low <= _WIDEST * value:
        left_out = (
            f"Orbits longer than {longest:,} could not be followed, and are left out." if len(lost) else ""
        )
        message = f"{warning} {left_out}".strip()
        return {"eps_cr": value, "low": low, "high": high, "n": longest, "status": "ok", "message": message}
    if len(lost) or (warning and hidden and hidden.miss * _LONGEST_ADVISED < 1):
        advice = "Longer orbits will not settle it. invariant-torus can show how far the torus surely lasts."
    else:
        is_cut = approximants.longest_period(omega) < 3 * longest
        advice = f"Try a larger max_period{', with more digits in omega' if is_cut else ''}."
    unsettled = f"Orbits up to period {longest:,} leave ε_cr anywhere from {max(low, 0):.2g} to {high:.2g}."
    return _failure("unsettled", " ".join(filter(None, (unsettled, warning, advice))))


def _resonances(model: Model, omega: Omega) -> list[resonances.Resonance]:
    """List the resonances near omega that the force drives. None is nearer than omega's digits can say."""
    blur = max(resonances.ROUNDING, 0.25 * 10.0 ** -approximants.decimals(omega))
    near = (each for each in resonances.nearby(omega) if each.is_driven(model))
    return [each._replace(miss=max(each.miss, blur * each.order)) for each in near]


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
