"""One orbit's threshold as a parameter of the map varies."""

from collections.abc import Sequence

import numpy as np

from vptui.core.model import Model
from vptui.experiments import declarations as shared
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Params, Summary, Unit
from vptui.experiments.orbits.periodic import solver_seconds
from vptui.experiments.orbits.thresholds import (
    ThresholdExperiment,
    cautions,
    most_robust,
    peak_series,
    shots,
    threshold_columns,
)
from vptui.experiments.paper import published
from vptui.experiments.parameters import Choice, Numbers, Orbit, orbit_unit
from vptui.experiments.table import Row, Table, ok_rows

_SYMBOLS = {"beta": "β", "gamma": "γ"}


class CSweep(ThresholdExperiment):
    name = "c-sweep"
    about = "A torus's threshold as c, or another parameter of the map, varies"
    figure = "Fig. 16"
    position = 2
    parameters = (
        Orbit("orbit", "llr^30", "The orbit that stands in for the torus"),
        Choice("vary", "c", "The parameter that takes the values below, in place of its own", Model._fields),
        Numbers("values", "-2:2:401", "Its values", -shared.AMPLITUDE_LIMIT, shared.AMPLITUDE_LIMIT),
        shared.THRESHOLD,
        *shared.SEARCH,
        *shared.MODEL,
    )
    presets = {"cusp": {"orbit": "llr^36", "threshold": "10", "values": "0.07:0.076:241"}}
    columns = threshold_columns(value=float)
    unit_columns = ("value",)

    def total(self, params: Params) -> int:
        return len(params["values"])

    def seconds(self, params: Params, workers: int) -> float:
        return solver_seconds([orbit_unit(params["orbit"])[3]], workers, self.total(params), shots(params))

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        orbit = orbit_unit(params["orbit"])
        return [(*orbit, value) for value in params["values"]]

    def identify(self, params: Params, unit: Unit) -> Row:
        return super().identify(params, unit) | {params["vary"]: unit[-1]}

    def label(self, row: Row) -> str:
        return f"{super().label(row)}, at {row['value']:g}"

    def summary(self, params: Params, table: Table) -> Summary:
        peaks = most_robust(table, ok_rows(table))
        if not peaks:
            return Summary(["No threshold so far.", *cautions(table)], {"peak": None})
        vary, value, eps = params["vary"], peaks[0]["value"], peaks[0]["eps"]
        lines = [f"Peak: ε = {eps:.7g} at {_SYMBOLS.get(vary, vary)} = {value:g}"]
        if value in (min(params["values"]), max(params["values"])):
            lines[0] += ", an end of the range"
        if vary in self.changed(params):
            lines.append(f"{vary}={params[vary]:g} is not used: {vary} takes the values of the sweep.")
        if _is_papers(params):
            lines.append("Paper: ε = {1} at c = {0}, from llr^36 at |R| = 10".format(*published.SWEEP_PEAK))
        return Summary(lines + cautions(table), {"peak": {"parameter": vary, "value": value, "eps": eps}})

    def charts(self, params: Params, table: Table) -> list[Chart]:
        symbol = str(_SYMBOLS.get(params["vary"], params["vary"]))
        rows = ok_rows(table)
        series = [
            Series(f"|R| = {params['threshold']:g}", table["value"][rows], table["eps"][rows], rows=rows),
            peak_series(most_robust(table, rows), "value", "eps"),
        ]
        if _is_papers(params) and min(params["values"]) <= published.SWEEP_PEAK[0] <= max(params["values"]):
            x, y = np.array(published.SWEEP_PEAK)[:, None]
            series.append(Series("paper's peak", x, y, "reference"))
        title = f"Threshold of {params['orbit']} against {symbol}"
        return [Chart("sweep", title, Axis(symbol), Axis("ε"), tuple(series))]


def _is_papers(params: Params) -> bool:
    spiral = params["orbit"].startswith("llr^") and params["orbit"][4:].isdigit()
    return bool(spiral and params["vary"] == "c" and shared.model_of(params | {"c": 1.0}) == Model())


EXPERIMENT = CSweep()
