"""From a stored run or group back to what one would type to launch it, and on to a plan that extends it."""

import contextlib
import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.core.errors import InputError
from vptui.runs.control.plan import Plan, joined, make_plan
from vptui.runs.store.experiment import written
from vptui.runs.store.group import Entry

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment


class Settings(NamedTuple):
    values: Mapping[str, Any]
    preset: str | None = None
    each: Mapping[str, Any] = {}
    zipped: bool = False


def _lists(entry: Entry) -> tuple[dict[str, str], bool]:
    """Return the `--each` lists that make a group, and whether they are zipped."""
    if entry.kind == "run" or not (membership := entry.runs[0].membership):
        return {}, False
    of_runs = {
        name: joined([*dict.fromkeys(written(run, name) for run in entry.runs)]) for name in entry.varied
    }
    return membership.each or of_runs, membership.zipped


def settings_of(entry: Entry, experiment: "Experiment") -> Settings:
    """Return the values that were set at an entry's launch, and those whose default has changed since."""
    run, (each, zipped) = entry.runs[0], _lists(entry)
    preset = run.preset if run.preset in experiment.presets else None
    params = experiment.completed(run.params)
    declared = [each.name for each in experiment.parameters_for(params) if each.name in params]
    values = {
        name: written(run, name)
        for name in declared
        if name in (run.beyond_preset if preset else run.changed)
    }
    with contextlib.suppress(InputError):
        now = experiment.resolve(values, preset)
        changed = (
            name for name in declared if now[name] != params[name] and name not in experiment.unused(now)
        )
        values |= {name: written(run, name) for name in changed}
    return Settings({name: text for name, text in values.items() if name not in each}, preset, each, zipped)


def command_of(entry: Entry) -> str:
    """The shell command that repeats a run or a group."""
    each, zipped = _lists(entry)
    if not each:
        return entry.runs[0].command
    words = [word for word in shlex.split(entry.runs[0].command) if word.partition("=")[0] not in each]
    words += [word for name, text in each.items() for word in ("--each", f"{name}={text}")]
    return shlex.join([*words, "--zip"] if zipped else words)


def plan_extension(entry: Entry, experiment: "Experiment", new: Settings) -> Plan:
    """Plan an entry's extension, with the new values and lists in place of its own. Raises InputError."""
    old = settings_of(entry, experiment)
    named = {experiment.parameter(key).name: value for key, value in new.values.items()}
    replaced = {*named, *(experiment.parameter(key).name for key in new.each)}
    values = {name: text for name, text in old.values.items() if name not in replaced}
    lists = {name: text for name, text in old.each.items() if name not in replaced}
    with contextlib.suppress(InputError, TypeError):  # A new formula may have dropped a coefficient.
        if not {"force", "frequency"} & {*lists, *new.each}:
            still = {each.name for each in experiment.parameters_for(values | named)}
            values = {name: text for name, text in values.items() if name in still}
    each = lists | dict(new.each)
    zipped = new.zipped or (old.zipped and bool(each))
    return make_plan(experiment, values | dict(new.values), each or None, old.preset, zipped=zipped)._replace(
        extends=entry.runs
    )
