"""`vptui run` and `vptui resume`."""

import difflib
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import AsciiOption, JsonOption, RunArgument, StoreOption, find, print_json, say, warn
from vptui.cli.watching import attend, conclude
from vptui.core.errors import InputError

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment

WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        help="Default: the CPUs at hand, at most 8 outside a batch job; on a cluster, all that it has.",
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler's workers."),
]
DetachOption = Annotated[bool, typer.Option("--detach", "-d", help="Start the run and return at once.")]


def _refuse_options(context: typer.Context, words: list[str], experiment: "Experiment | None") -> None:
    """The parser lets unknown options through, so that `values=-2, -1` is not taken for one."""
    for word in words:
        if not (found := re.match(r"(--?|[–—]-?)([^\W\d][\w-]*|(?<=--))", word)):
            continue
        key = found[2].replace("-", "_")
        if experiment and any(key == parameter.name for parameter in experiment.parameters):
            raise InputError(f"{found[0]} is not an option; write the parameter as {key}=VALUE")
        options = [name for each in context.command.params for name in each.opts if name.startswith("--")]
        near = difflib.get_close_matches(f"--{found[2]}", options, n=1, cutoff=0.7)
        raise InputError(f"there is no option {found[0]}" + (f"; did you mean {near[0]}?" if near else ""))


def _start(
    start: Callable[[], runs.Run], detach: bool, as_json: bool, events: runs.EventReader | None = None
) -> None:
    if warning := runs.logout_warning():
        warn(f"Warning: {warning}")
    if not detach:
        return attend(start, as_json, events)
    run = start()
    if as_json:
        print_json(run.to_json())
    else:
        say(f"{report.title(run)} is launched. To follow it: {report.command_for(run, 'watch')}")


def run(
    context: typer.Context,
    experiment: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="`vptui experiments` lists them.", autocompletion=completion.experiment_names
        ),
    ],
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KEY=VALUE]...",
            help="`vptui experiments NAME` lists them.",
            autocompletion=completion.parameter_keys,
        ),
    ] = None,
    params: Annotated[
        list[Path] | None,
        typer.Option(
            "--params", metavar="FILE.toml", readable=False, help="Values from a file, or - for stdin."
        ),
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(
            "--preset", metavar="P", help="A named set of values.", autocompletion=completion.preset_names
        ),
    ] = None,
    name: Annotated[str, typer.Option("--name", metavar="TEXT", help="A name to find the run by.")] = "",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    detach: DetachOption = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
    ascii_only: AsciiOption = False,
) -> None:
    """Run an experiment, and follow it to its end.

    Ctrl-C pauses the run. If the terminal goes away, the run goes on. KEY=VALUE overrides --params, which
    overrides --preset.
    """
    from vptui.cli import values
    from vptui.experiments import find_experiment

    _refuse_options(context, [experiment], None)
    chosen = find_experiment(experiment)
    _refuse_options(context, words or [], chosen)
    given = {key: value for path in params or [] for key, value in values.read_file(chosen, path).items()}
    resolved = chosen.resolve(given | values.read_words(chosen, words or []), preset)
    folder = runs.store_path(store)

    def start() -> runs.Run:
        return runs.launch(
            folder, chosen, resolved, name=name, workers=workers, scheduler=scheduler, attached=not detach
        )

    _start(start, detach, as_json)


def resume(
    reference: RunArgument,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    detach: DetachOption = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
    ascii_only: AsciiOption = False,
) -> None:
    """Go on with a paused, interrupted or failed run.

    It computes on this machine unless --scheduler is given. A run that is already done is only shown.
    """
    stopped = find(reference, store)
    if stopped.state == "done":
        warn(f"The run {stopped.id} is already done.")
        return conclude(stopped, as_json, brief=detach)
    if stopped.resumable and stopped.scheduler and not scheduler:
        warn(f"The run was on the cluster at {stopped.scheduler}; without --scheduler it goes on here.")

    def start() -> runs.Run:
        return runs.resume(stopped, workers=workers, scheduler=scheduler, attached=not detach)

    _start(start, detach, as_json, runs.EventReader(stopped.path, from_now=True))
