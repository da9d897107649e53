"""Making a run or a group, and starting it. A group's runs wait without processes, for their supervisor."""

import contextlib
import os
import shlex
import shutil
import time
from pathlib import Path
from typing import TYPE_CHECKING, cast

from vptui.runs.control.detached_process import place_in_queue, spawn
from vptui.runs.control.names import check_name, check_note, new_ids, publish
from vptui.runs.control.placement import Placement
from vptui.runs.control.plan import Plan
from vptui.runs.host import machine
from vptui.runs.host.processes import RUN, SUPERVISOR
from vptui.runs.slurm import tracking
from vptui.runs.store import files, kept_code
from vptui.runs.store.events import record_event
from vptui.runs.store.group import Entry
from vptui.runs.store.listing import Listing
from vptui.runs.store.lock import Lock
from vptui.runs.store.record import Membership, Progress, Record, timestamp, write_record
from vptui.runs.store.submission import forget_submission
from vptui.version import VERSION

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params
    from vptui.experiments.user.experiment import UserExperiment
    from vptui.runs.control.reuse import Sources

_DRAFTS = "new"
"""The folder, within a group's, that holds its runs until they are moved out into the store."""


def launch(
    store: Path, experiment: "Experiment", plan: Plan, placement: Placement = Placement(), **labels: str
) -> Entry:
    """Make the run or the group, and start its process or submit its job. `labels` are its name and note.

    Returns at once, but for the seconds that a scheduler or sbatch takes. If it raises, there is no folder.
    """
    check_name(labels.get("name", ""))
    check_note(labels.get("note", ""))
    return launch_as(store / new_ids(store, 1)[0], experiment, plan, placement.checked(experiment), **labels)


def launch_as(
    folder: Path, experiment: "Experiment", plan: Plan, placement: Placement, name: str = "", note: str = ""
) -> Entry:
    """Launch the run or the group in this folder. Raises IdTaken if the folder has come to exist."""
    store, made, now = folder.parent, draft_in(folder.parent), time.time()
    ids = [each for each in new_ids(store, len(plan.params) + 1) if each != folder.name]
    sources = None
    if plan.extends:
        from vptui.runs.control.reuse import Sources

        sources = Sources(experiment, plan.extends, trust=plan.trust)
    with files.writing_to(store):
        try:
            for number, params in enumerate(plan.params):
                record = new_record(ids[number], experiment, params, plan.preset, placement)
                record.created = timestamp(now + number * 1e-5)  # which keeps them in order
                record.warnings = list(plan.warnings)
                if plan.varied:
                    record.group = Membership(folder.name, name, [*plan.varied], dict(plan.each), plan.zipped)
                    record.supervisor = "group"
                else:
                    record.id, record.name = folder.name, name
                    record.supervisor = "" if placement.slurm is None else "job"
                write_draft(made / _DRAFTS / record.id if plan.varied else made, record, experiment, sources)
            if plan.varied:
                files.write_json(made / files.NAME, name)
            if note:
                files.write_json(made / files.NOTE, note)
            lock = Lock(made, 1, {} if plan.varied else place_in_queue(record))
            lock.hand_to(os.getpid())
            publish(made, folder)
            made = lock.folder = folder
            files.sync_folder(store)
            if plan.varied or placement.slurm is not None:
                hand_to_supervisor(lock, placement)
            else:
                spawn(lock, RUN, placement)
        except Exception:
            shutil.rmtree(made, ignore_errors=True)
            raise
        publish_drafts(folder)
    return Listing(store).entry(folder.name)


def hand_to_supervisor(lock: Lock, placement: Placement) -> None:
    """Start the locked folder's supervisor, on this machine or in a Slurm job."""
    if placement.slurm is None:
        forget_submission(lock.folder)
        spawn(lock, SUPERVISOR, placement, placement.workers or 0)
    else:
        tracking.submit(lock.folder, placement.slurm, placement.workers, placement.on_end)
        lock.release()


def publish_drafts(folder: Path) -> None:
    """Move a group's new runs into the store. Anyone may, so a launch killed half way loses none."""
    with contextlib.suppress(FileNotFoundError):
        for name in os.listdir(folder / _DRAFTS):
            with contextlib.suppress(FileNotFoundError):
                (folder / _DRAFTS / name).rename(folder.with_name(name))
        files.sync_folder(folder.parent)
        (folder / _DRAFTS).rmdir()


def draft_in(store: Path) -> Path:
    """Return a path for a run in the making. It is hidden, so listings pass over it."""
    return store / f".new-{os.urandom(6).hex()}"


def new_record(
    run_id: str, experiment: "Experiment", params: "Params", preset: str | None, placement: Placement
) -> Record:
    beyond_preset = changed = experiment.changed(params)
    if preset is not None:
        preset = experiment.preset_name(preset)
        given = experiment.resolve({}, preset)
        beyond_preset = {
            each.name: changed.get(each.name) or each.write(params[each.name])
            for each in experiment.parameters_for(params)
            if params[each.name] != given.get(each.name) and each.name not in experiment.unused(params)
        }
    words = ["vptui", *experiment.command(params)]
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
        progress=Progress(total=experiment.total(params)),
        workers=placement.worker_count(experiment.most_workers(params)),
        scheduler=placement.scheduler,
        slurm=placement.slurm,
        preset=preset,
        changed=changed,
        beyond_preset=beyond_preset,
    )


def write_draft(
    folder: Path, record: Record, experiment: "Experiment", sources: "Sources | None" = None
) -> None:
    folder.mkdir(parents=True)
    if sources:
        sources.give(record, folder)
    if experiment.code:
        kept_code.keep(folder, cast("UserExperiment", experiment).declaration, experiment.code)
    write_record(folder, record)
    record_event(folder, "state", state="queued")
