"""Experiments called in this process, with no run around them."""

from vptui.experiments.contract import Experiment, Params, Task
from vptui.experiments.discovery import find_experiment
from vptui.experiments.paper.scoring import Evidence
from vptui.experiments.table import Row, to_table


def compute_rows(
    experiment: Experiment, params: Params, seconds: float = 1e6, size: int | None = None
) -> list[Row]:
    return [row for own in compute_outcomes(experiment, params, seconds, size) for row in own]


def compute_outcomes(
    experiment: Experiment, params: Params, seconds: float = 1e6, size: int | None = None
) -> list[list[Row]]:
    """The rows of each unit, in batches of `size` units, and slices of `seconds`."""
    found: list[list[Row]] = []
    for stage in range(experiment.stages(params)):
        rows = [row for own in found for row in own]
        units = experiment.units(params, stage, to_table(experiment.columns_for(params), rows))
        waiting, ended = dict(enumerate(map(Task, units))), {}
        while waiting:
            numbers = list(waiting)[:size]
            outcomes = experiment.compute(params, [waiting[number] for number in numbers], seconds)
            for number, outcome in zip(numbers, outcomes, strict=False):
                if outcome.rows is None:
                    waiting[number] = Task(units[number], outcome.state)
                else:
                    ended[number] = outcome.rows
                    del waiting[number]
        found += [ended[number] for number in sorted(ended)]
    return found


def run(name: str, label: str = "", preset: str | None = None, **values: object) -> Evidence:
    experiment = find_experiment(name)
    params = experiment.resolve(values, preset)
    table = to_table(experiment.columns_for(params), compute_rows(experiment, params))
    summary = experiment.summary(params, table)
    return Evidence(table, summary.values | {"text": summary.lines})
