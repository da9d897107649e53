"""One orbit's threshold as a parameter of the map varies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vptui.core import formulas
from vptui.core.errors import InputError
from vptui.core.formulas import COEFFICIENTS
from vptui.core.model import Model
from vptui.experiments import declarations as shared
from vptui.experiments import maps
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Params, Summary, Unit
from vptui.experiments.orbits.periodic import OrbitUnit
from vptui.experiments.orbits.thresholds import (
    ThresholdExperiment,
    cautions,
    most_robust,
    peak_headline,
    peak_series,
    shots,
    threshold_columns,
)
from vptui.experiments.paper import published, summaries
from vptui.experiments.parameters import Numbers, Orbit, Parameter, orbit_unit
from vptui.experiments.spelling import fold
from vptui.experiments.table import Row, Table, ok_rows


@dataclass(frozen=True)
class Name(Parameter):
    def parse(self, text: str) -> Any:
        name = formulas.in_letters(text)
        return name.lower() if name.lower() in COEFFICIENTS else name

    @property
    def accepts(self) -> str:
        return "a name in the formulas"


@dataclass(frozen=True, repr=False)
class SweepUnit(OrbitUnit):
    value: float


class CSweep(ThresholdExperiment):
    name = "c-sweep"
    question = "How does a torus's strength depend on a coefficient?"
    about = "One orbit's threshold as c, or another parameter of the map, varies"
    figure = "Fig. 16"
    position = 2
    parameters = (
        Orbit("orbit", "llr^30", "The orbit that stands in for the torus"),
        Name("vary", "c", "The coefficient that takes the values below"),
        Numbers("values", "-2:2:401", "Its values", -maps.AMPLITUDE_LIMIT, maps.AMPLITUDE_LIMIT),
        shared.THRESHOLD,
        *shared.SEARCH,
        *maps.MODEL,
    )
    presets = {"cusp": {"orbit": "llr^36", "threshold": "10", "values": "0.07:0.076:241"}}
    columns = threshold_columns(value=float)
    spans = ("values",)
    main_columns = ("value", "eps", "z", "delta")

    def models(self, params: Params) -> Iterable[Model]:
        return (maps.model_of(params | {params["vary"]: value}) for value in params["values"])

    def _coefficient(self, name: str, values: Mapping[str, Any]) -> Parameter:
        """Declare a coefficient of the formulas. The one that is swept needs no value."""
        return maps.coefficient(name, "0" if fold(name) == fold(str(values.get("vary", ""))) else "")

    def settle(self, params: Params) -> Params:
        names = maps.coefficients(params)
        if not (vary := next((name for name in names if fold(name) == fold(params["vary"])), None)):
            advice = (
                f"put it in a formula, or vary one of {', '.join(names)}" if names else "put it in a formula"
            )
            raise InputError(
                f"vary: neither the force nor the frequency map uses {params['vary']:.40}; {advice}", "vary"
            )
        return super().settle(params | {"vary": vary})

    def unused(self, params: Params) -> dict[str, str]:
        vary = params["vary"]
        swept = "the sweep varies it, over values=. To sweep another coefficient, give vary="
        return {vary: swept} | super().unused(params)

    def validate(self, params: Params) -> None:
        if (params["force"], params["frequency"]) != (formulas.PAPER_FORCE, formulas.PAPER_FREQUENCY):
            super().validate(params)  # the paper's formulas take any values, and a long sweep has many

    def total(self, params: Params) -> int:
        return len(params["values"])

    def seconds(self, params: Params, workers: int) -> float:
        return self.solver_seconds(
            params, [orbit_unit(params["orbit"]).n], workers, self.total(params), shots(params)
        )

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        orbit = orbit_unit(params["orbit"])
        return [SweepUnit(*orbit, value) for value in params["values"]]

    def identify(self, params: Params, unit: Unit) -> Row:
        return super().identify(params, unit) | {params["vary"]: unit.value}

    def label(self, row: Row) -> str:
        return f"{super().label(row)}, at {row['value']:g}"

    def summary(self, params: Params, table: Table) -> Summary:
        peaks = most_robust(table, ok_rows(table))
        if not peaks:
            return Summary(
                ["No threshold so far.", *cautions(params, table)], summaries.SweepSummary().as_dict()
            )
        vary, value, eps = params["vary"], peaks[0]["value"], peaks[0]["eps"]
        lines = [f"Peak: ε = {eps:.7g} at {formulas.symbol(vary)} = {value:g}"]
        if value in (min(params["values"]), max(params["values"])):
            lines[0] += ", an end of the range"
        if _is_papers(params):
            lines.append("Paper: ε = {1} at c = {0}, from llr^36 at |R| = 10".format(*published.SWEEP_PEAK))
        lines.append(
            f"These are thresholds of the one orbit {params['orbit']}, and not ε_cr: even a long orbit's lie "
            "a few percent above it. The experiment breakup gives ε_cr."
        )
        found = summaries.SweepSummary(summaries.SweepPeak(vary, value, eps))
        return Summary(lines + cautions(params, table), found.as_dict())

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline:
        peak = summaries.SweepSummary.read(values).peak
        return peak_headline(peak.eps if peak else None)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        symbol = formulas.symbol(params["vary"])
        rows = ok_rows(table)
        series = [
            Series(f"|R| = {params['threshold']:g}", table["value"][rows], table["eps"][rows], rows=rows),
            peak_series(most_robust(table, rows), "value", "eps"),
        ]
        if _is_papers(params) and min(params["values"]) <= published.SWEEP_PEAK[0] <= max(params["values"]):
            x, y = np.array(published.SWEEP_PEAK)[:, None]
            series.append(Series("paper's peak", x, y, "reference"))
        title = f"Threshold of {params['orbit']} against {symbol}"
        return [Chart("sweep", title, Axis(symbol, parameter="values"), Axis("ε"), tuple(series))]


def _is_papers(params: Params) -> bool:
    spiral = params["orbit"].startswith("llr^") and params["orbit"][4:].isdigit()
    if not spiral or params["vary"] != "c":
        return False
    try:
        return all(
            maps.is_same_map(maps.model_of(params | {"c": c}), maps.model_of({"c": c}))
            for c in (published.SWEEP_PEAK[0], 1.0, -2.0)
        )
    except InputError:  # a coefficient has no value at such a c
        return False


EXPERIMENT = CSweep()
