"""Words for which an experiment must be asked: its kind, its cost, its parameters and its map."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from typing import Any

from vptui import runs
from vptui.experiments.contract import Experiment, Params
from vptui.runs import Run, RunError
from vptui.runs.store.experiment import experiment_of
from vptui.text import counted, duration

ABSENT = "–"
_MOST_SAMPLED = 20
_SECONDS_TO_START = 0.6
"""For a run's process and its worker. In a group of short runs this is most of the time."""
_KINDS = {"paper": "The paper's", "beyond": "Beyond the paper", "own": "Your own"}
_MAP_PARAMETERS = {"force": str, "frequency": str, "z_near": float}


def by_kind(experiments: Iterable[Experiment]) -> dict[str, list[Experiment]]:
    """Under the headings of a list."""
    listed = list(experiments)
    headed = {heading: [each for each in listed if each.kind == kind] for kind, heading in _KINDS.items()}
    return {heading: found for heading, found in headed.items() if found}


def estimate(experiment: Experiment, planned: Sequence[Params], workers: int | None = None) -> str:
    """Of a run, or of a group's runs. It looks into the kernel cache, so an app calls it in a thread."""
    sample = planned[:: math.ceil(len(planned) / _MOST_SAMPLED)]
    units = sum(map(experiment.total, planned))
    workers = max(min(workers or runs.worker_budget(), units), 1)
    size = counted(units, "unit")
    if len(planned) > 1:
        size = f"{counted(len(planned), 'run')}, {size}"
    if experiment.code:
        return f"{size} on {counted(workers, 'worker')}"
    seconds = sum(experiment.seconds(each, workers) for each in sample) * len(planned) / len(sample)
    if len(planned) > 1:
        seconds += _SECONDS_TO_START * len(planned) / workers
    taking = "under a second" if seconds < 1 else f"about {duration(seconds)}"
    compiling = "" if all(map(experiment.is_compiled, sample)) else ", after compiling (about 10 s)"
    return f"{size}, {taking} on {counted(workers, 'worker')}{compiling}"


def written(run: Run, name: str) -> str:
    """A parameter as one would type it, also if this version has no such experiment or parameter."""
    if (value := run.params.get(name)) is None:
        return ABSENT
    if name in run.changed:
        return run.changed[name]
    with contextlib.suppress(RunError, LookupError, TypeError, ValueError, ArithmeticError):
        return experiment_of(run).parameter(name).write(value)
    return str(value)


def own_map(members: Sequence[Run]) -> dict[str, Any]:
    """Those of the map's formulas that all the runs share, and that are not the paper's."""
    if not members:
        return {}
    first = members[0]
    return {
        name: first.params[name]
        for name, kind in _MAP_PARAMETERS.items()
        if name in first.changed
        and isinstance(first.params.get(name), kind)
        and all(run.params.get(name) == first.params[name] for run in members)
    }


def map_note(members: Sequence[Run]) -> str:
    """For a figure or a table that travels alone. Empty for the paper's map."""
    return "; ".join(f"{name}: {value}" for name, value in own_map(members).items())


def formulas(run: Run) -> dict[str, str]:
    """The force and the frequency map as they were understood, in the paper's notation."""
    try:
        return dict(experiment_of(run).understood(run.params))
    except Exception:  # As typed, then: this version may not know the experiment, or its formulas.
        return {name: str(value) for name, value in own_map([run]).items()}


def unused_parameters(run: Run) -> set[str]:
    """The coefficients that its formulas do not have."""
    try:
        return set(experiment_of(run).unused(run.params))
    except Exception:
        return set()


def used_parameters(run: Run) -> list[str]:
    unused = unused_parameters(run)
    return [name for name in run.params if name not in unused]
