"""Many rotation vectors in one parameter: lists and grids of them, and the charts that have ω on an axis."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from vptui.core.errors import InputError
from vptui.core.rotation import cells
from vptui.experiments.chart import Axis, Chart, Rule, Series
from vptui.experiments.contract import Params
from vptui.experiments.orbits import sweeps, torus
from vptui.experiments.parameters import MAX_VALUES, Number, Numbers, number_items
from vptui.experiments.table import Table

COMPONENTS = ("omega1", "omega2")
_COMPONENT = Numbers("", "", "", -1000, 1000)


class Cell(NamedTuple):
    """A point of a grid, with the grid's step in each component. An exact vector has steps of 0."""

    centre: tuple[float, ...]
    widths: tuple[float, ...]

    @property
    def vector(self) -> tuple[float, ...]:
        return cells.representative(self.centre, self.widths)


@dataclass(frozen=True)
class Omegas(torus.Omega):
    """One rotation vector, as for `Omega`, or many. The value of many is their text, with plain numbers."""

    def read(self, raw: Any) -> Any:
        if isinstance(raw := raw.tolist() if isinstance(raw, np.ndarray) else raw, list | tuple) and any(
            np.iterable(each) and (not isinstance(each, str) or "," in each) for each in raw
        ):
            raw = "; ".join(self.write(self.read(each)) for each in raw)
        return super().read(raw)

    def parse(self, text: str) -> Any:
        if len(parts := _parts(text)) == 1 and ":" not in text:
            return super().parse(text)
        vectors = [[_plain(item) for item in number_items(part)] for part in parts]
        if {len(each) for each in vectors} not in ({1}, {2}):
            raise InputError(
                "give each vector two components, or each circle one. A comma parts the components, and a "
                "semicolon the vectors"
            )
        plain = "; ".join(dict.fromkeys(map(", ".join, vectors)))
        return plain if len(found := cells_of(plain)) > 1 else list(found[0].centre)

    def parse_each(self, text: str) -> list[str]:
        """Give each run one vector: as it was typed, or the one that stands for a cell of a grid."""
        texts = []
        for part in _parts(text):
            if is_many(value := self.parse(part)):
                texts += [", ".join(map(repr, cell.vector)) for cell in cells_of(value)]
            else:
                texts.append(self.as_typed(part, value))
        return texts

    def understood(self, value: Any) -> str:
        if not is_many(value):
            return super().understood(value)
        return f"{len(found := cells_of(value)):,} {'circles' if len(found[0].centre) == 1 else 'tori'}"

    @property
    def accepts(self) -> str:
        return "ω₁, ω₂, or one number for a circle, each also a grid 0:1:11; vectors parted by ; or path"


def _parts(text: str) -> list[str]:
    """Split a text at its semicolons, unless they stand inside brackets."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    is_whole = all(sum(map(part.count, "([")) == sum(map(part.count, ")]")) for part in parts)
    return parts if parts and is_whole else [text]


def _plain(item: str) -> str:
    """Check a number or a grid, and write it without expressions."""
    if ":" not in item:
        return repr(Number.parse(_COMPONENT, item))
    values = [_COMPONENT.check(each) for each in _COMPONENT.expand(item, MAX_VALUES)]
    log = ":log" if item.lower().endswith(":log") else ""
    return f"{values[0]!r}:{values[-1]!r}:{len(values)}{log}" if values[0] != values[-1] else repr(values[0])


def _points(item: str) -> list[tuple[float, float]]:
    """List a plain item's values, each with the smaller of the steps to its neighbours."""
    values = _COMPONENT.expand(item, MAX_VALUES) if ":" in item else [Decimal(item)]
    steps = [float(abs(after - before)) for before, after in itertools.pairwise(values)] or [0.0]
    return list(zip(map(float, values), map(min, [steps[0], *steps], [*steps, steps[-1]]), strict=False))


def is_many(value: Any) -> bool:
    """Whether a value of `Omegas` is a list or a grid."""
    return isinstance(value, str) and value != "path"


@functools.lru_cache(8)
def cells_of(value: str) -> list[Cell]:
    """List the cells of a value that `is_many`, each once."""
    found: list[Cell] = []
    for part in value.split("; "):
        components = [_points(item) for item in part.split(", ")]
        if len(found) + math.prod(map(len, components)) > MAX_VALUES:
            raise InputError(f"it makes more vectors than the limit of {MAX_VALUES:,}")
        found += (Cell(*zip(*point, strict=True)) for point in itertools.product(*components))
    return list(dict.fromkeys(found))


def centres(params: Params) -> list[tuple[float, ...]]:
    """List a run's rotation vectors, with a grid's points in place of the vectors that stand for them."""
    omega = params.get("omega", "path")
    return [cell.centre for cell in cells_of(omega)] if is_many(omega) else [torus.omega_of(params)]


def varying(params: Params) -> dict[str, list[float]]:
    """Give the different values, rising, of each component that has several: for a grid, its points."""
    components = zip(*centres(params), strict=True)
    return {
        name: each
        for name, own in zip(COMPONENTS, components, strict=False)
        if len(each := sorted({*own})) > 1
    }


def how_chosen(value: str) -> str:
    """Say, for a summary, which vectors the rows of a value that `is_many` hold."""
    found = cells_of(value)
    if not any(any(cell.widths) for cell in found):
        return f"The {len(found):,} values of ω are taken exactly."
    choice = "simplest noble number" if len(found[0].centre) == 1 else "least resonant of 64 vectors"
    return f"Each point of the grid stands for its cell: its row holds the {choice} within half a step of it."


def on_omega_axis(
    chart: Chart, vectors: Sequence[Sequence[float]], along: int, waves: Sequence[Sequence[int]] = ()
) -> Chart:
    """Name a chart's x-axis as this component of the vectors. If they lie on a line, mark its resonances."""
    values, others = (
        [each[along] for each in vectors],
        {each[1 - along] for each in vectors if len(each) == 2},
    )
    label, marks = f"ω{'₁₂'[along]}" if others else "ω", []
    if len(others) <= 1:
        line = min(values), max(values), next(iter(others), None)
        marks = cells.strongest_resonances(*line, along=along, waves=waves)
    key = "resonances p·ω = q are marked by their p" if marks and others else ""
    return replace(
        chart,
        title=chart.title.replace(chart.x.label, label),
        x=replace(chart.x, label=label, parameter=chart.x.parameter if len(others) <= 1 else ""),
        rules=(*chart.rules, *(Rule("x", *mark) for mark in marks)),
        note="; ".join(filter(None, (chart.note, key))),
    )


def charts(params: Params, table: Table, swept: list[str], waves: Sequence[Sequence[int]]) -> list[Chart]:
    """Chart a sweep in which omega varies. Against ω the rows are points, since ε_cr is not continuous."""
    grids, places = varying(params), centres(params)
    # Curves and planes gather the rows by their points of the grid, not by the vectors that stand for those.
    gathered = {**table} | {name: _nearest(np.array(own), table[name]) for name, own in grids.items()}
    if len({*places}) == math.prod(map(len, grids.values())):
        found = sweeps.sweep_charts(params | grids, gathered, swept)
    else:
        others = [name for name in swept if name not in grids]
        orders = {f"against-{name}": [name, *others] for name in grids}
        orders |= {f"against-{others[0]}": [*others, *grids]} if others else {}
        found = [
            replace(sweeps.curves_chart(params | grids, gathered, order), name=name)
            for name, order in orders.items()
        ]
        found += [] if others else [_scatter_chart(table)]
    for index, chart in enumerate(found):
        if (name := chart.x.parameter) in grids and not chart.colour:
            points = (replace(each, x=table[name][each.rows], style="points") for each in chart.series)
            reach = max(cell.widths[COMPONENTS.index(name)] for cell in cells_of(params["omega"])) / 2
            axis = (
                chart.x
                if chart.x.log
                else replace(chart.x, low=grids[name][0] - reach, high=grids[name][-1] + reach)
            )
            found[index] = on_omega_axis(
                replace(chart, x=axis, series=tuple(points)), places, COMPONENTS.index(name), waves
            )
    return found


def _nearest(grid: Any, values: Any) -> Any:
    return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, values)]


def _scatter_chart(table: Table) -> Chart:
    ends: dict[str, Any] = {"colour_low": table["low"], "colour_high": table["high"]}
    rows = np.arange(len(table["status"]))
    points = Series("", table["omega1"], table["omega2"], colour=table["eps_cr"], rows=rows, **ends)
    return Chart("plane", "ε_cr over ω₁ and ω₂", Axis("ω₁"), Axis("ω₂"), (points,), Axis("ε_cr"))
