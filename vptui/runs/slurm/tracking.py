"""Handing a folder to a Slurm job, keeping up with the job's state, and ending it."""

import contextlib
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vptui.runs.host.processes import SUPERVISOR, python
from vptui.runs.slurm import commands
from vptui.runs.store.files import RunError
from vptui.runs.store.group import SameEntry
from vptui.runs.store.listing import Listing, list_runs
from vptui.runs.store.origin import origin_of
from vptui.runs.store.run import Run
from vptui.runs.store.submission import (
    Job,
    Submission,
    answered_at,
    forget_submission,
    read_answers,
    read_submission,
    write_answers,
    write_submission,
)

_SHORTEST_WAIT, _LONGEST_WAIT = 5.0, 30.0
"""The seconds between two questions to squeue. The wait grows while nothing changes."""


class _Asked(NamedTuple):
    at: float
    seen: object
    seen_since: float


_asked: dict[Path, _Asked] = {}


def submit(folder: Path, options: str, workers: int | None, on_end: str | None = None) -> Submission:
    """Submit a job for a folder whose lock the caller holds. If Slurm refuses, nothing has changed."""
    before = read_submission(folder)
    home = commands.local_cluster()
    try:
        command = python(SUPERVISOR, folder, workers or 0, "job")
        job, cluster = commands.submit(folder, options, command, on_end or "")
        submission = Submission(job, cluster, options, folder.name, origin_of(folder), home)
        write_submission(folder, submission)  # Without this, the job ends as soon as it starts.
    except BaseException:
        if before is None:
            forget_submission(folder)
        raise
    return submission


def end_job(folder: Path, submission: Submission | None) -> None:
    """Cancel a folder's job. If Slurm is out of reach, the job ends on finding the folder not its own."""
    if submission is None or submission.token != folder.name:
        return
    if read_submission(folder) == submission:
        forget_submission(folder)
    with contextlib.suppress(RunError):
        commands.cancel(submission)


def _in_doubt(run: Run) -> bool:
    """Whether Slurm may know more than we do. A process that is alive on this machine speaks for itself."""
    if run.submission is None or (run.job and not run.job.active):
        return False
    return run.pid is None or run.host is not None or run.phase == "suspended"


def _is_due(store: Path, seen: object) -> bool:
    now = time.monotonic()
    last = _asked.get(store, _Asked(-_LONGEST_WAIT, None, now))
    _asked[store] = last = last if seen == last.seen else _Asked(last.at, seen, now)
    wait = min(_SHORTEST_WAIT + (now - last.seen_since) / 4, _LONGEST_WAIT)
    return now - last.at >= wait and not 0 <= time.time() - answered_at(store) < wait


def refresh_jobs(store: Path, shown: Iterable[Run] | None = None, *, now: bool = False) -> bool:
    """Ask squeue about all the store's jobs, if it is time to. Gives whether there is news. It blocks.

    Nothing is asked unless one of the `shown` runs depends on the answer. `now` is for decisions.
    """
    doubted = [run for run in (list_runs(store) if shown is None else shown) if _in_doubt(run)]
    due = bool(doubted) and _is_due(store, {(run.job, run.state) for run in doubted})
    if not doubted or not (due or now):
        return False
    _asked[store] = _asked[store]._replace(at=time.monotonic())
    before, submissions = read_answers(store), {}
    for run in list_runs(store):
        if run.submission:
            submissions[run.submission.key] = run.submission
    answers = {key: before[key] for key in submissions.keys() & before.keys()}
    asked = [each for key, each in submissions.items() if key not in answers or answers[key].active]
    for cluster in set(map(commands.cluster_of, asked)):
        there = [each for each in asked if commands.cluster_of(each) == cluster]
        try:
            answers |= commands.states(there)
        except RunError as error:  # What those who could ask were told still stands.
            answers = {each.key: Job(each.id, "UNKNOWN", str(error)) for each in there} | answers
    write_answers(store, answers)
    return answers != before


def current_runs(store: Path) -> list[Run]:
    """List the store's runs, newest first, with Slurm's latest news of their jobs."""
    runs = list_runs(store)
    return list_runs(store) if refresh_jobs(store, runs) else runs


def current(entry: SameEntry, *, now: bool = False, listing: Listing | None = None) -> SameEntry:
    """The run or the group as it is now, with Slurm's news. Raises RunError if it has been removed."""
    listing = listing or Listing(entry.path.parent)
    entry = listing.again(entry)
    return listing.again(entry) if refresh_jobs(listing.store, entry.runs, now=now) else entry
