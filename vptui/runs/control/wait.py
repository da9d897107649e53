"""Waiting for a run or a group to stop."""

import os
import time
from collections.abc import Callable

from vptui.runs.control.take_lock import HANDOVER, POLL
from vptui.runs.slurm.tracking import current, refresh_jobs
from vptui.runs.store.group import Group
from vptui.runs.store.listing import Listing
from vptui.runs.store.lock import Owner, read_owner
from vptui.runs.store.run import Run


def _look(run: Run) -> Run:
    """Silence from a job's node may only mean that the job is suspended."""
    if (run := run.reload()).state == "interrupted":
        return current(run, now=True)
    return current(run) if run.state == "queued" or run.phase == "suspended" else run


def outlast(owner: Owner | None) -> None:
    """Wait for a process of this machine that has written its last state."""
    deadline = time.monotonic() + HANDOVER
    while owner and owner.local and owner.status["pid"] != os.getpid() and owner.alive():
        if time.monotonic() > deadline:
            return
        time.sleep(0.005)


def wait(run: Run, timeout: float | None = None, watch: Callable[[Run], None] | None = None) -> Run:
    """The run once it is no longer live and its process is gone, or as it is after `timeout` seconds.

    `watch` is given every record read on the way, several each second.
    """
    start = time.monotonic()
    owner = None
    while (run := _look(run)).live:
        if run.pid and not (owner and owner.status.get("pid") == run.pid):
            owner = read_owner(run.path)
        if watch:
            watch(run)
        waited = time.monotonic() - start
        if timeout is not None and waited >= timeout:
            return run
        time.sleep(POLL if waited < 10 else 4 * POLL)
    outlast(owner)
    return run


def wait_group(
    group: Group, timeout: float | None = None, watch: Callable[[Group], None] | None = None
) -> Group:
    """As `wait`, until none of its runs is live."""
    start, store = time.monotonic(), group.path.parent
    listing, supervisor = Listing(store), read_owner(group.path)
    while True:
        group = listing.group(group.id)
        if not group.counts["running"] and refresh_jobs(store, group.runs, now=not group.live):
            group = listing.group(group.id)
        if not group.live:
            break
        if watch:
            watch(group)
        if timeout is not None and time.monotonic() - start >= timeout:
            return group
        time.sleep(2 * POLL + len(group.runs) / 1000)
    outlast(supervisor)
    return group
