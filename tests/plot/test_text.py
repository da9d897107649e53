import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.text import Text

from vptui.experiments.chart import Axis, Chart, Rule, Series
from vptui.plot import cursor
from vptui.plot.cursor import Point, Stops
from vptui.plot.raster import Grid
from vptui.plot.scale import Scale
from vptui.plot.text import chart_text, draw
from vptui.plot.view import View

STYLES = ("points", "line", "outline", "reference", "peak", "censored")


def points(x, y, label="", style="points", **more):
    return Series(label, np.array(x, float), np.array(y, float), style, **more)


def chart_of(*series, log=False, colour=None):
    return Chart("c", "Title", Axis("ω₁", log), Axis("ε_cr", log), series, colour)


def text_of(chart, width=60, height=16):
    return chart_text(chart, width, height, colour=False, ascii_only=False)


@pytest.mark.parametrize("size", [(40, 12), (61, 17), (100, 31)])
@pytest.mark.parametrize("value", [10, 100, 1000])
def test_a_point_lies_on_its_ticks_and_under_its_cursor(size, value):
    view = View.of(chart_of(points([3, 4000], [3, 4000]), points([value], [value], style="peak"), log=True))
    drawing = draw(view, *size, colour=False, ascii_only=False)
    lines = [line.plain for line in drawing.lines]
    row = next(number for number, line in enumerate(lines) if "★" in line)
    column, axis = lines[row].index("★"), drawing.top + drawing.grid.rows
    assert lines[row].split("┤")[0].strip() == str(value)
    assert lines[axis][column] == "┬" and str(value) in lines[axis + 1][column - 3 : column + 4].split()
    assert cursor.cell_of(view, drawing.grid, Point(1, 0)) == (column - drawing.left, row - drawing.top)


@pytest.mark.parametrize("across", [True, False])
@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize(
    ("low", "high"),
    [
        (0.7349, 0.73491),
        (0.7349, 0.7349 + 1e-11),
        (1e-17, 3e-9),
        (3, 31572),
        (0.0258, 0.027),
        (2e9, 2.1e9),
        (2, 30),
    ],
)
def test_ticks_are_distinct_and_say_where_they_are(low, high, log, across):
    place = np.log10 if log else float
    scale = Scale(float(place(low)), float(place(high)), log)
    ticks = scale.ticks(46 if across else 9, across=across)
    assert len({tick.label for tick in ticks}) == len(ticks) >= 2
    for tick in ticks:
        assert scale.fraction(place(float(tick.label))) == pytest.approx(tick.fraction, abs=1e-3)


def test_dropped_points_are_counted_but_gaps_are_not():
    gap = points([1, 2, np.nan, 3], [1, 2, np.nan, 3], style="outline")
    chart = chart_of(points([1, 2, 3, 4, 5], [1, 0, -1, np.nan, np.inf]), gap, log=True)
    for width in (42, 100):
        assert "not drawn: 2 with no value, 2 not positive" in text_of(chart, width)


def test_no_points_and_one_point():
    assert "no points to draw" in text_of(chart_of(points([], [], "none")))
    assert " 0┤" + " " * 28 + "●" in text_of(chart_of(points([0], [0])))


def test_thinning_keeps_a_lone_spike_among_a_million():
    y = np.zeros(1_000_000)
    y[500_000] = 1
    for style in ("points", "line"):
        top = text_of(chart_of(points(np.arange(len(y)), y, style=style))).splitlines()[2]
        assert top.split("┤")[1].strip()


def test_a_line_is_clipped_to_the_view_and_broken_at_nan():
    grid = Grid(10, 10)
    assert grid.line(np.array([-1e9, 1e9]), np.array([0.55, 0.55])).tolist() == list(range(50, 60))
    assert grid.line(np.array([0, np.nan, 1]), np.array([0, np.nan, 0])).tolist() == [0, 9]
    assert not len(grid.line(np.array([-1, 0.5]), np.array([0.5, 3])))


def test_a_cell_of_a_colour_map_shows_its_highest_value_on_a_labelled_scale():
    shaded = points([0, 0, 1], [0, 0, 1], colour=np.array([0.05, 0.01, 0.01]))
    lines = text_of(chart_of(shaded, colour=Axis("ε"))).splitlines()
    assert "ε 0.01 ··░░▒▒▓▓██ 0.05" in lines[1] and "█" in lines[-4] and "·" in lines[2]


def test_a_peak_on_a_colour_map_reads_out_its_value():
    shaded = points([1, 2], [3, 4], colour=np.array([0.1, 0.2]), rows=np.array([7, 8]))
    view = View.of(chart_of(shaded, points([2], [4], style="peak", rows=np.array([8])), colour=Axis("ε")))
    assert cursor.reading(view, Point(1, 0)) == [("ω₁", 2), ("ε_cr", 4), ("ε", 0.2)]


def test_an_error_bar_through_zero_runs_to_the_foot_of_a_log_axis():
    bars = points([1, 10], [100, 1], low=np.array([-5.0, 1]), high=np.array([200.0, 1]))
    drawing = draw(View.of(chart_of(bars, log=True)), 60, 16, colour=False, ascii_only=False)
    assert "│" in drawing.lines[drawing.top + drawing.grid.rows - 1].plain[drawing.left :]


@pytest.mark.parametrize("ascii_only", [False, True])
def test_eight_lines_differ_without_colour(ascii_only):
    x = np.linspace(0, 1, 200)
    chart = chart_of(*(points(x, x + n, f"S{n}", "line") for n in range(8)))
    text = chart_text(chart, 80, 30, colour=False, ascii_only=ascii_only)
    marks = {text[text.index(f" S{n}") - 1] for n in range(8)}
    assert len(marks) == 8 and all(text.count(mark) > 3 for mark in marks)


def test_colour_adds_nothing_but_colour():
    chart = chart_of(points([1, 2], [1, 2], "[red]\x1b[2J"))
    coloured = chart_text(chart, 60, 16, colour=True, ascii_only=False)
    assert "\x1b[" in coloured and r"[red]\x1b[2J" in coloured
    assert [line.rstrip() for line in Text.from_ansi(coloured).plain.splitlines()] == text_of(
        chart
    ).splitlines()


def test_the_arrows_reach_every_point_even_of_series_that_coincide():
    view = View.of(chart_of(*(points([1, 2, 3], [1, y, 1], f"s{n}") for n, y in enumerate((2, 2, 5)))))
    grid = Grid(40, 10)
    stops = Stops.of(view, grid)
    reached = [stops.first(view, grid)]
    for point in reached:
        for step in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            found = stops.beyond(point.series, *cursor.cell_of(view, grid, point), *step)
            reached += [found] * (found not in (None, *reached))
    assert set(reached) == set(itertools.product(range(3), range(3)))


@st.composite
def any_series(draw):
    count = draw(st.integers(0, 5))
    x, y, low, high, colour = (
        np.array(draw(st.lists(st.floats(), min_size=count, max_size=count))) for _ in range(5)
    )
    extras = draw(st.sampled_from([{}, {"low": low, "high": high}, {"colour": colour}]))
    return Series(
        draw(st.text(max_size=30)), x, y, draw(st.sampled_from(STYLES)), draw(st.booleans()), **extras
    )


@pytest.mark.filterwarnings("error")
@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(
    st.lists(any_series(), max_size=4), st.integers(0, 90), st.integers(0, 25), st.booleans(), st.booleans()
)
def test_any_numbers_fit_any_size(series, width, height, log, ascii_only):
    chart = chart_of(*series, log=log, colour=Axis("ε", log))
    text = chart_text(chart, width, height, colour=False, ascii_only=ascii_only)
    assert len(text.splitlines()) <= height and "\x1b" not in text
    assert max(map(cell_len, text.split("\n"))) <= max(width, 1)
    assert text.isascii() or not ascii_only


def test_points_beyond_a_window_are_off_the_chart_and_their_line_leaves_through_its_edge():
    curve = points([0, 1, 2, 3], [0, 0, 1e30, np.nan], style="line", rows=np.arange(4))
    chart = Chart("c", "Title", Axis("x"), Axis("R", low=-3, high=3), (curve,))
    view = View.of(chart)
    assert view.y.high == pytest.approx(3.12) and view.unseen == "not drawn: 1 with no value; 1 off the chart"
    assert "off" not in view.through(view.x, view.y.zoomed(0.5, 0.5)).unseen
    assert Grid(10, 10).line(np.array([0.95, 0.55]), np.array([1e30, 0.55])).tolist() == [55, 65, 75, 85, 95]


def test_a_window_that_a_log_axis_cannot_show_gives_way():
    chart = Chart("c", "", Axis("x"), Axis("R", True, -3, 100), (points([1, 2], [0.1, 1]),))
    assert (View.of(chart).y.low, View.of(chart).y.high) == pytest.approx((-1.06, 2.06))


def test_names_are_ticks_under_their_points():
    chart = Chart("c", "", Axis("line", names=("S1", "S2", "ε")), Axis("y"), (points([1], [5]),))
    lines = chart_text(chart, 60, 16, colour=False, ascii_only=True).splitlines()
    assert lines[-2].split() == ["S1", "S2", "eps"]
    assert lines[-2].index("S2") - next(line.index("*") for line in lines if "*" in line) in (-1, 0)


@pytest.mark.parametrize("log", [False, True])
def test_ticks_of_the_y_axis_are_evenly_spaced_and_stand_on_their_values(log):
    random = np.random.default_rng(1)
    for height in range(12, 40):
        ends = np.sort(random.uniform(-9, 9, 2)) + np.array([0, 4 * log])
        y = 10**ends if log else ends
        chart = Chart("c", "t", Axis("x"), Axis("y", log), (Series("", y, y),))
        drawing = draw(View.of(chart), 40, height, colour=False, ascii_only=False)
        lines = [line.plain for line in drawing.lines[drawing.top :]]
        ticks = {row: float(line.split("┤")[0]) for row, line in enumerate(lines) if "┤" in line}
        assert len(ticks) >= 2 - (height < 14) and len(set(np.diff(list(ticks)))) <= 1, "\n".join(lines)
        for row, value in ticks.items():
            place = View.of(chart).y.fraction(np.log10(value) if log else value)
            assert row == int((1 - place) * drawing.grid.rows)
        assert "".join(lines).count("●") == 2


def test_reference_lines_widen_the_axes_and_hide_no_point():
    x = np.array([0.0, 0.5, 1])
    rules = (Rule("x", 0.5, "1/2"), Rule("y", 3, "Greene"))
    chart = Chart("c", "t", Axis("x"), Axis("y"), (Series("", x, x),), rules=rules)
    text = chart_text(chart, 60, 20, colour=False, ascii_only=False)
    assert "1/2" in text and "┈Greene" in text and text.count("●") == 3 and text.count("┊") > 8
