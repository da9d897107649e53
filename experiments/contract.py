"""What every experiment declares. Data flows one way: parameters, units, rows, summary and charts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vptui.core.errors import InputError, caution
from vptui.core.model import Model, Shape
from vptui.experiments.additions import Additions
from vptui.experiments.chart import Chart
from vptui.experiments.first_release import FirstReleaseHooks
from vptui.experiments.parameters import Parameter
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Columns, Row, Table

if TYPE_CHECKING:
    from vptui.experiments.own_code import OwnCode

MAX_UNITS = 300_000
CRASHES = ("error", "worker_died", "no_memory")
"""The statuses of units that crashed. Any other failure is an answer, such as an orbit that escapes."""
ADDED_LATER = ("breakup", "invariant-torus", "last-torus")
"""Our experiments that came after users could have their own. A user's one of such a name keeps it."""

Params = dict[str, Any]
"""Every parameter's value: a number, a string, or a list of those. It survives JSON unchanged."""


class Resolved(dict[str, Any]):
    """Parameters that remember how they were typed: `0:pi:7` says more than its seven values."""

    typed: Mapping[str, str]


Unit = Any
"""A small, picklable description of a piece of work. Its rows depend on it and the parameters alone."""


class Task(NamedTuple):
    unit: Unit
    state: bytes | None = None
    """Where an earlier call stopped. None starts the unit from its beginning, which is always allowed."""


class Outcome(NamedTuple):
    rows: list[Row] | None = None
    """The unit's rows, at least one, once it has ended; None until then."""
    state: bytes | None = None
    """The state to pass next time, for a unit that has not ended. It holds only for the same kernels."""
    fraction: float = 0.0
    """Roughly how much is done of a unit that has not ended."""
    log: str = ""
    """Text for the run's log, such as a traceback."""
    warnings: Sequence[str] = ()
    """Warnings for the user about the whole run. Each is said once."""
    inputs: Mapping[str, str] = {}
    """The files that were read, each with a stamp of its content."""
    seconds: float = 0.0
    """How long the unit took, if the experiment is a user's. It decides how many units a check repeats."""


@dataclass(frozen=True)
class Summary:
    lines: list[str] = field(default_factory=list)
    """The summary in words for people, with the headline first."""
    values: dict[str, Any] = field(default_factory=dict)
    """The summary for programs, as strict JSON: numpy's values are made plain, and NaN becomes None."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", strict_json(self.values))


def strict_json(value: Any) -> Any:
    """Convert numpy's numbers and arrays to Python's, and what is not finite to None."""
    if hasattr(value, "tolist"):
        value = float(value) if isinstance(value, np.floating) else value.tolist()
    if isinstance(value, Mapping):
        return {str(strict_json(key)): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range):
        return list(map(strict_json, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


class Headline(NamedTuple):
    """A run's main result."""

    text: str
    """The result in some twenty characters, for a list of runs: `ε_cr ≈ 0.02579`."""
    label: str = ""
    """What `value` is, for an axis: `ε_cr`."""
    value: float | None = None
    low: float | None = None
    """The lower end of the value's interval, if it has one. `high` is the upper end."""
    high: float | None = None


class Link(NamedTuple):
    """Another experiment, with the values that look deeper into one row."""

    experiment: str
    values: dict[str, Any]
    word: str = ""
    """The word for the key's hint, if the usual one would mislead."""


class WideTable(NamedTuple):
    table: Table
    errors: Table
    headings: Mapping[str, str]
    """The columns' headings, as they are printed."""


class Experiment(Additions, FirstReleaseHooks, ABC):
    """A named computation with its parameters, rows and charts.

    It knows nothing of files, processes or widgets.

    Only `load_kernels` and `compute` may load the kernels.
    """

    name: ClassVar[str]
    question: ClassVar[str] = ""
    """The question that the experiment answers, in plain words. Users' experiments have none."""
    about: ClassVar[str]
    """What the experiment computes, in one line."""
    figure: ClassVar[str]
    """The figure or table of the paper that the experiment gives."""
    position: ClassVar[int]
    """The experiment's place in lists."""
    kind: ClassVar[Literal["paper", "beyond", "own"]] = "paper"
    """The heading that lists put the experiment under."""
    listed: ClassVar[bool] = True
    """Whether lists and forms offer the experiment. If not, only a command of its own starts it."""
    parameters: ClassVar[tuple[Parameter, ...]]
    presets: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    columns: ClassVar[Columns]
    """The rows' columns, always with `status` and `message`. A row whose status is not `ok` is a failure."""
    main_columns: ClassVar[tuple[str, ...]] = ()
    """The columns that a printed table has by default. If there are none, it has the first few that vary."""
    answers: ClassVar[tuple[str, ...]] = ()
    """Statuses other than `ok` that are results: they say that a torus is broken."""
    spans: ClassVar[tuple[str, ...]] = ()
    """The parameters that only choose the units. A unit's rows do not depend on them."""
    limit: ClassVar[str] = ""
    """A parameter that decides only the rows of the units that reach it."""
    error_columns: ClassVar[Mapping[str, str]] = {}
    """The name of the column that holds the errors, for each column that has them."""
    compared: ClassVar[tuple[str, ...]] = ()
    """Values of the summary that a comparison shows beside the headline's."""
    kernels: ClassVar[tuple[str, ...]] = ("follow",)
    """The modules of vptui.core.kernels that `compute` uses."""
    batch: ClassVar[int] = 1024
    """The most units worth passing to one call of `compute`."""
    side_by_side: ClassVar[int] = 1
    """How many units one core advances as fast as one, so that more workers would gain nothing."""
    one_by_one: ClassVar[bool] = False
    """Whether `compute` yields each unit's outcome before it begins the next, which it cannot interrupt."""
    steady_pace: ClassVar[bool] = True
    """Whether the work done so far tells how long the rest will take. If not, a run shows no time left."""
    declares_columns: ClassVar[bool] = True
    """Whether `columns` is complete. If not, the rows may bring more columns."""
    fault_advice: ClassVar[str] = "If memory ran out, try fewer workers; the run's log may say more."
    """The advice to give when a unit keeps killing its worker."""
    code: "OwnCode | None" = None
    """The experiment's code, if it is a user's. Each run keeps a copy."""

    def main_columns_for(self, params: Params) -> tuple[str, ...]:
        return self.main_columns

    def errors(self, table: Table) -> dict[str, NDArray[Any]]:
        """Return the error of each value, by column. It decides how many digits are shown."""
        return {name: table[error] for name, error in self.error_columns.items() if error in table}

    def parameter(self, key: str) -> Parameter:
        """Return the declaration of a parameter, by its name as people type it."""
        return self._among(self.parameters, key)

    def _among(self, parameters: Sequence[Parameter], key: str) -> Parameter:
        """Find a parameter by name.

        The exact spelling comes first: a user's function may have `k` and `K`.
        """
        declared = {parameter.name: parameter for parameter in parameters}
        return declared.get(key) or declared[find_name(key, declared, f"a parameter of {self.name}")]

    def resolve(self, given: Mapping[str, Any] | None = None, preset: str | None = None) -> Params:
        """Read and check values, typed or from Python, over the preset and the defaults.

        A value that is given is used as it is, or refused. One that plays no part gets a warning.
        """
        offered = {} if preset is None else self.presets[self.preset_name(preset)]
        parameters, typed = self._declared(given or {}, offered)
        chosen = {**offered, **typed}
        params = {each.name: each.read(chosen.get(each.name, each.default)) for each in parameters}
        unused = self.unused(params)
        if offered and offered.keys() <= unused.keys():
            raise InputError(f"the preset {preset} would change nothing: {unused[next(iter(offered))]}")
        for each in parameters:
            if each.name in unused and each.name in typed:
                caution(f"{each.name} plays no part: {unused[each.name]}.")
            elif each.name in unused:
                params[each.name] = each.read(each.default)
        params |= {name: value for name, value in self.defaults_for(params).items() if name not in chosen}
        resolved = Resolved(self.settle(params))
        if (count := self.total(resolved)) > MAX_UNITS:
            raise InputError(f"these values make {count:,} units of work, past the limit of {MAX_UNITS:,}")
        resolved.typed = {
            each.name: each.as_typed(chosen[each.name], params[each.name])
            for each in parameters
            if isinstance(chosen.get(each.name), str) and resolved[each.name] == params[each.name]
        }
        return resolved

    def preset_name(self, typed: str) -> str:
        return find_name(typed, self.presets, f"a preset of {self.name}")

    def _declared(
        self, given: Mapping[str, Any], offered: Mapping[str, Any]
    ) -> tuple[Sequence[Parameter], dict[str, Any]]:
        """Return the parameters that exist with these values, and the given values under their proper
        names.
        """
        return self.parameters, self._by_name(self.parameters, given)

    def _by_name(self, parameters: Sequence[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
        spelled: dict[str, str] = {}
        for key in given:
            name = self._among(parameters, key).name
            if spelled.setdefault(name, key) != key:
                raise InputError(f"{name} is given twice, as {spelled[name]!r} and as {key!r}", name)
        return {name: given[key] for name, key in spelled.items()}

    def defaults_for(self, params: Params) -> Params:
        """The defaults that depend on other parameters. They replace the declared ones."""
        return {}

    def shared_values(self, planned: Sequence[Params]) -> Params:
        """Return the values that all runs of a group must share to be comparable, unless the user sets
        them.
        """
        return {}

    def unused(self, params: Params) -> dict[str, str]:
        """The parameters that play no part with these values, and why."""
        return {}

    def validate(self, params: Params) -> None:
        """Check what involves several parameters, at once and in little memory. Raises InputError."""
        return

    def changed(self, params: Params) -> dict[str, str]:
        """What one would type to get these parameters: those that differ from their defaults."""
        parameters, typed = self.parameters_for(params), getattr(params, "typed", {})
        params = self.completed(params)
        declared = {each.name: each.read(each.default) for each in parameters if not each.required}
        defaults, unused = declared | self.defaults_for(declared | params), self.unused(declared | params)
        return {
            each.name: typed.get(each.name) or each.write(params[each.name])
            for each in parameters
            if each.name in params
            and each.name not in unused
            and (each.required or params[each.name] != defaults[each.name])
        }

    def command(self, params: Params) -> list[str]:
        """The words after `vptui` that repeat a run."""
        return ["run", self.name, *(f"{key}={text}" for key, text in self.changed(params).items())]

    def understood(self, params: Params) -> dict[str, str]:
        """What was understood of each formula, in the paper's notation."""
        shown = {
            each.name: each.understood(params[each.name]) for each in self.parameters if each.name in params
        }
        return {name: text for name, text in shown.items() if text}

    @abstractmethod
    def total(self, params: Params) -> int:
        """The number of units in all stages."""

    @abstractmethod
    def seconds(self, params: Params, workers: int) -> float:
        """About how long the computation takes, start-up and compiling aside."""

    def most_workers(self, params: Params) -> int:
        return self.total(params)

    def stages(self, params: Params) -> int:
        return 1

    @abstractmethod
    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        """A stage's units in the order of their rows, given all rows of the stages before it.

        Stages count from 0. A stage has no units if the earlier rows give it nothing to build on.
        """

    def decisive(self, params: Params) -> Params:
        """The parameters that decide a unit's rows, beside the unit itself."""
        left_out = {self.key(params, name) for name in (*self.spans, self.limit)}
        return {name: value for name, value in self.completed(params).items() if name not in left_out}

    def is_within_limit(self, row: Row, before: Any, now: Any) -> bool:
        """Whether a unit that gave this one row under one value of `limit` would give it under the other."""
        return False

    def weight(self, params: Params, unit: Unit) -> float:
        """A unit's cost relative to the others: heavy ones go first, and time left is judged by it."""
        return 1.0

    def shape(self, params: Params) -> Shape:
        """Return the shape of the map that the kernels are compiled for."""
        return Model().shape

    def load_kernels(self, params: Params) -> None:
        """Make this process ready to compute with these parameters, compiling what the cache lacks."""
        from vptui.core.compiler import calls

        for name in self.kernels:
            calls.load(name, self.shape(params))

    def is_compiled(self, params: Params) -> bool:
        """Whether `load_kernels` will be quick."""
        from vptui.core.compiler import calls

        return all(calls.is_compiled(name, self.shape(params)) for name in self.kernels)

    @abstractmethod
    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> Iterable[Outcome]:
        """Work on the tasks, first ones first, for about `seconds`, and give an outcome for each.

        Every call makes progress. The rows are the same, to the bit, however units are batched or
        interrupted.
        """

    @abstractmethod
    def identify(self, params: Params, unit: Unit) -> Row:
        """The columns that say which unit a row is about. A failed row adds a status and a message."""

    def wide_table(self, params: Params, table: Table) -> WideTable | None:
        """The rows as the paper prints them, if that is not one under the other."""
        return None

    @abstractmethod
    def label(self, row: Row) -> str:
        """Name a row's orbit in a few words, for a list of failures."""

    @abstractmethod
    def summary(self, params: Params, table: Table) -> Summary:
        """Sum up the rows. It must work on any part of them, and on none."""

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        """Return the main result from a summary's values alone, so that a list of runs need not read rows."""
        return None

    @abstractmethod
    def charts(self, params: Params, table: Table) -> list[Chart]:
        """Return at least one chart, the main one first.

        It must work on any part of the rows, and on none.
        """

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        """Ways to go deeper from a row, under the keys `curve`, `portrait`, `zoom` and `check`."""
        return {}
