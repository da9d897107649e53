"""Runs that were launched together, one for each combination of some values.

Each run's record names its group. The group's own folder holds only what its supervisor needs: a lock, a
log, a Slurm job, a promotion and a new name.
"""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from vptui.runs.store import files
from vptui.runs.store.health import Health, combined
from vptui.runs.store.record import State
from vptui.runs.store.run import Run
from vptui.runs.store.submission import Job

_PRECEDENCE: tuple[State, ...] = ("running", "queued", "failed", "interrupted", "paused", "cancelled", "done")


@dataclass(frozen=True)
class Group:
    """A group at one moment. Its properties are those of a `Run`, summed up."""

    id: str
    runs: tuple[Run, ...]
    """The group's runs, at least one, in the order of their combinations."""

    kind: ClassVar[str] = "group"
    group = host = pid = None
    problem = phase = ""
    damaged = False

    @property
    def path(self) -> Path:
        return self.runs[0].path.with_name(self.id)

    @property
    def name(self) -> str:
        return self.runs[0].group_name

    @property
    def note(self) -> str:
        return str(self.runs[0].group_labels.get("note", ""))

    @property
    def exports(self) -> tuple[str, ...]:
        return tuple(self.runs[0].group_labels.get("exports", ()))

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
        """The state of the group's least finished run: the group is `done` only if all its runs are."""
        return next(state for state in _PRECEDENCE if self.counts[state])

    @property
    def live(self) -> bool:
        return self.state in ("running", "queued")

    @property
    def ended(self) -> float | None:
        """When the last of the group's runs ended, once none is live."""
        return None if self.live else max((run.ended for run in self.runs if run.ended), default=None)

    @functools.cached_property
    def health(self) -> Health | None:
        """What the group's live runs use together."""
        parts = [run.health for run in self.runs if run.health]
        return combined(parts) if parts else None

    @property
    def stalled(self) -> bool:
        return any(run.stalled for run in self.runs)

    @property
    def position(self) -> int | None:
        """The place in the queue of the group's next run."""
        return min((run.position for run in self.runs if run.position), default=None)

    @functools.cached_property
    def bytes(self) -> int:
        """The size of the files of the group and its runs, when this is first used."""
        return files.folder_bytes(self.path) + sum(run.bytes for run in self.runs)

    @property
    def resumable(self) -> bool:
        return any(run.resumable for run in self.runs)

    @property
    def fraction(self) -> float:
        return sum(run.fraction for run in self.runs) / len(self.runs)

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    @property
    def failures(self) -> int:
        return sum(run.failures for run in self.runs)

    @property
    def broken(self) -> int:
        return sum(run.broken for run in self.runs)

    @property
    def reused(self) -> int:
        return sum(run.reused for run in self.runs)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for run in self.runs for text in run.warnings))

    @property
    def error(self) -> str:
        return next((f"its run {run.id} failed: {run.error}" for run in self.runs if run.error), "")

    @property
    def headline(self) -> str:
        """The range of the main results of the group's finished runs."""
        stored = [run.stored_headline for run in self.runs if run.stored_headline and run.state == "done"]
        label = next((each["label"] for each in stored if each["value"] is not None), "")
        values = [each["value"] for each in stored if each["value"] is not None and each["label"] == label]
        ends = dict.fromkeys(f"{value:.4g}" for value in (min(values), max(values))) if values else {}
        return f"{label} {' to '.join(ends)}".strip()

    @property
    def job(self) -> Job | None:
        """The Slurm job of the group's runs, and of a live run for preference."""
        held = [run for run in self.runs if run.job]
        return max(held, key=lambda run: (run.state == "running", run.live)).job if held else None

    @property
    def slurm(self) -> str | None:
        return next((run.slurm for run in self.runs if run.slurm is not None), None)

    def to_json(self) -> list[dict[str, Any]]:
        return [run.to_json() for run in self.runs]


Entry = Run | Group
"""What a user selects, and what commands, the app and Python act on."""
SameEntry = TypeVar("SameEntry", bound=Entry)


def grouped(runs: Iterable[Run]) -> list[Entry]:
    """List the runs with each group as one entry, in the place of the first of its runs."""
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


def with_groups(runs: Sequence[Run]) -> list[Entry]:
    """List the runs and their groups, which is all that a name or an id can stand for."""
    return [*runs, *grouped(run for run in runs if run.group)]
