import matplotlib
import numpy as np
import pytest
from rich.console import Console

from vptui.experiments.chart import Axis, Chart, Series
from vptui.plot import cursor
from vptui.plot.colours import DISTINCT, VIRIDIS, colour_system, nearest
from vptui.plot.figure import make_figure
from vptui.plot.text import chart_text, draw
from vptui.plot.view import View

KINDS = Axis("kind", names=("torus", "resonant", "chaotic"))


@pytest.fixture(autouse=True)
def _all_colours(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.delenv("STY", raising=False)


def over(xs, ys, value, colour=None, *, keep=slice(None), grid=False, x=None):
    across, up = (each.ravel()[keep] for each in np.meshgrid(xs, ys))
    nodes = (np.array(xs), np.array(ys)) if grid else None
    series = Series("", across, up, colour=value(across, up), grid=nodes)
    return Chart("c", "Title", x or Axis("x"), Axis("y"), (series,), colour or Axis("z"))


def pixels(chart, width=40, height=16):
    """The colour of each half of each cell, as a terminal shows it, from the top down."""
    drawing, console, rows = draw(View.of(chart), width, height, colour=True, ascii_only=False), Console(), []
    for line in drawing.lines[drawing.top :][: drawing.grid.rows]:
        halves = []
        for column in range(drawing.left, width):
            style = line.get_style_at_offset(console, column)
            ink, paper = (each and each.name for each in (style.color, style.bgcolor))
            shown = {"▀": (ink, paper), "▄": (paper, ink), "█": (ink, ink)}
            halves.append(shown.get(line.plain[column], (paper, paper)))
        rows += zip(*halves, strict=True)
    return np.array(rows, object)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({"TERM": "xterm-256color", "COLORTERM": "truecolor"}, "truecolor"),
        ({"TERM": "screen.xterm-256color", "COLORTERM": "truecolor", "STY": "1.pts"}, "256"),
        ({"TERM": "screen", "COLORTERM": "24bit"}, "256"),
        ({"TERM": "xterm-256color", "COLORTERM": "truecolor", "STY": "1.pts"}, "256"),
        ({"TERM": "screen-256color", "COLORTERM": "truecolor", "TMUX": "/tmp/tmux"}, "truecolor"),
        ({"TERM": "xterm-kitty"}, "256"),
        ({"TERM": "linux", "COLORTERM": "truecolor"}, "standard"),
        ({}, "standard"),
    ],
)
def test_the_colours_that_a_terminal_can_show(environment, expected):
    assert colour_system(environment) == expected


def test_the_scale_is_the_figures_and_keeps_its_order_with_fewer_colours():
    middles = (np.arange(len(VIRIDIS)) + 0.5) / len(VIRIDIS)
    assert tuple(map(matplotlib.colors.to_hex, matplotlib.colormaps["viridis"](middles))) == VIRIDIS
    for system, least in (("256", 11), ("standard", 5)):
        inks = [nearest(colour, system) for colour in VIRIDIS]
        assert len(set(inks)) >= least and inks == sorted(inks, key=inks.index)
        assert len({nearest(colour, system) for colour in DISTINCT}) == len(DISTINCT)


def test_inside_screen_no_24_bit_colour_is_sent(monkeypatch):
    chart = over([0, 1], [0, 1], np.add)
    assert "38;2;" in chart_text(chart, 40, 12, colour=True, ascii_only=False)
    monkeypatch.setenv("STY", "1.pts")
    text = chart_text(chart, 40, 12, colour=True, ascii_only=False)
    assert "38;5;" in text and "8;2;" not in text


def test_half_blocks_give_twice_the_rows():
    seen = pixels(over([0, 1], np.arange(20.0) / 2, lambda x, y: y), height=15)
    assert seen.shape[0] == 20 and all(tuple(column) == VIRIDIS[::-1] for column in seen.T)


def test_a_grid_is_recognised_and_fills_the_plane_but_scattered_points_do_not():
    assert all(pixels(over([1, 10, 100], [0, 1, 5], np.add, x=Axis("x", log=True))).flat)
    diagonal = over(np.arange(5.0), np.arange(5.0), np.add, keep=slice(None, None, 6))
    assert sum(map(bool, pixels(diagonal).flat)) == 5


def test_a_grid_that_is_filling_in_keeps_its_extent():
    seen = pixels(over([0, 1], [0, 1], np.add, keep=slice(1), grid=True)).astype(bool)
    assert seen[-1, 0] and seen.mean() == pytest.approx(0.25, abs=0.02)
    assert all(pixels(over([0, 1, 2], [7], np.add, grid=True)).flat)


def test_kinds_keep_their_colours_and_have_a_legend():
    chart = over([0, 1], [0, 1], lambda x, y: 2 * x, KINDS)
    assert list(pixels(chart)[0, [0, -1]]) == [DISTINCT[0], DISTINCT[2]]
    for ascii_only, marks in ((False, "█▒·"), (True, "#+.")):
        lines = chart_text(chart, 50, 16, colour=False, ascii_only=ascii_only).splitlines()
        assert "{} torus  {} resonant  {} chaotic".format(*marks) in lines[1]
        assert marks[0] * 20 + marks[2] * 20 in lines[4]
    assert cursor.reading_in_words(View.of(chart), cursor.Point(0, 1))[1:] == [
        ("y", "0"),
        ("kind", "chaotic"),
    ]
    (axes,) = make_figure(chart).axes
    assert tuple(text.get_text() for text in axes.get_legend().get_texts()) == KINDS.names
    (mesh,) = axes.collections
    assert list(map(matplotlib.colors.to_hex, mesh.to_rgba(mesh.get_array())[0])) == [
        DISTINCT[0],
        DISTINCT[2],
    ]
    assert axes.get_xlim() == (-0.5, 1.5)


def test_a_peak_shows_through_a_full_plane():
    chart = over([0, 1, 2], [0, 1, 2], np.add)
    peak = Series("", np.array([1.0]), np.array([2.0]), "peak")
    chart = Chart("c", "", chart.x, chart.y, (*chart.series, peak), chart.colour)
    assert chart_text(chart, 40, 16, colour=True, ascii_only=False).count("★") == 1


def test_the_cursor_reads_a_colour_with_its_interval():
    x, value = np.array([0.0, 1]), np.array([0.0257912345, 0.03])
    cells = Series("", x, x, colour=value, colour_low=value - 2e-4, colour_high=value + 2e-4)
    view = View.of(Chart("c", "", Axis("b"), Axis("c"), (cells,), Axis("ε_cr")))
    assert cursor.reading_in_words(view, cursor.Point(0, 0))[2] == ("ε_cr", "0.02579 ± 0.00020")
