"""Runs that were launched together, one for each combination of some values.

Each run's record names its group. The group's own folder holds only what its supervisor needs: a lock, a
log, a Slurm job, and a new name.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from vptui.runs.store.record import State
from vptui.runs.store.run import Run
from vptui.runs.store.submission import Job

_PRECEDENCE: tuple[State, ...] = ("running", "queued", "failed", "interrupted", "paused", "cancelled", "done")


@dataclass(frozen=True)
class Group:
    """A group at one moment."""

    id: str
    runs: tuple[Run, ...]
    """At least one, in the order of their combinations."""

    @property
    def path(self) -> Path:
        return self.runs[0].path.with_name(self.id)

    @property
    def name(self) -> str:
        return self.runs[0].group_name

    @property
    def experiment(self) -> str:
        return self.runs[0].experiment

    @property
    def varied(self) -> tuple[str, ...]:
        return self.runs[0].varied

    @property
    def created(self) -> float:
        return self.runs[0].created

    @functools.cached_property
    def counts(self) -> Counter[State]:
        """The number of runs in each state."""
        return Counter(run.state for run in self.runs)

    @property
    def state(self) -> State:
        """`done` only if all its runs are."""
        return next(state for state in _PRECEDENCE if self.counts[state])

    @property
    def live(self) -> bool:
        return self.state in ("running", "queued")

    @property
    def resumable(self) -> bool:
        return any(run.resumable for run in self.runs)

    @property
    def fraction(self) -> float:
        return sum(run.progress.fraction for run in self.runs) / len(self.runs)

    @property
    def failures(self) -> int:
        return sum(run.failures for run in self.runs)

    @property
    def job(self) -> Job | None:
        """That of a live run, if there is one."""
        held = [run for run in self.runs if run.job]
        return max(held, key=lambda run: (run.state == "running", run.live)).job if held else None

    @property
    def slurm(self) -> str | None:
        return next((run.slurm for run in self.runs if run.slurm is not None), None)


def grouped(runs: Iterable[Run]) -> list[Run | Group]:
    """Each group as one entry, in the place of the first of its runs."""
    entries: list[Run | str] = []
    members: dict[str, list[Run]] = {}
    for run in runs:
        if run.group is None:
            entries.append(run)
            continue
        if run.group not in members:
            entries.append(run.group)
        members.setdefault(run.group, []).append(run)
    return [
        Group(each, tuple(sorted(members[each], key=lambda run: (run.created, run.id))))
        if isinstance(each, str)
        else each
        for each in entries
    ]


def with_groups(runs: Sequence[Run]) -> list[Run | Group]:
    """All that a name or an id can stand for."""
    return [*runs, *(each for each in grouped(runs) if isinstance(each, Group))]
