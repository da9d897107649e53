"""Several runs side by side: the parameters that differ, beside the results."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vptui import runs
from vptui.core.formulas import symbol
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Headline
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Row, Table, row_at
from vptui.plot.rounding import with_interval
from vptui.plot.scale import Floats
from vptui.results import wording
from vptui.results.descriptions import unused_parameters
from vptui.results.loading import load_results, pick_chart
from vptui.results.omega_trends import trends_of
from vptui.results.overlays import overlays
from vptui.results.trends import Outcomes, Varied
from vptui.runs import Run, RunError
from vptui.runs.code import fingerprint
from vptui.runs.store.experiment import ABSENT, experiment_of, params_of, written
from vptui.text import counted

MOST_OVERLAID = 40


@dataclass(frozen=True, eq=False)
class Comparison:
    """Runs side by side, from their records alone. Each list and column has an entry for each run."""

    runs: Sequence[Run]
    headlines: Sequence[Headline | None]
    differences: Mapping[str, Sequence[str]]
    """The parameters that are not the same in all, as one would type them."""
    table: Table
    """The run, its differing parameters, its main result, its state, and its summary's single values."""
    results: Mapping[str, str]
    """The columns that hold a main result, with its label: one, unless the runs measure different things."""
    interval: tuple[str, str] | None
    """The columns of the result's lower and upper end, if any run has them."""
    main_columns: Sequence[str]
    charts: Sequence[Chart]
    """The main result against the parameters. One point makes a chart only if more may come."""
    warnings: Sequence[str] = ()

    def row(self, index: int) -> tuple[Row, str]:
        """A row, and a few words that name it."""
        run = self.runs[index]
        return row_at(self.table, index), f"{run.id} {run.name}".strip()

    def outcome(self, index: int) -> str:
        """Write a run's main result with its interval, and its label if the runs' labels differ."""
        headline = self.headlines[index]
        if headline is None or headline.value is None:
            return headline.text if headline else ""
        number = with_interval(headline.value, headline.low, headline.high)
        return number if len(self.results) == 1 else f"{headline.label} {number}"

    def charts_for(self, name: str | None) -> Sequence[Chart]:
        """The charts among which to look for `name`. Overlays need the rows, so they come only if needed."""
        if self.charts and name in (None, *(each.name for each in self.charts)) and not self.compares_lists:
            return self.charts
        return self.with_overlays(overlaid(self.runs))

    @property
    def compares_lists(self) -> bool:
        """Whether the first chart would have whole lists of values as its ticks."""
        varied = self.charts[0].name.removeprefix("against-") if self.charts else ""
        return self.table.get(varied, np.zeros(0)).dtype == object and any(
            isinstance(value := run.params.get(varied), list) and len(value) > 2 for run in self.runs
        )

    def with_overlays(self, overlays: Sequence[Chart]) -> list[Chart]:
        """List all charts, the main one first. For sweeps that were picked one by one, that is an overlay."""
        are_sweeps = bool(overlays and overlays[0].x.parameter) and not self.runs[0].group
        return [*overlays, *self.charts] if are_sweeps or self.compares_lists else [*self.charts, *overlays]

    @property
    def shown(self) -> Table:
        """The table without the summary's values that only repeat another column."""
        main = [self.table[name] for name in self.main_columns]

        def repeats(column: NDArray[Any]) -> bool:
            return column.dtype == float and any(
                other.dtype == float and np.array_equal(column, other, equal_nan=True) for other in main
            )

        return {
            name: each for name, each in self.table.items() if name in self.main_columns or not repeats(each)
        }

    @property
    def errors(self) -> Table:
        """The errors to which the results and their intervals' ends are rounded: a third of the interval."""
        low, high = (self.table[name] for name in self.interval) if self.interval else (None, None)
        return {} if low is None else dict.fromkeys([*self.results, *(self.interval or ())], (high - low) / 3)

    def chart(self, name: str | None = None, among: Sequence[Chart] | None = None) -> Chart:
        """Pick the chart of this name, or else the main one. Raises RunError if there are none."""
        if not (charts := self.charts_for(name) if among is None else among):
            raise RunError("these runs have no result to chart, and no chart with the same axes")
        return pick_chart(charts, name, "these runs")

    def order(self, typed: str) -> list[int]:
        """Sort the rows by a column, falling if `-` leads, with missing values last. Raises InputError."""
        name = find_name(typed.removeprefix("-"), list(self.table), "a column of the comparison")
        values = self.table[name].tolist()
        known = [row for row, value in enumerate(values) if value == value and value != ""]
        known.sort(key=values.__getitem__, reverse=typed.startswith("-"))
        return known + sorted(set(range(len(values))).difference(known))


def labels(compared: Sequence[Run]) -> list[str]:
    """What to call each run: its name where that is its own, or else what sets it apart, or else its id."""
    differing = _differences(compared)
    apart = [
        ", ".join(
            f"{symbol(name)} = {texts[place]}" for name, texts in differing.items() if texts[place] != ABSENT
        )
        for place in range(len(compared))
    ]
    found = [run.id for run in compared]
    for wanted in (apart, [run.name.strip() for run in compared]):
        taken = Counter([*wanted, *(run.id for run in compared)])
        found = [
            name if name and taken[name] == 1 else other for name, other in zip(wanted, found, strict=True)
        ]
    return found


def _differences(compared: Sequence[Run]) -> dict[str, list[str]]:
    found, readable = {}, [run for run in compared if run.experiment]
    if len({run.experiment for run in readable}) > 1:
        found["experiment"] = [run.experiment or ABSENT for run in compared]
    names = dict.fromkeys(name for run in readable for name in run.params)
    params = [run.params if len(run.params) == len(names) else params_of(run) for run in readable]
    for name in names:
        if any(each.get(name) != params[0].get(name) for each in params):
            found[name] = list(_written(compared, name))
    if found.keys() & {"force", "frequency"}:
        return _without_unused(compared, found)
    return found


def _without_unused(compared: Sequence[Run], found: dict[str, list[str]]) -> dict[str, list[str]]:
    """Mark as absent the coefficients that a run stores although its formulas do not have them."""
    maps = [
        (run.experiment, str(run.params.get("force")), str(run.params.get("frequency"))) for run in compared
    ]
    unused = {key: unused_parameters(run) for key, run in dict(zip(maps, compared, strict=True)).items()}
    return {
        name: [ABSENT if name in unused[key] else text for key, text in zip(maps, texts, strict=True)]
        for name, texts in found.items()
    }


def _written(compared: Sequence[Run], name: str) -> Iterable[str]:
    known: dict[tuple[str, str], str] = {}
    for run in compared:
        if (key := (run.experiment, repr(run.params.get(name)))) not in known:
            known[key] = written(run, name)
        yield known[key]


def _numbers(values: Iterable[Any]) -> Floats | None:
    """Turn values into an array, or return None unless each is a number, a list of one, or absent."""
    singles = [value[0] if isinstance(value, list) and len(value) == 1 else value for value in values]
    if all(value is None or type(value) in (int, float) for value in singles):
        return np.array(singles, float)
    return None


def _column(values: Sequence[Any], texts: Sequence[str]) -> NDArray[Any]:
    numbers = _numbers(values)
    if numbers is None:
        return np.array(texts, object)
    is_whole = all(type(value) is int and abs(value) < 2**53 for value in values)
    return numbers.astype(np.int64) if is_whole else numbers


def _outcomes(headlines: Sequence[Headline | None]) -> list[Outcomes]:
    """Collect the main results by what they measure, starting with what most runs measure."""
    measured = Counter(each.label for each in headlines if each and each.value is not None)
    found = []
    for label, _ in measured.most_common():
        ends = [(h.value, h.low, h.high) if h and h.label == label else (None,) * 3 for h in headlines]
        value, low, high = np.array(ends, float).T
        found.append(Outcomes(label or "result", value, low, high))
    return found


def _without_result(compared: Sequence[Run], outcomes: Outcomes) -> str:
    states = Counter(map(wording.state_of, itertools.compress(compared, np.isnan(outcomes.value))))
    if not states:
        return ""
    why = ", ".join(f"{count:,} {'ended with none' if s == 'done' else s}" for s, count in states.items())
    return f"no {outcomes.label} for {states.total():,} of {counted(len(compared), 'run')}: {why}"


def _summary_columns(compared: Sequence[Run]) -> Iterable[tuple[str, NDArray[Any]]]:
    singles = [wording.single_values(run.summary) for run in compared]
    for name in dict.fromkeys(name for each in singles for name, value in each.items() if value is not None):
        values = [each.get(name) for each in singles]
        yield f"summary.{name}", _column(values, ["" if value is None else str(value) for value in values])


def compare(compared: Sequence[Run]) -> Comparison:
    """Compare runs by their records. No rows are read, so this is quick for a thousand runs."""
    differing, headlines = _differences(compared), list(map(runs.headline_of, compared))
    table: dict[str, NDArray[Any]] = {}

    def add(name: str, column: Any, prefix: str = "run") -> str:
        """Add a column, with a prefix if a parameter or another column has its name."""
        while name in table or name in differing:
            name = f"{prefix}.{name}"
        table[name] = column if isinstance(column, np.ndarray) else np.array(column, object)
        return name

    add("run", [run.id for run in compared])
    if any(run.name for run in compared):
        add("name", [run.name for run in compared])
    varied = []
    for name, texts in differing.items():
        values = [
            None if text == ABSENT else (run.params if name in run.params else params_of(run)).get(name, text)
            for run, text in zip(compared, texts, strict=True)
        ]
        table[name] = _column(values, texts)
        varied.append(Varied(name, texts, _numbers(values)))
    outcomes, interval = _outcomes(headlines), None
    results = {add(wording.column_name(each.label), each.value, "result"): each.label for each in outcomes}
    if any(not np.isnan(each.low).all() for each in outcomes):
        low, high = np.fmin.reduce([(each.low, each.high) for each in outcomes])
        interval = add("low", low, "result"), add("high", high, "result")
    singles = dict(_summary_columns(compared))
    with contextlib.suppress(RunError):
        for name in experiment_of(compared[0]).compared:
            if f"summary.{name}" in singles:
                add(name, singles[f"summary.{name}"], "result")
    if any(each and each.value is None for each in headlines):
        add("headline", [each.text if each else "" for each in headlines])
    add("state", [wording.state_of(run) for run in compared])
    add("failures", np.array([run.failures for run in compared], np.int64))
    main = list(table)
    for name, column in singles.items():
        add(name, column)
    charts = (
        trends_of(compared, varied, outcomes[0], _without_result(compared, outcomes[0])) if outcomes else []
    )
    if not any(run.live or run.resumable for run in compared):
        charts = [chart for chart in charts if _points(chart) > 1]
    return Comparison(
        compared, headlines, differing, table, results, interval, main, charts, _other_code(compared)
    )


def _other_code(compared: Sequence[Run]) -> list[str]:
    """Warn if different code made the runs, since a jump between them may then come from the code."""
    by_code: dict[str, dict[str, Run]] = {}
    sources: dict[str, Any] = {}
    for run in compared:
        for start in fingerprint.starts(run.provenance):
            by_code.setdefault(run.experiment, {}).setdefault(code := str(start.get("code")), run)
            if isinstance(start.get("sources"), dict):
                sources[code] = start["sources"]
    found = []
    for made_by in by_code.values():
        if len(made_by) > 1:
            old, new = (sources.get(code, {}) for code in list(made_by)[:2])
            which = f" ({fingerprint.differences(old, new)})" if old and new else ""
            ids = " and ".join(dict.fromkeys(run.id for run in list(made_by.values())[:2]))
            found.append(f"These runs were made by different code{which}; see the provenance of {ids}.")
    return found


def _points(chart: Chart) -> int:
    return sum(int((~np.isnan(each.x + each.y)).sum()) for each in chart.series)


def overlaid(
    compared: Sequence[Run],
    charts_from: Callable[[Run], Sequence[Chart]] = lambda run: load_results(run).charts,
    names: Sequence[str] = (),
) -> list[Chart]:
    """The runs' own charts laid over each other. This reads rows: of many runs, those of an even sample."""
    picked = np.unique(np.linspace(0, len(compared) - 1, MOST_OVERLAID).round().astype(int))
    names = names or labels(compared)
    charts: dict[str, Sequence[Chart]] = {}
    for index in picked.tolist():
        charts[names[index]] = ()
        with contextlib.suppress(RunError):  # The overlay's note names such a run, and the table its state.
            charts[names[index]] = charts_from(compared[index])
    if len(picked) == len(compared):
        return overlays(charts)
    sample = f"{len(picked)} of {len(compared):,} runs are drawn"
    return [replace(each, note="; ".join(filter(None, (sample, each.note)))) for each in overlays(charts)]
