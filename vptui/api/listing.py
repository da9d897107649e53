"""The stored runs as a pandas table: `vptui.list_runs`."""

import os
from typing import TYPE_CHECKING

from vptui import runs
from vptui.results import wording

if TYPE_CHECKING:
    import pandas

_COLUMNS = (
    *("id", "name", "experiment", "state", "group", "preset"),
    *("headline", "value", "low", "high", "failures", "seconds", "created", "note"),
)


def _row(run: runs.Run) -> dict[str, object]:
    found = runs.headline_of(run)
    result = (found.text, found.value, found.low, found.high) if found else (None,) * 4
    facts: tuple[object, ...] = (run.id, run.name, run.experiment, run.state, run.group, run.preset, *result)
    facts += (run.failures, run.seconds, run.created or None, run.note or run.group_labels.get("note", ""))
    return {
        **dict(zip(_COLUMNS, facts, strict=True)),
        **{f"params.{key}": value for key, value in wording.single_values(run.params).items()},
        **{f"summary.{key}": value for key, value in wording.single_values(run.summary).items()},
    }


def list_runs(store: str | os.PathLike[str] | None = None) -> "pandas.DataFrame":
    """A row for each stored run, newest first, with `params.KEY` and `summary.KEY` for each single value.

    `value`, `low` and `high` are the run's main result and its interval.
    """
    import pandas

    rows = list(map(_row, runs.current_runs(runs.store_path(store))))
    names = dict.fromkeys(name for row in rows for name in row)
    rest = [name for prefix in ("params.", "summary.") for name in names if name.startswith(prefix)]
    frame = pandas.DataFrame(rows, columns=[*_COLUMNS, *rest])
    frame = frame.astype(dict.fromkeys(("value", "low", "high", "seconds", "created"), float))
    frame["created"] = pandas.to_datetime(frame["created"], unit="s", utc=True)
    return frame
