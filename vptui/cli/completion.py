"""What the shell offers at a press of Tab."""

import typer

from vptui import runs
from vptui.core.errors import InputError


def experiment_names() -> list[tuple[str, str]]:
    from vptui.experiments import all_experiments

    return [(name, experiment.about) for name, experiment in all_experiments().items()]


def parameter_keys(context: typer.Context) -> list[tuple[str, str]]:
    from vptui.experiments import all_experiments

    experiment = all_experiments().get(_experiment_typed(context))
    return [(f"{each.name}=", each.help) for each in experiment.parameters] if experiment else []


def preset_names(context: typer.Context) -> list[str]:
    from vptui.experiments import all_experiments

    experiment = all_experiments().get(_experiment_typed(context))
    return list(experiment.presets) if experiment else []


def _experiment_typed(context: typer.Context) -> str:
    """While an option lacks its value, the arguments before it are left unparsed."""
    return str(context.params.get("experiment") or next(iter(context.args), ""))


def run_references(context: typer.Context) -> list[tuple[str, str]]:
    try:
        found = runs.list_runs(runs.store_path(context.params.get("store")))
    except (InputError, runs.RunError):
        return []
    # Shells paste what they are offered into a command, so stray folder names are left out.
    plain = [run for run in found if run.id.isalnum() and run.experiment.replace("-", "").isalnum()]
    return [("last", "the newest run"), *((run.id, f"{run.experiment}, {run.state}") for run in plain)]
