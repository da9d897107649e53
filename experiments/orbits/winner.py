"""One answer of `last-torus`: the search at one δ, the verdict on its winner, and the witness."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vptui.core import polynomials
from vptui.core.model import Model
from vptui.core.orbits import strongest, witness
from vptui.core.orbits.frequency_curve import Curve
from vptui.core.resumable import Array, Steps
from vptui.core.rotation import approximants, cells, resonances
from vptui.experiments import maps
from vptui.experiments.contract import Params
from vptui.experiments.orbits import approaching, torus
from vptui.experiments.table import Row

_JUDGED = 4
"""If the winner gets no trustworthy verdict, the next in rank is judged, up to this many."""
_EDGE = 0.02
"""A winner within this share of the curve's length from an end lies at the edge."""
_RECORDED = 60


def searched_map(values: Params) -> Params:
    """Return the map and δ whose periodic orbits are followed, given the user's.

    The solver needs δ to move ω across the curve. Where it does not, or where it would move a circle, Ω is
    frozen at the user's δ, and a new δ is added to one component. The map at that δ stays the same.
    """
    model, delta = maps.model_of(values), values["delta"]
    (_, in_first), (_, in_second) = model.coefficients
    has_x2 = any(each.k2 and each.amplitude for each in model.harmonics)
    if polynomials.has_twist(model.coefficients.tolist()) and (
        has_x2 or not (in_first.any() or in_second[1:].any())
    ):
        return maps.map_values(values) | {"delta": delta}
    frozen = [(plain + delta * by_delta).tolist() for plain, by_delta in model.coefficients]
    parts = [" + ".join(f"({c!r}) z^{power}" for power, c in enumerate(each) if c) or "0" for each in frozen]
    parts[any(frozen[0][1:]) or not has_x2] += " + delta"
    return maps.map_values(values | {"frequency": ", ".join(parts)}) | {"delta": 0.0}


def whole_curve(values: Params) -> Curve:
    model = maps.model_of(searched := searched_map(values))
    circle = not any(each.k2 and each.amplitude for each in model.harmonics)
    return Curve(model, searched["delta"], values["z_min"], values["z_max"], circle)


def longest_in_choice(curve: Curve, max_period: int) -> int:
    """Return the period that parts the orbits which choose the winner from those which judge it."""
    return max_period // (50 if curve.circle else 5)


@np.errstate(all="ignore")  # A vector where the twist vanishes gets NaN, and drops out.
def find(values: Params, steps: Steps) -> Row:
    """Return the columns of a row, for parameters with one value each. Raises `Paused`."""
    whole = whole_curve(values)
    if not whole.length:
        message = "Ω does not change with z, so no torus differs from another. Put z in the frequency map."
        return {"status": "no_twist", "message": message}
    curve, notes = _searchable(whole, values["max_period"])
    rounds = strongest.plan(curve, longest_in_choice(curve, values["max_period"]), values["samples"])
    record, row = [], Row(line=strongest.line_of(curve))
    search = strongest.search(curve, rounds, values["seed"], values["eps_max"], steps)
    for number, ranked in enumerate(search):
        record.append((rounds[number], ranked))
        steps.fraction = 0.7 * (number + 1) / len(rounds)
    if not len(ranked):
        message = "No periodic orbit in the range of z could be followed to its threshold. Try another range."
        return row | {"status": "too_few_orbits", "message": " ".join([message, *notes])}
    verdicts: list[Row] = []
    for candidate in ranked[:_JUDGED]:
        verdicts.append(_verdict(curve, candidate, values, steps))
        if verdicts[-1]["status"] in ("ok", "threshold_not_reached"):
            break
    rank = len(verdicts) - 1 if verdicts[-1]["status"] == "ok" else 0
    verdict, steps.fraction = verdicts[rank], 0.8
    if verdict["status"] == "ok":
        at = maps.model_of(values), values["delta"]
        near = curve, ranked[rank:], verdict["eps_cr"], at, values["steps"], values["seed"], steps
        row |= dict(zip(("seen_eps", "seen_z"), witness.find(*near) or (), strict=False))
        above = [share for share in witness.ABOVE if share * verdict["eps_cr"] > verdict["high"]]
        if later := witness.find(*near, above):
            notes.append(
                f"The last barrier goes above this interval: at ε = {later[0]!r}, the orbit from "
                f"(0, 0, {later[1]!r}) stays on a torus. That one is stronger, or has come back."
            )
        verdict["delta_cr"] += values["delta"] - whole.delta
    if rank:
        notes.append(
            f"A torus near z = {verdicts[0]['z']:.4g} ranked higher, at {ranked['eps'][0]:.4g}, but its "
            f"verdict failed ({verdicts[0]['status']})."
        )
    notes = [verdict["message"], *notes, *_warnings(curve, verdict["z"])]
    return row | verdict | {"message": " ".join(filter(None, notes)), "search": _write_search(curve, record)}


def _searchable(whole: Curve, max_period: int) -> tuple[Curve, list[str]]:
    """Return a curve that is short enough and lies in no resonance, and notes on how it differs."""
    curve, notes = whole.shortened(), []
    if curve != whole:
        notes.append(
            f"Ω moves by {whole.length:.3g} turns over the range of z, so only z from {curve.z_min:.3g} to "
            f"{curve.z_max:.3g} was searched."
        )
    z = curve.z_at(curve.length * np.array([1 / math.pi, 1 / math.e, math.e / math.pi]))
    points = list(map(tuple, curve.omega(np.c_[z, np.full(3, curve.delta)]).tolist()))
    near = [{each._replace(miss=0) for each in resonances.unresolved(omega, max_period)} for omega in points]
    if shared := [each for each in set.intersection(*near) if each.is_driven(curve.model)]:
        beside = curve.delta + np.geomspace(1.1, np.pi, 32) * max(1e-4, 3 / max_period) / curve.rates(z)[1][0]
        delta = float(beside[cells.least_resonant(curve.omega(np.c_[np.full(32, z[0]), beside]))])
        notes.append(
            f"At this δ every orbit is in the resonance {min(shared, key=lambda each: each.order)}, so the "
            f"search took a δ that is larger by {delta - curve.delta:.2g}. An irrational δ avoids that."
        )
        curve = replace(curve, delta=delta)
    elif not curve.circle and all(
        torus.resonant_row(omega, curve.model) or approximants.longest_period(omega) < max_period
        for omega in points
    ):  # δ makes ω a fraction, of too high an order to matter. The verdict needs all digits.
        curve = replace(curve, delta=curve.delta + float(np.pi * 1e-9 / curve.rates(z)[1][0]))
    return curve, notes


def _verdict(curve: Curve, candidate: Any, values: Params, steps: Steps) -> Row:
    """Judge a candidate as `breakup` does, by orbits that are longer than any which the search has used."""
    omega, (z, delta) = tuple(candidate["omega"].tolist()[: 2 - curve.circle]), candidate["place"].tolist()
    model: Model = replace(curve.model, z_near=z)

    def begin() -> Array:
        line = strongest.line_of(curve)
        jobs = approaching.new_jobs(model, omega, values["max_period"], line, values["eps_max"])
        fresh = jobs["n"] > longest_in_choice(curve, values["max_period"])
        fresh[:1] = True  # Beside a resonance there may be no long orbit. One alone fails by name.
        return np.array(jobs[fresh])

    jobs = steps.work(begin, strongest.follow, np.array)
    row = approaching.conclusion(jobs, model, omega) | dict(
        zip(("omega1", "omega2"), omega, strict=False), z=z
    )
    if row["status"] == "ok":
        (job,) = jobs[jobs["n"] == row["n"]]  # It stands just past ε_cr, and δ drifts about as ε² does.
        drift = (job["here"]["delta"] / job["delta_scale"] - delta) * (
            row["eps_cr"] * job["scale"] / job["here"]["eps"]
        ) ** 2
        row["delta_cr"] = curve.delta if curve.circle else float(delta + drift)
    return row


def _warnings(curve: Curve, z: float) -> list[str]:
    notes = []
    for name, gap in (("z_min", curve.arc(z)), ("z_max", curve.length - curve.arc(z))):
        if gap < _EDGE * min(curve.length, 1) or (curve.length < 0.1 and gap < curve.length / 2):
            notes.append(
                f"The winner lies near {name}, and a stronger torus may lie beyond. Widen the range."
            )
    if flat := curve.without_twist():
        notes.append(
            f"The twist vanishes at z = {', '.join(f'{each:g}' for each in flat)}. A shearless torus there "
            "may last longer, and is beyond this search."
        )
    return notes


def _write_search(curve: Curve, record: list[tuple[strongest.Round, Array]]) -> str:
    """Write the column `search`: each round's period, and the z and threshold of its best vectors."""
    parts = []
    for this, ranked in record[1:]:
        if this.spread == np.inf:  # The best of each stretch of the curve show its whole shape.
            stretch = curve.arc(ranked["place"][:, 0]) // (curve.length / (3 * _RECORDED))
            best = ranked[np.sort(np.unique(stretch, return_index=True)[1])]
        else:
            best = strongest.leaders(curve, ranked, this.spread)[:_RECORDED]
        parts += [f"{this.period} {each['place'][0]:.6g} {each['eps']:.5g}" for each in best]
    return "; ".join(parts)


def read_search(text: str) -> Any:
    """Read the column `search` into an array with the columns period, z and threshold."""
    return np.array(text.replace(";", "").split(), float).reshape(-1, 3)
