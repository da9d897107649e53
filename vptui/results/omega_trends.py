"""The trends of runs that differ in their rotation vector, with ω's components as numbers on the axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vptui.experiments.chart import Chart
from vptui.experiments.orbits import torus, vectors
from vptui.results.trends import Outcomes, Varied, trends
from vptui.runs import Run
from vptui.runs.store import kept_code


def trends_of(
    compared: Sequence[Run], varied: Sequence[Varied], outcomes: Outcomes, note: str
) -> list[Chart]:
    """Give the charts of `trends`. If each run has one omega, its components count as parameters."""
    others = [each for each in varied if each.name != "omega"]
    if len(others) == len(varied) or not all(map(_has_one_torus, compared)):
        return trends(varied, outcomes, note)
    omegas = [torus.omega_of(dict(run.params)) for run in compared]
    if len(set(map(len, omegas))) > 1:
        return trends(varied, outcomes, note)
    components = [
        Varied(name, [f"{each:.10g}" for each in values], np.array(values))
        for name, values in zip(vectors.COMPONENTS, zip(*omegas, strict=True), strict=False)
    ]
    charts, aliases = trends([*components, *others], outcomes, note), ["against-omega"]
    for index, chart in enumerate(charts):
        if chart.name.removeprefix("against-") in vectors.COMPONENTS:
            chart = vectors.on_omega_axis(chart, omegas, vectors.COMPONENTS.index(chart.x.parameter))
            charts[index], aliases = replace(chart, aliases=tuple(aliases)), []
    return charts


def _has_one_torus(run: Run) -> bool:
    return (
        "head" in run.params
        and not vectors.is_many(run.params.get("omega"))
        and not kept_code.is_users(run.path)
    )
