"""A user's function as an Experiment. Only `load_kernels` and `compute` execute the file."""

import functools
import itertools
import math
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vptui.core.errors import InputError, caution, cautions
from vptui.experiments.chart import Chart
from vptui.experiments.contract import ADDED_LATER, Experiment, Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.own_code import OwnCode, digest
from vptui.experiments.table import Row, Table
from vptui.experiments.user import execution, presentation
from vptui.experiments.user.arguments import KINDS
from vptui.experiments.user.declaration import Declaration
from vptui.experiments.user.decorator import Failure, declaration_of
from vptui.experiments.user.returned import rows_in


class _Loaded:
    """A user's function, imported in the worker that calls it."""

    def __init__(self, declaration: Declaration, code: OwnCode) -> None:
        from vptui.experiments.user import importing, watching

        path, root = declaration.path, importing.unpack(code)
        self.copies, self.watch = str(root / "files"), watching.Watch(code)
        try:
            with cautions() as self.warnings, execution.users_code():
                module = importing.load(code, root)
                importing.restore(code.values, code.main)
        except BaseException as error:
            print(execution.users_traceback(error, path, self.copies), end="", file=sys.stderr)
            raise InputError(f"a worker cannot load {execution.explain(error, path)}") from None
        self.watch.imported(code.modules)
        self.logged: set[tuple[str, int | None]] = set()
        for value in list(vars(module).values()):
            if (declared := declaration_of(value)) and (declared.name, declared.path) == (
                declaration.name,
                path,
            ):
                self.function: Callable[..., Any] = value
                return
        raise InputError(f"in a worker, {path} does not define {declaration.name} at its top level")


class UserExperiment(Experiment):
    """A user's experiment as plain data, which can be pickled. A unit is one combination of `over`."""

    kind = "own"
    position = 1000
    kernels = ()
    batch = 4096
    one_by_one = True
    declares_columns = False
    fault_advice = "Does the experiment call os._exit, crash, or run out of memory?"

    def __init__(self, declaration: Declaration, code: OwnCode | None = None) -> None:
        """Make the experiment. Without `code` it can describe stored rows, but cannot compute."""
        self.declaration, self.code, self.details = declaration, code, declaration.details
        kinds = {each.name: KINDS[each.kind] for each in declaration.arguments}
        charted = [*declaration.over, declaration.x, *declaration.y, declaration.y_error, declaration.colour]
        vars(self).update(  # For other experiments, these belong to the class.
            name=declaration.name,
            about=declaration.about,
            figure=os.path.basename(declaration.path),
            parameters=declaration.arguments,
            spans=declaration.over,
            error_columns=dict.fromkeys(declaration.y[:1], declaration.y_error)
            if declaration.y_error
            else {},
            columns={name: kinds[name] for name in declaration.over} | {"status": str, "message": str},
            main_columns=tuple(dict.fromkeys(filter(None, charted))) if declaration.y else (),
        )

    def launched_here(self) -> "UserExperiment":
        return UserExperiment(self.declaration, self.code and self.code.launched_here())

    def validate(self, params: Params) -> None:
        for warning in self.declaration.warnings:
            caution(warning)
        if self.name in ADDED_LATER:
            caution(
                f"This is your own {self.name}, from {self.declaration.path}, and not vptui's of that name."
            )

    def most_workers(self, params: Params) -> int:
        return 1 if self.declaration.one_worker else self.total(params)

    def command(self, params: Params) -> list[str]:
        verb, name, *values = super().command(params)
        if not (declaration := self.declaration).package:
            name = declaration.path if declaration.alone else f"{declaration.path}:{name}"
        return [verb, name, *values]

    def total(self, params: Params) -> int:
        return math.prod(len(params[name]) for name in self.declaration.over)

    def seconds(self, params: Params, workers: int) -> float:
        """Return 0, since the cost of a user's function is unknown."""
        return 0.0

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(itertools.product(*(params[name] for name in self.declaration.over)))

    def load_kernels(self, params: Params) -> None:
        _ = self._loaded

    @functools.cached_property
    def _loaded(self) -> _Loaded:
        if self.code is None:
            raise InputError(f"{self.name} is only described here, and cannot be run")
        return _Loaded(self.declaration, self.code)

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> Iterator[Outcome]:
        loaded, deadline = self._loaded, time.monotonic() + seconds
        for task in tasks:
            with cautions() as said, execution.users_code():
                began = time.monotonic()
                rows, log = self._call(params, self.identify(params, task.unit))
                taken = time.monotonic() - began
                inputs = loaded.watch.after_unit(params)
            warnings, loaded.warnings = [*loaded.warnings, *said], []
            yield Outcome(rows, log=log, warnings=warnings, inputs=inputs, seconds=taken)
            if time.monotonic() > deadline:
                return

    def _arguments(self, params: Params, given: Row) -> Params:
        values = {each.name: params[each.name] for each in self.parameters} | given
        for each in self.declaration.arguments:
            if each.kind == "path" and values[each.name] is not None:
                values[each.name] = Path(os.path.expanduser(values[each.name]))
        for name in self.declaration.generators:
            text = repr((name, values["seed"], sorted(given.items())))
            values[name] = np.random.default_rng(int(digest(text.encode()), 16))
        if not self.declaration.own_seed:
            del values["seed"]
        return values

    def _call(self, params: Params, given: Row) -> tuple[list[Row], str]:
        """Call the function for one unit, and return its rows and any text for the log.

        Rows that a generator gave before it failed are kept. A worker logs each kind of error once.
        """
        rows: list[Row] = []
        loaded, path = self._loaded, self.declaration.path
        try:
            for row in rows_in(loaded.function(**self._arguments(params, given)), given):
                rows.append(row)
        except Failure as failure:
            rows.append(given | {"status": failure.status, "message": failure.message})
        except BaseException as error:
            message = execution.explain(error, path, self.figure, self.declaration.line)
            rows.append(given | {"status": "error", "message": message})
            if (kind := (type(error).__name__, execution.line_of(error, path))) not in loaded.logged:
                loaded.logged.add(kind)
                traceback = execution.users_traceback(error, path, loaded.copies)
                return rows, f"{self.label(given)}:\n{traceback}"
        return rows or [given | dict.fromkeys(("status", "message"), np.array([], object))], ""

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
