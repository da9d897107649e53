"""Making a run, and starting it."""

import os
import shlex
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from vptui.runs.control.detached_process import place_in_queue, spawn
from vptui.runs.control.names import check_name, new_ids, publish
from vptui.runs.control.placement import Placement
from vptui.runs.host import machine
from vptui.runs.host.processes import RUN
from vptui.runs.slurm import tracking
from vptui.runs.store import files, kept_code
from vptui.runs.store.events import record_event
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Progress, Record, timestamp, write_record
from vptui.runs.store.run import Run
from vptui.version import VERSION

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params


def launch(
    store: Path,
    experiment: "Experiment",
    params: "Params",
    *,
    name: str = "",
    preset: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    attached: bool = False,
) -> Run:
    """Make a run, and start its process or submit its job. `params` come from `experiment.resolve`.

    Returns at once, but for the seconds that a scheduler or sbatch takes. If it raises, there is no folder.
    """
    check_name(name)
    placement = Placement(workers, scheduler, slurm, attached).checked(experiment)
    return launch_as(store / new_ids(store, 1)[0], experiment, params, name, preset, placement)


def launch_as(
    folder: Path,
    experiment: "Experiment",
    params: "Params",
    name: str,
    preset: str | None,
    placement: Placement,
) -> Run:
    """Raises IdTaken if the folder has come to exist."""
    record = new_record(folder.name, experiment, params, preset, placement)
    record.name, record.supervisor = name, "" if placement.slurm is None else "job"
    made = draft_in(folder.parent)
    with files.writing_to(folder.parent):
        try:
            write_draft(made, record, experiment)
            lock = Lock(made, 1, place_in_queue(record))
            lock.hand_to(os.getpid())
            publish(made, folder)
            made = lock.folder = folder
            files.sync_folder(folder.parent)
            if placement.slurm is None:
                spawn(lock, RUN, attached=placement.attached)
            else:
                tracking.submit(folder, placement.slurm, placement.workers)
                lock.release()
        except Exception:
            shutil.rmtree(made, ignore_errors=True)
            raise
    return Run(folder.name, folder).reload()


def draft_in(store: Path) -> Path:
    """Listings pass over hidden folders."""
    return store / f".new-{os.urandom(6).hex()}"


def new_record(
    run_id: str, experiment: "Experiment", params: "Params", preset: str | None, placement: Placement
) -> Record:
    from vptui.experiments.spelling import find_name

    beyond_preset = changed = experiment.changed(params)
    if preset is not None:
        preset = find_name(preset, experiment.presets, f"a preset of {experiment.name}")
        given = experiment.resolve({}, preset)
        beyond_preset = {
            each.name: each.write(params[each.name])
            for each in experiment.parameters
            if params[each.name] != given[each.name] and each.name not in experiment.unused(params)
        }
    words = ["vptui", *experiment.command(params)]
    total = experiment.total(params)
    return Record(
        id=run_id,
        experiment=experiment.name,
        created=timestamp(),
        params=params,
        columns={column: kind.__name__ for column, kind in experiment.columns_for(params).items()},
        provenance={
            "command": shlex.join(words),
            "seed": params.get("seed"),
            "host": machine.identity().host,
            "versions": {"vptui": VERSION},
        },
        progress=Progress(total=total),
        workers=placement.worker_count(total),
        scheduler=placement.scheduler,
        slurm=placement.slurm,
        preset=preset,
        changed=changed,
        beyond_preset=beyond_preset,
    )


def write_draft(folder: Path, record: Record, experiment: "Experiment") -> None:
    folder.mkdir(parents=True)
    kept_code.keep(folder, experiment)
    write_record(folder, record)
    record_event(folder, "state", state="queued")
