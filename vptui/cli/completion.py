"""What the shell offers at a press of Tab."""

from typing import TYPE_CHECKING

import typer

from vptui import runs
from vptui.core.errors import InputError
from vptui.text import printable

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


def experiment_names() -> list[tuple[str, str]]:
    from vptui.experiments.discovery import discover

    listed = [each for each in discover().experiments.values() if each.listed]
    return [(each.name, printable(each.about)) for each in listed]


def parameter_keys(context: typer.Context) -> list[tuple[str, str]]:
    experiment = _experiment_typed(context)
    return [(f"{each.name}=", printable(each.help)) for each in experiment.parameters] if experiment else []


def preset_names(context: typer.Context) -> list[str]:
    experiment = _experiment_typed(context)
    return list(experiment.presets) if experiment else []


def _experiment_typed(context: typer.Context) -> "Experiment | None":
    """Find the experiment on the command line by its name only, so that Tab executes no file."""
    from vptui.experiments.discovery import built_in, discover

    # While an option lacks its value, the arguments before it are left unparsed.
    name = str(context.params.get("experiment") or next(iter(context.args), ""))
    return built_in(name) or discover().experiments.get(name)


def run_references(context: typer.Context) -> list[tuple[str, str]]:
    try:
        found = runs.list_runs(runs.store_path(context.params.get("store")))
    except (InputError, runs.RunError):
        return []
    # Shells paste what they are offered into a command, so stray folder names are left out.
    plain = [
        run for run in runs.grouped(found) if run.id.isalnum() and run.experiment.replace("-", "").isalnum()
    ]
    return [("last", "the newest run"), *((run.id, f"{run.experiment}, {run.state}") for run in plain)]
