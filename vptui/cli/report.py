"""Runs as the commands print them: a list of many, and the whole report on one."""

import shlex
import shutil
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from vptui.cli.common import ascii_only, given, plain, say, use_colour
from vptui.results import wording
from vptui.results.wording import failure_line as failure_line
from vptui.results.wording import progress_words as progress_words
from vptui.results.wording import status_line as status_line
from vptui.results.wording import title as title
from vptui.runs import Run
from vptui.text import counted, duration, printable, sentence

if TYPE_CHECKING:
    from vptui.experiments.chart import Chart
    from vptui.results.loading import Results

FAILURES_SHOWN = 5
count = counted


def changed(run: Run) -> str:
    return wording.changes(run, 40)


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> list[str]:
    """Left-aligned. The last cell of a row takes what room it needs."""
    cells = [[plain(printable(cell)) if cell else cell for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)][:-1]
    return [indent + "  ".join(map(str.ljust, row, [*widths, 0])).rstrip() for row in cells]


def command_for(run: Run, action: str) -> str:
    """With --store, if this command was given one."""
    store = ["--store", str(run.path.parent)] if given.store is not None else []
    return printable(shlex.join(["vptui", action, run.id, *store]))


def listing(found: Iterable[Run]) -> list[str]:
    rows, now = (
        [("ID", "EXPERIMENT", "STATE", "PROGRESS", "FAILED", "AGE", "NAME AND PARAMETERS")],
        time.time(),
    )
    for run in found:
        progress = ", ".join(filter(None, (wording.percent_done(run), wording.time_left(run))))
        about = [run.problem, run.name, changed(run), run.error, run.host and f"(on {run.host})"]
        rows.append(
            (
                run.id[:24],
                run.experiment[:24] or "?",
                wording.state_of(run),
                run.phase if run.phase == "compiling" else progress if run.experiment else "",
                str(run.failures or ""),
                duration(max(now - run.created, 1)) if run.created else "",
                "  ".join(filter(None, about)),
            )
        )
    return columns(rows)


def print_failures(results: "Results", most: int | None = None) -> None:
    for index in results.failed[:most]:
        row, label = results.row(index)
        say(f"  {failure_line(row | {'label': label})}")
    if more := len(results.failed) - len(results.failed[:most]):
        say(f"  and {more:,} more: {command_for(results.run, 'show')} --failures")


def drawn(chart: "Chart", widest: int = 120) -> str:
    """To fit the terminal. A chart that cannot be drawn gives a line that says so."""
    from vptui.plot.text import chart_text
    from vptui.results.loading import fault

    width, height = shutil.get_terminal_size((80, 30))
    size = min(width, widest), min(max(height - 8, 12), 26)
    try:
        return chart_text(chart, *size, colour=use_colour(), ascii_only=ascii_only())
    except Exception as error:
        return plain(f"The chart {chart.name} cannot be drawn ({fault(error)}).")


def _print_chart(results: "Results", name: str | None) -> None:
    if not results.charts:
        say(f"\n{sentence(results.trouble)}.")
        return
    chosen = results.chart(name)
    print(f"\n{drawn(chosen)}")
    if others := ", ".join(each.name for each in results.charts if each is not chosen):
        say(f"Other charts (show --chart NAME): {others}")


def print_report(run: Run, *, chart: str | None = None, details: bool = False) -> None:
    """The state, then the summary, chart and failures of the rows so far."""
    from vptui.results.loading import load_results

    say(status_line(run))
    if details and run.experiment:
        versions = run.provenance.get("versions")
        facts = {
            "command": run.command,
            "folder": str(run.path),
            "created": time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(run.created)),
            "machine": ", ".join(
                str(run.provenance[key]) for key in ("host", "cpu") if key in run.provenance
            ),
            "versions": ", ".join(f"{k} {v}" for k, v in versions.items()) if type(versions) is dict else "",
            "scheduler": run.scheduler or "",
        }
        say("\n".join(columns([(key, text) for key, text in facts.items() if text], "  ")))
    results = load_results(run)
    if chart is not None:
        results.chart(chart)
    if len(results.table["status"]):
        _print_chart(results, chart)
        if results.summary:
            say("" if run.state == "done" else "\nFrom the rows so far:")
            say("\n".join(results.summary))
    if len(results.failed):
        say(f"\n{counted(len(results.failed), 'failure')}:")
        print_failures(results, FAILURES_SHOWN)


def why_unfinished(run: Run) -> str:
    """For a run that is neither live nor done."""
    if run.problem:
        return f"the run {run.id} cannot be read: {run.problem}"
    reason = {
        "failed": f"failed: {run.error.rstrip('.')}",
        "interrupted": "was interrupted: its process is gone",
        "cancelled": "was cancelled",
    }.get(run.state, f"is {run.state}")
    return f"the run {run.id} {reason}." + (
        f" To go on: {command_for(run, 'resume')}" if run.resumable else ""
    )
