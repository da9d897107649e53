"""Where a run computes: on this machine, on Dask, or in a Slurm job."""

import operator
import os
from typing import TYPE_CHECKING, NamedTuple

from vptui.core.errors import InputError
from vptui.runs.host import cpus
from vptui.runs.host.processes import ON_END
from vptui.runs.slurm.commands import check_options

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

_MOST_ELSEWHERE = 100_000


class Placement(NamedTuple):
    workers: int | None = None
    scheduler: str | None = None
    slurm: str | None = None
    """The options for sbatch, which may be empty."""
    attached: bool = False
    """Whether the caller stays to the end: inside a batch job, the run then pauses if the caller dies."""
    on_end: str | None = None
    """The shell command to run once the run is done or has failed. None stands for $VPTUI_ON_END."""

    def checked(self, experiment: "Experiment | None" = None) -> "Placement":
        """Return the placement once checked. Raises InputError, or RunError if Dask or Slurm is not there."""
        here = self.scheduler is None and self.slurm is None
        workers = _whole(self.workers, cpus.most_workers() if here else _MOST_ELSEWHERE)
        if self.slurm is not None:
            check_options(self.slurm)
        if self.scheduler is not None:
            from vptui.runs.workers.dask_check import check_cluster

            check_cluster(self.scheduler, experiment)
        if here:
            cpus.worker_budget()
        return self._replace(workers=workers, on_end=_command(self.on_end))

    def worker_count(self, units: int) -> int:
        """Return the number of workers to record. 0 means all that Dask has, or that the job will have."""
        if self.scheduler is not None or (self.slurm is not None and self.workers is None):
            return self.workers or 0
        return max(min(self.workers or cpus.worker_budget(), units), 1)


def _command(on_end: str | None) -> str:
    if on_end is None:
        return os.environ.get(ON_END, "").strip()
    if not isinstance(on_end, str) or "\0" in on_end:
        raise InputError(f"on_end: give a shell command as text, not {on_end!r:.60}", "on_end")
    return on_end.strip()


def _whole(workers: int | None, most: int) -> int | None:
    if workers is None:
        return None
    try:
        count = 0 if isinstance(workers, bool) else operator.index(workers)
    except TypeError:
        count = 0
    if not 1 <= count <= most:
        raise InputError(f"workers: give a whole number from 1 to {most:,}, not {workers!r}", "workers")
    return count
