"""Export from the app: the rows, or the chart as it is on the screen."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from rich.text import Text
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Label

from vptui.core.errors import InputError
from vptui.experiments.chart import Chart
from vptui.plot import columns
from vptui.plot.files import ARCHIVE, FIGURES, TABLES, Exists, check_target
from vptui.plot.look import OPTIONS, Look, read_look
from vptui.plot.scale import Scale
from vptui.results.descriptions import made_with
from vptui.results.export import Written, export_figure
from vptui.results.figures import members_of
from vptui.runs import Entry
from vptui.text import counted
from vptui.ui.background import Background, explain
from vptui.ui.dialogs.dialog import Dialog
from vptui.ui.dialogs.questions import Confirm
from vptui.ui.keys import bind
from vptui.ui.widgets.chart_view import ChartView
from vptui.ui.widgets.field import Field
from vptui.ui.widgets.lines import plain
from vptui.ui.widgets.page import Note, Paragraph, prose
from vptui.ui.widgets.table_view import Columns

_HOW = {
    ".csv": "at full precision",
    ".parquet": "with the parameters as metadata",
    ".tex": "as a LaTeX table",
}


class ExportedTable(NamedTuple):
    what: str
    write: Callable[..., Written]
    """The function that writes the table. It takes the path, `force` and `where`."""
    where: str = ""
    """The conditions by which the table on the screen is filtered."""
    whole: Entry | None = None
    """The run or the group that a zip file would hold."""


class ExportedChart(NamedTuple):
    chart: Chart
    of: Sequence[Entry]
    filled: dict[str, str]
    """The options that make the figure look like the chart on the screen, as the form's fields hold them."""

    @classmethod
    def on_show(cls, view: ChartView, of: Sequence[Entry], own: Columns | None) -> "ExportedChart | None":
        if (source := view.chart) is None:
            return None
        chart, filled = view.with_scales(source), {}
        for name in ("x", "y", "colour"):
            if (axis := getattr(chart, name)) != getattr(source, name) and not axis.names:
                filled[f"log{name}"] = "yes" if axis.log else "no"
        filled |= dict(zip(("xlim", "ylim"), map(_limits, view.window or ()), strict=False))
        if own and chart.name == columns.NAME:
            filled |= {name: column or "" for name, column in zip(("x", "y", "by"), own, strict=True)}
        return cls(chart, of, filled)


def _limits(scale: Scale) -> str:
    """Write a zoomed axis's ends, with enough digits to place them to a thousandth of its length."""
    ends = scale.value(scale.low), scale.value(scale.high)
    share = scale.high - scale.low if scale.log else (ends[1] - ends[0]) / max(map(abs, ends))
    return ":".join(f"{end:.{max(4 - math.floor(math.log10(share)), 4)}g}" for end in ends)


def _given(name: str, text: str) -> Any:
    """Read a field as its option takes it. Semicolons part repeated values, and a switch is yes or no."""
    if OPTIONS[name].kind == "repeated":
        return [each.strip().replace("\\;", ";") for each in re.split(r"(?<!\\);", text)]
    if OPTIONS[name].kind == "switch":
        if text.lower() not in ("y", "yes", "n", "no"):
            raise InputError(f"{name}: type yes or no")
        return text.lower().startswith("y")
    return text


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
            "Export", ("tab", "format"), ("down", "options"), ("enter", "write"), ("esc", "back")
        )
        self.table, self.figure = table, chart
        self.suffixes = (TABLES + FIGURES if chart else TABLES) + ((ARCHIVE,) if table.whole else ())
        self.field = Field(stem + (FIGURES[0] if figure_first and chart else TABLES[0]))
        self.status = Note()
        self._own: dict[str, str] = {}
        """The chart's own words. A field that still holds them gives no option."""
        if chart:
            own = chart.chart
            caption = "; ".join(filter(None, (made_with(members_of(chart.of), own), own.note)))
            words = {"title": own.title, "xlabel": own.x.label, "ylabel": own.y.label, "caption": caption}
            self._own = {name: plain(text).plain.strip() for name, text in words.items()}
        filled = self._own | (chart.filled if chart else {})
        filled["where"] = "" if figure_first and chart else table.where
        self.looks: dict[str, Field] = {}
        rows: list[list[Widget]] = []
        for name, option in OPTIONS.items():
            if name != "chart":
                hint = {"switch": "yes or no", "repeated": f"{option.metavar}; …"}.get(
                    option.kind, option.metavar
                )
                self.looks[name] = Field(filled.get(name, ""), "none" if name in self._own else hint)
                rows += [] if option.beside else [[]]
                rows[-1] += (
                    Label(name, classes="label -later" if option.beside else "label"),
                    self.looks[name],
                )
        *self._rows, self._where = (Horizontal(*row, classes="row") for row in rows)
        self._writer = Background(self)

    def contents(self) -> Iterable[Widget]:
        yield from (self.field, Vertical(*self._rows, self._where), self.status)

    def on_mount(self) -> None:
        self.field.select_all()

    @property
    def _is_figure(self) -> bool:
        return bool(self.figure) and Path(self.field.value.strip()).suffix.lower() in FIGURES

    @property
    def _packed(self) -> Entry | None:
        return self.table.whole if self.field.value.strip().lower().endswith(ARCHIVE) else None

    @property
    def _fields(self) -> list[Field]:
        """The fields that the chosen format has."""
        if self._packed:
            return [self.field]
        return [self.field, *(self.looks.values() if self._is_figure else [self.looks["where"]])]

    def _look(self) -> Look:
        texts = {name: each.value.strip() for name, each in self.looks.items()}
        given = {name: _given(name, text) for name, text in texts.items() if text != self._own.get(name, "")}
        if self.figure and not given.keys() & {"x", "y", "by"} and not self.figure.filled.get("x"):
            given["chart"] = self.figure.chart.name
        return read_look(given)

    def action_row(self, step: int) -> None:
        self.on_input_changed()  # The message that the name has changed may still be on its way.
        fields = self._fields
        field = fields[
            (next((at for at, each in enumerate(fields) if each is self.focused), 0) + step) % len(fields)
        ]
        self.set_focus(field)
        field.select_all()
        self.on_input_changed()

    def _say(self, words: str, style: str = "") -> None:
        suffix = Path(self.field.value.strip()).suffix.lower()
        formats = Text("  ").join(
            plain(each, "bold underline blue" if each == suffix else "dim") for each in self.suffixes
        )
        self.status.show([Paragraph(formats), *prose(words, style)])

    def on_input_changed(self) -> None:
        for row in self._rows:
            row.display = self._is_figure
        self._where.display = not self._packed
        if self.focused not in self._fields:
            self.set_focus(self.field)
        if self._writer.busy:
            return
        try:
            remark = self._look().remark if self._is_figure else ""
            path = check_target(self.field.value.strip(), force=True, suffixes=self.suffixes)
        except InputError as error:
            self._say(str(error), "red")
            return
        if self._packed:
            what = f"The whole {self._packed.kind}, for a colleague to import"
        else:
            what = "The chart" if self._is_figure else f"{self.table.what}, {_HOW[path.suffix.lower()]}"
        about = "".join(OPTIONS[name].help for name, each in self.looks.items() if each is self.focused)
        self._say(remark or about or f"{what}, to {os.path.abspath(path)}")

    def action_format(self, step: int) -> None:
        """Give the file's name the next suffix. Among the options, go to the next field, as forms do."""
        if self.focused is not self.field:
            return self.action_row(step)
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
            if packed := self._packed:
                from vptui.results.sharing import export_archive

                return export_archive(packed, path.absolute(), force=force)[1]
            if self.figure and path.suffix.lower() in FIGURES:
                for warning in export_figure(self.figure.of, path, self._look(), force=force)[1]:
                    self.app.notify(warning, severity="warning", timeout=20)
                return f"Wrote the chart to {os.path.abspath(path)}"
            rows, remark = self.table.write(path, force=force, where=self.looks["where"].value.strip())
            return ". ".join(
                filter(None, (f"Wrote {counted(rows, 'row')} to {os.path.abspath(path)}", remark))
            )

        self._say("Writing…")
        self._writer.start(write, self.answer, lambda error: self._say(explain(error), "red"))
