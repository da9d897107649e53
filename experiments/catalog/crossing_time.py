"""How long orbits take to cross a unit interval in z, once no torus is left in the way."""

import itertools
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vptui.core.kernels.records import ESCAPE
from vptui.core.orbits import crossing
from vptui.core.statistics.fits import Floats
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Number, Numbers
from vptui.experiments.table import Row, Table, groups, ok_rows

_STEP_SECONDS, _LONE_STEP_SECONDS = 2.4e-9, 3e-8  # with the lanes full, and with one orbit in them
TIME = Axis("crossing time", log=True)


class Start(NamedTuple):
    delta: float
    eps: float
    orbit: int

    def __repr__(self) -> str:
        """As a plain tuple: a run's journal holds a digest of this text."""
        return repr(tuple(self))


class Curve(NamedTuple):
    """The results at one delta, by rising eps."""

    delta: float
    eps: Floats
    medians: list[crossing.Median]
    rows: list[Any]
    fit: crossing.Pole | None


class CrossingTime(maps.MapExperiment):
    name = "crossing-time"
    about = "How long orbits take to cross the region of the tori, and the ε at which that time diverges"
    figure = "Fig. 19"
    position = 5
    parameters = (
        Numbers("delta", "-0.33", "Values of δ; each gets its own fit", -1000, 1000),
        shared.eps_values(
            "0.0512,0.0515,0.052,0.0525,0.053:0.056:4,0.058,0.06,0.063,0.066,0.07,0.075,0.08,0.09,0.1"
        ),
        Number(
            "orbits", "10", "Orbits for each δ and ε, from x = 0 and a random |z| < 0.001", 1, 1e4, whole=True
        ),
        Number("max_steps", "1e9", "An orbit that has not crossed by then is censored", 1, 1e14, whole=True),
        Number("seed", "0", "For the starting points and the bootstrap", 0, 2**53, whole=True),
        *maps.MODEL,
    )
    presets = {
        "quick": {
            "eps": "0.056,0.058,0.06,0.063,0.066,0.07,0.075,0.08,0.09,0.1",
            "orbits": "32",
            "max_steps": "1e8",
        },
        "paper": {"max_steps": "1e10"},
        "delta-sweep": {"delta": "-0.98:-0.03:20", "eps": "0.015:0.06:19,0.07:0.1:4", "max_steps": "1e7"},
    }
    columns = (
        {"eps": float, "delta": float, "orbit": int, "z0": float, "steps": int, "crossed": bool}
        | maps.MODEL_COLUMNS
        | {"status": str, "message": str}
    )
    main_columns = ("delta", "eps", "orbit", "z0", "steps", "crossed")
    spans = ("delta", "eps", "orbits")
    limit = "max_steps"
    kernels = ("escape",)
    side_by_side = 8

    def total(self, params: Params) -> int:
        return len(params["delta"]) * len(params["eps"]) * int(params["orbits"])

    def seconds(self, params: Params, workers: int) -> float:
        cost = maps.step_cost(self.model(params))
        steps = [cost * _expected_steps(params, eps) for eps in params["eps"]]
        shared_time = self.total(params) * (np.mean(steps) * _STEP_SECONDS + 3e-5) / workers
        return float(max(shared_time, max(steps) * _LONE_STEP_SECONDS))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(
            map(Start._make, itertools.product(params["delta"], params["eps"], range(params["orbits"])))
        )

    def is_within_limit(self, row: Row, before: Any, now: Any) -> bool:
        return bool(row["crossed"] and row["steps"] <= now)

    def weight(self, params: Params, unit: Unit) -> float:
        return _expected_steps(params, unit.eps) + 1e4

    def identify(self, params: Params, unit: Unit) -> Row:
        delta, eps, orbit = unit
        row = {
            "eps": eps,
            "delta": delta,
            "orbit": orbit,
            "z0": crossing.start(params["seed"], eps, delta, orbit),
        }
        return row | maps.coefficient_values(params)

    def label(self, row: Row) -> str:
        return f"orbit {row['orbit']} at ε = {row['eps']:g}, δ = {row['delta']:g}"

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, cap = time.monotonic() + seconds, params["max_steps"]
        rows = [self.identify(params, task.unit) for task in tasks]
        orbits = crossing.new_orbits([(row["eps"], row["delta"], row["z0"]) for row in rows])
        for index, task in enumerate(tasks):
            if task.state is not None:
                orbits[index] = np.frombuffer(task.state, ESCAPE)[0]
        crossing.advance(orbits, maps.model_of(params), cap, deadline)
        outcomes = []
        progress = zip(rows, orbits["steps"].tolist(), orbits["crossed"].tolist(), strict=True)
        for index, (row, steps, crossed) in enumerate(progress):
            if crossed or steps >= cap:
                outcomes.append(Outcome([row | {"steps": steps, "crossed": bool(crossed), "status": "ok"}]))
            elif steps:
                expected = min(cap, steps + _expected_steps(params, row["eps"]))
                outcomes.append(Outcome(None, orbits[index].tobytes(), steps / expected))
            else:
                outcomes.append(Outcome())
        return outcomes

    def summary(self, params: Params, table: Table) -> Summary:
        curves = _curves(params, table)
        lines = [_describe(curve) for curve in curves] or ["No ε has all its orbits so far."]
        lines += [
            f"δ = {curve.delta:g}: doubt the fit. Orbits seem trapped, not held back by a torus, at "
            f"ε = {', '.join(f'{eps:g}' for eps in trapped)}"
            for curve in curves
            if (trapped := _trapped(curve))
        ]
        if len(curves) == 1 and (fit := curves[0].fit):
            lines.append(
                f"Exponent {fit.exponent.low:.2f} to {fit.exponent.high:.2f}; intervals are 95% bootstrap"
            )
        if _is_papers(params):
            law = published.CROSSING_AMPLITUDE, published.CROSSING_POLE, published.CROSSING_EXPONENT
            lines.append("Paper, at δ = -0.33: t = {} (ε − {})^{}".format(*law))
        lines += maps.starts_are_given(params)
        rows = ok_rows(table)
        censored = int((~table["crossed"][rows]).sum())
        lines.append(
            f"{censored} of {len(rows)} orbits are censored: not across after {params['max_steps']:,} steps"
        )
        medians = [
            summaries.CrossingMedian(
                curve.delta, eps, each.value, not each.known, each.deviation if each.deviation_known else None
            )
            for curve in curves
            for eps, each in zip(curve.eps.tolist(), curve.medians, strict=True)
        ]
        return Summary(lines, summaries.CrossingSummary(list(map(_fit, curves)), medians, censored).as_dict())

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        """The highest pole, of those that are not in doubt if there are any."""
        fits = [each for each in summaries.CrossingSummary.read(values).fits if each.pole is not None]
        if not fits:
            return Headline("no pole", "ε_∞")
        best = max(fits, key=lambda each: (not each.trapped, each.pole))
        text = f"{'pole' if len(params['delta']) == 1 else 'top pole'} {best.pole:.3g}"
        return Headline(
            f"{text}, in doubt" if best.trapped else text, "ε_∞", best.pole, *best.pole_interval or ()
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        curves = _curves(params, table)
        if len(params["delta"]) == 1:
            curve = curves[0] if curves else Curve(params["delta"][0], np.array([]), [], [], None)
            return [_times_chart(params, curve, "times"), _law_chart(curve), _orbits_chart(table)]
        series = []
        for label, doubted in (("pole, with its 95% interval", False), ("doubtful: orbits trapped", True)):
            fitted = [(c.delta, *c.fit.pole) for c in curves if c.fit and bool(_trapped(c)) == doubted]
            delta, pole, low, high = np.reshape(fitted, (-1, 4)).T
            series.append(Series(label, delta, pole, low=low, high=high))
        poles = Chart(
            "poles",
            maps.titled(params, "The pole against δ", "Fig. 19b"),
            Axis("δ", parameter="delta"),
            Axis("ε_∞"),
            tuple(series),
        )
        return [poles, *(_times_chart(params, curve, f"times@{curve.delta}") for curve in curves)]


def _expected_steps(params: Params, eps: float) -> float:
    """For scheduling only: the paper's law, at the eps that gives its force the same mean square."""
    eps *= math.hypot(*(each.amplitude for each in maps.model_of(params).harmonics)) / math.sqrt(3)
    law = published.crossing_law(eps) if eps > published.CROSSING_POLE else np.inf
    return float(min(params["max_steps"], 1.5 * law))


def _is_papers(params: Params) -> bool:
    return maps.is_paper_map(params) and published.CROSSING_DELTA in params["delta"]


def _curves(params: Params, table: Table) -> list[Curve]:
    """An eps counts only with all its orbits: the quick ones end first, and would bias the median."""
    by_delta: dict[float, list[tuple[float, Any]]] = {}
    good = table["status"] == "ok"
    for (delta, eps), rows in groups(table, "delta", "eps"):
        if len(rows) == params["orbits"] and good[rows].all():
            by_delta.setdefault(delta, []).append((eps, rows))
    curves = []
    for delta, entries in sorted(by_delta.items()):
        entries.sort(key=lambda entry: entry[0])
        eps, rows = np.array([eps for eps, _ in entries]), [rows for _, rows in entries]
        samples = [(table["steps"][each].astype(float), table["crossed"][each]) for each in rows]
        medians = [crossing.median(*sample) for sample in samples]
        curves.append(Curve(delta, eps, medians, rows, crossing.fit_pole(eps, samples, params["seed"])))
    return curves


def _trapped(curve: Curve) -> list[float]:
    """Where most orbits do not cross, although they do so ten times sooner at a smaller eps.

    They start on the tubes around a resonance, and would stay there whether or not a torus is left.
    """
    found, quickest = [], np.inf
    for eps, median in zip(curve.eps.tolist(), curve.medians, strict=True):
        if median.known:
            quickest = min(quickest, median.value)
        elif median.value >= 10 * quickest:
            found.append(eps)
    return found


def _describe(curve: Curve) -> str:
    if curve.fit is None:
        return f"δ = {curve.delta:g}: no fit; it needs medians at four ε that rise towards a pole"
    pole, exponent, amplitude = curve.fit
    law = f"{amplitude.value:.3g} (ε − {pole.value:.5f})^{exponent.value:.2f}"
    return f"δ = {curve.delta:g}: t = {law}, pole {pole.low:.5f} to {pole.high:.5f}"


def _fit(curve: Curve) -> summaries.CrossingFit:
    values: dict[str, Any] = {}
    for name, (value, low, high) in curve.fit._asdict().items() if curve.fit else ():
        values |= {name: value, f"{name}_interval": (low, high)}
    return summaries.CrossingFit(curve.delta, _trapped(curve), **values)


def _median_series(curve: Curve, x: Floats) -> list[Series]:
    value, known, deviation, _ = np.reshape(np.array(curve.medians, float), (-1, 4)).T
    yes, rows = known > 0, np.array([each[0] for each in curve.rows], int)
    low, high = np.maximum(value - deviation, 1)[yes], (value + deviation)[yes]
    series = [Series("median ± deviation", x[yes], value[yes], low=low, high=high, rows=rows[yes])]
    if not yes.all():
        series.append(Series("censored: at least", x[~yes], value[~yes], "censored", rows=rows[~yes]))
    return series


def _law(eps: Floats, pole: float, exponent: float, amplitude: float, cap: float) -> tuple[Floats, Floats]:
    """Over the range of eps, as far as the law stays below thirty times the cap."""
    nearest = max(eps.min() - pole, (30 * cap / amplitude) ** (1 / exponent))
    gaps = np.geomspace(nearest, max(nearest, eps.max() - pole), 100)
    return pole + gaps, amplitude * gaps**exponent


def _times_chart(params: Params, curve: Curve, name: str) -> Chart:
    series, cap = _median_series(curve, curve.eps), params["max_steps"]
    if curve.fit:
        pole, exponent, amplitude = (each.value for each in curve.fit)
        series.append(Series("fit", *_law(curve.eps, pole, exponent, amplitude, cap), style="line"))
    if _is_papers(params) and curve.delta == published.CROSSING_DELTA and len(curve.eps):
        x, y = _law(
            curve.eps, published.CROSSING_POLE, published.CROSSING_EXPONENT, published.CROSSING_AMPLITUDE, cap
        )
        series.append(Series("paper's fit", x, y, "reference", joined=True))
    return Chart(
        name,
        maps.titled(params, f"Crossing time at δ = {curve.delta:g}", "Fig. 19a"),
        Axis("ε", parameter="eps"),
        TIME,
        tuple(series),
    )


def _law_chart(curve: Curve) -> Chart:
    series = []
    if curve.fit:
        pole, exponent, amplitude = (each.value for each in curve.fit)
        gaps = curve.eps - pole
        line = Series("fit", gaps[gaps > 0], amplitude * gaps[gaps > 0] ** exponent, "line")
        series = [*_median_series(curve, gaps), line]
    return Chart(
        "power-law", "The power law", Axis("ε − ε_∞", log=True), TIME, tuple(series), note=_describe(curve)
    )


def _orbits_chart(table: Table) -> Chart:
    rows = ok_rows(table)
    crossed, censored = rows[table["crossed"][rows]], rows[~table["crossed"][rows]]
    series = (
        Series("crossed", table["eps"][crossed], table["steps"][crossed], rows=crossed),
        Series(
            "censored: at least", table["eps"][censored], table["steps"][censored], "censored", rows=censored
        ),
    )
    return Chart("orbits", "Every orbit", Axis("ε"), TIME, series)


EXPERIMENT = CrossingTime()
