"""Export from the app: the rows, or the chart as it is on the screen."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Label

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.plot.files import FIGURES, TABLES, Exists, check_target
from vptui.plot.look import Look, read_size
from vptui.plot.scale import Scale
from vptui.results.descriptions import made_with
from vptui.results.export import Written, export_chart
from vptui.runs import Run
from vptui.text import counted
from vptui.ui.background import Background, explain
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.keys import bind
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import Note, Paragraph, prose

_HOW = {
    ".csv": "at full precision",
    ".parquet": "with the parameters as metadata",
    ".tex": "as a LaTeX table",
}


class ExportedTable(NamedTuple):
    what: str
    write: Callable[..., Written]
    """The function that writes the table. It takes the path, and `force`."""


class ExportedChart(NamedTuple):
    chart: Chart
    window: tuple[Scale, Scale] | None
    of: Sequence[Run]

    @classmethod
    def on_show(cls, view: ChartView, of: Sequence[Run]) -> "ExportedChart | None":
        return cls(view.with_scales(view.chart), view.window, of) if view.chart else None


class ExportDialog(Dialog[str]):
    """The form that writes a table or a figure. Its answer is a sentence on what it wrote."""

    BINDINGS: ClassVar[list[BindingType]] = [
        bind("tab", "format(1)"),
        bind("shift+tab", "format(-1)"),
        bind("down", "row(1)"),
        bind("up", "row(-1)"),
    ]

    def __init__(
        self, stem: str, table: ExportedTable, chart: ExportedChart | None, *, figure_first: bool
    ) -> None:
        super().__init__(
            "Export", ("tab", "format"), ("down", "title, size"), ("enter", "write"), ("esc", "back")
        )
        self.table, self.figure = table, chart
        self.suffixes = TABLES + FIGURES if chart else TABLES
        self.field = Field(stem + (FIGURES[0] if figure_first and chart else TABLES[0]))
        self.status = Note()
        self.looks = {
            "title": Field(),
            "xlabel": Field(),
            "ylabel": Field(),
            "size": Field("", "6.4x4.6 inches; one column is 3.4x2.8"),
            "caption": Field(),
        }
        if chart:
            own = chart.chart
            caption = "; ".join(filter(None, (made_with(chart.of, own), own.note)))
            words = {"title": own.title, "xlabel": own.x.label, "ylabel": own.y.label, "caption": caption}
            for name, text in words.items():
                self.looks[name].value, self.looks[name].placeholder = plain(text).plain, "none"
        self._own_caption = self.looks["caption"].value.strip()
        self._rows = Vertical(
            *(
                Horizontal(Label(name, classes="label"), each, classes="row")
                for name, each in self.looks.items()
            )
        )
        self._writer = Background(self)

    def contents(self) -> Iterable[Widget]:
        yield from (self.field, self._rows, self.status)

    def on_mount(self) -> None:
        self.field.select_all()

    @property
    def _is_figure(self) -> bool:
        return bool(self.figure) and Path(self.field.value.strip()).suffix.lower() in FIGURES

    def _look(self) -> Look:
        title, xlabel, ylabel, size, caption = (each.value.strip() for each in self.looks.values())
        return Look(title, xlabel, ylabel, read_size(size), None if caption == self._own_caption else caption)

    def action_row(self, step: int) -> None:
        """Move to another field of a figure. For a table, which has none, choose another format."""
        if not self._is_figure:
            return self.action_format(step)
        self._rows.visible = True  # The message that the name has changed may still be on its way.
        fields = [self.field, *self.looks.values()]
        field = fields[
            (next((at for at, each in enumerate(fields) if each is self.focused), 0) + step) % len(fields)
        ]
        self.set_focus(field)
        field.select_all()

    def _say(self, words: str, style: str = "") -> None:
        suffix = Path(self.field.value.strip()).suffix.lower()
        formats = Text("  ").join(
            plain(each, "bold underline blue" if each == suffix else "dim") for each in self.suffixes
        )
        self.status.show([Paragraph(formats), *prose(words, style)])

    def on_input_changed(self) -> None:
        self._rows.visible = self._is_figure
        if not self._is_figure:
            self.set_focus(self.field)
        try:
            remark = self._look().remark if self._is_figure else ""
            path = check_target(self.field.value.strip(), force=True, suffixes=self.suffixes)
        except InputError as error:
            self._say(str(error), "red")
            return
        what = "The chart" if self._is_figure else f"{self.table.what}, {_HOW[path.suffix.lower()]}"
        self._say(remark or f"{what}, to {os.path.abspath(path)}")

    def action_format(self, step: int) -> None:
        stem, suffix = os.path.splitext(name := self.field.value.strip())
        known = suffix.lower() in self.suffixes
        at = self.suffixes.index(suffix.lower()) + step if known else 0
        self.field.value = (stem if known else name) + self.suffixes[at % len(self.suffixes)]
        self.field.action_end()
        self.on_input_changed()

    def action_leave(self) -> None:
        if not self._writer.busy:
            super().action_leave()

    async def action_accept(self) -> None:  # type: ignore[override]
        if self._writer.busy:
            return
        try:
            self._write(
                check_target(self.field.value.strip(), force=False, suffixes=self.suffixes), force=False
            )
        except Exists as error:
            path = check_target(self.field.value.strip(), force=True, suffixes=self.suffixes)
            question = Confirm("Replace the file?", f"{error}.", "replace")
            await self.app.push_screen(question, lambda yes: self._write(path, force=True) if yes else None)
        except InputError as error:
            self._say(str(error), "red")

    def _write(self, path: Path, *, force: bool) -> None:
        def write() -> str:
            if self.figure and path.suffix.lower() in FIGURES:
                chart, window, of = self.figure
                export_chart(chart, path, force=force, window=window, of=of, look=self._look())
                return f"Wrote the chart to {os.path.abspath(path)}"
            rows, remark = self.table.write(path, force=force)
            return ". ".join(
                filter(None, (f"Wrote {counted(rows, 'row')} to {os.path.abspath(path)}", remark))
            )

        self._say("Writing…")
        self._writer.start(write, self.answer, lambda error: self._say(explain(error), "red"))
