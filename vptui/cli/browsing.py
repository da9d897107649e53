"""`vptui experiments`, `ls` and `show`."""

import gc
import math
import shutil
import sys
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import (
    AsciiOption,
    JsonOption,
    RunArgument,
    StoreOption,
    find,
    is_terminal,
    plain,
    print_json,
    say,
)
from vptui.core.errors import InputError
from vptui.runs import Run, RunError
from vptui.runs.store.record import examined
from vptui.text import duration, printable, sentence

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


def _describe(experiment: "Experiment") -> dict[str, Any]:
    return {
        "name": experiment.name,
        "about": experiment.about,
        "figure": experiment.figure,
        "parameters": [
            {"name": each.name, "default": each.default, "accepts": each.accepts, "help": each.help}
            for each in experiment.parameters
        ],
        "presets": {name: dict(values) for name, values in experiment.presets.items()},
        "columns": list(experiment.columns),
    }


def _wrapped(text: str, indent: str = "      ") -> str:
    width = min(shutil.get_terminal_size().columns, 110)
    return textwrap.fill(text, max(width, 40), initial_indent=indent, subsequent_indent=indent)


def _print_experiment(experiment: "Experiment") -> None:
    seconds = experiment.seconds(experiment.resolve(), runs.worker_budget())
    say(f"{experiment.name} ({experiment.figure})\n{_wrapped(experiment.about, '')}")
    say(f"With its defaults it computes for about {duration(max(seconds, 1))} here.\n\nParameters:")
    for each in experiment.parameters:
        say(f"  {each.name}={each.default}\n{_wrapped(f'{each.help} [{each.accepts}]')}")
    if experiment.presets:
        say("\nPresets (--preset NAME):")
        for name, values in experiment.presets.items():
            say(f"  {name}\n{_wrapped(' '.join(f'{key}={text}' for key, text in values.items()))}")
    say(f"\nColumns:\n{_wrapped(', '.join(experiment.columns), '  ')}")


def experiments(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="The one to describe.", autocompletion=completion.experiment_names
        ),
    ] = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
    ascii_only: AsciiOption = False,
) -> None:
    """List the experiments, or one's parameters and presets."""
    from vptui.experiments import all_experiments, find_experiment

    if name is None and as_json:
        print_json(list(map(_describe, all_experiments().values())))
    elif name is None:
        for each in all_experiments().values():
            say(f"{each.name} ({each.figure})\n{_wrapped(each.about, '    ')}")
        say("\n`vptui experiments NAME` lists one's parameters, and `vptui run NAME` runs it.")
    elif as_json:
        print_json(_describe(find_experiment(name)))
    else:
        _print_experiment(find_experiment(name))


def ls(store: StoreOption = None, as_json: JsonOption = False, ascii_only: AsciiOption = False) -> None:
    """List the runs, newest first."""
    gc.disable()  # A thousand records make many objects and no garbage.
    found = runs.list_runs(folder := runs.store_path(store))
    if as_json:
        print_json([run.to_json() for run in found])
    elif not found:
        say(f"There are no runs in {folder}. Try: vptui run spiral-thresholds")
    else:
        width = shutil.get_terminal_size().columns if is_terminal(sys.stdout) else 0
        lines = report.listing(found)
        if width >= 100:  # In less room the names would be cut off altogether, so they wrap instead.
            lines = [line if len(line) <= width else f"{line[: width - 3]}..." for line in lines]
        say("\n".join(lines))


def _summarised(run: Run) -> Run:
    """A run that stopped short has no stored summary. A live one gets none here: scripts poll it."""
    if run.live or run.summary or run.problem or not run.progress.done:
        return run
    from vptui.runs.control.closing import summarise

    return replace(run, summary=summarise(run, runs.read_table(run)))


def _records(run: Run, *, only_failures: bool) -> list[dict[str, Any]]:
    """JSON has no infinity: like NaN, it becomes null."""
    table = runs.read_table(run)
    chosen = table["status"] != "ok" if only_failures else slice(None)
    columns = [
        [
            None if type(cell) is float and not math.isfinite(cell) else cell
            for cell in column[chosen].tolist()
        ]
        for column in table.values()
    ]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def _print_rows(run: Run) -> None:
    """Separated by tabs, at full precision, and a few at a time: there may be millions."""
    table = runs.read_table(run)
    print("\t".join(map(_cell, table)))
    for first in range(0, len(table["status"]), 1000):
        part = (column[first : first + 1000].tolist() for column in table.values())
        print("\n".join("\t".join(map(_cell, row)) for row in zip(*part, strict=True)))


def _cell(value: object) -> str:
    return plain(printable(value)) if isinstance(value, str) else "" if value != value else str(value)


def show(
    reference: RunArgument,
    chart: Annotated[str | None, typer.Option("--chart", metavar="NAME", help="Draw this chart.")] = None,
    params: Annotated[bool, typer.Option("--params", help="Print a TOML file that repeats the run.")] = False,
    rows: Annotated[bool, typer.Option("--rows", help="Print the rows so far.")] = False,
    failures: Annotated[bool, typer.Option("--failures", help="Print every failure.")] = False,
    log: Annotated[bool, typer.Option("--log", help="Print what the run's processes printed.")] = False,
    store: StoreOption = None,
    as_json: JsonOption = False,
    ascii_only: AsciiOption = False,
) -> None:
    """Show a run's state, summary and chart, also while it runs."""
    if params + rows + failures + log + (chart is not None) > 1:
        raise InputError("give just one of --chart, --params, --rows, --failures and --log")
    run = examined(find(reference, store))
    if log:
        text = runs.read_log(run)
        return print_json(text) if as_json else say(text.rstrip("\n"))
    if as_json and not (params or rows or failures):
        print_json(_summarised(run).to_json())
    if run.problem and not (params and run.experiment):
        again = f". This computes it again: {run.command}" if run.command else ""
        raise RunError(f"the run {run.id} cannot be read: {run.problem}{again}")
    if params:
        from vptui.cli.values import write_file

        print_json(run.params) if as_json else say(write_file(run))
    elif as_json and (rows or failures):
        print_json(_records(run, only_failures=failures))
    elif rows:
        _print_rows(run)
    elif failures:
        from vptui.results.loading import load_rows

        report.print_failures(load_rows(run))
    elif not as_json:
        report.print_report(run, chart=chart, details=True)
        if run.resumable:
            say(f"\n{sentence(report.why_unfinished(run))}")
