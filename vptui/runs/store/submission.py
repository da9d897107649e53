"""What a store knows of Slurm: the job that each folder was handed to, and squeue's last answer.

The answer is kept in one file for the whole store, so that all its readers share one question.
"""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vptui.runs.store import files
from vptui.runs.store.origin import is_copy
from vptui.runs.store.record import check_fields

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
    """Why it waits, or why it ended."""

    @property
    def active(self) -> bool:
        return self.state not in _ENDED

    @property
    def suspended(self) -> bool:
        return self.state in ("SUSPENDED", "STOPPED")


class Submission(NamedTuple):
    """job.json."""

    id: str
    cluster: str = ""
    """Empty for the local one."""
    options: str = ""
    token: str = ""
    """A word of the job's command. Slurm uses ids again, and every cluster has its own."""
    origin: Any = None

    @property
    def key(self) -> str:
        return f"{self.id} {self.cluster} {self.token}"


def read_submission(folder: Path) -> Submission | None:
    stored = files.read_json(folder / files.JOB)
    try:
        check_fields(stored, dict.fromkeys(Submission._fields[:-1], (str,)))
    except ValueError:
        return None
    if not stored["id"].isdigit() or is_copy(folder, stored.get("origin")):
        return None
    return Submission(*map(stored.get, Submission._fields))


def write_submission(folder: Path, submission: Submission) -> None:
    files.write_json(folder / files.JOB, submission._asdict())


def forget_submission(folder: Path) -> None:
    for name in (files.JOB, files.JOB_SCRIPT, files.JOB_STARTS):
        with contextlib.suppress(OSError):
            (folder / name).unlink()


_unwritten: dict[Path, dict[str, Any]] = {}
"""The answers for stores that this user may only read."""


def read_answers(store: Path) -> dict[str, Job]:
    """By `Submission.key`."""
    stored = _unwritten.get(store) or files.read_json(store / ANSWERS)
    return {
        key: Job(*words)
        for key, words in (stored.items() if isinstance(stored, dict) else ())
        if isinstance(words, list) and list(map(type, words)) == [str] * 3
    }


def write_answers(store: Path, answers: Mapping[str, Job]) -> None:
    stored = {key: list(job) for key, job in answers.items()}
    try:
        files.write_json(store / ANSWERS, stored, durable=False)
    except OSError:
        _unwritten[store] = stored
    else:
        _unwritten.pop(store, None)


def answered_at(store: Path) -> float:
    try:
        return os.stat(store / ANSWERS).st_mtime
    except OSError:
        return 0.0
