"""`vptui.run` and `vptui.load`."""

import os
import warnings
from typing import Any

from vptui import runs
from vptui.api.run import Run, public_run
from vptui.runs import RunError

Store = str | os.PathLike[str] | None


def run(
    name: str,
    store: Store = None,
    *,
    preset: str | None = None,
    run_name: str = "",
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    detach: bool = False,
    **params: Any,
) -> Run:
    """Run the experiment `name` to its end, as `vptui run` does, and return the stored run.

    A parameter is a number, a list, a range, an array, or text as on the command line. Bad input raises
    InputError, and a run that does not get to its end raises RunError. KeyboardInterrupt pauses the run.
    With `detach`, the run is returned at once. `slurm` holds options for sbatch, and may be empty.
    """
    from vptui.experiments.discovery import choose_experiment

    experiment = choose_experiment(name)
    values = experiment.resolve(params, preset)
    if slurm is None and (warning := runs.logout_warning()):
        warnings.warn(warning, stacklevel=2)
    placement = runs.Placement(workers, scheduler, slurm, not detach)._asdict()
    started = runs.launch(
        runs.store_path(store), experiment, values, name=run_name, preset=preset, **placement
    )
    if detach:
        return public_run(started)
    try:
        ended = runs.wait(started)
    except KeyboardInterrupt as interrupt:
        if runs.pause(started).resumable:
            interrupt.add_note(f"The run is paused: vptui resume {started.id} --store {started.path.parent}")
        raise
    if ended.state != "done":
        raise RunError(f"the run {ended.id} did not finish: {ended.error or f'it was {ended.state}'}")
    return public_run(ended)


def load(run: "str | runs.Run", store: Store = None) -> Run:
    """A stored run in any state, by id, a unique part of one, a name, or `last`.

    Raises InputError unless just one run fits, and RunError if its record cannot be read.
    """
    found = runs.current(
        run if isinstance(run, runs.Run) else runs.find_run(runs.store_path(store), str(run))
    )
    if not found.experiment:
        raise RunError(f"the run {found.id} cannot be read: {found.problem}")
    return public_run(found)
