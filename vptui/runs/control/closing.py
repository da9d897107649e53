"""Bringing a run to rest: its results, its summary and its last state."""

import contextlib
import json
import traceback
from typing import Any

from vptui.core.errors import InputError
from vptui.experiments import find_experiment
from vptui.experiments.table import Table
from vptui.runs.store import blocks, files, journal, parquet
from vptui.runs.store.events import record_event
from vptui.runs.store.files import RunError
from vptui.runs.store.lock import Claim
from vptui.runs.store.record import COLUMN_TYPES, OVER, Run, current_name, timestamp


def summarise(run: Run, table: Table) -> dict[str, Any]:
    """A fault here must not cost the rows."""
    try:
        summary = find_experiment(run.experiment).summary(run.params, table)
        values: dict[str, Any] = summary.values | {"text": summary.lines}
        json.dumps(values, allow_nan=False)
    except Exception as error:
        if not isinstance(error, InputError):
            with contextlib.suppress(OSError):
                traceback.print_exc()
        return {"text": [f"There is no summary: {type(error).__name__}: {error}"]}
    return values


def _gather(run: Run, document: dict[str, Any], units: int | None) -> Table:
    """All rows. The count of units in the document is brought into line with them."""
    content = journal.read_journal(run.path).require(units or 0)
    done = len(content.ended())
    if document["state"] == "paused" and done < document["progress"]["done"]:
        with contextlib.suppress(RunError):  # The journal was damaged during the pause.
            return parquet.read_table(run)
    document["progress"] = document["progress"] | {"done": done}
    return blocks.assemble({name: COLUMN_TYPES[kind] for name, kind in run.columns.items()}, content.blocks)


def close_run(claim: Claim, document: dict[str, Any], state: str, units: int | None = None) -> None:
    """`state` is done, paused or cancelled; a run that is done has `units` units."""
    folder = claim.folder
    described = {key: document[key] for key in ("experiment", "params", "columns", "provenance")}
    run = Run(folder.name, folder, **described)
    table = _gather(run, document, units)
    closed: dict[str, Any] = document | {
        "state": state,
        "name": current_name(folder, document["name"]),
        "error": "",
        "failures": int((table["status"] != "ok").sum()),
        "results": parquet.write_results(run, table),
        "summary": summarise(run, table) if state == "done" else {},  # A fit can take seconds.
        "ended": timestamp(),
    }
    if state in OVER:
        closed["progress"] = closed["progress"] | {"partial": 0.0}
    if state == "done":  # A stage may have had nothing to build on, and so no units.
        closed["progress"] |= {"total": units, "fraction": 1.0}
    record_event(
        folder, "progress", **{key: closed["progress"][key] for key in ("done", "total", "fraction")}
    )
    record_event(folder, "state", state=state)
    files.write_json(folder / files.RECORD, closed)
    for name in (files.RESERVE, files.JOURNAL, files.STATES)[: None if state in OVER else 1]:
        with contextlib.suppress(OSError):
            (folder / name).unlink()
