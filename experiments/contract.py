"""What every experiment declares. Data flows one way: parameters, units, rows, summary and charts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.experiments.parameters import Parameter
from vptui.experiments.spelling import find_name
from vptui.experiments.table import Columns, Row, Table

MAX_UNITS = 300_000

Params = dict[str, Any]
"""Every parameter's value: a number, a string, or a list of those. It survives JSON unchanged."""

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
    """For a unit that has not ended, what to pass next time. It holds only for the same kernels."""
    fraction: float = 0.0
    """Roughly how much of such a unit is done."""


@dataclass(frozen=True)
class Summary:
    lines: list[str] = field(default_factory=list)
    """For people, the headline first."""
    values: dict[str, Any] = field(default_factory=dict)
    """For programs: strict JSON, with None in place of NaN."""


class Headline(NamedTuple):
    """A run's main result."""

    text: str
    """For a list of runs, in some twenty characters: `ε_cr ≈ 0.02579`."""
    label: str = ""
    """What `value` is, for an axis: `ε_cr`."""
    value: float | None = None
    low: float | None = None
    """With `high`, the interval of the value, if it has one."""
    high: float | None = None


class Link(NamedTuple):
    """Another experiment, with the values that look deeper into one row."""

    experiment: str
    values: dict[str, Any]


class Experiment(ABC):
    """An experiment knows nothing of files, processes or widgets.

    Only `prepare` and `compute` may load the kernels.
    """

    name: ClassVar[str]
    about: ClassVar[str]
    """What it computes, in one line."""
    figure: ClassVar[str]
    """Where it is in the paper."""
    position: ClassVar[int]
    """Its place in lists."""
    kind: ClassVar[Literal["paper", "beyond", "own"]] = "paper"
    """The heading that lists put it under."""
    parameters: ClassVar[tuple[Parameter, ...]]
    presets: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    columns: ClassVar[Columns]
    """Always with `status` and `message`. A row whose status is not `ok` is a failure."""
    main_columns: ClassVar[tuple[str, ...]] = ()
    """Those that a printed table has by default. If there are none, the first few that vary."""
    error_columns: ClassVar[Mapping[str, str]] = {}
    """For a column, the one that holds the error of its values."""
    kernels: ClassVar[tuple[str, ...]] = ("follow",)
    """The modules of vptui.core.kernels that `compute` uses."""
    batch: ClassVar[int] = 1024
    """The most units worth passing to one call of `compute`."""

    def parameter(self, key: str) -> Parameter:
        """The declaration for a key as people type it."""
        declared = {parameter.name: parameter for parameter in self.parameters}
        return declared[find_name(key, declared, f"a parameter of {self.name}")]

    def resolve(self, given: Mapping[str, Any] | None = None, preset: str | None = None) -> Params:
        """Read and check values, typed or from Python, over the preset and the defaults."""
        raw: dict[str, Any] = {parameter.name: parameter.default for parameter in self.parameters}
        if preset is not None:
            raw |= self.presets[find_name(preset, self.presets, f"a preset of {self.name}")]
        spelled: dict[str, str] = {}
        for key, value in (given or {}).items():
            name = self.parameter(key).name
            if spelled.setdefault(name, key) != key:
                raise InputError(f"{name} is given twice, as {spelled[name]!r} and as {key!r}", name)
            raw[name] = value
        params = self.settle({each.name: each.read(raw[each.name]) for each in self.parameters})
        if (count := self.total(params)) > MAX_UNITS:
            raise InputError(f"these values make {count:,} units of work, past the limit of {MAX_UNITS:,}")
        return params

    def changed(self, params: Params) -> dict[str, str]:
        """The parameters that differ from the defaults, as one would type them."""
        return {
            each.name: each.write(params[each.name])
            for each in self.parameters
            if each.name in params and params[each.name] != each.read(each.default)
        }

    def settle(self, params: Params) -> Params:
        """Check what involves several parameters, at once and in little memory. Raises InputError."""
        return params

    @abstractmethod
    def total(self, params: Params) -> int:
        """The number of units in all stages."""

    @abstractmethod
    def seconds(self, params: Params, workers: int) -> float:
        """About how long the computation takes, start-up and compiling aside."""

    def stages(self, params: Params) -> int:
        return 1

    @abstractmethod
    def units(self, params: Params, stage: int, earlier: Table) -> Sequence[Unit]:
        """A stage's units in the order of their rows, given all rows of the stages before it.

        Stages count from 0. A stage has no units if the earlier rows give it nothing to build on.
        """

    def weight(self, params: Params, unit: Unit) -> float:
        """A unit's cost relative to the others: heavy ones go first, and time left is judged by it."""
        return 1.0

    def prepare(self) -> None:
        """Load the kernels into this process, compiling them if the cache does not hold them."""
        from vptui.core import kernel_cache

        for name in self.kernels:
            kernel_cache.load(name)

    def load_kernels(self, params: Params) -> None:
        """Make this process ready to compute with these parameters."""
        self.prepare()

    def is_compiled(self, params: Params) -> bool:
        """Whether `load_kernels` will be quick."""
        from vptui.core import kernel_cache

        return all(map(kernel_cache.is_cached, self.kernels))

    @abstractmethod
    def compute(self, params: Params, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        """Work on the tasks, first ones first, for about `seconds`, and give an outcome for each.

        Every call makes progress. The rows are the same, to the bit, however units are batched or
        interrupted.
        """

    @abstractmethod
    def identify(self, params: Params, unit: Unit) -> Row:
        """The columns that say which unit a row is about. With a status and a message, a failed row."""

    @abstractmethod
    def label(self, row: Row) -> str:
        """A few words that name a row's orbit, for a list of failures."""

    @abstractmethod
    def summary(self, params: Params, table: Table) -> Summary:
        """Works on any part of the rows, and on none."""

    def headline(self, params: Params, values: Mapping[str, Any]) -> Headline | None:
        """From a summary's values alone, so that a list of runs need not read their rows."""
        return None

    @abstractmethod
    def charts(self, params: Params, table: Table) -> list[Chart]:
        """At least one, the main one first. Works on any part of the rows, and on none."""

    def links(self, params: Params, row: Row) -> dict[str, Link]:
        """Ways to go deeper from a row, under the keys `curve`, `portrait` and `zoom`."""
        return {}
