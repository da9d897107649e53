"""From the values that were given to the parameters of each run, all checked before any run is made."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.core.errors import InputError, cautions

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params
    from vptui.experiments.parameters import Parameter
    from vptui.runs.store.run import Run

MAX_RUNS = 1000


class Plan(NamedTuple):
    """Of a single run, unless something is varied."""

    params: "list[Params]"
    varied: tuple[str, ...] = ()
    preset: str | None = None
    warnings: Sequence[str] = ()
    each: Sequence[str] = ()
    """The options of `vptui run` that make the group."""
    extends: "Sequence[Run]" = ()
    """The runs whose units may be taken."""


def _values(parameter: "Parameter", given: Any) -> list[Any]:
    """Text is split as the parameter's type has it. Each item of a Python list is one run's value."""
    if isinstance(given, str):
        return list(parameter.split(given))
    if isinstance(given, Mapping | bytes) or not isinstance(given, Iterable):
        raise InputError(f"each: give {parameter.name} a list of values, not {given!r:.60}", parameter.name)
    return list(itertools.islice(given, MAX_RUNS + 1))


def _lists(
    experiment: "Experiment", given: Mapping[str, Any], each: Mapping[str, Any]
) -> dict[str, list[Any]]:
    if not isinstance(each, Mapping) or not each:
        raise InputError("each: name a parameter and its values, as in c=0:1:5", "each")
    fixed, lists = {experiment.parameter(key).name for key in given}, {}
    for key, values in each.items():
        name = (parameter := experiment.parameter(str(key))).name
        if name in lists or name in fixed:
            raise InputError(f"{name} is given twice: it cannot vary and have another value too", name)
        lists[name] = _values(parameter, values)
        if not lists[name]:
            raise InputError(f"each: {name} has no values", name)
    return lists


def make_plan(
    experiment: "Experiment",
    given: Mapping[str, Any],
    each: Mapping[str, Any] | None = None,
    preset: str | None = None,
) -> Plan:
    """`each` makes a group, in which its last key varies fastest. Raises InputError."""
    from vptui.experiments.spelling import find_name

    with cautions() as warnings:
        if each is None:
            return Plan([experiment.resolve(given, preset)], (), preset, warnings)
        lists = _lists(experiment, given, each)
        if (count := math.prod(map(len, lists.values()))) > MAX_RUNS:
            many = f"{count:,}" if all(isinstance(values, str) for values in each.values()) else "more"
            raise InputError(f"these values make {many} runs; the limit for a group is {MAX_RUNS:,}", "each")
        planned: dict[str, Params] = {}
        for combination in itertools.product(*lists.values()):
            chosen = dict(zip(lists, combination, strict=True))
            try:
                params = experiment.resolve({**given, **chosen}, preset)
            except InputError as error:
                words = " ".join(f"{name}={value!s:.60}" for name, value in chosen.items())
                raise InputError(f"with {words}: {error}", error.parameter) from None
            varied = tuple(name if name in params else find_name(name, params, "") for name in lists)
            planned.setdefault(repr([params[name] for name in varied]), params)
    return Plan(list(planned.values()), varied, preset, warnings)
