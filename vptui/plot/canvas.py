"""The plot itself, with its axes and ticks: thinned here, and drawn by plotext."""

from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from vptui.plot.glyphs import to_ascii
from vptui.plot.pens import ASCII, GREY, UNICODE, Pen, ink, pens
from vptui.plot.raster import Grid, Indices
from vptui.plot.scale import Tick
from vptui.plot.shading import Cell, Palette, shaded_cells
from vptui.plot.view import Placed, View, bar_ends
from vptui.text import printable

_LAYERS = ("outline", "reference", "line", "dots", "points", "censored", "peak")


class Canvas(NamedTuple):
    cells: list[list[Cell]]
    """The rows of characters with their styles, from the top down."""
    left: int
    """The width of the y axis with its labels."""
    grid: Grid
    samples: list[str]
    """For each series, what stands for it in a legend."""


class _Painter:
    def __init__(self, view: View, grid: Grid, colour: bool, ascii_only: bool) -> None:
        # plotext's public functions all draw on one global figure, which threads cannot share.
        from plotext._figure import _figure_class

        self.figure = _figure_class()
        self.view, self.grid, self.colour, self.ascii_only = view, grid, colour, ascii_only
        self.marks = ASCII if ascii_only else UNICODE
        self.fine = grid if ascii_only else Grid(grid.columns * 2, grid.rows * 4)
        self.has_mesh = any(each.mesh is not None for each in view.placed)
        self.on_top = False
        self.uncovered: set[tuple[int, int]] = set()
        """The cells whose marks show through a colour map, by row from the top and column."""
        self.fine_series = sum(
            each.series.style in ("points", "line") and (each.joined or len(each.x) > max(grid.columns, 50))
            for each in view.placed
            if each.colour is None
        )

    def put(self, grid: Grid, dots: Indices, mark: str, colour: int | None) -> None:
        if len(dots):
            rows, columns = np.divmod(dots, grid.columns)
            if self.on_top:
                down = self.grid.rows - 1 - rows * self.grid.rows // grid.rows
                across = columns * self.grid.columns // grid.columns
                self.uncovered.update(zip(down.tolist(), across.tolist(), strict=True))
            x, y = columns / (grid.columns - 1), rows / (grid.rows - 1)
            self.figure.scatter(x.tolist(), y.tolist(), marker=mark, color=colour or "default")

    def series(self, each: Placed, pen: Pen) -> str:
        """Draw a series, and give its sample for the legend."""
        if each.shaded and each.low is None:
            return ""
        self.on_top = self.has_mesh or each.series.style in ("peak", "censored")
        x, y = self.view.x.fraction(each.x), self.view.y.fraction(each.y)
        if each.low is not None:
            low, high = map(self.view.y.fraction, bar_ends(each, self.view.y.low))
            if each.series.style == "line" and len(x) > 1 and not self.ascii_only:  # the edges of a band
                self.put(
                    self.fine, np.union1d(self.fine.line(x, low), self.fine.line(x, high)), "braille", GREY
                )
            else:
                self.put(self.grid, self.grid.segments(x, low, x, high), self.marks.bar, pen.colour)
        if each.shaded:
            return ""
        cells, style = self.grid.highest(x, y, y)[0], each.series.style
        dots = self.fine.line(x, y) if each.joined else self.fine.highest(x, y, y)[0]
        if style == "dots" and not self.ascii_only:
            self.put(self.fine, dots, "braille", pen.colour)
            return "⠶"
        if not each.joined and (style != "points" or len(dots) <= max(self.grid.columns, 50)):
            self.put(self.grid, cells, pen.mark, pen.colour)
            return pen.mark
        if self.ascii_only:
            mark = "." if style == "line" and self.fine_series == 1 else pen.mark
            self.put(self.grid, dots, mark, pen.colour)
            return mark
        if style == "reference" and len(dots) > 8:
            dots = dots[sum(np.divmod(dots, self.fine.columns)) % 4 < 2]
        self.put(self.fine, dots, "braille", pen.colour)
        if style not in ("points", "line"):
            return self.marks.dashed if style == "reference" else self.marks.solid
        if len(dots) > 1 and (self.colour or self.fine_series == 1):
            return self.marks.solid if each.joined else "⠶"
        # Braille dots all look alike, so without colour a few marks tell the series apart.
        self.put(self.grid, cells[len(cells) // 12 :: len(cells) // 6 + 1], pen.mark, pen.colour)
        return pen.mark


def draw_canvas(view: View, width: int, height: int, *, colour: bool, ascii_only: bool) -> Canvas:
    """Draw the axes and the series of a view, in at least 12 columns and 4 rows. It may use fewer rows."""
    rows, y_ticks = (height - 2, []) if view.empty else view.y.row_ticks(height - 2)
    y_ticks = [tick for tick in _spelled(y_ticks, ascii_only) if len(tick.label) < width // 2]
    left = max((len(tick.label) for tick in y_ticks), default=0) + 1
    grid = Grid(width - left, rows)
    x_ticks = [] if view.empty else _spelled(view.x.ticks(grid.columns, across=True), ascii_only)

    painter = _Painter(view, grid, colour, ascii_only)
    figure = painter.figure
    figure._limit_size(False, False)
    figure.plot_size(width, rows + 2)
    figure.theme("clear")
    figure.xaxes(True, False)
    figure.yaxes(True, False)
    figure.xlim(0, 1)
    figure.ylim(0, 1)
    painter.put(grid, np.zeros(1, np.intp), " ", None)  # plotext leaves the ticks off an empty plot
    # Set directly: xticks() passes them through a set, and their order decides where labels go.
    for name, ticks, count in (("x", x_ticks, grid.columns), ("y", y_ticks, grid.rows)):
        places = [min(max(int(tick.fraction * count), 0), count - 1) / (count - 1) for tick in ticks]
        getattr(figure.monitor, f"{name}ticks")[0] = places
        getattr(figure.monitor, f"{name}labels")[0] = [tick.label for tick in ticks]
    figure.monitor.xlabels[0] = figure.monitor.xlabels[0] or [""]

    chosen = pens(view, painter.marks)
    order = sorted(range(len(chosen)), key=lambda number: _layer(view.placed[number]))
    samples = {number: painter.series(view.placed[number], chosen[number]) for number in order}
    figure.monitor.build_plot()
    matrix = figure.monitor.matrix
    cells = [
        [(mark, ink(hue if isinstance(hue, int) else None)) for mark, hue in zip(marks, hues, strict=True)]
        for marks, hues in zip(matrix.marker[::-1], matrix.fullground[::-1], strict=True)
    ]
    if view.colour:
        palette = Palette.of(view, colour=colour, ascii_only=ascii_only)
        for (row, column), cell in shaded_cells(view, grid, palette).items():
            if (row, column) not in painter.uncovered:
                cells[row][left + column] = cell
    if not view.empty:
        _draw_rules(view, cells, left, grid, ascii_only)
    return Canvas(cells, left, grid, [samples[number] for number in range(len(chosen))])


def _draw_rules(view: View, cells: list[list[Cell]], left: int, grid: Grid, ascii_only: bool) -> None:
    """Draw the reference lines in the empty cells, and each label beside its line if it finds room."""
    upright, level = ":-" if ascii_only else "┊┈"
    labels = []
    for rule, place in view.rules:
        label = to_ascii(printable(rule.label)) if ascii_only else printable(rule.label)
        if rule.axis == "x":
            column = min(int(place * grid.columns), grid.columns - 1)
            line = [(row, column) for row in range(grid.rows)]
            starts = [(row, max(column - len(label) // 2, 0)) for row in (0, 1, grid.rows - 1)]
        else:
            row = max(grid.rows - 1 - int(place * grid.rows), 0)
            line = [(row, column) for column in range(grid.columns)]
            starts = [(row, column) for column in range(grid.columns - len(label), 0, -4)]
        for row, column in line:
            if cells[row][left + column][0] == " ":
                cells[row][left + column] = upright if rule.axis == "x" else level, ink(GREY)
        if label and cell_len(label) == len(label):
            labels.append((label, starts))
    for label, starts in labels:
        for row, column in starts:
            start, end = left + column, left + column + len(label)
            around = cells[row][max(start - 1, left) : end + 1]
            if end <= left + grid.columns and all(
                mark == " " or (mark in (upright, level) and style == ink(GREY)) for mark, style in around
            ):
                cells[row][start:end] = [(letter, "dim") for letter in label]
                break


def _spelled(ticks: list[Tick], ascii_only: bool) -> list[Tick]:
    return [tick._replace(label=to_ascii(tick.label)) for tick in ticks] if ascii_only else ticks


def _layer(each: Placed) -> float:
    """A series' place in the order of drawing: lines go under marks, and the paper's under ours."""
    return 2.5 if each.series.style == "reference" and not each.joined else _LAYERS.index(each.series.style)
