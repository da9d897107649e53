"""Launching and controlling a group. Its runs wait without processes, for one supervisor or one Slurm job."""

import contextlib
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from vptui.runs.control.detached_process import spawn
from vptui.runs.control.launch import draft_in, new_record, write_draft
from vptui.runs.control.names import check_name, new_ids, publish
from vptui.runs.control.placement import Placement
from vptui.runs.control.plan import Plan
from vptui.runs.control.remove import check_removable, delete_group_folder, delete_run
from vptui.runs.control.resume import enqueue
from vptui.runs.control.stop import ask, cancel, pause, withdraw
from vptui.runs.control.take_lock import HANDOVER, POLL, lock_stopped, try_lock
from vptui.runs.control.wait import outlast
from vptui.runs.host.processes import SUPERVISOR
from vptui.runs.slurm import commands, tracking
from vptui.runs.store import files, kept_code
from vptui.runs.store.files import RunError
from vptui.runs.store.group import Group
from vptui.runs.store.listing import Listing
from vptui.runs.store.lock import Lock, read_owner
from vptui.runs.store.record import Membership, Record, timestamp
from vptui.runs.store.run import Run
from vptui.runs.store.submission import forget_submission, read_submission
from vptui.runs.store.supervision import Supervisors

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

_DRAFTS = "new"
"""In the group's folder: its runs, until they are moved out into the store."""


def reload_group(group: Group, *, now: bool = False) -> Group:
    """With Slurm's news. Raises RunError if none of its runs is left."""
    listing = Listing(group.path.parent)
    group = listing.group(group.id)
    return listing.group(group.id) if tracking.refresh_jobs(listing.store, group.runs, now=now) else group


def launch_group(
    store: Path,
    experiment: "Experiment",
    plan: Plan,
    *,
    name: str = "",
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    attached: bool = False,
) -> Group:
    """As `launch`. `workers` is for each run."""
    check_name(name)
    placement = Placement(workers, scheduler, slurm, attached).checked(experiment)
    return launch_group_as(store / new_ids(store, 1)[0], experiment, plan, name, placement)


def launch_group_as(
    folder: Path, experiment: "Experiment", plan: Plan, name: str, placement: Placement
) -> Group:
    """Raises IdTaken if the folder has come to exist."""
    store, now = folder.parent, time.time()
    made, ids = (
        draft_in(store),
        [each for each in new_ids(store, len(plan.params) + 1) if each != folder.name],
    )
    with files.writing_to(store):
        try:
            for number, params in enumerate(plan.params):
                record = new_record(ids[number], experiment, params, plan.preset, placement)
                record.created = timestamp(now + number * 1e-5)  # which keeps them in order
                record.group, record.supervisor = Membership(folder.name, name, list(plan.varied)), "group"
                write_draft(made / _DRAFTS / record.id, record, experiment)
            files.write_json(made / files.NAME, name)
            lock = Lock(made, 1, {})
            lock.hand_to(os.getpid())
            publish(made, folder)
            made = lock.folder = folder
            _hand_over(lock, placement)
        except BaseException:
            shutil.rmtree(made, ignore_errors=True)
            raise
        publish_drafts(folder)
    return Listing(store).group(folder.name)


def publish_drafts(folder: Path) -> None:
    """Anyone may do it, so a launch that is killed half way loses none of its runs."""
    with contextlib.suppress(FileNotFoundError):
        for name in os.listdir(folder / _DRAFTS):
            with contextlib.suppress(FileNotFoundError):
                (folder / _DRAFTS / name).rename(folder.with_name(name))
        files.sync_folder(folder.parent)
        (folder / _DRAFTS).rmdir()


def _hand_over(lock: Lock, placement: Placement) -> None:
    if placement.slurm is None:
        forget_submission(lock.folder)
        spawn(lock, SUPERVISOR, placement.workers or 0, attached=placement.attached)
    else:
        tracking.submit(lock.folder, placement.slurm, placement.workers)
        lock.release()


def _refusal(group: Group, action: str) -> RunError:
    state = {"failed": "has failed", "cancelled": "was cancelled"}.get(group.state, f"is {group.state}")
    return RunError(f"the group {group.id} {state}, so it cannot be {action}")


def _lock_member(run: Run) -> tuple[Lock, Record] | None:
    """With the group's lock held, one that was left waiting already counts as queued."""
    if run.supervisor == "group" and run.state != "failed":
        return try_lock(run)
    return lock_stopped(run, "resumed", ask_slurm=False)


def _enqueue_all(group: Group, placement: Placement) -> Iterator[RunError]:
    for run in group.runs:
        try:
            if not run.resumable or (taken := _lock_member(run)) is None:
                continue
            lock, record = taken
            try:
                with files.writing_to(run.path):
                    enqueue(lock, record, placement, "group")
            finally:
                lock.release()
        except RunError as error:
            yield error


def resume_group(
    group: Group,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    slurm: str | None = None,
    attached: bool = False,
) -> Group:
    """Queue all its runs that are paused, interrupted or failed. They join those that are still live."""
    placement = Placement(workers, scheduler, slurm, attached).checked()
    if not (group := reload_group(group, now=True)).resumable:
        raise _refusal(group, "resumed")
    for run in group.runs:
        if run.resumable:
            kept_code.check_copy(run.path)
    supervision = Supervisors(group.path.parent).of_group(group.id)
    joins_job = group.live and supervision.job is not None and supervision.job.active
    if joins_job and supervision.submission:
        placement = placement._replace(slurm=supervision.submission.options)
    with files.writing_to(group.path):
        group.path.mkdir(exist_ok=True)
        lock = None if joins_job else _lock_group(group)
        if not lock and not joins_job and slurm is not None:
            raise RunError(f"the group {group.id} is in use here; pause it before it goes to Slurm")
        try:
            if lock and slurm is not None:  # First, so that a refusal changes nothing.
                tracking.submit(group.path, slurm, placement.workers)
            publish_drafts(group.path)
            errors = list(_enqueue_all(group, placement))
            # A supervisor looks once more after it has given up its lock, so one of us sees these runs.
            if slurm is None and not joins_job and (lock := lock or Lock.take(group.path, {})):
                _hand_over(lock, placement)
        finally:
            if lock and lock.status["pid"] == os.getpid():
                lock.release()
    if errors:
        raise errors[0]
    return reload_group(group)


def _lock_group(group: Group) -> Lock | None:
    """None if its supervisor is at work. One that has nothing to do is about to end."""
    deadline = time.monotonic() + (0 if group.live else HANDOVER)
    while not (lock := Lock.take(group.path, {})) and time.monotonic() < deadline:
        time.sleep(POLL)
    return lock


def _stop_all(group: Group) -> Group:
    """The waiting runs first, from the far end of the queue, so that none starts in place of another."""
    submission, supervisor = read_submission(group.path), read_owner(group.path)
    if submission and group.job and group.job.suspended:
        commands.cancel(submission)
        group = reload_group(group, now=True)
    while group.live:
        for run in reversed(group.runs):
            if run.live and run.supervisor == "group" and run.pid is None:
                withdraw(run)
        live = [run for run in reload_group(group).runs if run.live]
        for owner in filter(None, (read_owner(run.path) for run in live if run.pid)):
            ask(owner, "pause")
        for run in live:
            try:
                pause(run)
            except RunError:
                if run.reload().live:
                    raise
        group = reload_group(group)
    tracking.end_job(group.path, submission)
    outlast(supervisor)
    return group


def pause_group(group: Group) -> Group:
    was_live = (group := reload_group(group)).live
    group = _stop_all(group)
    if not was_live and group.state != "paused":
        raise _refusal(group, "paused")
    return group


def cancel_group(group: Group) -> Group:
    """Its runs that are done stay so."""
    if (group := reload_group(group)).state == "done":
        raise _refusal(group, "cancelled")
    for run in _stop_all(group).runs:
        if run.resumable:
            cancel(run)
    return reload_group(group)


def check_group_removable(group: Group) -> None:
    if group.live:
        raise RunError(f"{_refusal(group, 'removed')}; pause or cancel it first")
    for run in group.runs:
        check_removable(run)


def remove_group(group: Group) -> None:
    """All its runs, or none."""
    check_group_removable(group := reload_group(group))
    for run in group.runs:
        delete_run(run)
    delete_group_folder(group.path)


def rename_group(group: Group, name: str) -> Group:
    check_name(name)
    with files.writing_to(group.path):
        group.path.mkdir(exist_ok=True)
        files.write_json(group.path / files.NAME, name)
    return reload_group(group)
