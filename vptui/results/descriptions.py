"""Words for which an experiment must be asked: its cost, and its parameters as one would type them."""

import contextlib

from vptui import runs
from vptui.experiments.contract import Experiment, Params
from vptui.runs import Run, RunError
from vptui.runs.store.compatibility import experiment_of
from vptui.text import counted, duration

ABSENT = "–"


def estimate(experiment: Experiment, params: Params, workers: int | None = None) -> str:
    units = experiment.total(params)
    workers = max(min(workers or runs.worker_budget(), units), 1)
    seconds = experiment.seconds(params, workers)
    taking = "under a second" if seconds < 1 else f"about {duration(seconds)}"
    return f"{counted(units, 'unit')}, {taking} on {counted(workers, 'worker')}"


def written(run: Run, name: str) -> str:
    """A parameter as one would type it, also if this version has no such experiment or parameter."""
    if (value := run.params.get(name)) is None:
        return ABSENT
    if name in run.changed:
        return run.changed[name]
    with contextlib.suppress(RunError, LookupError, TypeError, ValueError, ArithmeticError):
        return experiment_of(run).parameter(name).write(value)
    return str(value)
