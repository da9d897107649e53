"""What a LaTeX table shows of a run's rows or of a comparison, and to which errors it is rounded."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vptui.experiments.contract import WideTable
from vptui.plot.latex import MAX_LATEX_ROWS, Layout, check_length
from vptui.results.comparison import Comparison
from vptui.results.descriptions import map_note
from vptui.runs import Run, RunError
from vptui.runs.store.experiment import experiment_of

_FIRST_FEW = 8
_MOST_STRETCHES = 1000
_NOT_RESULTS = ("run", "run.id", "status", "message")


def _varies(table: pa.Table, name: str) -> bool:
    return table.num_rows < 2 or len(pc.unique(table[name])) > 1


def _notes(members: Sequence[Run]) -> list[str]:
    return [f"{note}."] if (note := map_note(members)) else []


def _stretches(table: pa.Table, names: list[str]) -> tuple[pa.Table, list[str]]:
    """Reduce a table with a row for each point of an orbit to a row for each orbit.

    Return any other as it is.

    There must be a result, the last of the names, that the points of an orbit share.
    """
    codes = {name: pc.dictionary_encode(table[name].combine_chunks(), "encode").indices for name in names}
    changes = {name: np.diff(each.to_numpy()) != 0 for name, each in codes.items()}
    steady = [name for name, each in changes.items() if each.sum() < _MOST_STRETCHES]
    if names[-1] not in steady:
        return table, list(changes)
    return table.filter(np.r_[True, np.any([changes[name] for name in steady], axis=0)]), steady


def of_rows(table: pa.Table, members: Sequence[Run], chosen: list[str] | None) -> tuple[pa.Table, Layout]:
    """Lay out a run's rows: the chosen columns, or the main ones, with the status if any row has failed."""
    experiment, errors = None, {}
    declared: Sequence[str] = ()
    error_of: Mapping[str, str] = {}
    with contextlib.suppress(RunError):
        experiment = experiment_of(run := max(members, key=lambda run: run.state == "done"))
        declared, error_of = experiment.main_columns_for(run.params), experiment.error_columns
    present = table.column_names
    varied = list(members[0].varied) if len(members) > 1 else []
    leading = [f"params.{name}" if f"params.{name}" in present else name for name in varied]
    main = [name for name in declared if name in present]
    if not main:
        results = [name for name in present if name not in _NOT_RESULTS]
        main = [name for name in results if _varies(table, name)][:_FIRST_FEW] or results[:_FIRST_FEW]
    failures = ["status"] if set(pc.unique(table["status"]).to_pylist()) - {"ok"} else []
    names = chosen or list(dict.fromkeys([*leading, *main, *failures])) or ["status"]
    notes = _notes(members)
    if table.num_rows > MAX_LATEX_ROWS and error_of and chosen is None:
        points = table.num_rows
        table, names = _stretches(table, [*names, *(name for name in error_of if name in present)])
        notes.append(f"Each line stands for many of the {points:,} rows, which agree in these columns.")
    check_length(table.num_rows)
    if experiment:
        numbers = {
            field.name: table[field.name].to_numpy() for field in table.schema if field.type == pa.float64()
        }
        errors = {name: each.tolist() for name, each in experiment.errors(numbers).items()}
    layout = Layout(
        errors=errors,
        error_columns=frozenset(error_of.values()),
        chosen=chosen is not None,
        needed=frozenset([*leading, *names[:1], *error_of, *failures]),
        notes=notes,
    )
    return table.select(names), layout


def of_wide(
    table: pa.Table, wide: WideTable, members: Sequence[Run], chosen: list[str] | None
) -> tuple[pa.Table, Layout]:
    idle = ["best", "status"] if set(wide.table["status"]) <= {"ok"} else ["best"]
    errors = {name: each.tolist() for name, each in wide.errors.items()}
    layout = Layout(errors=errors, headings=wide.headings, notes=_notes(members))
    return table.select(chosen or [name for name in wide.table if name not in idle]), layout


def of_comparison(table: pa.Table, compared: Comparison, chosen: list[str] | None) -> tuple[pa.Table, Layout]:
    """Lay out a comparison.

    Ids are left out where parameters tell the runs apart, and states if all is well.
    """
    idle = set()
    if len(set(zip(*compared.differences.values(), strict=True))) == len(compared.runs):
        idle.add(compared.main_columns[0])
    if all(run.state == "done" and not run.problem for run in compared.runs):
        idle.add(compared.main_columns[-2])
    if not any(run.failures for run in compared.runs):
        idle.add(compared.main_columns[-1])
    names = chosen or [name for name in compared.main_columns if name not in idle] or ["run"]
    errors = {}
    if compared.interval:
        low, high = (table[name] for name in compared.interval)
        half = pc.divide(pc.subtract(high, low), 2).to_pylist()
        errors = dict.fromkeys([*compared.results, *compared.interval], half)
    layout = Layout(
        errors=errors,
        chosen=chosen is not None,
        needed=frozenset([*compared.differences, *compared.results]),
        headings=compared.results,
        notes=_notes(compared.runs),
    )
    return table.select(names), layout
