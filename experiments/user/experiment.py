"""A user's function as an Experiment. Only `load_kernels` and `compute` execute the file."""

import contextlib
import functools
import io
import itertools
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.contract import Experiment, Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.table import Row, Table
from vptui.experiments.user import execution, presentation
from vptui.experiments.user.arguments import KINDS
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import Failure, declaration_of
from vptui.experiments.user.returned import rows_in

_LOADING = threading.Lock()


@functools.lru_cache(maxsize=8)
def _load(content: bytes, path: str, package: str, name: str) -> Callable[..., Any]:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A worker is killed at a pause, with whatever it buffers.
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    try:
        module = execution.execute(content, path, package)
    except BaseException as error:
        print(execution.users_traceback(error, path), end="", file=sys.stderr)
        raise InputError(f"a worker cannot load {execution.explain(error, path)}") from None
    for value in list(vars(module).values()):
        if (declared := declaration_of(value)) and (declared.name, declared.path) == (name, path):
            function: Callable[..., Any] = value
            return function
    raise InputError(f"in a worker, {path} does not define {name} at its top level")


class UserExperiment(Experiment):
    """Plain data, which can be pickled. A unit is the values of `over`."""

    kind = "own"
    position = 1000
    kernels = ()
    batch = 4096

    def __init__(self, declaration: Declaration, content: bytes | None = None) -> None:
        """Without the file's `content` it stands in for the experiment, and cannot compute."""
        self.declaration, self.content, self.details = declaration, content, declaration.details
        self._logged: set[tuple[str, int | None]] = set()
        kinds = {each.name: KINDS[each.kind] for each in declaration.arguments}
        charted = [*declaration.over, declaration.x, *declaration.y, declaration.colour]
        vars(self).update(  # For other experiments, these belong to the class.
            name=declaration.name,
            about=declaration.about,
            figure=os.path.basename(declaration.path),
            parameters=declaration.arguments,
            columns={name: kinds[name] for name in declaration.over} | {"status": str, "message": str},
            main_columns=tuple(dict.fromkeys(filter(None, charted))) if declaration.y else (),
        )

    def command(self, params: Params) -> list[str]:
        verb, name, *values = super().command(params)
        if not (declaration := self.declaration).package:
            name = declaration.path if declaration.alone else f"{declaration.path}:{name}"
        return [verb, name, *values]

    def total(self, params: Params) -> int:
        return math.prod(len(params[name]) for name in self.declaration.over)

    def seconds(self, params: Params, workers: int) -> float:
        """Unknown."""
        return 0.0

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(itertools.product(*(params[name] for name in self.declaration.over)))

    def load_kernels(self, params: Params) -> None:
        self._function()

    def _function(self) -> Callable[..., Any]:
        if self.content is None:
            raise InputError(f"{self.name} is only described here, and cannot be run")
        with _LOADING:
            return _load(self.content, self.declaration.path, self.declaration.package, self.name)

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        function, deadline = self._function(), time.monotonic() + seconds
        fixed = {each.name: params[each.name] for each in self.parameters}
        outcomes = []
        with execution.users_code():
            for task in tasks:
                given = self.identify(params, task.unit)
                outcomes.append(self._call(function, fixed | given, given))
                if time.monotonic() > deadline:
                    break
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
        return outcomes + [Outcome()] * (len(tasks) - len(outcomes))

    def _call(self, function: Callable[..., Any], values: Params, given: Row) -> Outcome:
        """Rows that a generator gave before it failed are kept. A worker logs each kind of error once."""
        rows: list[Row] = []
        try:
            for row in rows_in(function(**values), given):
                rows.append(row)
        except Failure as failure:
            rows.append(given | {"status": failure.status, "message": failure.message})
        except BaseException as error:
            path = self.declaration.path
            message = execution.explain(error, path, self.figure, self.declaration.line)
            rows.append(given | {"status": "error", "message": message})
            if (kind := (type(error).__name__, execution.line_of(error, path))) not in self._logged:
                self._logged.add(kind)
                return Outcome(rows, log=f"{self.label(given)}:\n{execution.users_traceback(error, path)}")
        return Outcome(rows or [given | dict.fromkeys(("status", "message"), np.array([], object))])

    def identify(self, params: Params, unit: Unit) -> Row:
        return dict(zip(self.declaration.over, unit, strict=True))

    def label(self, row: Row) -> str:
        return presentation.label(row, self.declaration.over) or self.name

    def summary(self, params: Params, table: Table) -> Summary:
        return presentation.summary(self.declaration, table)

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        return presentation.headline(values)

    def charts(self, params: Params, table: Table) -> list[Chart]:
        return presentation.charts(self.declaration, table)
