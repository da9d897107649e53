"""What a figure's options do to it, and what it says of whatever it leaves out."""

import io
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages

from vptui.core.errors import InputError, cautions
from vptui.experiments.chart import Axis, Chart, Series
from vptui.plot import lettering
from vptui.plot.figure import make_figure
from vptui.plot.look import read_look

X = np.arange(-1.0, 9)
CURVES = (Series("one", X, X**2, "line", rows=np.arange(10)), Series("two", X, X + 2))
CHART = Chart("c", "Title", Axis("x"), Axis("y"), CURVES)
CELLS = Series("", *np.indices((3, 3)).reshape(2, -1), colour=np.arange(9.0))
MAP = Chart("m", "Map", Axis("x"), Axis("y"), (CELLS,), Axis("z"))
NAMED = Chart("n", "Names", Axis("x", names=("S1", "S2")), Axis("y"), (Series("", X[1:3], X[1:3]),))


def drawn(chart=CHART, /, **options):
    with cautions() as said:
        figure = make_figure(chart, look=read_look(options))
    return figure.axes[0], " ".join(said)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_limits_are_exact_and_an_open_end_or_axis_follows_the_points_in_view():
    axes, said = drawn(xlim="1/2:pi", ylim=(0, None))
    assert axes.get_xlim() == (0.5, np.pi) and axes.get_ylim()[0] == 0 and 9 < axes.get_ylim()[1] < 10
    assert "14 off the chart" in said and not axes.figure.texts


def test_a_log_scale_tells_of_the_points_that_it_has_no_place_for():
    axes, said = drawn(logx=True, xlim=":100", caption="")
    assert (
        axes.get_xscale() == "log" and axes.get_xlim()[1] == pytest.approx(100) and "4 not positive" in said
    )


def test_lines_widen_the_axes_and_their_labels_keep_off_the_points_and_each_other():
    axes, said = drawn(hline={60: "high", 60.1: "higher", -9: ""}, vline="20=far to the right", size=3.4)
    assert not said and axes.get_ylim()[0] < -9 and axes.get_xlim()[1] > 20
    assert [line.get_ydata()[0] for line in axes.lines[2:5]] == [60, 60.1, -9]
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 3 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert not any(line.get_path().transformed(axes.transData).intersects_bbox(box, False)
                   for line in axes.lines[:1] for box in boxes)  # fmt: skip


def test_labels_go_in_the_order_of_the_series_and_change_no_colour():
    axes, _ = drawn(label=["same", "same"])
    assert legend(axes) == ["same", "same"] and axes.lines[0].get_color() != axes.lines[1].get_color()
    assert legend(drawn(label="")[0]) == ["two"]
    assert legend(drawn(NAMED, label="ours")[0]) == ["ours"]


def test_as_many_labels_as_runs_rename_the_runs():
    series = tuple(Series(f"{run}: {part}", X, X) for run in "ab" for part in ("data", "fit"))
    axes, _ = drawn(Chart("c", "", Axis(""), Axis(""), series, runs=("a", "b")), label=["b", "B"])
    assert legend(axes) == ["b: data", "b: fit", "B: data", "B: fit"]


@pytest.mark.parametrize(
    ("chart", "options", "cause"),
    [
        (CHART, {"xlim": "2:1"}, "lower end comes first, as in 1:2"),
        (CHART, {"xlim": "1:1"}, "no room"),
        (CHART, {"xlim": "1"}, "two ends"),
        (CHART, {"ylim": (0, np.nan)}, "ylim: 'nan' is not a number"),
        (CHART, {"xlim": "20:"}, "no point to draw; x runs from -1 to 8"),
        (CHART, {"ylim": ":-5"}, "no point to draw"),
        (MAP, {"xlim": "5:6"}, "no point to draw"),
        (CHART, {"logy": True, "hline": 0}, "log scale, where 0 has no place"),
        (CHART, {"logx": "no"}, "True or False"),
        (CHART, {"logcolour": True}, "no scale of colours"),
        (NAMED, {"logx": True}, "shows names"),
        (Chart("c", "", Axis(""), Axis(""), (Series("", X, -(X**2)),)), {"logy": True}, "leaves no point"),
        (CHART, {"hline": "ours=1"}, "Give a value, and then any label"),
        (CHART, {"label": list("abc")}, "3 labels are too many for 2 series: one, two"),
        (MAP, {"label": "a"}, "has no legend"),
        (CHART, {"x": "a"}, "needs both x and y"),
        (CHART, {"x": "a", "y": "b", "chart": "c"}, "either"),
        (CHART, {"xlims": "0:1"}, "no option 'xlims'"),
    ],
)
def test_options_that_make_no_sense_are_refused(chart, options, cause):
    with pytest.raises(InputError, match=cause):
        drawn(chart, **options)


def test_limits_may_show_just_a_stretch_of_a_line_or_a_part_of_a_cell():
    assert drawn(xlim="7.4:7.6", ylim="50:60")[0].get_xlim() == (7.4, 7.6)
    assert drawn(MAP, xlim="0.1:0.2")[0].get_xlim() == (0.1, 0.2)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"title": "word " * 200}, "The title is too long"),
        ({"label": "word " * 200}, "legend's label is too long"),
        ({"xlabel": "é Жук \U00013460"}, "No font here has \U00013460,"),
        ({"hline": 99, "ylim": "0:70"}, "y = 99 lies outside"),
        ({"vline": "1=" + "word " * 50}, "finds no room"),
    ],
)
def test_whatever_is_left_out_gets_a_warning(options, warning):
    assert warning in drawn(**options)[1]


def test_a_letter_that_our_font_lacks_comes_from_another():
    with cautions() as said:
        assert len(lettering.fonts_for(["ℊ"])) == 2 and not said  # matplotlib's STIX has it


def test_minus_signs_are_true_and_hyphens_stay():
    text = "δ = -0.3, sin(x1-x2) - z, (-z, 1e-5), c-sweep, 2026-01-02"
    assert lettering.symbols(text) == "δ = −0.3, sin(x1−x2) − z, (−z, 1e−5), c-sweep, 2026-01-02"


def test_no_type_is_below_six_points_in_a_column():
    axes = Axis("ω₁", True), Axis("ε_cr"), (Series("ε_cr", 10**X, 1e-9 * X),), None, "n² and ε_cr"
    figure = drawn(Chart("c", "ε_cr", *axes), size="3.4x2.8", hline="0=ε_th")[0].figure
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    sizes = [float(size) for size in re.findall(r"font(?:-size)?: ([\d.]+)px", svg.getvalue())]
    assert 6 <= min(sizes) < 6.5


def test_savefig_embeds_truetype_but_leaves_a_file_of_pages_to_its_own_settings():
    figure = drawn()[0].figure
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/CIDFontType2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()
    seen = []
    figure.canvas.mpl_connect("draw_event", lambda _: seen.append(matplotlib.rcParams["pdf.fonttype"]))
    with PdfPages(io.BytesIO()) as pages:
        pages.savefig(figure)
    assert set(seen) == {matplotlib.rcParams["pdf.fonttype"]} == {3}
