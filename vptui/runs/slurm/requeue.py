"""Inside a job that vptui submitted: stopping before the time limit, and coming back after it."""

import contextlib
import hashlib
import os
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from vptui.runs.slurm import commands
from vptui.runs.store import files
from vptui.runs.store.files import RunError

FRUITLESS_STARTS = 3
"""After this many starts in a row that saved nothing new, the job gives up."""

_MARGIN = 60.0
_LONGEST_SLEEP = 600.0


def pause_before_limit(job: str, pause: Callable[[str], None]) -> None:
    """Call `pause` just before the job's time limit. Slurm's `--signal` may come a minute too early."""

    def watch() -> None:
        while True:
            try:
                now = commands.standing(job)
            except RunError:
                time.sleep(_MARGIN)
                continue
            if now.seconds_left is None or now.time_limit is None:
                return
            if (spare := now.seconds_left - min(_MARGIN, now.time_limit / 4)) < 1:
                pause("its job's time is nearly up")
                return
            time.sleep(min(spare, _LONGEST_SLEEP))  # The limit may change, and suspension moves it.

    threading.Thread(target=watch, daemon=True).start()


def _saved_work(folders: Sequence[Path]) -> str:
    """Return a digest that changes when a unit ends or gets further, and when a run does."""
    digest = hashlib.sha256()
    for folder in sorted(folders):
        digest.update(os.fsencode(folder.name))
        with contextlib.suppress(OSError):
            digest.update(b"%d" % os.stat(folder / files.JOURNAL).st_size)
            digest.update(files.read_file(folder / files.STATES)[0])
    return digest.hexdigest()


def count_fruitless_starts(folder: Path, job: str, unfinished: Sequence[Path]) -> int:
    """Count the job's starts in a row that saved nothing. A job on a lost node has a start but no end."""
    now = [job, _saved_work(unfinished)]
    last = files.read_json(folder / files.JOB_STARTS)
    count = last[2] + 1 if isinstance(last, list) and last[:2] == now and type(last[-1]) is int else 0
    files.write_json(folder / files.JOB_STARTS, [*now, count])
    return count


def requeue_unless_cancelled(job: str) -> str:
    """Requeue the job unless squeue says that it was cancelled. Return a note for the user if that fails."""
    try:
        now = commands.standing(job)
        if now.state in ("RUNNING", "TIMEOUT", "PREEMPTED") or now.reason == "TimeLimit" or now.preempted:
            commands.requeue(job)
    except RunError as error:
        if "pending execution" in str(error):  # Slurm has requeued it by itself.
            return ""
        return f"The Slurm job {job} could not be requeued ({error}). `vptui resume --slurm` goes on."
    return ""
