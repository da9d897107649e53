"""The form that launches a run or a group, made from the experiment's declarations."""

import contextlib
from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from textual.widget import Widget

from vptui.core.errors import InputError
from vptui.experiments import maps
from vptui.experiments.contract import Experiment
from vptui.experiments.orbits.torus import Omega
from vptui.experiments.parameters import Number, Parameter
from vptui.runs import Entry, Placement, Run, Settings
from vptui.runs.control.reuse import Sources
from vptui.ui.background import Background
from vptui.ui.dialogs import placement_rows
from vptui.ui.dialogs.form import Form, Row
from vptui.ui.dialogs.launch_request import Checked, Request
from vptui.ui.widgets.choices import Choices, Fold, Picked
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import Paragraph, listing, prose

_ADVICE = placement_rows.ADVICE | {
    "--preset": "Left and right choose a set of values to start from.",
    "--reuse": "Left and right choose. Trusted rows are reused unchecked, even after an edit or an upgrade, "
    "and the run records that.",
    "--each": "Make a group, with a run for each value or combination: c=0:1:11, or c=0.5,1 line=S1,S2.",
    "--zip": "Left and right choose: all combinations of the lists, or their values side by side.",
    "--name": "A name to find the run by. It can be changed later.",
    "--note": "What the run is for. The filter searches it, and N changes it later.",
}
_HEADINGS = {
    "map": "The map",
    "solver": "The solver",
    "label": "Group and name",
    "place": "Where it runs",
}
_SPARE_ROWS = 8
"""How many rows are kept ready for the coefficients of a formula that is yet to be typed."""


class Filled(NamedTuple):
    """The values that a form opens with. All of them count as set by the user."""

    settings: Settings = Settings({})
    placement: Placement = Placement()
    extends: Sequence[Run] = ()


def _as_typed(parameter: Parameter, value: Any) -> str:
    with contextlib.suppress(InputError):
        return (
            parameter.as_typed(value, parameter.read(value))
            if isinstance(value, str)
            else parameter.write(parameter.read(value))
        )
    return str(value)


def _values_field(text: str = "", joint: str = ", ") -> Field:
    """Make a field in which each pasted line is a value. With a space between them, 1/3 2/3 is a product."""
    field = Field(text)
    field.joint = joint
    return field


class LaunchForm(Form[Entry]):
    """The form that launches a run.

    A row that the user has not touched shows its default, and is not sent.
    """

    def __init__(self, store: Path, experiment: Experiment, filled: Filled = Filled()) -> None:
        values, preset, each, zipped = filled.settings
        self.store, self.experiment, self._presets = store, experiment, [None, *experiment.presets]
        self._preset = Choices(
            [name or "none" for name in self._presets], self._presets.index(preset), self._start_over
        )
        self._zip = Choices(["all combinations", "side by side"], int(zipped), self.changed)
        self._placement = placement_rows.PlacementRows(filled.placement, self.changed)
        self._trust = Choices(["checked", "trusted"], 0, self.changed)
        self._values, self._extends = values, filled.extends
        self._sources = cache(lambda trust: Sources(experiment, filled.extends, trust=trust))
        self._parameters = {each.name: self._row_for(each) for each in experiment.parameters}
        self._own: list[Parameter] = []
        self._own_texts = {name: str(text) for name, text in values.items() if name not in self._parameters}
        """What was typed for each of the user's coefficients, even if the formulas lack it for the moment."""
        has_map = any(each.section == "map" for each in experiment.parameters)
        self._spares = [_values_field() for _ in range(len(self._own_texts) + _SPARE_ROWS if has_map else 0)]

        def section(name: str) -> dict[str, Row]:
            return {
                each.name: self._parameters[each.name]
                for each in experiment.parameters
                if each.section == name
            }

        lists = " ".join(f"{name}={text}" for name, text in each.items())
        formulas = {name: row for name, row in section("map").items() if name == "force"}
        self._sections: dict[str, dict[str, Row]] = {
            "question": {"--preset": self._preset, **section("question"), "--reuse": self._trust},
            "map": formulas | {f"#{place}": row for place, row in enumerate(self._spares)} | section("map"),
            "solver": section("solver"),
            "label": {
                "--each": Field(lists, "one run; for a group, as in c=0:1:11"),
                "--zip": self._zip,
                "--name": Field("", "none"),
                "--note": Field("", "none"),
            },
            "place": dict(self._placement.inputs),
        }
        opened = {name for name, rows in self._sections.items() if rows.keys() & values.keys()}
        opened |= {
            name for name, wanted in (("map", experiment.name == "breakup"), ("label", each)) if wanted
        }
        opened |= {"place"} if filled.placement[:3] != Placement()[:3] else set()
        self._folds = {
            name: Fold(
                title,
                [row for row in rows if row[0] != "#" and row not in ("--zip", "--slurm", "--scheduler")],
                name in opened,
                self.changed,
            )
            for name, title in _HEADINGS.items()
            if (rows := self._sections[name])
        }
        source = next((f"extends {run.group or run.id}" for run in filled.extends), experiment.figure)
        title = f"{experiment.name} · {source}"
        super().__init__(
            title, "launch", f"{experiment.question}\n{experiment.about}".strip(), self._all_rows()
        )
        self.checked = Checked({})
        self._checker = Background(self)

    def _row_for(self, parameter: Parameter) -> Field | Picked:
        text = _as_typed(parameter, self._values[parameter.name]) if parameter.name in self._values else ""
        if parameter.options and not parameter.required:
            return Picked(parameter.options, text, self.changed)
        if isinstance(parameter, Omega):
            return _values_field(text, "; ")
        is_values = isinstance(parameter, Number) or getattr(parameter, "many", False)
        return _values_field(text) if is_values else Field(text)

    def _all_rows(self) -> dict[str, Row]:
        """List the form's rows in order. The first spare rows take the names of the user's coefficients."""
        names = {f"#{place}": each.name for place, each in enumerate(self._own)}
        found: dict[str, Row] = {}
        for name, rows in self._sections.items():
            found |= {f"[{name}]": self._folds[name]} if name in self._folds else {}
            found |= {names.get(key, key): row for key, row in rows.items()}
        return found

    def _formulas(self) -> dict[str, str]:
        typed = {name: row.typed for name, row in self._parameters.items() if row.typed.strip()}
        return {
            name: text
            for name, text in (self._defaults() | typed).items()
            if name in ("force", "frequency", "vary")
        }

    def lay_out(self) -> None:
        """Show the rows that apply. Each name in the formulas gets a row, as soon as they can be read."""
        self._own_texts |= {each.name: row.value for each, row in zip(self._own, self._spares, strict=False)}
        with contextlib.suppress(InputError):
            own = [
                each
                for each in self.experiment.parameters_for(self._formulas())
                if each.name not in self._parameters
            ]
            if (own := own[: len(self._spares)]) != self._own:
                self._own = own
                for each, row in zip(own, self._spares, strict=False):
                    with row.prevent(Field.Changed):
                        row.value, row.placeholder = self._own_texts.get(each.name, ""), each.accepts
                self.inputs = self._all_rows()
        for name, fold in self._folds.items():
            if not fold.is_open and any(
                self.inputs.get(row) in self._sections[name].values() for row in self.faults
            ):
                fold.is_open = True
                fold.repaint()
        super().lay_out()

    @property
    def preset(self) -> str | None:
        return self._presets[self._preset.chosen]

    @property
    def request(self) -> Request:
        rows = self._parameters | {each.name: row for each, row in zip(self._own, self._spares, strict=False)}
        given = {name: row.typed for name, row in rows.items() if row.typed.strip()}
        each, name, note = (self.fields[row].value.strip() for row in ("--each", "--name", "--note"))
        zipped = bool(self._zip.chosen and each)
        return Request(
            self.experiment,
            given,
            self.preset,
            each,
            name,
            self._placement.typed,
            zipped,
            note,
            self._sources(bool(self._trust.chosen)) if self._extends else None,
            bool(self._trust.chosen),
        )

    def _defaults(self) -> dict[str, str]:
        preset = self.experiment.presets[self.preset] if self.preset else {}
        return {each.name: preset.get(each.name, each.default) for each in self.experiment.parameters}

    def first_focus(self) -> Widget:
        for name, default in self._defaults().items():
            self._parameters[name].suggest(default, over_typed=name not in self._values)
        first = next(
            (row for name, row in self._sections["question"].items() if not name.startswith("--")),
            self._folds["label"],
        )
        if isinstance(first, Field):
            first.select_all()
        return first

    def _start_over(self) -> None:
        """Apply the chosen preset. It replaces what was typed for its own parameters, and leaves the rest."""
        own = self.experiment.presets[self.preset] if self.preset else {}
        for name, default in self._defaults().items():
            self._parameters[name].suggest(default, over_typed=name in own)
        self.changed()

    def hidden(self) -> Iterable[str]:
        yield from self._placement.hidden()
        folded = [
            row
            for name, fold in self._folds.items()
            if not fold.is_open
            for row in self._sections[name].values()
        ]
        yield from (name for name, row in self.inputs.items() if row in folded or name[0] == "#")
        yield from [] if self.experiment.presets else ["--preset"]
        yield from [] if self._extends else ["--reuse"]
        yield from [] if self.fields["--each"].value.count("=") > 1 else ["--zip"]
        with contextlib.suppress(
            InputError
        ):  # The paper's coefficients, where the formulas do not have them.
            unused = maps.unused_coefficients(self._formulas()) if self._spares else {}
            yield from (name for name in unused if not self._parameters[name].typed and name != self.current)

    def advice(self, name: str) -> list[Paragraph]:
        if isinstance(self.inputs[name], Fold):
            return prose("Enter, or right and left, show and hide these rows.", "dim")
        if name in _ADVICE:
            return prose(_ADVICE[name], "dim")
        parameter = self.experiment.parameter(name)
        accepts = "left and right choose" if isinstance(self.inputs[name], Picked) else parameter.accepts
        return prose(f"{parameter.help.rstrip('.')} ({accepts})".strip(), "dim")

    def check(self) -> None:
        request = self.request
        self._checker.start(request.check, partial(self._take, request), self.refuse)

    def _take(self, request: Request, checked: Checked) -> None:
        if request != self.request:
            return
        self.checked, self.faults, self.idle = checked, checked.faults, checked.unused
        self.outlook = prose(f"✓ {checked.estimate}", "green")
        self.outlook += [line for text in checked.warnings for line in prose(f"! {text}", "yellow")]
        self.outlook += listing(
            [(f"  {name}", plain(text, "cyan")) for name, text in checked.understood.items()]
        )
        if plan := checked.plan:
            for name, default in self._defaults().items():
                parameter, value = self.experiment.parameter(name), plan.params[0][name]
                if name not in request.given:
                    same = name in plan.varied or value == parameter.read(default)
                    self._parameters[name].suggest(default if same else parameter.write(value))
        self.lay_out()
        self.explain()

    def action_accept(self) -> None:
        if isinstance(self.focused, Fold):
            self.focused.action_toggle_open()
        else:
            self.lay_out()
            self.submit("Launching…", partial(self.request.launch, self.store))
