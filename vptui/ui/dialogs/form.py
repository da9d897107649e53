"""A form: labelled rows, advice on the one in use, and a verdict that follows the typing."""

from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, TypeVar

from rich.text import Text
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget

from vptui.core.errors import InputError
from vptui.core.formulas import FormulaError
from vptui.ui.background import Background, explain
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.keys import bind
from vptui.ui.widgets.choices import Choices, Fold, Picked
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import Excerpt, Note, Paragraph, prose

Answer = TypeVar("Answer")

Faults = Mapping[str, InputError]
"""A form's errors, by the name of their row. An error that belongs to no one row has the empty name."""
Row = Field | Choices | Fold

_LINES_BESIDE_ROWS = 13
_LONGEST_VERDICT = 9


class Form(Dialog[Answer]):
    BINDINGS: ClassVar[list[BindingType]] = [bind("down,tab", "row(1)"), bind("up,shift+tab", "row(-1)")]

    def __init__(self, title: str, verb: str, about: str, inputs: Mapping[str, Row]) -> None:
        """Make a form of these rows.

        A row that is no parameter is named like the command's flag: `--name`.
        """
        super().__init__(title, ("tab", "next"), ("ctrl+u", "clear"), ("enter", verb), ("esc", "back"))
        self.inputs, self._about = dict(inputs), about
        self.faults: Faults = {}
        self.outlook: list[Paragraph] = []
        """What to say if there are no faults."""
        self.idle: Mapping[str, str] = {}
        """The rows that have no effect, and why."""
        self._labels = Note(id="labels")
        """The labels of all rows, in one widget: each further widget makes the form slower to open."""
        self._advice, self._verdict = Note(id="advice"), Excerpt(id="verdict")
        self._verdict.most = _LONGEST_VERDICT
        self._refusal: tuple[list[object], str] = ([], "")
        """The values that were last refused, and why.

        The reason is shown while the rows hold those values.
        """
        self._count = 0
        self._seen: list[object] = []
        self._submitter = Background(self)

    @property
    def fields(self) -> dict[str, Field]:
        return {name: each for name, each in self.inputs.items() if isinstance(each, Field)}

    @property
    def takes_pasted_lines(self) -> bool:
        return not isinstance(self.focused, Fold)

    def advice(self, name: str) -> list[Paragraph]:
        raise NotImplementedError

    def check(self) -> None:
        """Set `faults` and `outlook`, now or later, and call `explain`."""
        raise NotImplementedError

    def hidden(self) -> Iterable[str]:
        """Name the rows that do not apply just now."""
        return ()

    def contents(self) -> Iterable[Widget]:
        about = Excerpt(id="about")
        about.paragraphs, about.most = prose(self._about), 3
        rows = Horizontal(self._labels, Vertical(*self.inputs.values(), id="inputs"), id="rows")
        yield from (about, VerticalScroll(rows, can_focus=False), self._advice, self._verdict)

    def first_focus(self) -> Widget:
        first = next(iter(self.fields.values()))
        first.select_all()
        return first

    def on_mount(self) -> None:
        self.app.clear_notifications()  # They would lie over the verdict.
        self.changed()
        self.explain()

    def on_input_changed(self) -> None:
        """Check the form if its values changed.

        A burst of letters sends many messages, and one check serves all.
        """
        if self._entered() != self._seen:
            self.changed()

    def on_descendant_focus(self) -> None:
        self.explain()

    def changed(self) -> None:
        self._seen = self._entered()
        self.lay_out()
        self.check()

    def lay_out(self) -> None:
        hidden = set(self.hidden())
        for name, each in self.inputs.items():
            each.display = name not in hidden
        if (count := len(self.inputs.keys() - hidden)) != self._count:
            self._count = self.query_one("#rows").styles.height = count
            self.query_one(".dialog").styles.max_height = count + _LINES_BESIDE_ROWS
        self._label_rows()

    @property
    def current(self) -> str:
        return next((name for name, each in self.inputs.items() if each is self.focused), "")

    def action_row(self, step: int) -> None:
        self.lay_out()  # In a burst of keys, the message that a formula has changed is still on its way.
        names = [name for name, each in self.inputs.items() if each.display]
        at = (names.index(self.current) + step) % len(names) if self.current in names else 0
        self.set_focus(widget := self.inputs[names[at]])
        if isinstance(widget, Field):
            widget.select_all()

    def _label(self, name: str) -> Text:
        if isinstance(row := self.inputs[name], Fold):
            return plain(
                f"{'▾' if row.is_open else '▸'} {row.title}",
                "reverse" if name == self.current else "bold blue",
            )
        is_set = isinstance(row, Field | Picked) and row.typed.strip()
        mark, ink = ("✗", "red") if name in self.faults else ("•", "cyan") if is_set else (" ", "")
        ink = "dim" if name in self.idle and not is_set else ink
        return plain(f"{mark} {name.lstrip('-')}", f"bold {ink}".strip() if name == self.current else ink)

    def _label_rows(self) -> None:
        shown = (name for name, each in self.inputs.items() if each.display)
        self._labels.show([Paragraph(self._label(name), wrap=False) for name in shown])

    def explain(self) -> None:
        current = self.current
        self._label_rows()
        for name, field in self.fields.items():
            field.mark_fault(_span(self.faults.get(name)))
            field.set_class(name in self.idle and field.suggested, "-unused")
        if current in self.idle:
            self._advice.show(prose(self.idle[current], "dim"))
        else:
            self._advice.show(self.advice(current) if current else [])
        if not self._submitter.busy:
            self._give_verdict()

    def _entered(self) -> list[object]:
        return [
            each.typed if isinstance(each, Field) else getattr(each, "chosen", 0)
            for each in self.inputs.values()
        ]

    def _give_verdict(self) -> None:
        blamed = self.current if self.current in self.faults else next(iter(self.faults), None)
        refused, why = self._refusal
        if refused == self._entered():
            self._verdict.show(prose(f"✗ {why}", "red"))
        elif blamed is None:
            self._verdict.show(self.outlook)
        elif isinstance(fault := self.faults[blamed], FormulaError) and blamed in self.fields:
            pointer = _pointer(self.fields[blamed].value, fault.span, self._advice.size.width)
            self._verdict.show(prose(f"✗ {fault.reason}", "red") + pointer)
        else:
            self._verdict.show(prose(f"✗ {fault}", "red"))
        if self.focused:  # A long verdict takes its lines from the rows.
            self.call_after_refresh(self.focused.scroll_visible, animate=False)

    def submit(self, doing: str, work: Callable[[], Answer | Faults]) -> None:
        """Do the form's work in a thread.

        If it finds faults or raises, the form stays open with all that was typed.
        """

        def done(outcome: Answer | Faults) -> None:
            if not isinstance(outcome, Mapping):
                self.answer(outcome)
                return
            self.faults = outcome
            self.lay_out()
            if (row := self.inputs.get(next(iter(outcome)))) is not None:
                self.set_focus(row)
            self.explain()
            self._give_verdict()

        if not self._submitter.busy:
            self._verdict.show(prose(doing))
            self._submitter.start(work, done, self.refuse)

    def refuse(self, error: Exception) -> None:
        self._refusal = self._entered(), explain(error)
        self._give_verdict()

    def action_leave(self) -> None:
        if not self._submitter.busy:
            super().action_leave()


def _span(fault: InputError | None) -> tuple[int, int] | None:
    return fault.span if isinstance(fault, FormulaError) else None


def _pointer(typed: str, span: tuple[int, int], width: int) -> list[Paragraph]:
    """Show the part of a text around a fault, with marks under it. The field may have scrolled past it."""
    before, at, after = plain(typed[: span[0]]), plain(typed[slice(*span)], "bold"), plain(typed[span[1] :])
    if len(before) > (room := max(width * 2 // 3, 4)):
        before = plain("…") + before[-room:]
    marks = Text(" " * before.cell_len + "^" * max(at.cell_len, 1), "red")
    return [Paragraph(line, Text("  "), wrap=False) for line in (before + at + after, marks)]
