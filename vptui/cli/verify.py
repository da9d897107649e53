"""`vptui verify`: a second opinion on a run's numbers."""

from typing import Annotated

import typer

from vptui import runs
from vptui.cli.common import JsonOption, RunArgument, chosen_store, find_entry
from vptui.cli.starting import DetachOption, SchedulerOption, SlurmOption, WorkersOption, start_and_report
from vptui.core.errors import InputError


def verify(
    reference: RunArgument,
    rows: Annotated[
        str | None,
        typer.Option("--rows", metavar="LIST", help="Check these rows, counted from 1: 3,17,40..45."),
    ] = None,
    sample: Annotated[
        str | None,
        typer.Option(
            "--sample",
            metavar="N",
            help="Check this many rows, or `all`. Default: the headline's, and what a few seconds allow.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Draw another sample.")] = 0,
    max_period: Annotated[
        str | None,
        typer.Option("--max-period", metavar="N", help="Longer orbits are not checked. Default: 2e6."),
    ] = None,
    name: Annotated[str, typer.Option("--name", metavar="TEXT", help="A name to find the check by.")] = "",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    slurm: SlurmOption = None,
    detach: DetachOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve some of a run's orbits again at 50 digits, with code that shares nothing with the kernels.

    The check is a run of its own, and Ctrl-C pauses it. The exit code is 0 if every row of the check is
    confirmed within its stated error, and 1 if one is not.
    """
    from vptui.experiments.discovery import find_experiment
    from vptui.experiments.parameters import Number, Numbers
    from vptui.results.verification import MOST_ROWS, plan_verification

    if rows is not None and (sample is not None or seed):
        raise InputError("--rows names the rows, so it does not go with --sample or --seed")
    checked, indices, size = find_entry(reference), None, None
    if not isinstance(checked, runs.Run):
        ids = " ".join(run.id for run in checked.runs[:8])
        raise InputError(f"{checked.id} is a group; verify its runs one by one, beginning with {ids}")
    if rows is not None:
        indices = [row - 1 for row in Numbers("--rows", "", "", 1, 1e9, whole=True).read(rows)]
    if sample is not None:
        count = Number("--sample", "", "", 1, MOST_ROWS, whole=True)
        size = MOST_ROWS + 1 if sample.lower() == "all" else count.read(sample)
    params = plan_verification(checked, indices, sample=size, seed=seed, max_period=max_period)
    placement, launched = runs.Placement(workers, scheduler, slurm, not detach), []

    def start(watch: object) -> runs.Entry:
        experiment = find_experiment("verify")
        launched.append(runs.launch(chosen_store(), experiment, runs.Plan([params]), placement, name=name))
        return launched[0]

    start_and_report(start, placement, as_json)
    if not detach and runs.current(launched[0]).failures:
        raise typer.Exit(1)
