"""How long orbits take to cross a unit interval in z, once no torus is left in the way."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vptui.core.errors import caution
from vptui.core.kernels.records import ESCAPE
from vptui.core.orbits import crossing
from vptui.core.statistics.fits import Floats
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series, Style
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Number, Numbers
from vptui.experiments.table import Row, Table, groups, ok_rows
from vptui.text import counted

_STEP_SECONDS, _LONE_STEP_SECONDS = 2.4e-9, 3e-8  # with the lanes full, and with one orbit in them
TIME = Axis("crossing time", log=True)


class Start(NamedTuple):
    delta: float
    eps: float
    orbit: int

    def __repr__(self) -> str:
        """Write the start as a plain tuple, since a run's journal holds a digest of this text."""
        return repr(tuple(self))


class Curve(NamedTuple):
    """The results at one delta, by rising eps."""

    delta: float
    eps: Floats
    medians: list[crossing.Median]
    rows: list[Any]
    fit: crossing.Pole | None
    trapped: list[float]
    """The values of eps at which a resonance holds most orbits, and which put the pole in doubt."""


class CrossingTime(maps.MapExperiment):
    name = "crossing-time"
    question = "How long do orbits take to cross where the tori were?"
    about = "How long orbits take to cross the region of the tori, and the ε at which that time diverges"
    figure = "Fig. 19"
    position = 5
    parameters = (
        Numbers("delta", "-0.33", "Values of δ; each gets its own fit", -1000, 1000),
        shared.eps_values(
            "0.0512,0.0515,0.052,0.0525,0.053:0.056:4,0.058,0.06,0.063,0.066,0.07,0.075,0.08,0.09,0.1"
        ),
        Number(
            "orbits", "10", "Orbits for each δ and ε, from x = 0 and within 0.001 of z0", 1, 1e4, whole=True
        ),
        Number("max_steps", "1e9", "An orbit that has not crossed by then is censored", 1, 1e14, whole=True),
        Number("z0", "0", "The centre of the starts in z", -shared.PLACE_LIMIT, shared.PLACE_LIMIT),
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
        | {"status": str, "message": str, "resonance": str}
    )
    added_parameters = {"z0": "0"}
    added_columns = {"resonance": ""}
    main_columns = ("delta", "eps", "orbit", "z0", "steps", "crossed")
    spans = ("delta", "eps", "orbits")
    limit = "max_steps"
    kernels = ("escape", "survey")
    side_by_side = 8

    def validate(self, params: Params) -> None:
        super().validate(params)
        for line in _scale_warning(params):
            caution(line)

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
            "z0": self.added(params, "z0") + crossing.start(params["seed"], eps, delta, orbit),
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
        crossing.advance(orbits, self.model(params), cap, deadline)
        ended = crossing.ended(orbits, cap)
        outcomes, holding = [], iter(crossing.holding_resonances(orbits[ended], self.model(params)))
        progress = zip(rows, orbits["steps"].tolist(), orbits["crossed"].tolist(), strict=True)
        for index, (row, steps, crossed) in enumerate(progress):
            if ended[index]:
                found = {
                    "steps": steps,
                    "crossed": bool(crossed),
                    self.key(params, "resonance"): next(holding),
                }
                outcomes.append(Outcome([row | found | {"status": "ok"}]))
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
            f"{_listed(curve.trapped)}"
            for curve in curves
            if curve.trapped and curve.fit
        ]
        lines += _describe_held(params, table)
        if len(curves) == 1 and (fit := curves[0].fit):
            lines.append(
                f"Exponent {fit.exponent.low:.2f} to {fit.exponent.high:.2f}; intervals are 95% bootstrap"
            )
        if any(curve.fit for curve in curves):
            lines.append(
                "The pole depends on the range of ε that is fitted, often by more than its interval."
            )
        if _is_papers(params):
            law = published.CROSSING_AMPLITUDE, published.CROSSING_POLE, published.CROSSING_EXPONENT
            lines.append("Paper, at δ = -0.33: t = {} (ε − {})^{}".format(*law))
        lines += maps.starts_are_given(params) + _scale_warning(params)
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
        """Give the highest pole, and prefer those that are not in doubt."""
        fits = [each for each in summaries.CrossingSummary.read(values).fits if each.pole is not None]
        if not fits:
            is_trapped = any(each.trapped for each in summaries.CrossingSummary.read(values).fits)
            return Headline("no pole: trapped" if is_trapped else "no pole", "ε_∞")
        best = max(fits, key=lambda each: (not each.trapped, each.pole))
        text = f"{'pole' if len(params['delta']) == 1 else 'top pole'} {best.pole:.3g}"
        return Headline(
            f"{text}, in doubt" if best.trapped else text, "ε_∞", best.pole, *best.pole_interval or ()
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        curves = _curves(params, table)
        if len(params["delta"]) == 1:
            curve = curves[0] if curves else Curve(params["delta"][0], np.array([]), [], [], None, [])
            return [_times_chart(params, curve, "times"), _law_chart(curve), _orbits_chart(params, table)]
        series = []
        for label, doubted in (("pole, with its 95% interval", False), ("doubtful: orbits trapped", True)):
            fitted = [(c.delta, *c.fit.pole) for c in curves if c.fit and bool(c.trapped) == doubted]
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
    """Guess an orbit's steps, for scheduling only, by the paper's law for a force of the same mean square."""
    eps *= math.hypot(*(each.amplitude for each in maps.model_of(params).harmonics)) / math.sqrt(3)
    law = published.crossing_law(eps) if eps > published.CROSSING_POLE else np.inf
    return float(min(params["max_steps"], 1.5 * law))


def _is_papers(params: Params) -> bool:
    return maps.is_paper_map(params) and published.CROSSING_DELTA in params["delta"]


def _curves(params: Params, table: Table) -> list[Curve]:
    """Fit each delta. An eps counts only once all its orbits have ended, since the quick ones end first."""
    by_delta: dict[float, list[tuple[float, Any]]] = {}
    good = table["status"] == "ok"
    for (delta, eps), rows in groups(table, "delta", "eps"):
        if len(rows) == params["orbits"] and good[rows].all():
            by_delta.setdefault(delta, []).append((eps, rows))
    held = _resonances(params, table) != ""
    return [_curve(delta, dict(own), table, held, params["seed"]) for delta, own in sorted(by_delta.items())]


def _resonances(params: Params, table: Table) -> Any:
    return EXPERIMENT.added_column(params, table, "resonance")


def _curve(delta: float, rows_by_eps: dict[float, Any], table: Table, held: Any, seed: int) -> Curve:
    """Fit one delta, without the orbits that never left a resonance, or an eps at which it held most."""
    eps = np.array(sorted(rows_by_eps))
    rows = [rows_by_eps[each] for each in eps.tolist()]
    caught = np.array([held[own].mean() >= 0.5 for own in rows])
    kept = [
        own if most else own[table["crossed"][own] | ~held[own]]
        for own, most in zip(rows, caught, strict=True)
    ]
    samples = [(table["steps"][own].astype(float), table["crossed"][own]) for own in kept]
    medians = [crossing.median(*sample) for sample in samples]
    fit = crossing.fit_pole(eps[~caught], list(itertools.compress(samples, ~caught)), seed)
    first = next((at for at, each in enumerate(medians) if each.known and not caught[at]), len(eps))
    if first and caught[first - 1]:  # The times rise as the resonance closes, and no torus is in play.
        fit = None
    else:
        caught[:first] = False  # These lie below the pole in any case.
    return Curve(delta, eps, medians, rows, fit, eps[caught | _slower_than_below(medians)].tolist())


def _slower_than_below(medians: Sequence[crossing.Median]) -> Any:
    """Mark each eps at which most orbits do not cross, though they do so ten times sooner at a smaller one.

    Their starts are trapped, even if no resonance is named for them.
    """
    value, known, *_ = np.array(medians, float).T
    return (known == 0) & (value >= 10 * np.minimum.accumulate(np.where(known, value, np.inf)))


def _describe_held(params: Params, table: Table) -> list[str]:
    names = _resonances(params, table)
    if not (common := Counter(names[names != ""].tolist()).most_common(3)):
        return []
    stayed = int(((names != "") & ~table["crossed"]).sum())
    late = int((names != "").sum()) - stayed
    said = [f"{stayed:,} never left, and are kept out of the fit"] if stayed else []
    said += [f"{late:,} left late"] if late else []
    which = "; ".join(name for name, _ in common)
    return [
        f"{counted(stayed + late, 'orbit')} started in a resonance ({which}): "
        f"{'; '.join(said)}. Choose a z0 outside it."
    ]


def _scale_warning(params: Params) -> list[str]:
    """Warn unless Omega changes by about 1 over a unit of z, as the period and the distance assume."""
    model, z = maps.model_of(params), np.linspace(-0.5, 0.5, 9)
    turns = max(np.ptp(each) for each in model.frequency(z, params["delta"][0]))
    if 0.1 <= turns <= 10:
        return []
    return [
        f"Ω changes by {turns:.3g} between z = −½ and ½, and crossing-time repeats that stretch of z. "
        "Rescale z so that the change is about 1, or the times say nothing of the last torus."
    ]


def _listed(eps: Sequence[float]) -> str:
    if len(eps) > 5:
        return f"{len(eps)} values of ε from {eps[0]:g} to {eps[-1]:g}"
    return f"ε = {', '.join(f'{each:g}' for each in eps)}"


def _describe(curve: Curve) -> str:
    if curve.fit is None and curve.trapped:
        where = _listed(curve.trapped)
        return f"δ = {curve.delta:g}: no fit; orbits are trapped, not held back by a torus, at {where}"
    if curve.fit is None:
        return f"δ = {curve.delta:g}: no fit; it needs medians at four ε that rise towards a pole"
    pole, exponent, amplitude = curve.fit
    law = f"{amplitude.value:.3g} (ε − {pole.value:.5f})^{exponent.value:.2f}"
    return f"δ = {curve.delta:g}: t = {law}, pole {pole.low:.5f} to {pole.high:.5f}"


def _fit(curve: Curve) -> summaries.CrossingFit:
    values: dict[str, Any] = {}
    for name, (value, low, high) in curve.fit._asdict().items() if curve.fit else ():
        values |= {name: value, f"{name}_interval": (low, high)}
    return summaries.CrossingFit(curve.delta, curve.trapped, **values)


def _median_series(curve: Curve, x: Floats) -> list[Series]:
    value, known, deviation, _ = np.reshape(np.array(curve.medians, float), (-1, 4)).T
    yes, rows = known > 0, np.array([each[0] for each in curve.rows], int)
    low, high = np.maximum(value - deviation, 1)[yes], (value + deviation)[yes]
    series = [Series("median ± deviation", x[yes], value[yes], low=low, high=high, rows=rows[yes])]
    if not yes.all():
        series.append(Series("censored: at least", x[~yes], value[~yes], "censored", rows=rows[~yes]))
    return series


def _law(eps: Floats, pole: float, exponent: float, amplitude: float, cap: float) -> tuple[Floats, Floats]:
    """Sample the law over the range of eps, as far as it stays below thirty times the cap."""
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


def _orbits_chart(params: Params, table: Table) -> Chart:
    rows = ok_rows(table)
    crossed, held = table["crossed"][rows], _resonances(params, table)[rows] != ""

    def points(label: str, own: Any, style: Style) -> Series:
        return Series(label, table["eps"][own], table["steps"][own], style, rows=own)

    series = [
        points("crossed", rows[crossed], "points"),
        points("censored: at least", rows[~crossed & ~held], "censored"),
    ]
    if len(trapped := rows[~crossed & held]):
        series.append(points("trapped in a resonance", trapped, "censored"))
    return Chart("orbits", "Every orbit", Axis("ε"), TIME, tuple(series))


EXPERIMENT = CrossingTime()
