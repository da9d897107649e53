"""The pages of a run's details and of its log."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from rich.text import Text

from vptui.results import wording
from vptui.results.descriptions import formulas, used_parameters
from vptui.runs import Event, Run
from vptui.runs.store.experiment import written
from vptui.text import size
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import BLANK, Paragraph, heading, listing, prose

_LONGEST = 600
LOG_LINES = 400


def _clipped(value: Any) -> str:
    text = str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Text]]:
    if isinstance(value, dict):
        yield (
            name,
            plain(_clipped(", ".join(f"{key} {each}" for key, each in value.items() if each is not None))),
        )
    elif isinstance(value, list):
        for each in value[-20:]:
            yield from _flattened(name, each)
    elif value is not None:
        yield name, plain(_clipped(value))


def _when(moment: float | None) -> str | None:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(moment)) if moment else None


def about_run(run: Run) -> list[Paragraph]:
    facts = {
        "name": run.name or None,
        "note": run.note or run.group_labels.get("note") or None,
        "state": wording.state_of(run),
        "warning": run.warnings,
        "problem": run.problem or run.error or None,
        "started": _when(run.created),
        "ended": _when(run.ended),
        "running on": run.host,
        "process": run.pid,
        "workers": run.workers or None,
        "scheduler": run.scheduler,
        "job": wording.job_words(run) or None,
        "sbatch options": run.slurm or None,
        "resumed": wording.changes_on_resuming(run),
        "extends": wording.extension(run) or None,
        "group": run.group,
        "preset": run.preset,
        "exported as": ", ".join(run.exports) or None,
        "folder": run.path,
        "size": size(run.bytes),
        "command": run.command or None,
    }
    provenance = {name: value for name, value in run.provenance.items() if name != "command"}
    params = [
        (name, plain(f"{_clipped(run.changed[name])}  (changed)", "cyan"))
        if name in run.changed
        else (name, plain(_clipped(written(run, name))))
        for name in used_parameters(run)
    ]
    sections = {
        "Run": [entry for fact in facts.items() for entry in _flattened(*fact)],
        "Map": [(name, plain(_clipped(text))) for name, text in formulas(run).items()],
        "Parameters": params,
        "Provenance": [entry for fact in provenance.items() for entry in _flattened(*fact)],
    }
    parts = ([BLANK, heading(title), *listing(entries)] for title, entries in sections.items() if entries)
    return [paragraph for part in parts for paragraph in part][1:]


def log_page(events: Sequence[Event], printed: str) -> list[Paragraph]:
    entries = []
    for event in events:
        words = [event.get(key) for key in ("state", "label", "status", "message")]
        ink = {"failure": "red", "note": "yellow"}.get("" if event.get("broken") else event["event"], "")
        entries.append(
            (_clock(event["time"]), plain(_clipped(": ".join(map(str, filter(None, words)))), ink))
        )
    page = listing(entries) or prose("Nothing has happened yet.", "dim")
    if lines := printed.expandtabs().splitlines()[-LOG_LINES:]:
        page += [BLANK, heading("Printed by the run"), *(Paragraph(plain(_clipped(line))) for line in lines)]
    return page


def _clock(stamp: str) -> str:
    try:
        return datetime.fromisoformat(stamp).astimezone().strftime("%m-%d %H:%M:%S")
    except (ValueError, OverflowError):
        return "?"
