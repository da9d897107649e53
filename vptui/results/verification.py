"""Choosing the rows of a run that `vptui verify` checks, and starting the check."""

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vptui import runs
from vptui.core.errors import InputError
from vptui.core.formulas import COEFFICIENTS
from vptui.experiments.catalog.verify import STEP_SECONDS, Case
from vptui.experiments.contract import Params
from vptui.experiments.discovery import built_in, find_experiment
from vptui.experiments.maps import map_values, own_coefficients
from vptui.experiments.table import Table, row_at
from vptui.runs import Run
from vptui.runs.store.experiment import experiment_of
from vptui.text import counted

MOST_ROWS = 5000
UNSTATED_ERROR = 1e-6
"""The error assumed for a residue that states none, as a share of |R| or of 1."""

_ORBIT_COLUMNS = {"m1", "m2", "n", "line", "z", "delta", "residue", *COEFFICIENTS}
_HEADLINE_ROWS = 3
_DRAWN_SECONDS, _FEWEST_DRAWN, _MOST_DRAWN, _AFFORDABLE_PERIOD = 8.0, 6, 200, 50_000
"""By default, rows are drawn if they fit in the seconds; the first few, if their period is affordable."""

_INSTEAD = {
    "crossing-time": "Its orbits are chaotic, so no arithmetic repeats one; run it again with another seed",
    "torus-check": "Its averages are a second opinion themselves; compare them with spiral-thresholds",
    "breakup": (
        "Verify a run of spiral-thresholds on the same map and torus; in the app, g on a row starts it"
    ),
    "invariant-torus": "Each of its rows has its own check, the defect",
    "orbit-survey": "Run it again with more steps, and compare",
    "verify": "It is a check itself",
}


def _refusal(run: Run) -> str:
    if not run.experiment:
        return f"the run {run.id} cannot be read: {run.problem}"
    if built_in(run.experiment) is None:
        return (
            f"the rows of {run.experiment} do not say which map they belong to, so verify cannot check them"
        )
    if _ORBIT_COLUMNS - run.columns.keys():
        reason = f"verify solves periodic orbits again, and a run of {run.experiment} stores none"
        return ". ".join(filter(None, (reason, _INSTEAD.get(run.experiment))))
    return ""


def can_verify(run: Run) -> bool:
    """Whether a run's kind of rows can be verified. It reads only the record, so there may be no good row."""
    return not _refusal(run)


def _checkable(table: Table) -> Any:
    """The good rows that hold an orbit's start on its symmetry line."""
    good = (table["status"] == "ok") & (table["line"] != "")
    return np.flatnonzero(good & (table["t"] == 0) if "t" in table else good)


def _case(run: Run, table: Table, index: int, why: str) -> Case:
    row = row_at(table, index)
    unstated = UNSTATED_ERROR * max(abs(row["residue"]), 1)
    row = {"threshold": math.inf, "eps": row.get("eps_reached")} | row
    row |= {
        "row": index + 1,
        "why": why,
        "stated_error": row.get("eps_error", row.get("residue_error", unstated)),
    }
    row["own"] = tuple((name, row[name]) for name in own_coefficients(run.params))
    return Case(*(row[name] for name in Case._fields))


def _chosen(run: Run, table: Table, index: int) -> int:
    """Describe a row as a case to check. A point of a portrait stands for its orbit."""
    if not 0 <= index < (count := len(table["status"])):
        raise InputError(f"there is no row {index + 1}: {run.id} has {counted(count, 'row')}, counted from 1")
    if (status := table["status"][index]) != "ok":
        raise InputError(f"row {index + 1} failed ({status}), and holds no value to check")
    if not table["line"][index]:
        raise InputError(f"row {index + 1} is a point of a curve, and verify solves only single orbits")
    return index - table["t"].item(index) if "t" in table else index


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers(item)
    elif isinstance(value, float):
        yield value


def _headline_rows(run: Run, table: Table, rows: Any) -> list[int]:
    """Return the rows whose values the summary quotes, its peak first.

    For a fit, these are the longest orbits.
    """
    values: dict[str, Any] = run.summary
    with contextlib.suppress(Exception):  # The stored one will do, though a run that is not done has none.
        values = experiment_of(run).summary(run.params, table).values
    found = table["eps" if "threshold" in table else "residue"]
    quoted = rows[np.isin(found[rows], [each for each in _numbers(values) if each])]
    if not len(quoted):
        return list(rows[np.lexsort((-np.abs(found[rows]), -table["n"][rows]))[:_HEADLINE_ROWS]].tolist())
    peak = set(_numbers(values.get("peak")))
    order = sorted(quoted.tolist(), key=lambda index: (found[index] not in peak, -abs(found[index])))
    return order[:_HEADLINE_ROWS]


def _sample(run: Run, table: Table, size: int | None, seed: int, max_period: int) -> list[Case]:
    if not len(rows := _checkable(table)):
        raise InputError(
            f"the run {run.id} has no good row to check{' so far' if run.state != 'done' else ''}"
        )
    headline = _headline_rows(run, table, rows)[:size]
    others = np.setdiff1d(rows, headline).tolist()
    random.Random(seed).shuffle(others)
    if size is not None:
        others.sort(key=lambda index: table["n"][index] > max_period)
        drawn = [_case(run, table, index, "drawn") for index in others[: size - len(headline)]]
    else:
        headline[1:] = [index for index in headline[1:] if table["n"][index] <= _AFFORDABLE_PERIOD]
        drawn, seconds = [], _DRAWN_SECONDS
        for case in (_case(run, table, index, "drawn") for index in others[:MOST_ROWS]):
            needed = len(drawn) < _FEWEST_DRAWN and case.n <= _AFFORDABLE_PERIOD
            fits = case.steps * STEP_SECONDS <= seconds and len(drawn) < _MOST_DRAWN
            if case.n <= max_period and (needed or fits):
                drawn.append(case)
                seconds -= case.steps * STEP_SECONDS
    return [*(_case(run, table, index, "headline") for index in headline), *sorted(drawn)]


def plan_verification(
    run: Run,
    rows: Sequence[int] | None = None,
    *,
    sample: int | None = None,
    seed: int = 0,
    max_period: int | str | None = None,
) -> Params:
    """The parameters of a check of these rows, counted from 0, or else of a sample of this size.

    Raises InputError if the run or one of the rows cannot be checked.
    """
    if reason := _refusal(run):
        raise InputError(reason)
    experiment, table = find_experiment("verify"), runs.read_table(run)
    limit = experiment.parameter("max_period")
    longest = limit.read(limit.default if max_period is None else max_period)
    if rows is None:
        cases = _sample(run, table, sample, seed, longest)
        options = [] if sample is None else [f"--sample {len(cases)}"]
        if seed:
            options.append(f"--seed {seed}")
    else:
        indices = sorted({_chosen(run, table, index) for index in rows})
        cases = [_case(run, table, index, "chosen") for index in indices]
        options = [f"--rows {','.join(str(case.row) for case in cases)}"]
    if max_period is not None:
        options.append(f"--max-period {longest}")
    if len(cases) > MOST_ROWS:
        raise InputError(f"one check takes at most {MOST_ROWS:,} rows; choose fewer")
    given = map_values(run.params)
    given |= {"run": run.id, "cases": [case.write() for case in cases], "max_period": longest}
    return experiment.resolve(given | {"options": " ".join(options)})


def launch_verification(store: Path, run: Run, rows: Sequence[int] | None = None) -> runs.Entry:
    """Start a check of these rows, counted from 0, or of the default sample."""
    return runs.launch(store, find_experiment("verify"), runs.Plan([plan_verification(run, rows)]))
