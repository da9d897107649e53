"""`vptui run`, `extend` and `resume`."""

import difflib
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import (
    JsonOption,
    RunArgument,
    chosen_store,
    find_entry,
    print_json,
    say,
    warn,
    warn_once,
)
from vptui.cli.watching import Watch, conclude, run_in_foreground
from vptui.core.errors import InputError
from vptui.results import wording
from vptui.runs import Entry
from vptui.runs.store.experiment import experiment_to_repeat, refuse_unknown_code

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
SlurmOption = Annotated[
    str | None,
    typer.Option(
        "--slurm", metavar='"OPTIONS"', help='Compute in a Slurm job. OPTIONS go to sbatch, and may be "".'
    ),
]
OnEndOption = Annotated[
    str | None,
    typer.Option(
        "--on-end",
        metavar="COMMAND",
        help="A shell command to run once it is done or has failed. Default: $VPTUI_ON_END.",
    ),
]
DetachOption = Annotated[bool, typer.Option("--detach", "-d", help="Start the run and return at once.")]
WordsArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[KEY=VALUE]...",
        help="`vptui experiments NAME` lists them.",
        autocompletion=completion.parameter_keys,
    ),
]
NameOption = Annotated[str, typer.Option("--name", metavar="TEXT", help="A name to find the run by.")]
EachOption = Annotated[
    list[str] | None,
    typer.Option(
        "--each",
        metavar="KEY=VALUES",
        help="Make a group, with a run for each value; repeat it for all combinations.",
        autocompletion=completion.parameter_keys,
    ),
]
NoteOption = Annotated[str, typer.Option("--note", metavar="TEXT", help="What the run is for.")]
ZipOption = Annotated[
    bool, typer.Option("--zip", help="Take the lists of --each side by side, not in all combinations.")
]


def _refuse_options(context: typer.Context, words: list[str], experiment: "Experiment | None") -> None:
    """Refuse unknown options. The parser lets them through, so that `values=-2, -1` is not taken for one."""
    for word in words:
        if not (found := re.match(r"(--?|[–—]-?)([^\W\d][\w-]*|(?<=--))", word)):
            continue
        key = found[2].replace("-", "_")
        if experiment and any(key == parameter.name for parameter in experiment.parameters):
            raise InputError(f"{found[0]} is not an option; write the parameter as {key}=VALUE")
        options = [name for each in context.command.params for name in each.opts if name.startswith("--")]
        near = difflib.get_close_matches(f"--{found[2]}", options, n=1, cutoff=0.7)
        advice = f"; did you mean {near[0]}?" if near else ". A parameter is written as KEY=VALUE"
        raise InputError(f"there is no option {found[0]}{advice}")


def start_and_report(
    start: Callable[[Watch | None], Entry],
    placement: runs.Placement,
    as_json: bool,
    events: runs.EventReader | None = None,
) -> None:
    if placement.slurm is None and (warning := runs.logout_warning()):
        warn(f"Warning: {warning}")
    if placement.attached:
        return run_in_foreground(start, as_json, events)
    entry = start(None)
    if placement.slurm is None and (warning := runs.quit_warning()):
        warn(warning)
    warn_once(entry.warnings)
    if as_json:
        print_json(entry.to_json())
    elif not entry.live:
        say(wording.status_line(entry))
    else:
        where = (
            f"submitted as the Slurm job {entry.job.id}"
            if entry.slurm is not None and entry.job
            else "launched"
        )
        say(f"{wording.title(entry)} is {where}. To follow it: {report.command_for(entry, 'watch')}")


def run(
    context: typer.Context,
    experiment: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="One that `vptui experiments` lists, or your own FILE.py.",
            autocompletion=completion.experiment_names,
        ),
    ],
    words: WordsArgument = None,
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
    name: NameOption = "",
    go_on: Annotated[
        bool, typer.Option("--continue", help="If a run has this --name already, go on with that one.")
    ] = False,
    each: EachOption = None,
    zipped: ZipOption = False,
    note: NoteOption = "",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    slurm: SlurmOption = None,
    on_end: OnEndOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run an experiment, and follow it to its end.

    Ctrl-C pauses the run. If the terminal goes away, the run goes on. KEY=VALUE overrides --params, which
    overrides --preset.
    """
    from vptui.cli import values
    from vptui.experiments.discovery import choose_experiment

    _refuse_options(context, [experiment], None)
    chosen = choose_experiment(experiment)
    _refuse_options(context, words or [], chosen)
    typed, varied = values.read_words(chosen, words or []), values.read_each(chosen, each or [])
    filed = {key: value for path in params or [] for key, value in values.read_file(chosen, path).items()}
    given = {key: value for key, value in filed.items() if key not in varied} | typed
    plan = runs.make_plan(chosen, given, varied or None, preset, zipped=zipped)
    folder, placement = chosen_store(), runs.Placement(workers, scheduler, slurm, not detach, on_end)
    warn_once(plan.warnings)

    def start(watch: Watch | None) -> Entry:
        if not go_on:
            return runs.launch(folder, chosen, plan, placement, name=name, note=note)
        found = runs.continue_run(folder, chosen, plan, name, placement, watch, note)
        warn_once(wording.edited_code(found))
        return found

    start_and_report(start, placement, as_json)


def extend(
    context: typer.Context,
    reference: RunArgument,
    words: WordsArgument = None,
    each: EachOption = None,
    zipped: ZipOption = False,
    trust: Annotated[
        bool, typer.Option("--trust", help="Reuse RUN's rows unchecked, even after an edit or an upgrade.")
    ] = False,
    name: NameOption = "",
    note: NoteOption = "",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    slurm: SlurmOption = None,
    on_end: OnEndOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
) -> None:
    """Make a new run or group with these values in place of RUN's, and compute only what RUN lacks.

    A list replaces RUN's list, so name the old values too: levels=0..44. With no values, it tries again the
    units that crashed. RUN stays as it is.
    """
    from vptui.cli import values

    _refuse_options(context, [reference], None)
    source = find_entry(reference)
    refuse_unknown_code(source.runs[0])
    chosen = experiment_to_repeat(source.runs[0])
    _refuse_options(context, words or [], chosen)
    typed, varied = values.read_words(chosen, words or []), values.read_each(chosen, each or [])
    plan = runs.plan_extension(source, chosen, runs.Settings(typed, None, varied, zipped), trust=trust)
    folder, placement = source.path.parent, runs.Placement(workers, scheduler, slurm, not detach, on_end)
    warn_once(plan.warnings)

    def start(_: Watch | None) -> Entry:
        return runs.launch(folder, chosen, plan, placement, name=name, note=note)

    start_and_report(start, placement, as_json)


def resume(
    reference: RunArgument,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    slurm: SlurmOption = None,
    on_end: OnEndOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
) -> None:
    """Go on with a paused, interrupted or failed run, or with a group's.

    It computes on this machine unless --scheduler or --slurm is given. One that is done is only shown.
    """
    stopped, placement = find_entry(reference), runs.Placement(workers, scheduler, slurm, not detach, on_end)
    if stopped.state == "done":
        warn(f"The {stopped.kind} {stopped.id} is already done.")
        return conclude(stopped, as_json, brief=detach)
    last = stopped.runs[-1]
    warn_once(wording.edited_code(stopped))
    if stopped.resumable and last.scheduler and not scheduler:
        warn(f"The run was on the cluster at {last.scheduler}; without --scheduler it goes on here.")
    if stopped.resumable and stopped.slurm is not None and slurm is None:
        warn(f"The run was in a Slurm job; without --slurm {shlex.quote(stopped.slurm)} it goes on here.")
    if stopped.resumable and stopped.live and on_end is not None:
        raise InputError(f"the group {stopped.id} is live, and keeps its own --on-end; pause it first")
    events = runs.EventReader(stopped.path, from_now=True)
    start_and_report(lambda _: runs.resume(stopped, placement), placement, as_json, events)
