"""From a stored run or group back to what one would type to launch it, and on to a plan that extends it."""

import contextlib
import os
import shlex
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vptui.core.errors import InputError, caution, cautions
from vptui.runs.control.plan import Plan, joined, make_plan, values_of_each, with_stored_roundings
from vptui.runs.store.experiment import written
from vptui.runs.store.group import Entry

if TYPE_CHECKING:
    from vptui.experiments.contract import Experiment
    from vptui.runs.store.run import Run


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


def _as_meant(sources: "Sequence[Run]", experiment: "Experiment", key: str, raw: Any, prefilled: bool) -> Any:
    """Rewrite the paths in a value that was typed here, for a run that works in its folder of launch.

    Text counts as a path if the sources read a file by that parameter. In a `prefilled` form, the sources'
    own values keep their meaning.
    """
    from vptui.experiments.parameters import listed

    parameter, folder = experiment.parameter(key), experiment.code.folder if experiment.code else ""
    if (
        not folder
        or not getattr(parameter, "verbatim", False)
        or os.path.realpath(folder) == os.path.realpath("")
    ):
        return raw
    before = [text for run in sources for text in listed(run.params.get(parameter.name)) if type(text) is str]
    spellings = {os.path.normpath(os.path.join(folder, text)): text for text in before if text}
    is_path = getattr(parameter, "kind", "") == "path" or any(
        spellings.keys() & run.provenance.get("inputs", {}) for run in sources
    )

    def meant(text: str | None) -> str | None:
        if not text or text.startswith(("/", "~")) or (prefilled and text in before):
            return text
        if is_path:
            return spellings.get(os.path.realpath(text), os.path.join(os.getcwd(), text))
        if os.path.lexists(text) or os.path.lexists(os.path.join(folder, text)):
            caution(
                f"If {parameter.name}={text} is a file, it is looked for in {folder}, where the run works. "
                "For a file here, give its whole path, or annotate the parameter as a Path."
            )
        return text

    value = parameter.read(raw)
    return parameter.write([*map(meant, value)] if isinstance(value, list) else meant(value))


def _located(sources: "Sequence[Run]", experiment: "Experiment", new: Settings, prefilled: bool) -> Settings:
    """Make the paths among new values and lists mean what they mean in this folder."""
    values = {key: _as_meant(sources, experiment, key, raw, prefilled) for key, raw in new.values.items()}
    each = dict(new.each)
    for key, given in new.each.items():
        if getattr(parameter := experiment.parameter(key), "verbatim", False) and experiment.code:
            items = values_of_each(parameter, given)
            if (meant := [_as_meant(sources, experiment, key, item, prefilled) for item in items]) != items:
                each[key] = meant
    return new._replace(values=values, each=each)


def _extending(plan: Plan, sources: "Sequence[Run]", trust: bool, said: list[str]) -> Plan:
    # An earlier version's rows are reused only on trust, whether that is given now or was given before.
    if trust or any(run.provenance.get("extends", {}).get("overlooked") for run in sources):
        plan = with_stored_roundings(plan, sources)
    return plan._replace(extends=sources, trust=trust, warnings=[*plan.warnings, *said])


def plan_from_form(
    sources: "Sequence[Run]", experiment: "Experiment", typed: Settings, *, trust: bool = False
) -> Plan:
    """Plan an extension from a form that began with the sources' own values. Raises InputError."""
    with cautions() as said:
        values, preset, each, zipped = _located(sources, experiment, typed, prefilled=True)
    plan = make_plan(experiment, values, each or None, preset, zipped=zipped)
    return _extending(plan, sources, trust, said)


def plan_extension(entry: Entry, experiment: "Experiment", new: Settings, *, trust: bool = False) -> Plan:
    """Plan an entry's extension, with the new values and lists in place of its own. Raises InputError."""
    with cautions() as said:
        new = _located(entry.runs, experiment, new, prefilled=False)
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
    plan = make_plan(experiment, values | dict(new.values), each or None, old.preset, zipped=zipped)
    return _extending(plan, entry.runs, trust, said)
