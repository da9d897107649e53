"""The form that launches a run, made from the experiment's declarations and checked as one types."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from rich.text import Text
from textual import events
from textual.binding import BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.contract import Experiment, Params
from vptui.experiments.parameters import Number, Parameter
from vptui.results.descriptions import estimate
from vptui.runs import Run
from vptui.runs.control.stopping import check_name
from vptui.runs.machine import most_workers
from vptui.ui.background import Background, explain
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.keys import bind
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import Lines, plain
from vptui.ui.widgets.page import Excerpt, Note, prose

_LINES_BESIDE_FIELDS = 13
_OPTIONS = {
    "--name": ("none", "A name to find the run by. It can be changed later."),
    "--workers": ("all that are free", "How many processes compute. Runs queue for this machine's budget."),
    "--scheduler": ("this machine", "The address of a Dask scheduler, to compute on a cluster."),
}


class Checked(NamedTuple):
    errors: dict[str, str]
    """By field. Under the empty name, what no one field is to blame for."""
    params: Params
    workers: int | None
    estimate: str


def check(experiment: Experiment, typed: Mapping[str, str]) -> Checked:
    """An empty field stands for its default."""
    given = {name: text for name, text in typed.items() if text.strip()}
    workers = Number("workers", "", "", 1, 100_000 if "--scheduler" in given else most_workers(), whole=True)
    readers = {each.name: each.read for each in experiment.parameters}
    readers |= {"--workers": workers.read, "--name": check_name}  # type: ignore[dict-item]
    errors, values = {}, {}
    for name in (name for name in given if name in readers):
        try:
            values[name] = readers[name](given[name])
        except InputError as error:
            errors[name] = str(error)
    if not errors:
        try:
            params = experiment.resolve({name: text for name, text in given.items() if name not in _OPTIONS})
            return Checked(
                {}, params, values.get("--workers"), estimate(experiment, params, values.get("--workers"))
            )
        except InputError as error:
            errors[error.parameter or ""] = str(error)
    return Checked(errors, {}, None, "")


def _as_typed(parameter: Parameter, value: Any) -> str:
    with contextlib.suppress(InputError):
        return parameter.write(parameter.read(value))
    return str(value)


class Presets(Lines, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [bind("left", "step(-1)"), bind("right,space", "step(1)")]

    def __init__(self, form: "LaunchForm") -> None:
        super().__init__()
        self.form, self.names, self.chosen = form, ["none", *form.experiment.presets], 0

    def lines(self) -> Sequence[Text]:
        labels = [
            plain(f"{'●' if n == self.chosen else '○'} {name}", "" if n == self.chosen else "dim")
            for n, name in enumerate(self.names)
        ]
        labels[self.chosen].stylize("reverse" * self.has_focus or "bold")
        line = Text("  ").join(labels)
        return [line if line.cell_len <= self.size.width else Text("  ").join(labels[self.chosen :])]

    def action_step(self, step: int) -> None:
        presets = self.form.experiment.presets
        before = presets.get(self.names[self.chosen], {})
        self.chosen = (self.chosen + step) % len(self.names)
        self.form.change_preset(before, presets.get(self.names[self.chosen], {}))
        self.repaint()

    def on_click(self, event: events.Click) -> None:
        ends = [sum(len(name) + 4 for name in self.names[: n + 1]) for n in range(len(self.names) - 1)]
        self.action_step(sum(end <= event.x for end in ends) - self.chosen)


class LaunchForm(Dialog[Run]):
    BINDINGS: ClassVar[list[BindingType]] = [bind("down,tab", "field(1)"), bind("up,shift+tab", "field(-1)")]

    def __init__(self, store: Path, experiment: Experiment, values: Mapping[str, Any] | None = None) -> None:
        """`values` are for parameters, or for `--name`, `--workers` and `--scheduler`."""
        hints = ("tab", "next"), ("ctrl+u", "clear"), ("enter", "launch"), ("esc", "back")
        super().__init__(f"{experiment.name} · {experiment.figure}", *hints)
        self.store, self.experiment, values = store, experiment, values or {}
        self.fields = {
            each.name: Field(
                _as_typed(each, values[each.name]) if each.name in values else each.default, each.default
            )
            for each in experiment.parameters
        }
        self.fields |= {
            name: Field(str(values.get(name) or ""), empty) for name, (empty, _) in _OPTIONS.items()
        }
        self.presets = Presets(self)
        self.labels = {name: Note(classes="label") for name in self.fields}
        self.advice, self.verdict = Note(id="advice"), Note(id="verdict")
        self.checked: Checked | None = None
        self._refusal: tuple[dict[str, str], str] | None = None
        self._checker, self._launcher = Background(self), Background(self)

    def contents(self) -> Iterable[Widget]:
        about = Excerpt(id="about")
        about.paragraphs, about.most = prose(self.experiment.about), 2
        rows = [Horizontal(self.labels[name], field, classes="row") for name, field in self.fields.items()]
        if self.experiment.presets:
            rows.insert(0, Horizontal(Static("  preset", classes="label"), self.presets, classes="row"))
        yield from (about, VerticalScroll(*rows, can_focus=False), self.advice, self.verdict)

    def first_focus(self) -> Widget:
        first = next(iter(self.fields.values()))
        first.select_all()
        return first

    def on_mount(self) -> None:
        self.query_one(".dialog").styles.max_height = len(self.fields) + _LINES_BESIDE_FIELDS
        self._check()

    @property
    def typed(self) -> dict[str, str]:
        return {name: field.value for name, field in self.fields.items()}

    def change_preset(self, before: Mapping[str, str], after: Mapping[str, str]) -> None:
        for name in {*before, *after}:
            self.fields[name].value = after.get(name, self.experiment.parameter(name).default)

    def action_field(self, step: int) -> None:
        stops: list[Widget] = [*[self.presets] * bool(self.experiment.presets), *self.fields.values()]
        self._visit(stops[(stops.index(self.focused) + step) % len(stops) if self.focused in stops else 0])

    def _visit(self, widget: Widget) -> None:
        self.set_focus(widget)
        if isinstance(widget, Field):
            widget.select_all()

    def on_input_changed(self) -> None:
        self._check()

    def on_descendant_focus(self) -> None:
        self._explain()

    def _check(self) -> None:
        typed = self.typed
        self._checker.start(lambda: check(self.experiment, typed), self._take, self._refuse)

    def _take(self, checked: Checked) -> None:
        self.checked = checked
        if not self._launcher.busy:
            self._explain()

    def _explain(self) -> None:
        errors = self.checked.errors if self.checked else {}
        current = next((name for name, field in self.fields.items() if field is self.focused), "")
        for name, label in self.labels.items():
            field = self.fields[name]
            changed = field.value.strip() not in ("", field.placeholder)
            mark, ink = ("✗", "red") if name in errors else ("•", "cyan") if changed else (" ", "")
            label.show(prose(f"{mark} {name.lstrip('-')}", f"{ink} {'bold' * (name == current)}".strip()))
        if current in _OPTIONS or not current:
            advice = (
                _OPTIONS[current][1] if current else "Left and right choose a set of values to start from."
            )
        else:
            parameter = self.experiment.parameter(current)
            advice = f"{parameter.help.rstrip('.')} ({parameter.accepts})"
        self.advice.show(prose(advice, "dim"))
        if self._refusal and self._refusal[0] == self.typed:
            self.verdict.show(prose(f"✗ {self._refusal[1]}", "red"))
        elif errors:
            self.verdict.show(prose(f"✗ {errors.get(current) or next(iter(errors.values()))}", "red"))
        elif self.checked:
            self.verdict.show(prose(f"✓ {self.checked.estimate}", "green"))

    def _refuse(self, error: Exception) -> None:
        self._refusal = self.typed, explain(error)
        self._explain()

    def action_leave(self) -> None:
        if not self._launcher.busy:
            super().action_leave()

    def action_accept(self) -> None:
        if self._launcher.busy:
            return
        typed = self.typed

        def launch() -> Run | Checked:
            if (checked := check(self.experiment, typed)).errors:
                return checked
            return runs.launch(
                self.store,
                self.experiment,
                checked.params,
                name=typed["--name"].strip(),
                workers=checked.workers,
                scheduler=typed["--scheduler"].strip() or None,
            )

        self.verdict.show(prose("Launching…"))
        self._launcher.start(launch, self._launched, self._refuse)

    def _launched(self, outcome: Run | Checked) -> None:
        if isinstance(outcome, Run):
            self.answer(outcome)
            return
        self.checked = outcome
        if field := self.fields.get(next(iter(outcome.errors))):
            self.set_focus(field)
        self._explain()
