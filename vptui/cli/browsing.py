"""`vptui experiments`, `ls` and `show`."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vptui import runs
from vptui.cli import completion, report
from vptui.cli.common import (
    JsonOption,
    RunArgument,
    chosen_store,
    find_entry,
    is_terminal,
    plain,
    print_json,
    say,
    warn,
    warn_once,
)
from vptui.core.errors import InputError
from vptui.results import selection, wording
from vptui.runs import Entry, Run, RunError
from vptui.text import counted, duration, printable, sentence

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


def _describe(experiment: "Experiment") -> dict[str, Any]:
    return {
        "name": experiment.name,
        "question": experiment.question,
        "about": experiment.about,
        "figure": experiment.figure,
        "kind": experiment.kind,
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


def _heading(experiment: "Experiment") -> str:
    return printable(f"{experiment.name} ({experiment.figure})" if experiment.figure else experiment.name)


def _print_experiment(experiment: "Experiment") -> None:
    say(_heading(experiment))
    say("\n".join(_wrapped(text, "") for text in (experiment.question, experiment.about) if text))
    if not experiment.code:
        seconds = experiment.seconds(experiment.resolve(), runs.worker_budget())
        say(f"With its defaults it computes for about {duration(max(seconds, 1))} here.")
    elif details := getattr(experiment, "details", ""):
        say(f"\n{details}")
    say("\nParameters:")
    for each in experiment.parameters:
        say(f"  {each.name}={printable(each.default)}\n{_wrapped(f'{each.help} [{each.accepts}]'.strip())}")
    if experiment.presets:
        say("\nPresets (--preset NAME):")
        for name, values in experiment.presets.items():
            say(f"  {name}\n{_wrapped(' '.join(f'{key}={text}' for key, text in values.items()))}")
    more = ", and those that its rows bring" if not experiment.declares_columns else ""
    say(f"\nColumns:\n{_wrapped(', '.join(experiment.columns) + more, '  ')}")


def _print_experiments(found: Iterable["Experiment"]) -> None:
    from vptui.results.descriptions import HEADINGS, by_kind

    for kind, listed in by_kind(found).items():
        if not listed:
            continue
        say(f"{HEADINGS[kind]}:")
        for each in listed:
            lead = f"{each.name}: {each.question}" if each.question else _heading(each)
            about = f"{each.about} ({each.figure})" if each.question else each.about
            say(f"  {lead}\n{_wrapped(about)}".rstrip())
        say()
    say("`vptui experiments NAME` lists one's parameters, and `vptui run NAME` runs it.")
    say("`vptui new NAME` starts one of your own.")


def experiments(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="The one to describe, or a file.",
            autocompletion=completion.experiment_names,
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the experiments, or one's parameters and presets."""
    from vptui.experiments.discovery import choose_experiment, discover

    if name is not None:
        chosen = choose_experiment(name)
        return print_json(_describe(chosen)) if as_json else _print_experiment(chosen)
    found = discover()
    if as_json:
        print_json(list(map(_describe, found.experiments.values())))
    else:
        _print_experiments(found.experiments.values())
    sys.stdout.flush()
    for fault in found.faults:
        warn(f"Left out: {fault.message}")


def _entries(found: list[Run], matches: selection.Matches, typed: str, members: bool) -> Iterator[Entry]:
    """Yield each group as one entry, unless it was named, or only some of its runs match."""
    for entry in matches.among(runs.grouped(found)):
        if entry.kind == "run":
            yield entry
            continue
        picked = matches.among(entry.runs)
        is_named = bool(typed) and typed.casefold() in (entry.id, entry.name.casefold())
        yield from picked if members or is_named or len(picked) < len(entry.runs) else [entry]


def ls(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WORDS]",
            help="Only runs that meet these conditions, such as c=.5 or 'eps_cr>0.03', and have the other "
            "words in their id, name, note, experiment, state, parameters or exports.",
        ),
    ] = None,
    members: Annotated[bool, typer.Option("--members", help="List each run of a group.")] = False,
    sort: Annotated[
        str | None,
        typer.Option(
            "--sort", metavar="KEY", help="Order by a parameter, a result or size; -KEY for falling."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the runs, newest first."""
    found, typed = runs.current_runs(folder := chosen_store()), " ".join(words or ())
    matches = selection.matching(found, typed)
    entries: Sequence[Entry] = (
        matches.among(found) if as_json else list(_entries(found, matches, typed, members))
    )
    sorted_by = {}
    if sort is not None and found:
        names = selection.Names(found)
        key = names.find(sort.removeprefix("-"))
        entries = names.sort(entries, key, falling=sort.startswith("-"))
        sorted_by[key] = [names.value(entry, key) for entry in entries]
        warn_once(names.clashes)
    warn_once(matches.clashes)
    if as_json:
        print_json([run.to_json() for run in entries])
    elif not found:
        say(f"There are no runs in {folder}. Try: vptui run spiral-thresholds")
    elif not entries:
        say(f"No run matches {typed!r}.")
    else:
        width = shutil.get_terminal_size().columns if is_terminal(sys.stdout) else 0
        lines = report.listing(entries, sorted_by)
        if width >= 110:  # In less room the names would be cut off altogether, so they wrap instead.
            lines = [line if len(line) <= width else f"{line[: width - 3]}..." for line in lines]
        say("\n".join(lines))
    if found and not entries:
        sys.stdout.flush()
        warn_once(matches.doubts)


def _summarised(run: Run) -> Run:
    """Add a summary to a run that stopped short, and so has none.

    A live run gets none, since scripts poll it.
    """
    if run.live or run.summary or run.problem or not run.progress.done:
        return run
    from vptui.runs.control.save_results import summarise

    return replace(run, summary=summarise(run, runs.read_table(run)))


def _records(run: Run, *, only_failures: bool) -> list[dict[str, Any]]:
    table = runs.read_table(run)
    return report.records(table, table["status"] != "ok" if only_failures else slice(None))


def _print_rows(run: Run) -> None:
    """Print the rows with tabs between values, at full precision.

    There may be millions, so it goes in batches.
    """
    table = runs.read_table(run)
    print("\t".join(map(_cell, table)))
    for first in range(0, len(table["status"]), 1000):
        part = (column[first : first + 1000].tolist() for column in table.values())
        print("\n".join("\t".join(map(_cell, row)) for row in zip(*part, strict=True)))


def _cell(value: object) -> str:
    return plain(printable(value)) if isinstance(value, str) else "" if value != value else str(value)


def _entry_or_origin(reference: str, as_json: bool) -> tuple[Entry | None, str]:
    """Find a run or a group, or the one that a file came from and the command that draws it again."""
    try:
        return find_entry(reference), ""
    except (InputError, RunError):
        if not os.path.isfile(file := os.path.expanduser(reference)):
            raise
    from vptui.cli.origins import behind

    return behind(Path(file), chosen_store(), as_json)


def show(
    reference: RunArgument,
    chart: Annotated[str | None, typer.Option("--chart", metavar="NAME", help="Draw this chart.")] = None,
    params: Annotated[bool, typer.Option("--params", help="Print a TOML file that repeats the run.")] = False,
    rows: Annotated[bool, typer.Option("--rows", help="Print the rows so far.")] = False,
    failures: Annotated[bool, typer.Option("--failures", help="Print every failure.")] = False,
    log: Annotated[bool, typer.Option("--log", help="Print what the run's processes printed.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show the state, results and chart of a run or a group, also while it runs.

    Given an exported file in place of RUN, it shows the run that the file came from.
    """
    if params + rows + failures + log + (chart is not None) > 1:
        raise InputError("give just one of --chart, --params, --rows, --failures and --log")
    entry, redraw = _entry_or_origin(reference, as_json)
    if not entry:
        return
    if log:
        logs = {f"{run.id} {wording.varied(run)}": runs.read_log(run) for run in entry.runs if run != entry}
        logs[f"The group {entry.id} itself"] = text = runs.read_log(entry)
        if len(logs) > 1:
            text = "\n".join(f"{whose}:\n{lines.rstrip()}" for whose, lines in logs.items() if lines)
        return print_json(text) if as_json else say(text.rstrip("\n"))
    if isinstance(entry, Run):
        entry = runs.examined(entry)
    elif params or rows:
        raise InputError(
            f"{entry.id} is a group of {counted(len(entry.runs), 'run')}; name one of them, such as "
            f"{entry.runs[0].id}. `{report.command_for(entry, 'ls')}` lists them"
        )
    if as_json and not (params or rows or failures):
        about = (_summarised(entry) if isinstance(entry, Run) else entry).to_json()
        more = {"redraw": redraw} if redraw else {}
        print_json([each | more for each in about] if isinstance(about, list) else about | more)
    run = entry.runs[0]
    if entry.problem and not (params and run.experiment):
        again = f". This computes it again: {run.command}" if run.command and run.damaged else ""
        raise RunError(f"the run {run.id} cannot be read: {run.problem}{again}")
    if params:
        from vptui.cli.values import write_file

        print_json(run.params) if as_json else say(write_file(run))
    elif rows:
        print_json(_records(run, only_failures=False)) if as_json else _print_rows(run)
    elif failures:
        _print_failures(entry, as_json)
    elif not as_json:
        report.print_report(entry, chart=chart, details=True)
        if entry.resumable and not entry.live:
            say(f"\n{sentence(report.why_unfinished(entry))}")
        if redraw:
            say(f"\nThis draws the figure again:\n  {redraw}")


def _print_failures(entry: Entry, as_json: bool) -> None:
    """Print the failed rows. Each failure in a group names its run."""
    from vptui.results.loading import load_rows

    found = []
    for run in [run for run in entry.runs if run.failures or run is entry]:
        whose = {} if run is entry else {"run": run.id}
        if as_json:
            found += [row | whose for row in _records(run, only_failures=True)]
            continue
        if whose:
            say(printable(f"{run.id} {wording.varied(run)}:"))
        report.print_failures(load_rows(run))
    if as_json:
        print_json(found)
