"""`vptui.run`, `vptui.load` and `vptui.import_archive`."""

import os
from collections.abc import Callable, Mapping
from typing import Any, overload

from vptui import runs
from vptui.api.run import Group, Run, public
from vptui.api.starting import start, take_options
from vptui.api.warning import warn
from vptui.core.errors import InputError
from vptui.runs import RunError
from vptui.runs.store import imported
from vptui.runs.store.archive import MOST_GB

Store = str | os.PathLike[str] | None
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
    `each={"c": [0, 0.5]}` makes a group, with a run for each combination, or with `zip=True` for each pair.
    `note` is the run's note, and `on_end` a shell command to run once it is done or has failed. `slurm`
    holds options for sbatch, and may be empty. With `detach`, the run is returned at once.

    Bad input raises InputError, and a run that does not get to its end raises RunError. KeyboardInterrupt
    pauses the run.
    """
    from vptui.experiments.discovery import choose_experiment

    experiment = choose_experiment(name)
    if not isinstance(params := {} if params is None else params, Mapping):
        raise InputError(f"params: give a dict of parameters, not {params!r:.60}", "params")
    options = take_options(experiment, values, params, each)
    if twice := params.keys() & values.keys():
        raise InputError(f"{min(twice)} is given twice, in params and by itself", min(twice))
    plan = runs.make_plan(experiment, {**params, **values}, each, preset, zipped=bool(options.get("zip")))
    placement = runs.Placement(workers, scheduler, slurm, not detach, options.get("on_end"))
    return public(
        start(
            runs.store_path(store), experiment, plan, placement, name=run_name, note=options.get("note", "")
        )
    )


def load(run: "str | runs.Entry", store: Store = None) -> Run | Group:
    """A stored run in any state, by id, a unique part of one, a name, or `last`; or a group, by id or name.

    Raises InputError unless just one fits, and RunError if its record cannot be read.
    """
    if not isinstance(run, runs.Entry):
        run = runs.find(runs.store_path(store), str(run), last_run=True)
    if not (found := runs.current(run)).experiment:
        raise RunError(f"the run {found.id} cannot be read: {found.problem}")
    return public(found)


def import_archive(
    file: str | os.PathLike[str], store: Store = None, *, trust: bool = False, max_gb: float = MOST_GB
) -> Run | Group:
    """Add a packed run or group to the store, as `vptui import` does, and return it.

    Its code, pickles and saved states can run only after a call with `trust=True`. An archive that is
    damaged, or unpacks to more than `max_gb`, raises InputError.
    """
    from vptui.runs.control import importing

    entry, _, remarks = importing.import_archive(runs.store_path(store), file, max_gb)
    if trust is True:
        imported.trust(run.path for run in entry.runs)
    warn(remarks)
    return public(entry)
