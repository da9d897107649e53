"""A second opinion on rows of another run. `vptui verify` copies them into the parameters."""

import math
import shlex
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vptui.core.errors import InputError
from vptui.core.formulas import COEFFICIENTS
from vptui.core.model import LINES, NO_LINE
from vptui.core.rotation import farey
from vptui.experiments.chart import Axis, Chart, Series
from vptui.experiments.contract import Headline, Outcome, Params, Summary, Task, Unit
from vptui.experiments.maps import MODEL, MapExperiment, model_of, on_line
from vptui.experiments.parameters import Number, Parameter
from vptui.experiments.table import Row, Table, groups, ok_rows, row_at
from vptui.text import counted

STEP_SECONDS = 2.4e-5
_ROUGH = 2e-8
_HOW = "a run of verify is made by `vptui verify RUN`"
_NOT_CONFIRMED = {"differs": "off", "not_converged": "not converged", "too_long": "too long"}


class Case(NamedTuple):
    """What one row of the other run says."""

    row: int
    """The row's number in the other run, counted from 1."""
    why: str
    """Why the row is in the sample: `headline`, `drawn` or `chosen`."""
    m1: int
    m2: int
    n: int
    line: str
    threshold: float
    """The threshold of |R|, which is infinite for an orbit at a given ε."""
    eps: float
    z: float
    delta: float
    residue: float
    stated_error: float
    a: float
    b: float
    c: float
    beta: float
    gamma: float
    own: tuple[tuple[str, float], ...] = ()
    """The user's own coefficients."""

    @classmethod
    def read(cls, text: str) -> "Case":
        try:
            kinds, words = list(cls.__annotations__.values())[:-1], text.split()
            own = [word.split("=") for word in words[len(kinds) :]]
            fields = [kind(word) for kind, word in zip(kinds, words[: len(kinds)], strict=True)]
            case = cls._make([*fields, tuple((name, float(value)) for name, value in own)])
        except ValueError:
            raise InputError(f"{text[:60]!r} is not a row to check; {_HOW}") from None
        if (
            case.line not in (*LINES, NO_LINE)
            or not case.threshold > 0
            or not all(map(math.isfinite, case[7:-1]))
        ):
            raise InputError(f"row {case.row} lacks a line or a number")
        farey.check_orbit(farey.Vector(case.m1, case.m2, case.n), f"row {case.row}")
        return case

    def write(self) -> str:
        return " ".join([*map(str, self[:-1]), *(f"{name}={value}" for name, value in self.own)])

    @property
    def steps(self) -> int:
        """Estimate the steps of the map that the check takes.

        A rough threshold needs one more secant step.
        """
        period = (3 if self.line == NO_LINE else 2) * (self.n + 4) // 2
        if math.isinf(self.threshold):
            return 3 * period
        return (8 if self.stated_error > _ROUGH * self.eps else 4) * period


@dataclass(frozen=True)
class _Text(Parameter):
    def parse(self, text: str) -> Any:
        return text

    @property
    def accepts(self) -> str:
        return "text"


@dataclass(frozen=True)
class _Cases(Parameter):
    def parse(self, text: str) -> Any:
        return [Case.read(part).write() for part in text.split(",") if part.strip()]

    @property
    def accepts(self) -> str:
        return "rows, as vptui verify writes them"


class Verify(MapExperiment):
    name = "verify"
    question = "Do a run's orbits hold at 50 digits?"
    about = "Solves orbits of another run again at 50 digits, with code that shares nothing with the kernels"
    figure = "Beyond the paper"
    position = 100
    kind = "beyond"
    listed = False
    parameters = (
        _Text("run", "", "The id of the run whose rows are checked"),
        _Text("options", "", "The options of vptui verify that chose the rows"),
        Number("max_period", "2e6", "Longer orbits are not checked", 1, farey.MAX_PERIOD, whole=True),
        _Cases("cases", "", "The rows"),
        *MODEL,
    )
    columns = (
        {"row": int, "why": str, "m1": int, "m2": int, "n": int, "line": str}
        | {"threshold": float, "eps": float, "quantity": str}
        | dict.fromkeys(("stored", "precise", "difference", "stated_error"), float)
        | {"place_difference": float, "closure": float, "status": str, "message": str}
    )
    main_columns = ("row", "n", "quantity", "stored", "precise", "difference", "stated_error", "status")
    error_columns = dict.fromkeys(("stored", "precise"), "stated_error")
    kernels = ()
    batch = 1

    def validate(self, params: Params) -> None:
        if not params["cases"]:
            raise InputError(f"there are no rows to check; {_HOW}")

    def changed(self, params: Params) -> dict[str, str]:
        return {"run": params["run"]}

    def command(self, params: Params) -> list[str]:
        return ["verify", params["run"], *shlex.split(params["options"])]

    def total(self, params: Params) -> int:
        return len(params["cases"])

    def seconds(self, params: Params, workers: int) -> float:
        steps = [self.weight(params, case) for case in params["cases"]]
        return STEP_SECONDS * max(sum(steps) / workers, *steps)

    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        return list(params["cases"])

    def weight(self, params: Params, unit: Unit) -> float:
        case = Case.read(unit)
        return case.steps if case.n <= params["max_period"] else 1

    def load_kernels(self, params: Params) -> None:
        """Load nothing: the second opinion must not use the kernels."""

    def is_compiled(self, params: Params) -> bool:
        return True

    def identify(self, params: Params, unit: Unit) -> Row:
        case = Case.read(unit)
        row = {name: value for name, value in case._asdict().items() if name in self.columns}
        if math.isfinite(case.threshold):
            return row | {"quantity": "eps", "stored": case.eps}
        return row | {"quantity": "residue", "stored": case.residue, "threshold": math.nan}

    def label(self, row: Row) -> str:
        goal = f"|R| = {row['threshold']:g}" if row["quantity"] == "eps" else f"ε = {row['eps']:g}"
        return f"row {row['row']}, ({row['m1']}, {row['m2']}, {row['n']}) {on_line(row['line'])}, {goal}"

    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        deadline, outcomes = time.monotonic() + seconds, [Outcome()] * len(tasks)
        for index, task in enumerate(tasks):
            outcomes[index] = self._check(params, task, deadline)
            if time.monotonic() >= deadline:
                break
        return outcomes

    def _check(self, params: Params, task: Task, deadline: float) -> Outcome:
        from vptui.core.precise.comparison import Stated, compare
        from vptui.core.precise.iteration import OutOfTime, Walks

        case, row = Case.read(task.unit), self.identify(params, task.unit)
        if case.n > params["max_period"]:
            minutes = case.steps * STEP_SECONDS / 60
            message = (
                f"It is not checked. --max-period {case.n} allows it, and takes {minutes:.2g} min or so."
            )
            return Outcome([row | {"status": "too_long", "message": message}])
        model = model_of(params | {name: getattr(case, name) for name in COEFFICIENTS} | dict(case.own))
        values = case.eps, case.z, case.delta, case.residue, case.stated_error, case.threshold
        walks = Walks(task.state, deadline)
        try:
            found = compare(Stated((case.m1, case.m2, case.n), case.line, model, *values), walks)
        except OutOfTime:
            return Outcome(None, walks.state, min(walks.steps / case.steps, 0.99))
        return Outcome([row | found._asdict()])

    def summary(self, params: Params, table: Table) -> Summary:
        counts, good = Counter(table["status"].tolist()), ok_rows(table)
        total = len(table["status"])
        others = [f"{count} {_NOT_CONFIRMED.get(key, key)}" for key, count in counts.items() if key != "ok"]
        lines = [
            ", ".join(
                [
                    f"Confirmed at 50 digits: {len(good)} of {counted(total, 'row')} of {params['run']}",
                    *others,
                ]
            )
        ]
        for index in np.flatnonzero(table["why"] != "drawn")[:6].tolist():
            row = row_at(table, index)
            if row["status"] == "ok":
                symbol = "ε" if row["quantity"] == "eps" else "R"
                lines.append(f"{'Headline, ' if row['why'] == 'headline' else ''}{self.label(row)}:")
                lines.append(
                    f"  {symbol} = {row['precise']:.{_digits(row)}g}; the stored value is within "
                    f"{abs(row['difference']):.1g}, and {row['stated_error']:.1g} is allowed"
                )
        worst = float(_shares(table)[good].max()) if len(good) else None
        if worst is not None:
            lines.append(f"The confirmed values use at most {worst:.0%} of their stated errors.")
        limits = [
            "that an orbit is on the branch from ε = 0",
            "any fit or interval",
            "rows outside the sample",
        ]
        if (table["quantity"] == "eps").any():
            limits.insert(0, "that a crossing is the first (or the last)")
        lines.append(f"This cannot confirm {'; '.join(limits)}.")
        values = {"run": params["run"], "checked": total, "confirmed": len(good), "statuses": dict(counts)}
        return Summary(lines, values | {"largest_share_of_error": worst, "cannot_confirm": limits})

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        return Headline(
            f"{values['confirmed']} of {values['checked']} confirmed", "rows confirmed", values["confirmed"]
        )

    def charts(self, params: Params, table: Table) -> list[Chart]:
        n, shares = table["n"], np.maximum(_shares(table), 1e-6)
        series = [
            Series("confirmed" if status == "ok" else status, n[rows], shares[rows], rows=rows)
            for (status,), rows in sorted(groups(table, "status"), key=lambda each: each[0] != ("ok",))
            if status in ("ok", "differs")
        ]
        ends = np.array([n.min(initial=1), n.max(initial=2)])
        series.append(Series("stated error", ends, np.ones(2), "outline"))
        axes = Axis("period n", log=True), Axis("difference / stated error", log=True)
        title = "How far the stored values are from those at 50 digits"
        return [Chart("differences", title, *axes, tuple(series), note="Shares below 1e-6 are drawn there")]


def _digits(row: Row) -> int:
    """Return how many digits to show of a row's value: two more than its stated error leaves."""
    ratio = abs(row["precise"]) / max(row["stated_error"], 1e-200)
    return min(2 + math.ceil(math.log10(max(ratio, 10))), 15)


def _shares(table: Table) -> Any:
    return np.abs(table["difference"]) / np.maximum(table["stated_error"], 1e-200)


EXPERIMENT = Verify()
