"""What becomes of every orbit of a grid of starts: a torus, a resonance, or chaos."""

import itertools
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vptui.core.orbits import survey
from vptui.core.rotation import resonances
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series, Style
from vptui.experiments.contract import Headline, Link, Outcome, Params, Summary, Task, Unit
from vptui.experiments.orbits.portraits import start_label
from vptui.experiments.orbits.triangles import OMEGA_AXES
from vptui.experiments.parameters import Number, Numbers, Parameter
from vptui.experiments.table import Row, Table, groups, ok_rows, row_at
from vptui.text import counted

KINDS = survey.KINDS
LISTED = 12
"""The most values of eps that a summary has a line for."""
FINER_POINTS = 41

_SYMBOLS = {"z0": "z₀", "delta": "δ", "eps": "ε"}
_STEP_SECONDS, _LONE_STEP_SECONDS = 4e-9, 4e-8  # with the lanes full, and with one orbit in them


class Start(NamedTuple):
    eps: float
    delta: float
    z0: float
    x1: float
    x2: float


class OrbitSurvey(maps.MapExperiment):
    name = "orbit-survey"
    question = "Which orbits are on tori, in resonances, or chaotic?"
    about = "Rotation vector, Lyapunov exponent and kind of every orbit of a grid: torus, resonant or chaotic"
    figure = "after Meiss and Sander"
    position = 19
    kind = "beyond"
    parameters = (
        shared.eps_values("0.01:0.04:4"),
        Numbers("delta", "-0.98:-0.02:33", "Values of δ", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        Numbers("z0", "-0.6:0.38:50", "The actions at the start", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
        *shared.START_ANGLES,
        Number(
            "steps", "1e6", "Each orbit's length; its halves are compared", survey.MIN_STEPS, 1e12, whole=True
        ),
        *maps.MODEL,
    )
    presets = {
        "fine": {"eps": "0.02", "delta": "-1:0:201", "z0": "-0.62:0.38:201", "steps": "4e5"},
        "last-tori": {"eps": "0.046:0.052:4", "delta": "-0.336:-0.329:36", "z0": "0.121:0.125:41"},
    }
    columns = (
        dict.fromkeys(("eps", "delta", "z0", "x1", "x2", "omega1", "omega2", "digits", "lyapunov"), float)
        | {"kind": str, "p1": int, "p2": int, "q": int, "order": int}
        | maps.MODEL_COLUMNS
        | {"status": str, "message": str}
    )
    main_columns = ("eps", "delta", "z0", "omega1", "omega2", "kind")
    spans = ("eps", "delta", "z0")
    kernels = ("survey",)
    batch = 256
    side_by_side = 4

    def total(self, params: Params) -> int:
        return len(params["eps"]) * len(params["delta"]) * len(params["z0"])

    def seconds(self, params: Params, workers: int) -> float:
        steps = params["steps"] * maps.step_cost(self.model(params))
        return float(
            max(self.total(params) * (steps * _STEP_SECONDS + 2e-4) / workers, steps * _LONE_STEP_SECONDS)
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        grid = itertools.product(params["eps"], params["delta"], params["z0"])
        return [Start(*place, params["x1"], params["x2"]) for place in grid]

    def identify(self, params: Params, unit: Unit) -> Row:
        return dict(unit._asdict(), **maps.coefficient_values(params))

    def label(self, row: Row) -> str:
        return start_label(row)

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, model = time.monotonic() + seconds, self.model(params)
        eps, delta, z0, x1, x2 = np.array([task.unit for task in tasks]).T
        orbits = survey.new_orbits(np.c_[x1, x2, z0], eps, delta, params["steps"])
        for index, task in enumerate(tasks):
            if task.state is not None:
                orbits[index] = np.frombuffer(task.state, survey.SURVEY)[0]
        survey.advance(orbits, model, deadline)
        outcomes = []
        for task, orbit, ended in zip(tasks, orbits, survey.ended(orbits), strict=True):
            if ended:
                found = {
                    name: value
                    for name, value in survey.finding(orbit, model)._asdict().items()
                    if value is not None
                }
                outcomes.append(Outcome([self.identify(params, task.unit) | found]))
            elif fraction := survey.fraction_done(orbit):
                outcomes.append(Outcome(None, orbit.tobytes(), fraction))
            else:
                outcomes.append(Outcome())
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        rows, total = ok_rows(table), len(table["kind"])
        counts = _counts(table, rows)
        by_eps = [
            {"eps": eps, "orbits": len(own)} | _counts(table, own)
            for (eps,), own in sorted(groups(table, "eps"), key=lambda group: group[0])
        ]
        resonant = rows[table["kind"][rows] == "resonant"]
        common = Counter(zip(*(table[name][resonant].tolist() for name in ("p1", "p2", "q")), strict=True))
        if not total:
            lines = ["No orbit so far."]
        elif self.total(params) == len(rows) == 1:
            lines = _describe(row_at(table, 0))
        else:
            lines = [f"{counted(total, 'orbit')}: {_shares(counts, total)}"]
            if 1 < len(by_eps) <= LISTED:
                lines += [f"ε = {each['eps']:g}: {_shares(each, each['orbits'])}" for each in by_eps]
            if common:
                named = (
                    f"{resonances.Resonance(*which)} ({count:,})" for which, count in common.most_common(4)
                )
                lines.append(f"Commonest resonances: {', '.join(named)}")
        last = max((each["eps"] for each in by_eps if each["torus"]), default=None)
        if len(params["eps"]) > 1 and last is not None:
            lines.append(f"The largest ε at which a start lies on a torus is {last:g}.")
        if failed := total - len(rows):
            lines.append(f"{failed:,} of {total:,} orbits failed, and count as none of the kinds.")
        commonest = [{"p": [p1, p2], "q": q, "orbits": n} for (p1, p2, q), n in common.most_common(10)]
        values: dict[str, Any] = {
            "orbits": total,
            **counts,
            "torus_share": counts["torus"] / total if total else None,
        }
        values |= {"last_torus_eps": last, "by_eps": by_eps, "resonances": commonest}
        return Summary([*lines, *maps.starts_are_given(params)], values)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        share = values.get("torus_share")
        if share is None:
            return Headline("no orbit", "share of tori")
        if values["orbits"] == 1:
            return Headline(next((kind for kind in KINDS if values[kind]), "failed"), "share of tori", share)
        return Headline(f"{_percent(share)} tori", "share of tori", share)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        """Chart the orbits over the two parameters with the most values, for each value of the third."""
        x, y, third = _axes(params)
        rows = ok_rows(table)
        found = dict(groups(table, third, rows=rows))
        charts = []
        for value in params[third]:
            own = found.get((value,), rows[:0])
            for chart in _slice_charts(params, table, own, x, y, f"at {_SYMBOLS[third]} = {value:g}"):
                full = f"{chart.name}-{third}{value!r}"
                is_first = value == params[third][0]
                charts.append(replace(chart, aliases=(full,)) if is_first else replace(chart, name=full))
        return [*charts[:4], _share_chart(params, table), *charts[4:]]

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        same_map = maps.map_values(params)
        start = {name: row[name] for name in Start._fields}
        finer = {name: _around(self.parameter(name), params[name], row[name]) for name in _axes(params)[:2]}
        links = {
            "portrait": Link("orbit-portrait", same_map | start),
            "zoom": Link(self.name, same_map | start | finer | {"steps": params["steps"]}),
        }
        if row["status"] == "ok" and not _is_on_resonance(row):  # where there is no torus to look for
            highest = min(1.5 * row["eps"] or 0.02, shared.EPS_LIMIT)
            torus = {"omega": [row["omega1"], row["omega2"]], "eps": f"{row['eps']!r}:{highest:.12g}:6"}
            nearest = {} if maps.is_paper_map(params) else {"z_near": row["z0"]}
            links["check"] = Link("torus-check", same_map | torus | nearest)
        return links


def _is_on_resonance(row: Row) -> bool:
    """Whether a row's orbit lies in a resonance, as a chaotic one does too if it stays there."""
    near = resonances.lowest((row["omega1"], row["omega2"]), survey.LEAST_ERROR, survey.MAX_ORDER)
    return row["kind"] == "resonant" or near is not None


def _counts(table: Table, rows: Any) -> dict[str, int]:
    kinds = table["kind"][rows[table["status"][rows] == "ok"]]
    return {kind: int((kinds == kind).sum()) for kind in KINDS}


def _percent(share: float) -> str:
    """Write a share as a percentage, so that a few tori among many orbits are not 0%."""
    return f"{100 * share:.1g}%" if 0 < share < 0.01 else f"{share:.0%}"


def _shares(counts: Mapping[str, Any], total: int) -> str:
    return ", ".join(f"{_percent(counts[kind] / total)} {kind}" for kind in KINDS)


def _describe(row: Row) -> list[str]:
    decimals = int(np.clip(row["digits"], 1, 12))
    resonance = resonances.Resonance(row["p1"], row["p2"], row["q"])
    kind = f"resonant, {resonance}" if row["order"] else row["kind"]
    return [
        f"ω = ({row['omega1']:.{decimals}f}, {row['omega2']:.{decimals}f}): {kind}",
        f"The halves agree to {row['digits']:.1f} digits; Lyapunov exponent {row['lyapunov']:.3g}",
    ]


def _axes(params: Params) -> tuple[str, str, str]:
    third = min(reversed(_SYMBOLS), key=lambda name: len(params[name]))
    x, y = (name for name in _SYMBOLS if name != third)
    return x, y, third


def _around(parameter: Parameter, values: list[float], centre: float) -> str:
    """Write a finer grid, which reaches two of the old spacings to either side of the centre."""
    reach = 2 * min((abs(value - centre) for value in values if value != centre), default=0.005)
    assert isinstance(parameter, Numbers)
    low, high = max(centre - reach, parameter.low), min(centre + reach, parameter.high)
    return f"{round(low, 14)!r}:{round(high, 14)!r}:{FINER_POINTS}"


def _slice_charts(params: Params, table: Table, rows: Any, x: str, y: str, where: str) -> list[Chart]:
    grid, kinds = (np.sort(params[x]), np.sort(params[y])), table["kind"][rows]

    def over_grid(name: str, title: str, colour: Any, scale: Axis) -> Chart:
        series = Series("", table[x][rows], table[y][rows], colour=colour, rows=rows, grid=grid)
        return Chart(
            name,
            f"{title} {where}",
            Axis(_SYMBOLS[x], parameter=x),
            Axis(_SYMBOLS[y], parameter=y),
            (series,),
            scale,
        )

    numbers = np.select([kinds == kind for kind in KINDS], range(len(KINDS))).astype(float)
    regular = np.isin(kinds, ("torus", "resonant"))
    own = rows[regular]
    plane = Series("", table["omega1"][own], table["omega2"][own], colour=numbers[regular], rows=own)
    return [
        over_grid("kinds", "Kinds of orbit", numbers, Axis("kind", names=KINDS)),
        over_grid("digits", "Digits of the rotation vector", table["digits"][rows], Axis("digits")),
        over_grid("lyapunov", "Lyapunov exponents", table["lyapunov"][rows], Axis("λ", log=True)),
        Chart(
            "frequencies",
            f"Tori and resonances {where}",
            *OMEGA_AXES,
            (plane,),
            Axis("kind", names=KINDS[:2]),
        ),
    ]


def _share_chart(params: Params, table: Table) -> Chart:
    """Chart each kind's share at every eps whose orbits have all ended. Part of a grid would mislead."""
    size = len(params["delta"]) * len(params["z0"])
    whole = {eps: _counts(table, rows) for (eps,), rows in groups(table, "eps") if len(rows) == size}
    eps = np.array(sorted(whole), float)
    style: Style = "line" if len(eps) > 1 else "points"
    series = tuple(
        Series(kind, eps, np.array([whole[each][kind] / size for each in eps]), style) for kind in KINDS
    )
    return Chart(
        "shares", "The share of each kind against ε", Axis("ε", parameter="eps"), Axis("share"), series
    )


EXPERIMENT = OrbitSurvey()
