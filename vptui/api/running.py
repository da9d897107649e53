"""`vptui.run` and `vptui.load`."""

import os
import warnings
from typing import Any

from vptui.api.run import Run, public_run
from vptui.core.errors import InputError
from vptui.runs import Run as StoredRun
from vptui.runs.control.launching import launch
from vptui.runs.control.stopping import pause
from vptui.runs.control.waiting import wait
from vptui.runs.machine import logout_warning
from vptui.runs.store.files import RunError
from vptui.runs.store.listing import find_run, store_path

__all__ = ["InputError", "Run", "RunError", "load", "run"]


def run(
    name: str,
    store: str | os.PathLike[str] | None = None,
    *,
    preset: str | None = None,
    run_name: str = "",
    workers: int | None = None,
    scheduler: str | None = None,
    detach: bool = False,
    **params: Any,
) -> Run:
    """Run the experiment `name` to its end, as `vptui run` does, and return the stored run.

    A parameter is a number, a list, a range, an array, or text as on the command line. Bad input raises
    InputError, and a run that does not get to its end raises RunError. KeyboardInterrupt pauses the run.
    With `detach`, the run is returned at once.
    """
    from vptui.experiments import find_experiment

    experiment = find_experiment(str(name))
    values = experiment.resolve(params, preset)
    if warning := logout_warning():
        warnings.warn(warning, stacklevel=2)
    started = launch(
        store_path(store),
        experiment,
        values,
        name=run_name,
        workers=workers,
        scheduler=scheduler,
        attached=not detach,
    )
    if detach:
        return public_run(started)
    try:
        ended = wait(started)
    except KeyboardInterrupt as interrupt:
        if pause(started).resumable:
            interrupt.add_note(f"The run is paused: vptui resume {started.id} --store {started.path.parent}")
        raise
    if ended.state != "done":
        raise RunError(f"the run {ended.id} did not finish: {ended.error or f'it was {ended.state}'}")
    return public_run(ended)


def load(run: "str | Run", store: str | os.PathLike[str] | None = None) -> Run:
    """A stored run in any state, by id, a unique part of one, a name, or `last`.

    Raises InputError unless just one run fits, and RunError if its record cannot be read.
    """
    found = run.reload() if isinstance(run, StoredRun) else find_run(store_path(store), str(run))
    if not found.experiment:
        raise RunError(f"the run {found.id} cannot be read: {found.problem}")
    return public_run(found)
