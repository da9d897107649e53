"""Waiting for a run or a group to stop."""

import os
import time
from collections.abc import Callable

from vptui.runs.control.take_lock import HANDOVER, POLL
from vptui.runs.host.processes import ON_END_SECONDS
from vptui.runs.slurm.tracking import refresh_jobs
from vptui.runs.store.group import SameEntry
from vptui.runs.store.listing import Listing
from vptui.runs.store.lock import Owner, read_owner


def outlast(owner: Owner | None) -> None:
    """Wait for a detached process of this machine that has written its last state.

    A batch job may end with this command, so there the wait lasts as long as the command on end may.
    """
    if owner and owner.local and owner.status["pid"] == owner.status.get("detached") != os.getpid():
        in_job = owner.status.get("has_on_end") and owner.status.get("job")
        deadline = time.monotonic() + HANDOVER + (ON_END_SECONDS if in_job else 0)
        while owner.alive() and time.monotonic() < deadline:
            time.sleep(0.005)


def _look(entry: SameEntry, listing: Listing) -> SameEntry:
    """Read a run or a group again. If it shows no sign of life, ask Slurm whether its job is suspended."""
    entry = listing.again(entry)
    if any(run.state == "running" and run.phase != "suspended" for run in entry.runs):
        return entry
    is_news = refresh_jobs(listing.store, entry.runs, now=not entry.live)
    return listing.again(entry) if is_news else entry


def wait(
    entry: SameEntry, timeout: float | None = None, watch: Callable[[SameEntry], None] | None = None
) -> SameEntry:
    """Wait until no run is live and the process has exited, or for `timeout` seconds. Return the entry.

    `watch` is given every reading on the way, several each second.
    """
    start, listing, owner = time.monotonic(), Listing(entry.path.parent), read_owner(entry.path)
    while (entry := _look(entry, listing)).live:
        if entry.pid and not (owner and owner.status.get("pid") == entry.pid):
            owner = read_owner(entry.path)
        if watch:
            watch(entry)
        waited = time.monotonic() - start
        if timeout is not None and waited >= timeout:
            return entry
        time.sleep((POLL if waited < 10 else 4 * POLL) + len(entry.runs) / 1000)
    outlast(owner)
    return entry
