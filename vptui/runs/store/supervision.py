"""Whether anyone is going to start a run that has no process: a Slurm job, or a supervisor."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vptui.runs.store import files
from vptui.runs.store.lock import Owner, read_owner
from vptui.runs.store.order import promotion, queue_of
from vptui.runs.store.submission import Job, Submission, read_answers, read_submission

REPRODUCTION = ".reproduce"
"""The folder of the supervisor that reproduces the paper. Listings pass over hidden folders."""


class Supervision(NamedTuple):
    alive: bool = False
    submission: Submission | None = None
    job: Job | None = None
    labels: Mapping[str, Any] = {}
    """A group's name, note and exports."""
    queue: str = ""
    """The name of the queue in which the supervisor's runs wait."""
    promoted: int = 0


class Supervisors:
    """A store's jobs and groups at one moment. Each is read once, however many runs depend on it."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._read: dict[str, Supervision] = {}

    @functools.cached_property
    def _answers(self) -> dict[str, Job]:
        return read_answers(self._store)

    def job(self, submission: Submission) -> Job:
        """Return a job as squeue last saw it. A job that it has not seen has only just been submitted."""
        return self._answers.get(submission.key) or Job(submission.id)

    def of_run(self, folder: Path) -> Supervision:
        if (submission := read_submission(folder)) is None:
            return Supervision()
        job = self.job(submission)
        return Supervision(job.active, submission, job, queue=job.id)

    def of_shared(self, name: str) -> Supervision:
        """Return the supervision of a group's or a reproduction's folder."""
        if name not in self._read:
            owner = read_owner(folder := self._store / name)
            found = self.of_run(folder)._replace(labels=files.labels(folder))
            if owner and owner.alive():
                found = found._replace(alive=True, queue=queue_of(owner.status))
            self._read[name] = found._replace(promoted=promotion(folder)) if found.alive else found
        return self._read[name]


def enclosing_job(owner: Owner) -> Submission | None:
    """The Slurm job in which a run's process was started, whoever submitted it."""
    job, home = owner.status.get("slurm_job"), str(owner.status.get("slurm_cluster", ""))
    return Submission(job, home=home) if isinstance(job, str) and job.isdigit() else None
