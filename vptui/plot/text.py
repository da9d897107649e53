"""A chart as lines of terminal text: title, legend, colour scale, plot and notes."""

import io
from typing import NamedTuple

from rich.console import Console
from rich.text import Span, Text

from vptui.experiments.chart import Axis, Chart
from vptui.plot.canvas import Canvas, draw_canvas
from vptui.plot.colours import colour_system
from vptui.plot.glyphs import to_ascii, to_ascii_cells
from vptui.plot.pens import ASCII, UNICODE, ink, pens
from vptui.plot.raster import Grid
from vptui.plot.scale import Scale
from vptui.plot.shading import Cell, Palette
from vptui.plot.view import View
from vptui.text import printable

_GAP = 2


class Drawing(NamedTuple):
    lines: list[Text]
    left: int
    top: int
    grid: Grid
    """The plot's size in cells, which is zero if there was no room. It starts at `left`, `top`."""


def chart_text(chart: Chart, width: int, height: int, *, colour: bool, ascii_only: bool) -> str:
    """Draw a chart in at most `height` lines of `width` cells, with escape codes only if `colour`."""
    lines = draw(View.of(chart), width, height, colour=colour, ascii_only=ascii_only).lines
    if not colour:
        return "\n".join(line.plain.rstrip() for line in lines)
    out = io.StringIO()
    console = Console(file=out, force_terminal=True, color_system=colour_system(), no_color=False)
    console.print(Text("\n").join(lines), end="", soft_wrap=True)
    return out.getvalue()


def draw(view: View, width: int, height: int, *, colour: bool, ascii_only: bool, title: str = "") -> Drawing:
    def words(text: str, style: str = "") -> Text:
        return Text(to_ascii(printable(text)) if ascii_only else printable(text), style)

    def finish(lines: list[Text]) -> list[Text]:
        for line in lines:
            if line.cell_len > width:
                line.truncate(max(width, 1), overflow="ellipsis")
            if ascii_only:
                line.plain = to_ascii_cells(line.plain)
        return lines[: max(height, 0)]

    chart = view.chart
    heading = [words(title or chart.title, "bold")]
    if width < 16 or height < 6:
        return Drawing(finish([*heading, words("too small to draw", "dim")]), 0, 0, Grid(0, 0))
    if height < 8:
        heading = []
    x_label = words(f"{_axis_name(chart.x)} →")
    dropped = words(view.unseen, "italic")
    notes = [words(chart.note, "dim")] if chart.note and height >= 11 else []
    if dropped and dropped.cell_len + _GAP + x_label.cell_len > width:
        notes, dropped = [dropped, *notes][: 2 if height >= 14 else 1], Text()
    footing = [Text.assemble(dropped, " " * (width - dropped.cell_len - x_label.cell_len), x_label), *notes]

    # The legend's height decides the plot's, and the plot decides the legend's marks, one cell each.
    def key(samples: list[str]) -> list[Text]:
        entries = [words(f"↑ {_axis_name(chart.y)}")]
        if view.colour and chart.colour and not view.empty:
            palette = Palette.of(view, colour=colour, ascii_only=ascii_only)
            swatches = list(zip(palette.marks, palette.inks, strict=True))
            if view.colour.names:
                kinds = zip(swatches, view.colour.names, strict=True)
                entries += [Text.assemble(swatch, words(f" {name}")) for swatch, name in kinds]
            else:
                entries.append(words(f"{_axis_name(chart.colour)} ") + _colour_bar(view.colour, swatches))
        named = {}
        for each, pen, sample in zip(
            view.placed, pens(view, ASCII if ascii_only else UNICODE), samples, strict=True
        ):
            if each.series.label and len(each.x) and not each.shaded and chart.legend:
                label = words(f" {each.series.label}")
                named[each.series.label, each.series.style] = Text.assemble((sample, ink(pen.colour)), label)
        return _flow([*entries, *named.values()], width, max(1, (height - 4) // 4))

    above = len(heading) + len(key(["?"] * len(view.placed)))
    room = max(height - above - len(footing), 4)
    canvas = draw_canvas(view, width, room, colour=colour, ascii_only=ascii_only)
    spare = [Text() for _ in range(room - len(canvas.cells))]
    plot = [_line(cells, canvas, row) for row, cells in enumerate(canvas.cells)]
    if view.empty:
        middle = canvas.grid.rows // 2
        plot[middle] = plot[middle][: canvas.left] + Text(
            "no points to draw".center(canvas.grid.columns), "dim"
        )
    lines = finish([*heading, *key(canvas.samples), *spare, *plot, *footing])
    return Drawing(lines, canvas.left, above + len(spare), canvas.grid)


def _axis_name(axis: Axis) -> str:
    return f"{axis.label} (log)" if axis.log and not axis.names else axis.label


def _line(cells: list[Cell], canvas: Canvas, row: int) -> Text:
    start = canvas.left if row < canvas.grid.rows else len(cells)
    spans = [Span(0, start, "dim")]
    for column, (mark, style) in enumerate(cells[start:], start):
        if mark == " ":
            continue
        # Blanks take the ink before them, unless it has a background: fewer styles are fewer bytes to send.
        last = spans[-1]
        if style == last.style and (last.end == column or " on " not in style):
            spans[-1] = Span(last.start, column + 1, style)
            continue
        if last.end < column and " on " not in str(last.style):
            spans[-1] = Span(last.start, column, last.style)
        spans.append(Span(column, column + 1, style))
    return Text("".join(mark for mark, _ in cells), spans=spans)


def _colour_bar(scale: Scale, swatches: list[Cell]) -> Text:
    ends = scale.value(scale.low), scale.value(scale.high)
    digits = next((n for n in range(2, 17) if 10.0**-n * max(map(abs, ends)) < (ends[1] - ends[0]) / 50), 17)
    return Text.assemble(
        f"{ends[0]:.{digits}g} ", *swatches[:10:2], *swatches[11::2], f" {ends[1]:.{digits}g}"
    )


def _flow(entries: list[Text], width: int, most: int) -> list[Text]:
    """Set a legend's entries on at most `most` lines, with a count of those that found no room."""
    lines: list[list[Text]] = [[]]
    for number, entry in enumerate(entries):
        left_over = len(entries) - number - 1
        reserved = len(f"  +{left_over}") if left_over and len(lines) == most else 0
        if lines[-1] and sum(each.cell_len + _GAP for each in lines[-1]) + entry.cell_len + reserved > width:
            if len(lines) == most:
                lines[-1].append(Text(f"+{left_over + 1}", "dim"))
                break
            lines.append([])
        lines[-1].append(entry)
    return [Text(" " * _GAP).join(line) for line in lines]
