"""The form that launches a run or a group, made from the experiment's declarations."""

import contextlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from textual.widget import Widget

from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment
from vptui.experiments.parameters import Parameter
from vptui.runs import Entry, Placement
from vptui.ui.background import Background
from vptui.ui.dialogs import placement_rows
from vptui.ui.dialogs.form import Form
from vptui.ui.dialogs.launch_request import Checked, Request
from vptui.ui.widgets.choices import Choices
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import Paragraph, listing, prose

_ADVICE = placement_rows.ADVICE | {
    "--preset": "Left and right choose a set of values to start from.",
    "--each": "Make a group, with a run for each value or combination: c=0:1:11, or c=0.5,1 line=S1,S2.",
    "--name": "A name to find the run by. It can be changed later.",
}


class Filled(NamedTuple):
    """What a form has in it when it opens. All of it counts as set by the user."""

    values: Mapping[str, Any]
    preset: str | None = None
    each: str = ""
    placement: Placement = Placement()


def _as_typed(parameter: Parameter, value: Any) -> str:
    with contextlib.suppress(InputError):
        return parameter.write(parameter.read(value))
    return str(value)


class LaunchForm(Form[Entry]):
    """A field that the user has not touched only shows what the run would get, and is not sent."""

    def __init__(self, store: Path, experiment: Experiment, filled: Filled | None = None) -> None:
        filled = filled or Filled({})
        presets = [None, *experiment.presets]
        self.store, self.experiment, self._presets = store, experiment, presets
        self._preset = Choices(
            [name or "none" for name in presets], presets.index(filled.preset), self._start_over
        )
        self._placement = placement_rows.PlacementRows(filled.placement, self.changed)
        self._parameters = {
            each.name: Field(_as_typed(each, filled.values[each.name]) if each.name in filled.values else "")
            for each in experiment.parameters
        }
        self._given_at_first = set(filled.values)
        inputs = {
            "--preset": self._preset,
            **self._parameters,
            "--each": Field(filled.each, "one run; for a sweep, as in c=0:1:11"),
            "--name": Field("", "none"),
            **self._placement.inputs,
        }
        super().__init__(f"{experiment.name} · {experiment.figure}", "launch", experiment.about, inputs)
        self.checked = Checked({})
        self._checker = Background(self)

    @property
    def preset(self) -> str | None:
        return self._presets[self._preset.chosen]

    @property
    def request(self) -> Request:
        given = {name: field.typed for name, field in self._parameters.items() if field.typed.strip()}
        each, name = (self.fields[row].value.strip() for row in ("--each", "--name"))
        return Request(self.experiment, given, self.preset, each, name, self._placement.typed)

    def _defaults(self) -> dict[str, str]:
        preset = self.experiment.presets[self.preset] if self.preset else {}
        return {each.name: preset.get(each.name, each.default) for each in self.experiment.parameters}

    def first_focus(self) -> Widget:
        for name, default in self._defaults().items():
            self._parameters[name].suggest(default, over_typed=name not in self._given_at_first)
        return super().first_focus()

    def _start_over(self) -> None:
        """A preset replaces what was typed for its own parameters, and leaves the rest."""
        own = self.experiment.presets[self.preset] if self.preset else {}
        for name, default in self._defaults().items():
            self._parameters[name].suggest(default, over_typed=name in own)
        self.changed()

    def hidden(self) -> Iterable[str]:
        yield from self._placement.hidden()
        if not self.experiment.presets:
            yield "--preset"

    def advice(self, name: str) -> list[Paragraph]:
        if name in _ADVICE:
            return prose(_ADVICE[name], "dim")
        parameter = self.experiment.parameter(name)
        return prose(f"{parameter.help.rstrip('.')} ({parameter.accepts})".strip(), "dim")

    def check(self) -> None:
        request = self.request
        self._checker.start(request.check, partial(self._take, request), self.refuse)

    def _take(self, request: Request, checked: Checked) -> None:
        if request != self.request:
            return
        self.checked, self.faults, self.idle = checked, checked.faults, checked.unused
        self.outlook = prose(f"✓ {checked.estimate}", "green")
        self.outlook += listing(
            [(f"  {name}", plain(text, "cyan")) for name, text in checked.understood.items()]
        )
        if plan := checked.plan:
            self.outlook += [line for text in plan.warnings for line in prose(f"! {text}", "yellow")]
            for name, default in self._defaults().items():
                parameter, field = self.experiment.parameter(name), self._parameters[name]
                if name not in request.given:
                    value = plan.params[0][name]
                    same = name in plan.varied or value == parameter.read(default)
                    field.suggest(default if same else parameter.write(value))
        self.explain()

    def action_accept(self) -> None:
        self.submit("Launching…", partial(self.request.launch, self.store))
