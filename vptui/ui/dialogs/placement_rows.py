"""The rows of a form that say where a run computes: here, in a Slurm job, or on Dask."""

from collections.abc import Callable
from typing import NamedTuple

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.parameters import Number
from vptui.runs import Placement
from vptui.ui import settings
from vptui.ui.dialogs.form import Faults
from vptui.ui.widgets.choices import Choices
from vptui.ui.widgets.field import Field

ADVICE = {
    "--workers": "How many processes compute. Runs queue for this machine's budget.",
    "--where": "Left and right choose. On a cluster's login node, long runs belong on Slurm.",
    "--slurm": "Options for sbatch, such as --time=4:00:00 --cpus-per-task=8. They may be empty, "
    "and are remembered.",
    "--scheduler": "The address of a Dask scheduler, such as tcp://node1:8786.",
}

_PLACES = ("this machine", "Slurm", "Dask")
_MOST_ELSEWHERE = 100_000


class TypedPlacement(NamedTuple):
    workers: str = ""
    scheduler: str | None = None
    slurm: str | None = None

    def read(self) -> tuple[Placement, Faults]:
        faults, workers = {}, None
        most = runs.most_workers() if self.scheduler is None and self.slurm is None else _MOST_ELSEWHERE
        try:
            workers = (
                Number("workers", "", "", 1, most, whole=True).read(self.workers) if self.workers else None
            )
        except InputError as error:
            faults["--workers"] = error
        try:
            runs.split_options(self.slurm or "")
        except InputError as error:
            faults["--slurm"] = error
        if self.scheduler == "":
            faults["--scheduler"] = InputError("scheduler: give the address of a Dask scheduler")
        return Placement(workers, self.scheduler, self.slurm), faults


class PlacementRows:
    def __init__(self, before: Placement, changed: Callable[[], object]) -> None:
        place = "Slurm" if before.slurm is not None else "Dask" if before.scheduler else _PLACES[0]
        options = settings.recall("slurm") if before.slurm is None else before.slurm
        self.where = Choices(_PLACES, _PLACES.index(place), changed)
        self._workers = Field(str(before.workers or ""), "all that are free")
        self._slurm = Field(options, "no options: the cluster's defaults")
        self._scheduler = Field(before.scheduler or "", "its address")
        self.inputs: dict[str, Field | Choices] = {
            "--workers": self._workers,
            "--where": self.where,
            "--slurm": self._slurm,
            "--scheduler": self._scheduler,
        }

    @property
    def typed(self) -> TypedPlacement:
        place = _PLACES[self.where.chosen]
        return TypedPlacement(
            self._workers.value.strip(),
            self._scheduler.value.strip() if place == "Dask" else None,
            self._slurm.value.strip() if place == "Slurm" else None,
        )

    def hidden(self) -> list[str]:
        typed = self.typed
        rows = {"--slurm": typed.slurm, "--scheduler": typed.scheduler}
        return [name for name, text in rows.items() if text is None]


def remember(placement: Placement) -> None:
    """Keep the options for sbatch for the next form. Call this once Slurm has accepted them."""
    if placement.slurm is not None:
        settings.remember("slurm", placement.slurm)
