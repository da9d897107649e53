"""Which runs and groups a list shows, and in what order."""

import functools
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from vptui import runs
from vptui.core.errors import InputError
from vptui.results import conditions, wording
from vptui.results.conditions import Condition
from vptui.runs import Entry, Run
from vptui.runs.store.experiment import params_of
from vptui.text import counted

_FILE = re.compile(r"\.(png|svg|pdf|csv|tex|parquet|zip)$")
_Listed = TypeVar("_Listed", bound=Entry)


def _by_state(entry: Entry) -> tuple[bool, bool, int, int]:
    state = wording.STATES.index(wording.state_of(entry))
    return not entry.live, entry.state == "done", state, entry.position or 0


BY_SIZE = "largest first"
ORDERS: dict[str, Callable[[Entry], Any]] = {
    "newest first": lambda entry: -entry.created,
    "oldest first": lambda entry: entry.created,
    "by state": _by_state,
    "by name": lambda entry: (not entry.name, entry.name.casefold()),
    "by experiment": lambda entry: entry.experiment,
    "most failures first": lambda entry: entry.broken - entry.failures,
    "longest first": lambda entry: -entry.seconds,
    BY_SIZE: lambda entry: -entry.bytes,
}


_FACTS: dict[str, Callable[[Entry], Any]] = {
    "run": lambda entry: entry.id,
    "name": lambda entry: entry.name or None,
    "experiment": lambda entry: entry.experiment or None,
    "state": lambda entry: [wording.state_of(entry), "stalled"] if entry.stalled else wording.state_of(entry),
    "failures": lambda entry: entry.failures - entry.broken,
    "seconds": lambda entry: entry.seconds,
    "size": lambda entry: entry.bytes,
    "bytes": lambda entry: entry.bytes,
    "position": lambda entry: entry.position,
    "age": lambda entry: time.time() - entry.created,
}
"""What every run and group has. If a parameter or a result has such a name, the fact is `run.NAME`."""

_parameters: dict[tuple[object, float], dict[str, Any]] = {}
"""A cache of each run's parameters, which never change, under its folder and the time of its launch."""


def _used_parameters(run: Run) -> dict[str, Any]:
    if (key := (run.path, run.created)) not in _parameters or run.problem:
        from vptui.results.descriptions import unused_parameters

        unused = unused_parameters(run)
        _parameters[key] = {name: None if name in unused else each for name, each in params_of(run).items()}
    return _parameters[key]


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif name != "text":
            yield prefix + name, value


def _values(run: Run) -> dict[str, Any]:
    """A run's parameters, main result and summary by name. Where names clash, that is the precedence."""
    summary = dict(_flattened(run.summary))
    values = summary | {f"summary.{name}": value for name, value in summary.items()}
    if (main := runs.headline_of(run)) and main.value is not None:
        values |= {"low": main.low, "high": main.high, "result": main.value}
        values[wording.column_name(main.label)] = main.value
    return values | _used_parameters(run)


class Names:
    """The values that conditions and sort keys can name in a list of runs."""

    def __init__(self, found: Sequence[Run]) -> None:
        self._found = found
        self.clashes: list[str] = []
        """A sentence for each name that was found, and that could have meant two things."""

    @functools.cached_property
    def _values(self) -> dict[str, dict[str, Any]]:
        return {run.id: _values(run) for run in self._found}

    def find(self, typed: str) -> str:
        """Give the name that was meant. Raises InputError, which suggests the nearest."""
        own = set[str]().union(*self._values.values())
        facts = {name for fact in _FACTS for name in (fact, f"run.{fact}")}
        try:
            name = conditions.name_among(typed, sorted(own | facts), "a parameter or a result of any run")
        except InputError as error:
            raise InputError(str(error).partition(" The choices are")[0]) from None
        if name in own and name in _FACTS:
            self.clashes.append(
                f"{name} is taken as a parameter or a result. For the {name} of each run, write run.{name}"
            )
        if peaks := sum(f"peak_{name}" in each and each.get(name) is None for each in self._values.values()):
            self.clashes.append(
                f"{name} leaves out {counted(peaks, 'sweep')}. For their peaks, write peak_{name}"
            )
        return name if name in own or name not in _FACTS else f"run.{name}"

    def value(self, entry: Entry, name: str) -> Any:
        """Look up a name that `find` gave. A group has its own facts, and a list of its runs' values."""
        if name.startswith("run.") and name[4:] in _FACTS:
            return _FACTS[name[4:]](entry)
        if isinstance(entry, Run):
            return self._values[entry.id].get(name)
        return [item for run in entry.runs for item in _items(self.value(run, name))]

    def sort(self, entries: Sequence[_Listed], name: str, *, falling: bool) -> list[_Listed]:
        """Sort by a value, or by the foremost of several. Entries with no value come last."""
        keys = {
            entry.id: (max if falling else min)(_sort_key(item) for item in items)
            for entry in entries
            if (items := _items(self.value(entry, name)))
        }
        known = sorted(
            (each for each in entries if each.id in keys), key=lambda each: keys[each.id], reverse=falling
        )
        return known + [each for each in entries if each.id not in keys]


def _items(value: Any) -> list[Any]:
    return [each for each in (value if isinstance(value, list) else [value]) if each is not None]


def _sort_key(value: Any) -> tuple[bool, Any]:
    return (False, value) if isinstance(value, int | float) else (True, str(value).casefold())


class Matches(NamedTuple):
    ids: set[str]
    """The ids of the runs that match."""
    doubts: list[str]
    """Likely mistakes in what was typed, such as a misspelt name, to show if no run matches."""
    clashes: Sequence[str] = ()
    """How names with two meanings were taken."""

    def among(self, entries: Sequence[_Listed]) -> list[_Listed]:
        """Keep the runs that match, and the groups that have such a run."""
        return [entry for entry in entries if any(run.id in self.ids for run in entry.runs)]


def matching(found: Sequence[Run], typed: str) -> Matches:
    """Find the runs that meet every typed condition, and have every other word in their text.

    A condition on a name that no run has counts as a word, since a note may hold such text.
    """
    wanted, words = conditions.parse(typed)
    names, doubts, by_name = Names(found), [], dict[str, list[Condition]]()
    for condition in wanted:
        try:
            by_name.setdefault(names.find(condition.name), []).append(condition)
        except InputError as error:
            doubts.append(str(error))
            words += condition.typed.split()
    words = [os.path.basename(word) if _FILE.search(word) else word for word in map(str.casefold, words)]
    kept = [run for run in found if _has_words(run, words)] if words else found
    for name, asked in by_name.items():
        doubts += _misfits(asked, [names.value(run, name) for run in found])
        kept = [
            run
            for run in kept
            if conditions.all_hold(asked, names.value(run, name)) or _is_as_typed(run, name, asked, typed)
        ]
    return Matches({run.id for run in kept}, doubts, names.clashes)


def _misfits(asked: Sequence[Condition], values: Sequence[Any]) -> Iterator[str]:
    is_text = not any(isinstance(item, int | float) for value in values for item in _items(value))
    for condition in asked if any(map(_items, values)) else ():
        try:
            condition.check(is_text=is_text)
        except InputError as error:
            yield str(error)


def _is_as_typed(run: Run, name: str, asked: Sequence[Condition], typed: str) -> bool:
    """Whether a value was typed as the list shows it, which may be with spaces: `omega=sqrt(2) - 1`."""
    return len(asked) == 1 and name in run.changed and f" {name}={run.changed[name]} " in f" {typed} "


def _has_words(run: Run, words: list[str]) -> bool:
    facts = [run.id, run.name, run.experiment, wording.state_of(run), run.group or "", run.group_name]
    facts += [wording.changes(run), *map("=".join, run.changed.items()), run.headline]
    facts += [run.note, run.group_labels.get("note", ""), *run.exports, *run.group_labels.get("exports", ())]
    if run.job:
        facts.append(wording.job_words(run))
    if run.stalled:
        facts.append("stalled")
    if wording.failed(run):
        facts.append("failed failures")
    text = " ".join(facts).casefold()
    return all(word in text for word in words)
