"""Words for which an experiment must be asked: its kind, its cost, its parameters and its map."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from vptui import runs
from vptui.core.formulas import PAPER_VALUES, symbol
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment, Params
from vptui.results.wording import shortened
from vptui.runs import Run
from vptui.runs.store.experiment import experiment_of, written
from vptui.text import counted, duration

_MOST_SAMPLED = 20
_SECONDS_TO_START = 0.6
"""The time to start a run's process and its worker. In a group of short runs this is most of the time."""
_MAIN = ("spiral-thresholds", "c-sweep", "critical-zoom", "crossing-time", "breakup", "last-torus")
"""The experiments that lists put first. The others that come with vptui are specialised."""
HEADINGS = {
    "main": "Start here",
    "paper": "More from the paper",
    "beyond": "Beyond the paper",
    "own": "Your own",
}
_MAP_PARAMETERS = {"force": str, "frequency": str, "z_near": float}


def by_kind(experiments: Iterable[Experiment]) -> dict[str, list[Experiment]]:
    """Sort experiments under the keys of `HEADINGS`."""
    found: dict[str, list[Experiment]] = {kind: [] for kind in HEADINGS}
    for each in experiments:
        found["main" if each.name in _MAIN and each.kind != "own" else each.kind].append(each)
    return found


def estimate(
    experiment: Experiment,
    planned: Sequence[Params],
    workers: int | None = None,
    reused: int = 0,
    left: float = 1.0,
) -> str:
    """Describe the size and time of a run or a group. This reads the kernel cache, so call it in a thread.

    With `reused` units, the share `left` of the work remains.
    """
    sample = planned[:: math.ceil(len(planned) / _MOST_SAMPLED)]
    units = sum(map(experiment.total, planned))
    workers = max(min(workers or runs.worker_budget(), units), 1)
    size = counted(units, "unit")
    if reused:
        size = f"{reused:,} of {size} reused; {units - reused:,} to compute"
    if len(planned) > 1:
        size = f"{counted(len(planned), 'run')}, {size}"
    if experiment.code:
        return f"{size} on {counted(workers, 'worker')}"
    seconds = left * sum(experiment.seconds(each, workers) for each in sample) * len(planned) / len(sample)
    if len(planned) > 1:
        seconds += _SECONDS_TO_START * len(planned) / workers
    taking = "under a second" if seconds < 1 else f"about {duration(seconds)}"
    compiling = "" if all(map(experiment.is_compiled, sample)) else ", after compiling (about 10 s)"
    return f"{size}, {taking} on {counted(workers, 'worker')}{compiling}"


def own_map(members: Sequence[Run]) -> dict[str, Any]:
    """Find the formulas of the map that all these runs share, and that are not the paper's."""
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
    """Describe the runs' map, for an exported figure or table. The note is empty for the paper's map."""
    return "; ".join(f"{name}: {value}" for name, value in own_map(members).items())


def _as_shown(run: Run, name: str) -> str:
    return f"{symbol(name)} = {shortened(written(run, name), 40)}"


def made_with(members: Sequence[Run], chart: Chart) -> str:
    """List the values that a figure must state: ε and δ, the map, and what was set for all its runs."""
    if not members:
        return ""
    first, on_axes = members[0], {chart.x.parameter, chart.y.parameter, *_MAP_PARAMETERS}
    stated = [
        _as_shown(first, name)
        for name in used_parameters(first)
        if name not in on_axes
        and all(run.params.get(name) == first.params[name] for run in members)
        and _is_worth_stating(first, name)
        and _as_shown(first, name) not in chart.title
    ]
    return "; ".join(filter(None, [map_note(members), ", ".join(stated)]))


def _is_worth_stating(run: Run, name: str) -> bool:
    value = run.params[name]
    if name in PAPER_VALUES and "force" in run.params:
        return bool(value != PAPER_VALUES[name])
    is_single = not isinstance(value, list) or len(value) == 1 or name == "omega"
    return is_single and (name in run.changed or name in ("eps", "delta")) and name != "vary"


def formulas(run: Run) -> dict[str, str]:
    """Give a run's force and frequency map as they were understood, in the paper's notation."""
    try:
        return dict(experiment_of(run).understood(run.params))
    except Exception:  # As typed, then: this version may not know the experiment, or its formulas.
        return {name: str(value) for name, value in own_map([run]).items()}


def unused_parameters(run: Run) -> set[str]:
    """Name the parameters that play no part in a run, such as a coefficient that its formulas lack."""
    try:
        return set(experiment_of(run).unused(run.params))
    except Exception:
        return set()


def used_parameters(run: Run) -> list[str]:
    unused = unused_parameters(run)
    return [name for name in run.params if name not in unused]
