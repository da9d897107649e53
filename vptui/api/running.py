"""`vptui.run` and `vptui.load`."""

import os
import shlex
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, overload

from vptui import runs
from vptui.api.progress import progress_display
from vptui.api.run import Group, Run, public_group, public_run
from vptui.core.errors import InputError
from vptui.runs import RunError

Store = str | os.PathLike[str] | None
Entry = TypeVar("Entry", runs.Run, runs.Group)
Target = str | os.PathLike[str] | Callable[..., Any]


@overload
def run(name: Target, store: Store = None, *, each: Mapping[str, Any], **options: Any) -> Group: ...
@overload
def run(name: Target, store: Store = None, **options: Any) -> Run: ...
def run(
    name: Target,
    store: Store = None,
    *,
    preset: str | None = None,
    run_name: str = "",
    each: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    detach: bool = False,
    params: Mapping[str, Any] | None = None,
    **values: Any,
) -> Run | Group:
    """Run an experiment to its end, as `vptui run` does, and return the stored run.

    `name` is an experiment's name, or a file of your own. A parameter is a number, a list, a range, an
    array, or text as on the command line; one that is named like an argument here goes in `params`.
    `each={"c": [0, 0.5]}` makes a group, with a run for each combination. `slurm` holds options for
    sbatch, and may be empty. With `detach`, the run is returned at once.

    Bad input raises InputError, and a run that does not get to its end raises RunError. KeyboardInterrupt
    pauses the run.
    """
    from vptui.experiments.discovery import choose_experiment

    experiment, folder = choose_experiment(name), runs.store_path(store)
    if not isinstance(params := {} if params is None else params, Mapping):
        raise InputError(f"params: give a dict of parameters, not {params!r:.60}", "params")
    if twice := params.keys() & values.keys():
        raise InputError(f"{min(twice)} is given twice, in params and by itself", min(twice))
    given, placement = {**params, **values}, runs.Placement(workers, scheduler, slurm, not detach)._asdict()
    if slurm is None and (warning := runs.logout_warning()):
        warnings.warn(warning, stacklevel=2)
    if each is not None:
        plan = runs.plan_group(experiment, given, each, preset)
        group = runs.launch_group(folder, experiment, plan, name=run_name, **placement)
        return public_group(group if detach else _finished(group, runs.wait_group, runs.pause_group))
    started = runs.launch(
        folder, experiment, experiment.resolve(given, preset), name=run_name, preset=preset, **placement
    )
    return public_run(started if detach else _finished(started, runs.wait, runs.pause))


def _finished(started: Entry, wait: Callable[..., Entry], pause: Callable[[Entry], Entry]) -> Entry:
    what = "group" if isinstance(started, runs.Group) else "run"
    try:
        with progress_display() as show:
            ended = wait(started, watch=show)
    except KeyboardInterrupt as interrupt:
        if pause(started).resumable:
            command = shlex.join(["vptui", "resume", started.id, "--store", str(started.path.parent)])
            interrupt.add_note(f"The {what} is paused: {command}")
        raise
    if ended.state != "done":
        members = ended.runs if isinstance(ended, runs.Group) else [ended]
        error = next((member.error for member in members if member.error), f"it was {ended.state}")
        raise RunError(f"the {what} {ended.id} did not finish: {error}")
    return ended


def load(run: "str | runs.Run | runs.Group", store: Store = None) -> Run | Group:
    """A stored run in any state, by id, a unique part of one, a name, or `last`; or a group, by id or name.

    Raises InputError unless just one fits, and RunError if its record cannot be read.
    """
    if not isinstance(run, runs.Run | runs.Group):
        run = runs.find(runs.store_path(store), str(run), last_run=True)
    if isinstance(run, runs.Group):
        return public_group(runs.reload_group(run))
    if not (found := runs.current(run)).experiment:
        raise RunError(f"the run {found.id} cannot be read: {found.problem}")
    return public_run(found)
