"""Charts to explore: switch, zoom, pan, log axes, and a cursor that reads out the point under it."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rich.text import Text
from textual import events
from textual.message import Message

from vptui.experiments.chart import Chart
from vptui.experiments.table import Row
from vptui.plot import cursor
from vptui.plot.cursor import Point, Stops
from vptui.plot.scale import Scale
from vptui.plot.text import Drawing, draw
from vptui.plot.view import View
from vptui.ui.background import Background, explain
from vptui.ui.keys import bindings
from vptui.ui.widgets.lines import Lines, ascii_only, plain

RowSource = Callable[[int], tuple[Row, str]]
"""A function that gives a row of the charts' table, and a few words that name the row."""


class Frame(NamedTuple):
    """What is on the screen, which may be a moment behind what has been asked for."""

    source: Chart
    whole: View
    view: View
    drawing: Drawing
    stops: Stops
    rows: RowSource | None


class ChartView(Lines, can_focus=True):
    BINDINGS = bindings("Chart")

    class Pointed(Message):
        """The cursor came, went or moved."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.charts: Sequence[Chart] = ()
        self.frame: Frame | None = None
        self.point: Point | None = None
        self.window: tuple[Scale, Scale] | None = None
        self._rows: RowSource | None = None
        self._rowless: Collection[str] = ()
        self._chosen = ""
        self._toggled: set[tuple[str, str]] = set()
        self.said_below = ""
        """What stands under the widget, and need not be repeated as a chart's note."""
        self._notice = ""
        self._epoch = 0
        self.drawer = Background(self)

    @property
    def chart(self) -> Chart | None:
        return next(
            (chart for chart in self.charts if chart.name == self._chosen), next(iter(self.charts), None)
        )

    @property
    def can_refine(self) -> bool:
        """Whether the chart is zoomed, and shows a list of values that finer ones could join."""
        return bool(self.window and self.chart and (self.chart.x.parameter or self.chart.y.parameter))

    def clear(self, notice: str = "") -> None:
        self.charts, self.frame, self._notice = (), None, notice
        self._toggled.clear()
        self._forget_place()
        self.repaint()

    def show(
        self,
        charts: Sequence[Chart],
        rows: RowSource | None = None,
        choose: str | None = None,
        rowless: Collection[str] = (),
    ) -> None:
        """Show these charts. Newer versions of the same charts keep the zoom and the cursor.

        `rowless` names those that were not made from the table of `rows`.
        """
        self._rowless = rowless
        before = self.chart
        self.charts, self._rows, self._chosen = charts, rows, self._chosen if choose is None else choose
        if choose is not None or (before and self.chart and _axes(before) != _axes(self.chart)):
            self._forget_place()
        self._draw()

    def _forget_place(self) -> None:
        self.point = self.window = None
        self._epoch += 1
        self.post_message(self.Pointed())

    def _draw(self) -> None:
        source, (width, height) = self.chart, self.size
        if source is None or not width:
            return
        chart, last, window, rows, epoch = (
            self.with_scales(source),
            self.frame,
            self.window,
            None if source.name in self._rowless else self._rows,
            self._epoch,
        )
        number = f"{self.charts.index(source) + 1}/{len(self.charts)} " if len(self.charts) > 1 else ""
        title = f"{number}(zoomed) {chart.title}" if window else f"{number}{chart.title}"
        chart = replace(chart, note="") if chart.note == self.said_below else chart
        colour, only_ascii = not self.app.no_color, ascii_only()

        def work() -> Frame:
            placed = last and last.source is source and _axes(last.whole.chart) == _axes(chart)
            whole = last.whole if last and placed else View.of(chart)
            view = whole.through(*window) if window else whole
            drawing = draw(view, width, height, colour=colour, ascii_only=only_ascii, title=title)
            return Frame(source, whole, view, drawing, Stops.of(view, drawing.grid), rows)

        def done(frame: Frame) -> None:
            if epoch == self._epoch:
                if self.point and self.frame and self.frame.source is not frame.source:
                    self.point = cursor.same_point(self.frame.view, frame.view, self.point)
                self.frame = frame
                self.repaint()

        self.drawer.start(work, done, lambda error: self.clear(f"Cannot draw the chart: {explain(error)}"))

    def with_scales(self, chart: Chart) -> Chart:
        """The chart with the log scales that the user has toggled."""
        for name in ("x", "y", "colour"):
            if (chart.name, name) in self._toggled and (axis := getattr(chart, name)):
                chart = replace(chart, **{name: replace(axis, log=not axis.log)})
        return chart

    def on_resize(self) -> None:
        self._draw()

    def on_show(self) -> None:
        self._draw()

    def lines(self) -> Sequence[Text]:
        if self.frame is None:
            return list(plain(self._notice, "dim").wrap(self.app.console, self.size.width))
        drawing = self.frame.drawing
        lines = list(drawing.lines)
        if self.point and drawing.grid.columns:
            if cell := cursor.cell_of(self.frame.view, drawing.grid, self.point):
                x, y = drawing.left + cell[0], drawing.top + cell[1]
                if y < len(lines):
                    lines[y] = _bracketed(lines[y], x)
            readout = self._readout(self.frame, self.point).wrap(self.app.console, self.size.width)
            if len(readout) > 1:  # What is left of a legend would read as part of it.
                lines[: drawing.top] = [Text()] * drawing.top
            for y, line in zip([*range(drawing.top), -1], readout, strict=False):
                lines[y] = line
        return lines

    def _readout(self, frame: Frame, point: Point) -> Text:
        parts = [
            Text.assemble(plain(f"{label} = "), plain(value, "bold"))
            for label, value in cursor.reading_in_words(frame.view, point)
        ]
        if (series := frame.view.placed[point.series].series).grid is not None:
            return Text("  ").join(parts)  # A cell's name would only repeat its place.
        names = [series.label, (self.row() or ({}, ""))[1]]
        if re.fullmatch(rf"{re.escape(frame.view.chart.x.label)} = [^\s,]+", names[1]):
            names[1] = ""
        if names[0] in names[1]:
            del names[0]
        return Text("  ").join([*parts, plain(" · ".join(filter(None, names)), "cyan")])

    @property
    def index(self) -> int | None:
        """The row of the table that is under the cursor."""
        if not (self.frame and self.frame.rows and self.point):
            return None
        return cursor.table_row(self.frame.view, self.point)

    def row(self) -> tuple[Row, str] | None:
        index = self.index
        return self.frame.rows(index) if self.frame and self.frame.rows and index is not None else None

    def values(self) -> list[tuple[str, float]]:
        return cursor.reading(self.frame.view, self.point) if self.frame and self.point else []

    def point_at(self, point: Point | None) -> None:
        self.point = point
        self.post_message(self.Pointed())
        self.repaint()

    def switch(self, step: int) -> None:
        if self.chart:
            self.choose(self.charts[(self.charts.index(self.chart) + step) % len(self.charts)].name)

    def choose(self, name: str) -> None:
        self.show(self.charts, self._rows, name, self._rowless)

    def action_cursor(self, right: int, down: int) -> None:
        if frame := self.frame:
            grid = frame.drawing.grid
            if self.point and (cell := cursor.cell_of(frame.view, grid, self.point)):
                self.point_at(frame.stops.beyond(self.point.series, *cell, right, down) or self.point)
            else:
                self.point_at(frame.stops.first(frame.view, grid))

    def action_step(self, step: int) -> None:
        if not (self.frame and self.point):
            return self.action_cursor(step, 0)
        self.point_at(cursor.neighbour(self.frame.view, self.point, step))
        x, y = (0.0 if 0 <= at <= 1 else at - 0.5 for at in cursor.fractions(self.frame.view, self.point))
        if (x or y) and not math.isnan(x):
            self._look(self.frame.view.x.panned(x), self.frame.view.y.panned(y))

    def _scales(self) -> tuple[Scale, Scale] | None:
        """The window last asked for, unless the frame is still of another chart or other axes."""
        if self.window or not (self.frame and self.chart):
            return self.window
        whole = self.frame.whole
        return (whole.x, whole.y) if _axes(whole.chart) == _axes(self.with_scales(self.chart)) else None

    def _look(self, x: Scale, y: Scale) -> None:
        self.window = x, y
        self.post_message(self.Pointed())
        self._draw()

    def action_zoom(self, factor: float, around: tuple[float, float] | None = None) -> None:
        if not (self.frame and (scales := self._scales())):
            return
        if around is None and self.point:
            around = cursor.fractions(self.frame.view.through(*scales), self.point)
        x, y = np.clip(np.nan_to_num(around or (0.5, 0.5), nan=0.5), 0, 1).tolist()
        self._look(scales[0].zoomed(factor, x), scales[1].zoomed(factor, y))

    def action_pan(self, right: int, up: int) -> None:
        if scales := self._scales():
            self._look(scales[0].panned(right / 4), scales[1].panned(up / 4))

    def action_reset(self) -> None:
        self.window = None
        self.post_message(self.Pointed())
        self._draw()

    def action_log(self, axis: str) -> None:
        if self.chart:
            self._toggled ^= {(self.chart.name, axis)}
            self.action_reset()

    def _cell(self, event: events.MouseEvent) -> tuple[int, int]:
        assert self.frame
        x, y = event.get_content_offset_capture(self)
        return x - self.frame.drawing.left, y - self.frame.drawing.top

    def on_click(self, event: events.Click) -> None:
        if self.frame and self._cell(event)[1] < 0 and not self.point:
            self.switch(1)
        elif self.frame:
            self.point_at(self.frame.stops.nearest(*self._cell(event)))

    def _wheel(self, event: events.MouseEvent, factor: float) -> None:
        if self.frame and (grid := self.frame.drawing.grid).columns:
            x, y = self._cell(event)
            self.action_zoom(factor, ((x + 0.5) / grid.columns, 1 - (y + 0.5) / grid.rows))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1.25)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, 0.8)


def _bracketed(line: Text, x: int) -> Text:
    """Draw the cursor as reversed brackets, which stand out among marks of every colour."""
    return Text.assemble(line[: x - 1], (f"[{line.plain[x]}]", "bold reverse"), line[x + 2 :])[: len(line)]


def _axes(chart: Chart) -> tuple[object, ...]:
    return chart.name, chart.x, chart.y, chart.colour
