"""Whether this version of vptui can make sense of a stored run."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from vptui.runs.store.files import RunError

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


class Stored(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def experiment(self) -> str: ...

    @property
    def params(self) -> Mapping[str, Any]: ...

    @property
    def columns(self) -> Mapping[str, str]: ...


def experiment_of(run: Stored) -> "Experiment":
    """What gives the run's summary, charts and labels. Raises RunError, which says why there is none."""
    from vptui.experiments import all_experiments

    if (experiment := all_experiments().get(run.experiment)) is None:
        raise RunError(f"this version of vptui has no experiment {run.experiment}")
    columns = [(name, kind.__name__) for name, kind in experiment.columns.items()]
    declared = {parameter.name for parameter in experiment.parameters}
    if columns != list(run.columns.items()) or declared - run.params.keys():
        raise RunError(f"{experiment.name} has other parameters or columns than when the run began")
    return experiment
