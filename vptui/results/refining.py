"""Finer values for the part of a sweep that a zoomed chart shows."""

import math
from decimal import Decimal

import numpy as np

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment
from vptui.experiments.orbits import vectors
from vptui.experiments.parameters import Number, listed
from vptui.plot.scale import Scale
from vptui.runs import Entry, Settings, settings_of
from vptui.runs.store.experiment import written

_FEWEST, _MOST = 10, 200


def _finer_grid(parameter: Number, values: list[float], scale: Scale) -> str:
    """Return a grid of round numbers within the old range, at most half as far apart as the values in
    view.
    """
    low, high = max(scale.value(scale.low), min(values)), min(scale.value(scale.high), max(values))
    if not low < high:
        raise InputError(f"no value of {parameter.name} is in view; 0 shows the whole chart")
    inside = sum(low <= value <= high for value in values)
    count = min(max(2 * inside, _FEWEST), _MOST)
    if scale.log and not parameter.whole:
        return f"{low:.3g}:{high:.3g}:{count + 1}:log"
    widest = Decimal(float(np.clip((high - low) / count, 1 if parameter.whole else 1e-14, None)))
    step = max(size for lead in (1, 2, 5) if (size := Decimal(lead).scaleb(widest.adjusted())) <= widest)
    first, last = math.ceil(Decimal(repr(low)) / step), math.floor(Decimal(repr(high)) / step)
    return f"{first * step:f}:{last * step:f}:{max(last - first + 1, 1)}"


def refined(entry: Entry, experiment: Experiment, chart: Chart, window: tuple[Scale, Scale]) -> Settings:
    """Return the entry's settings, with a finer grid added to each list that the chart has on an axis."""
    settings = settings_of(entry, experiment)
    values, each, of_omega = dict(settings.values), dict(settings.each), {}
    for axis, scale in zip((chart.x, chart.y), window, strict=True):
        if not (name := axis.parameter):
            continue
        if settings.zipped:
            raise InputError("the lists of this group go side by side, so one alone cannot be made finer")
        if name not in entry.runs[0].params:
            of_omega[vectors.COMPONENTS.index(name)] = scale
            continue
        old = [value for run in entry.runs for value in listed(run.params[name])]
        whole = all(type(value) is int for value in old)
        grid = _finer_grid(Number(name, "", "", whole=whole), sorted(set(old)), scale)
        lists = each if name in each else values
        lists[name] = f"{lists.get(name) or written(entry.runs[0], name)},{grid}"
    if of_omega:
        lists = each if "omega" in each else values
        finer = _finer_vectors(entry, of_omega)
        finer = "; ".join(vectors.Omegas("omega", "", "").split(finer)) if lists is each else finer
        lists["omega"] = f"{lists.get('omega') or written(entry.runs[0], 'omega')}; {finer}"
    return settings._replace(values=values, each=each)


def _finer_vectors(entry: Entry, scales: dict[int, Scale]) -> str:
    """Return a grid of rotation vectors that is finer in the components which have these scales."""
    old = [centre for run in entry.runs for centre in vectors.centres(dict(run.params))]
    components = [sorted(set(each)) for each in zip(*old, strict=True)]
    if any(len(values) > 1 and along not in scales for along, values in enumerate(components)):
        raise InputError("both components of omega vary, and only one is on an axis; press a, and add a grid")
    return ", ".join(
        _finer_grid(Number("omega", "", ""), values, scales[along]) if along in scales else repr(values[0])
        for along, values in enumerate(components)
    )
