"""A run in words: its line in a list, its progress, and its whole report."""

import shlex
import shutil
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from vptui import runs
from vptui.cli.common import ascii_only, given, plain, say, use_colour
from vptui.core.errors import InputError
from vptui.runs import Run, duration, printable

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.experiments.table import Table

FAILURES_SHOWN = 5

_PHASES = {
    "waiting": "queued behind other runs",
    "compiling": "compiling the kernels (only the first time)",
    "waiting for workers": "waiting for the cluster's workers",
}


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> list[str]:
    """Left-aligned. The last cell of a row takes what room it needs."""
    cells = [[plain(printable(cell)) if cell else cell for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)][:-1]
    return [indent + "  ".join(map(str.ljust, row, [*widths, 0])).rstrip() for row in cells]


def command_for(run: Run, action: str) -> str:
    """With --store, if this command was given one."""
    store = ["--store", str(run.path.parent)] if given.store is not None else []
    return printable(shlex.join(["vptui", action, run.id, *store]))


def title(run: Run) -> str:
    return printable(" ".join(filter(None, (run.id, run.experiment, run.name and f'"{run.name}"'))))


def changed(run: Run, longest: int = 40) -> str:
    texts = {
        key: text if len(text) <= longest else f"{text[:longest]}..." for key, text in run.changed.items()
    }
    return " ".join(f"{key}={text}" for key, text in texts.items())


def percent(run: Run) -> str:
    return f"{int(run.progress.fraction * 100)}%"


def progress_words(run: Run) -> str:
    if run.live and run.phase != "computing":
        return _PHASES.get(run.phase, run.phase)
    progress, words = run.progress, []
    words.append(
        f"{progress.done:,}/{progress.total:,}" + (f" ({percent(run)})" if run.state != "done" else "")
    )
    if progress.seconds_left is not None:
        words.append(f"{duration(progress.seconds_left)} left")
    if run.failures:
        words.append(f"{run.failures:,} failed")
    if run.live:
        words.append(count(run.workers, "worker"))
    return ", ".join(words)


def status_line(run: Run) -> str:
    state = run.state + (f" on {run.host}" if run.host else "")
    if not run.live and run.seconds:
        state += f" {'in' if run.state == 'done' else 'after'} {duration(run.seconds)}"
    return f"{title(run)}: {printable(state)}" + (f", {progress_words(run)}" if run.experiment else "")


def listing(found: Iterable[Run]) -> list[str]:
    rows, now = (
        [("ID", "EXPERIMENT", "STATE", "PROGRESS", "FAILED", "AGE", "NAME AND PARAMETERS")],
        time.time(),
    )
    for run in found:
        left = run.progress.seconds_left
        progress = percent(run) + ("" if left is None else f", {duration(left)} left")
        about = [run.problem, run.name, changed(run), run.error, run.host and f"(on {run.host})"]
        rows.append(
            (
                run.id[:24],
                run.experiment[:24] or "?",
                "damaged" if run.problem else run.state,
                run.phase if run.phase == "compiling" else progress if run.experiment else "",
                str(run.failures or ""),
                duration(max(now - run.created, 1)) if run.created else "",
                "  ".join(filter(None, about)),
            )
        )
    return columns(rows)


def failure_line(failure: dict[str, Any]) -> str:
    reached = failure.get("eps_reached")
    how_far = f" at ε = {reached:.6g}" if isinstance(reached, float) and reached == reached else ""
    return printable(f"{failure.get('label')}: {failure.get('status')}{how_far}. {failure.get('message')}")


def print_failures(run: Run, table: "Table", most: int | None = None) -> None:
    from vptui.experiments.table import row_at

    experiment, failed = _experiment(run), (table["status"] != "ok").nonzero()[0]
    for index in failed[:most]:
        row = row_at(table, index)
        say(f"  {failure_line(row | {'label': experiment.label(row) if experiment else f'row {index}'})}")
    if len(failed) > len(failed[:most]):
        say(f"  and {len(failed) - len(failed[:most]):,} more: {command_for(run, 'show')} --failures")


def _experiment(run: Run) -> "Experiment | None":
    """None unless this version of vptui can make sense of the run."""
    from vptui.experiments import all_experiments

    experiment = all_experiments().get(run.experiment)
    if experiment is None or experiment.columns.keys() - run.columns.keys():
        return None
    return None if {each.name for each in experiment.parameters} - run.params.keys() else experiment


def _chart(run: Run, table: "Table", name: str | None) -> str:
    from vptui.experiments.spelling import find_name
    from vptui.plot.text import chart_text

    if (experiment := _experiment(run)) is None:
        if name is not None:
            raise InputError(f"this version of vptui cannot draw charts of {run.experiment}")
        return ""
    charts = {chart.name: chart for chart in experiment.charts(run.params, table)}
    chosen = next(iter(charts)) if name is None else find_name(name, charts, "a chart of this run")
    width, height = shutil.get_terminal_size((80, 30))
    size = min(width, 120), min(max(height - 8, 12), 26)
    text = chart_text(charts[chosen], *size, colour=use_colour(), ascii_only=ascii_only())
    others = ", ".join(other for other in charts if other != chosen)
    return f"{text}\n{plain(f'Other charts (show --chart NAME): {others}')}" if others else text


def print_report(run: Run, *, chart: str | None = None, details: bool = False) -> None:
    """The state, then the summary, chart and failures of the rows so far."""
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
    table = runs.read_table(run)
    drawn = _chart(run, table, chart)
    if len(table["status"]):
        lines = run.summary.get("text")
        if not isinstance(lines, list):
            experiment = _experiment(run)
            lines = experiment.summary(run.params, table).lines if experiment else []
        if drawn:
            print(f"\n{drawn}")
        if lines:
            say(
                "\n".join(["", *(["From the rows so far:"] if run.state != "done" else []), *map(str, lines)])
            )
    if failed := int((table["status"] != "ok").sum()):
        say(f"\n{count(failed, 'failure')}:")
        print_failures(run, table, FAILURES_SHOWN)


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
