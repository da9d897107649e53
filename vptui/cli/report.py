"""Runs as the commands print them: a list of many, and the whole report on a run or a group."""

import math
import re
import shlex
import shutil
import textwrap
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any
from unicodedata import combining, east_asian_width

from vptui.cli.common import ascii_only, given, plain, say, use_colour, warn_once
from vptui.results import wording
from vptui.runs import Entry, Group, Run, command_of
from vptui.text import counted, duration, printable, sentence, size

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from vptui.experiments.chart import Chart
    from vptui.experiments.table import Table
    from vptui.results.comparison import Comparison
    from vptui.results.loading import Results

FAILURES_SHOWN = 5
_RUNS_SHOWN = 30
_WIDEST_VALUE = 40
_UNUSUAL_WIDTH = re.compile("[^ -\u02ff\u0370-\u03ff\u2010-\u209f\u2190-\u22ff]")
"""Matches any character that is not Latin, Greek, punctuation or mathematics, and may not be one cell wide.
"""


def _cells_wide(text: str) -> int:
    """Count the terminal cells that a text takes. Importing Rich for this would slow `ls` down."""
    if text.isascii() or not _UNUSUAL_WIDTH.search(text):
        return len(text)
    return sum(0 if combining(each) else 2 if east_asian_width(each) in "WF" else 1 for each in text)


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> list[str]:
    """Lay out rows of cells as left-aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    if ascii_only():
        cells = [[cell if cell.isascii() else plain(cell) for cell in row] for row in cells]
    padded = []
    for column in zip(*cells, strict=True):
        widths = list(map(_cells_wide, column))
        widest = max(widths)
        padded.append([cell + " " * (widest - width) for cell, width in zip(column, widths, strict=True)])
    return [indent + "  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def command_for(entry: Entry, action: str) -> str:
    """Write the command that applies an action to an entry, with --store if this command was given one."""
    store = ["--store", str(entry.path.parent)] if given.store is not None else []
    return printable(shlex.join(["vptui", action, entry.id, *store]))


def _result_or_progress(entry: Entry) -> str:
    if not entry.experiment:
        return ""
    if entry.state == "done":
        return wording.shortened(entry.headline, 30)
    if entry.state == "queued" and entry.position is not None:
        return wording.place(entry) + (f", {wording.percent_done(entry)}" if entry.fraction else "")
    if len(entry.runs) > 1:
        return f"{wording.percent_done(entry)}, {entry.counts['done']:,} done"
    if wording.doing(entry) in ("compiling", "suspended"):
        return entry.phase
    return ", ".join(filter(None, (wording.percent_done(entry), wording.time_left(entry))))


def _span(value: Any) -> str:
    """Write a value for a cell, or the range of a list of numbers."""
    items = [each for each in (value if isinstance(value, list) else [value]) if each is not None]
    if items and all(type(each) in (int, float) for each in items):
        return " to ".join(dict.fromkeys(f"{each:.5g}" for each in (min(items), max(items))))
    return wording.shortened(",".join(dict.fromkeys(map(str, items))), _WIDEST_VALUE)


def listing(entries: Iterable[Entry], more: Mapping[str, Sequence[Any]] = {}) -> list[str]:
    """Lay out a line for each entry. `more` holds further columns, with a value for each entry."""
    rows = [["ID", "EXPERIMENT", "STATE", "RESULT", "FAILED", "USES", "AGE", "NAME AND PARAMETERS"]]
    now = time.time()
    for entry in entries:
        about = [entry.problem, entry.name, wording.job_words(entry), wording.changes(entry, _WIDEST_VALUE)]
        about += [
            entry.error,
            *(f"! {text}" for text in wording.health_warnings(entry)),
            f"(on {entry.host})" if entry.host else "",
            f"# {entry.note}" if entry.note else "",
        ]
        rows.append(
            [
                entry.id[:24],
                entry.experiment[:24] or "?",
                "stalled" if entry.stalled else wording.state_of(entry),
                _result_or_progress(entry),
                str(entry.failures - entry.broken or ""),
                wording.usage(entry),
                duration(max(now - entry.created, 1)) if entry.created else "",
                "  ".join(filter(None, about)),
            ]
        )
    for name, values in more.items():
        if (heading := name.removeprefix("run.")).upper() not in (*rows[0], "RUN", "NAME", "FAILURES"):
            cells = (
                [heading.upper(), *map(size, values)]
                if name in ("run.size", "run.bytes")
                else [heading, *map(_span, values)]
            )
            for row, cell in zip(rows, cells, strict=True):
                row.insert(-1, cell)
    for optional in (5, 4):
        if not any(row[optional] for row in rows[1:]):
            rows = [row[:optional] + row[optional + 1 :] for row in rows]
    return columns(rows)


def records(table: "Table", rows: "Sequence[int] | NDArray[Any] | slice") -> list[dict[str, Any]]:
    """Turn rows into dictionaries for JSON. Infinity and NaN, which JSON lacks, become null."""
    cells = [
        [None if type(cell) is float and not math.isfinite(cell) else cell for cell in column[rows].tolist()]
        for column in table.values()
    ]
    return [dict(zip(table, row, strict=True)) for row in zip(*cells, strict=True)]


def print_failures(results: "Results", most: int | None = None) -> None:
    """Print at most `most` failures. With no limit, the rows that found a torus broken are printed too."""
    failed = results.failed if most else (results.table["status"] != "ok").nonzero()[0]
    for index in failed[:most]:
        row, label = results.row(index)
        say(f"  {wording.failure_line(row | {'label': label})}")
    if more := len(failed) - len(failed[:most]):
        say(f"  and {more:,} more: {command_for(results.run, 'show')} --failures")


def drawn(chart: "Chart") -> str:
    """Draw a chart as text that fits the terminal, or give a line that says why it cannot be drawn."""
    from vptui.plot.text import chart_text
    from vptui.results.loading import fault

    width, height = shutil.get_terminal_size((80, 30))
    room = min(width, 120), min(max(height - 8, 12), 26)
    try:
        return chart_text(chart, *room, colour=use_colour(), ascii_only=ascii_only())
    except Exception as error:
        return plain(f"The chart {chart.name} cannot be drawn ({fault(error)}).")


def _print_chart(chosen: "Chart", charts: "Sequence[Chart]") -> None:
    print(f"\n{drawn(chosen)}")
    print_others("Other charts (show --chart NAME)", charts, [chosen])


def print_others(lead: str, charts: "Sequence[Chart]", shown: "Sequence[Chart]") -> None:
    """Print the names of the charts that are not shown.

    Lines break between names, so that each can be copied.
    """
    if others := ", ".join(each.name for each in charts if each not in shown):
        width = max(shutil.get_terminal_size().columns, 60)
        text = printable(f"{lead}: {others}")
        say(
            textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
        )


def print_comparison(comparison: "Comparison", order: Iterable[int]) -> None:
    """Print the table of a comparison.

    A long value is wrapped, never cut: its end may be where the runs differ.
    """
    results = list(comparison.results.values())
    heading = results[0] if len(results) == 1 else "result"
    rows = [
        ["run", "state", "failures", *comparison.differences, heading if any(comparison.headlines) else ""]
    ]
    for index in order:
        run, values = comparison.runs[index], (each[index] for each in comparison.differences.values())
        state, failures = wording.state_of(run), f"{run.failures - run.broken:,}"
        rows.append([comparison.row(index)[1], state, failures, *values, comparison.outcome(index)])
    folded = ([_folded(plain(printable(cell))) for cell in row] for row in rows)
    say("\n".join(columns(line for row in folded for line in zip_longest(*row, fillvalue=""))))


def _folded(text: str) -> list[str]:
    return [text] if len(text) <= _WIDEST_VALUE else textwrap.wrap(text, _WIDEST_VALUE)


def _print_facts(facts: Iterable[tuple[str, str]]) -> None:
    if known := [(key, text) for key, text in facts if text]:
        say("\n".join(columns(known, "  ")))


def _details(run: Run) -> dict[str, str]:
    from vptui.results.descriptions import formulas

    versions = run.provenance.get("versions")
    return {
        "command": run.command,
        **formulas(run),
        "group": " ".join(filter(None, (run.group, run.group_name))),
        "extends": wording.extension(run),
        "exported as": ", ".join(run.exports),
        "folder": str(run.path),
        "size": size(run.bytes),
        "created": time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(run.created)),
        "machine": ", ".join(str(run.provenance[key]) for key in ("host", "cpu") if key in run.provenance),
        "versions": ", ".join(f"{k} {v}" for k, v in versions.items()) if type(versions) is dict else "",
        "scheduler": run.scheduler or "",
    }


def _print_run(run: Run, chart: str | None, details: bool) -> None:
    from vptui.results.loading import load_results

    if details and run.experiment:
        _print_facts(
            [*_details(run).items(), *(("resumed", each) for each in wording.changes_on_resuming(run))]
        )
    results = load_results(run)
    chosen = results.chart(chart) if results.charts or chart is not None else None
    if len(results.table["status"]):
        if chosen:
            _print_chart(chosen, results.charts)
        else:
            say(f"\n{sentence(results.trouble)}.")
        if results.summary:
            say("" if run.state == "done" else "\nFrom the rows so far:")
            say("\n".join(results.summary))
    if len(results.failed):
        say(f"\n{counted(len(results.failed), 'failure')}:")
        print_failures(results, FAILURES_SHOWN)


def _print_group(group: Group, chart: str | None, details: bool) -> None:
    from vptui.results.comparison import compare
    from vptui.results.descriptions import map_note

    comparison = compare(group.runs)
    warn_once(comparison.warnings)
    charts = comparison.charts_for(chart)
    chosen = comparison.chart(chart, charts) if charts or chart is not None else None
    if details:
        _print_facts(
            [
                ("command", command_of(group)),
                ("runs", wording.changes(group, 200)),
                ("map", map_note(group.runs)),
                ("size", size(group.bytes)),
            ]
        )
    say()
    print_comparison(comparison, range(min(len(group.runs), _RUNS_SHOWN)))
    if len(group.runs) > _RUNS_SHOWN:
        say(f"and {len(group.runs) - _RUNS_SHOWN:,} more: {command_for(group, 'compare')}")
    if chosen:
        _print_chart(chosen, charts)


def print_report(entry: Entry, *, chart: str | None = None, details: bool = False) -> None:
    """Print an entry's state, and then a run's chart, summary and failures, or a group's table and chart."""
    say(wording.status_line(entry))
    warn_once([*entry.warnings, *wording.health_warnings(entry)])
    if entry.note:
        say(f"Note: {entry.note}")
    if isinstance(entry, Group):
        _print_group(entry, chart, details)
    else:
        _print_run(entry, chart, details)


def why_unfinished(entry: Entry) -> str:
    """Say why a run or a group that is neither live nor done has stopped, and how to go on."""
    is_advised = entry.resumable and "every unit failed" not in entry.error
    go_on = f" To go on: {command_for(entry, 'resume')}" if is_advised else ""
    if len(entry.runs) > 1:
        states = ", ".join(f"{count:,} {state}" for state, count in entry.counts.items())
        cause = f" {sentence(entry.error).rstrip('.')}." if entry.error else ""
        return f"the group {entry.id} is not done: of its runs, {states}.{cause}{go_on}"
    if entry.problem:
        return f"the run {entry.id} cannot be read: {entry.problem}"
    reason = {
        "failed": f"failed: {entry.error.rstrip('.')}",
        "interrupted": f"was interrupted: {wording.job_words(entry) or 'its process is gone'}",
        "cancelled": "was cancelled",
    }.get(entry.state, f"is {entry.state}")
    return f"the {entry.kind} {entry.id} {reason}.{go_on}"
