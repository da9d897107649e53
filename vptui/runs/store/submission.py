"""What a store knows of Slurm: the job that each folder was handed to, and squeue's last answer.

The answer is kept in one file for the whole store, so that all its readers share one question.
"""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from vptui.runs.store import files
from vptui.runs.store.origin import is_copy

ANSWERS = ".squeue.json"

GONE = "ENDED"
"""The state of a job that Slurm has forgotten."""
_ENDED = {GONE, "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY"}
_ENDED |= {"PREEMPTED", "REVOKED", "TIMEOUT"}


class Job(NamedTuple):
    """A Slurm job, in Slurm's words."""

    id: str
    state: str = "PENDING"
    reason: str = ""
    """Why the job waits, or why it ended."""

    @property
    def active(self) -> bool:
        return self.state not in _ENDED

    @property
    def suspended(self) -> bool:
        return self.state in ("SUSPENDED", "STOPPED")


@dataclass(frozen=True)
class Submission:
    """The job that a folder was handed to, as job.json holds it."""

    id: str
    cluster: str = ""
    """The cluster that has the job, or nothing for the local one."""
    options: str = ""
    token: str = ""
    """A word of the job's command. Slurm uses ids again, and every cluster has its own."""
    origin: Any = None
    home: str = ""
    """The name of the cluster that the job was submitted from. Other clusters may share the store."""

    @property
    def key(self) -> str:
        return f"{self.id} {self.cluster} {self.token}"


def read_submission(folder: Path) -> Submission | None:
    found = files.read_typed(folder / files.JOB, Submission)
    return found if found and found.id.isdigit() and not is_copy(folder, found.origin) else None


def write_submission(folder: Path, submission: Submission) -> None:
    files.write_json(folder / files.JOB, vars(submission))


def forget_submission(folder: Path) -> None:
    for name in (files.JOB, files.JOB_SCRIPT, files.JOB_STARTS):
        with contextlib.suppress(OSError):
            (folder / name).unlink()


_unwritten: dict[Path, dict[str, Job]] = {}
"""The answers for stores that this user may only read."""


def read_answers(store: Path) -> dict[str, Job]:
    """Read squeue's last answers, by `Submission.key`."""
    return _unwritten.get(store) or files.read_typed(store / ANSWERS, dict[str, Job]) or {}


def write_answers(store: Path, answers: Mapping[str, Job]) -> None:
    try:
        files.write_json(store / ANSWERS, answers, durable=False)
    except OSError:
        _unwritten[store] = dict(answers)
    else:
        _unwritten.pop(store, None)


def answered_at(store: Path) -> float:
    try:
        return os.stat(store / ANSWERS).st_mtime
    except OSError:
        return 0.0
