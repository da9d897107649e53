"""From the values that were given to the parameters of each run, all checked before any run is made."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.core.errors import InputError, caution, cautions

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment, Params
    from vptui.experiments.parameters import Parameter
    from vptui.runs.store.run import Run

MAX_RUNS = 1000


class Plan(NamedTuple):
    """The parameters of the runs to launch: one run, or a group if something is varied."""

    params: "list[Params]"
    varied: tuple[str, ...] = ()
    preset: str | None = None
    warnings: Sequence[str] = ()
    each: Mapping[str, str] = {}
    """The lists that make the group, as one would type them."""
    zipped: bool = False
    extends: "Sequence[Run]" = ()
    """The runs whose units may be taken."""
    trust: bool = False
    """Whether to take those units unchecked, whatever has changed since."""


def values_of_each(parameter: "Parameter", given: Any) -> list[Any]:
    """List a varied parameter's values.

    Text is split by the parameter's type, and a Python list by its items.
    """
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
        lists[name] = values_of_each(parameter, values)
        if not lists[name]:
            raise InputError(f"each: {name} has no values", name)
    return lists


def _as_typed(parameter: "Parameter", given: Any, values: list[Any]) -> str:
    if isinstance(given, str):
        return given.strip()
    return joined([parameter.write(parameter.read(value)) for value in values])


def joined(texts: Sequence[str]) -> str:
    """Values as one list for `--each`. Semicolons part those that may hold commas themselves."""
    return ("; " if any("," in text or " " in text for text in texts) else ",").join(texts)


def _combinations(lists: Mapping[str, list[Any]], zipped: bool, is_exact: bool) -> Iterable[tuple[Any, ...]]:
    lengths = {name: len(values) for name, values in lists.items()}
    if zipped and len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"each: zipped lists must be of one length, but {sizes}", "each")
    if (count := max(lengths.values()) if zipped else math.prod(lengths.values())) > MAX_RUNS:
        many = f"{count:,}" if is_exact else "more"
        raise InputError(f"these values make {many} runs; the limit for a group is {MAX_RUNS:,}", "each")
    return zip(*lists.values(), strict=True) if zipped else itertools.product(*lists.values())


def make_plan(
    experiment: "Experiment",
    given: Mapping[str, Any],
    each: Mapping[str, Any] | None = None,
    preset: str | None = None,
    *,
    zipped: bool = False,
) -> Plan:
    """Check the values and plan the runs.

    `each` makes a group, whose last key varies fastest unless it is zipped. Raises InputError.
    """
    from vptui.experiments.spelling import find_name

    with cautions() as warnings:
        if each is None:
            if zipped:
                raise InputError("zip pairs the lists of each, and there are none", "each")
            return Plan([experiment.resolve(given, preset)], (), preset, warnings)
        lists = _lists(experiment, given, each)
        is_exact = all(isinstance(values, str) for values in each.values())
        choices = [dict(zip(lists, values, strict=True)) for values in _combinations(lists, zipped, is_exact)]

        def resolve(chosen: dict[str, Any], shared: Mapping[str, Any]) -> "Params":
            try:
                return experiment.resolve({**given, **chosen, **shared}, preset)
            except InputError as error:
                words = " ".join(f"{name}={value!s:.60}" for name, value in chosen.items())
                raise InputError(f"with {words}: {error}", error.parameter) from None

        resolved = [resolve(chosen, {}) for chosen in choices]
        named = {*lists, *(experiment.parameter(key).name for key in given)}
        if shared := {
            key: value for key, value in experiment.shared_values(resolved).items() if key not in named
        }:
            settings = " ".join(f"{key}={value}" for key, value in shared.items())
            caution(f"Some of these runs need {settings}, so all take it, and can be compared.")
            resolved = [resolve(chosen, shared) for chosen in choices]
        varied = tuple(name if name in resolved[0] else find_name(name, resolved[0], "") for name in lists)
        typed = {
            name: _as_typed(experiment.parameter(name), text, values)
            for name, text, values in zip(varied, each.values(), lists.values(), strict=True)
        }
    planned = {repr([params[name] for name in varied]): params for params in resolved}
    return Plan(list(planned.values()), varied, preset, warnings, typed, zipped)


def _roundings(runs: "Sequence[Run]", name: str) -> dict[float, float]:
    """Map each value that the runs' typed grid gives today to the nearby one that they have in its place."""
    from vptui.experiments.parameters import Numbers, listed

    lists = runs[0].membership.each if runs[0].membership else {}
    if ":" not in (text := lists.get(name) or runs[0].changed.get(name, "")):
        return {}
    stored = {each for run in runs for each in listed(run.params.get(name)) if type(each) is float}
    try:
        with cautions():
            today = set(Numbers(name, "", "", -math.inf, math.inf).read(text))
    except InputError:
        return {}
    ordered, rounding = sorted(today ^ stored), 1e-15 * max(map(abs, today))
    return {
        new: old
        for pair in itertools.pairwise(ordered)
        for new, old in (pair, pair[::-1])
        if new in today and old in stored and abs(new - old) <= rounding
    }


def with_stored_roundings(plan: Plan, runs: "Sequence[Run]") -> Plan:
    """Give a plan the values that these runs have for their grids, where today's differ in the last bit.

    Version 0.3.0 made 0.49999999999999994 the middle of `1/3:2/3:3`, and its rows are for that value.
    """
    from vptui.experiments.parameters import listed

    warnings = list(plan.warnings)
    for name in plan.params[0]:
        kept = _roundings(runs, name)
        for params in plan.params if kept else ():
            old = [kept.get(each, each) for each in listed(params[name])]
            if old != listed(params[name]):
                params[name] = list(dict.fromkeys(old)) if isinstance(params[name], list) else old[0]
                warnings.append(f"{name} keeps the last digits that it has in {runs[0].group or runs[0].id}.")
    return plan._replace(warnings=list(dict.fromkeys(warnings)))
