"""Whether anyone is going to start a run that has no process: a Slurm job, or its group's process."""

import functools
from pathlib import Path
from typing import NamedTuple

from vptui.runs.store import files
from vptui.runs.store.lock import Owner, read_owner
from vptui.runs.store.submission import Job, Submission, read_answers, read_submission


class Supervision(NamedTuple):
    alive: bool = False
    submission: Submission | None = None
    job: Job | None = None
    name: str | None = None
    """Of a group that was renamed."""


class Supervisors:
    """A store's jobs and groups at one moment. Each is read once, however many runs depend on it."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._read: dict[str, Supervision] = {}

    @functools.cached_property
    def _answers(self) -> dict[str, Job]:
        return read_answers(self._store)

    def job(self, submission: Submission) -> Job:
        """One that squeue has not been asked about has only just been submitted."""
        return self._answers.get(submission.key) or Job(submission.id)

    def of_run(self, folder: Path) -> Supervision:
        if (submission := read_submission(folder)) is None:
            return Supervision()
        job = self.job(submission)
        return Supervision(job.active, submission, job)

    def of_group(self, group: str) -> Supervision:
        if group not in self._read:
            folder = self._store / group
            owner, name = read_owner(folder), files.read_json(folder / files.NAME)
            found = self.of_run(folder)._replace(name=name if isinstance(name, str) else None)
            self._read[group] = found._replace(alive=True) if owner and owner.alive() else found
        return self._read[group]


def enclosing_job(owner: Owner | None) -> Submission | None:
    """The Slurm job in which a run's process was started, whoever submitted it."""
    job = owner.status.get("slurm_job") if owner else None
    return Submission(job) if isinstance(job, str) and job.isdigit() else None
