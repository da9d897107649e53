"""Moving a queued run or group to the front of its queue."""

import time

from vptui.runs.control.take_lock import refusal
from vptui.runs.slurm.tracking import current
from vptui.runs.store import files
from vptui.runs.store.files import RunError
from vptui.runs.store.group import SameEntry
from vptui.runs.store.listing import Listing


def promote(entry: SameEntry) -> SameEntry:
    """Let a queued run, or all the queued runs of a group, start next. Runs that have begun go on."""
    entry = current(entry, listing=(listing := Listing(entry.path.parent)))
    if not entry.counts["queued"]:
        raise refusal(entry, "promoted")
    if entry.position is None and entry.job and not entry.group:
        raise RunError(
            f"the {entry.kind} {entry.id} waits for the Slurm job {entry.job.id}, and Slurm decides when "
            f"that starts. `scontrol top {entry.job.id}` puts it before your other jobs, if the site allows"
        )
    latest = max((run.place.rank[0] for run in listing.poll() if run.place), default=0)
    with files.writing_to(entry.path):  # The last promotion may be by a host whose clock is ahead.
        files.write_json(entry.path / files.PROMOTED, max(time.time_ns(), latest + 1))
    return listing.again(entry)
