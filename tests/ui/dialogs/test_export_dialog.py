from pathlib import Path

import pytest

from vptui.plot.origin import read_origin


def test_the_zoom_the_scales_and_the_typed_options_reach_the_figure(sample_store, open_app):
    user = open_app(sample_store, (80, 24))
    user.burst("/", *"a1done", "enter")
    user.press("1", "-")
    window = user.panes.pane.chart.window
    user.burst("e", *"f.svg", "down", *["tab"] * 10, *"x")
    assert "hline: 'x' is not a number" in user.screen and "where" in user.screen
    user.burst("backspace", *r"0.03=a\;b; 0.04", "enter")
    user.wait_for("Wrote the chart")
    options = read_origin(Path("f.svg")).options
    assert options.keys() == {"xlim", "ylim", "hline", "chart"} and options["hline"] == ["0.03=a;b", "0.04"]
    for name, scale in zip(("xlim", "ylim"), window, strict=True):
        ends = scale.value(scale.low), scale.value(scale.high)
        assert tuple(map(float, options[name].split(":"))) == pytest.approx(ends, rel=1e-3)


def test_a_table_takes_conditions(sample_store, open_app):
    user = open_app(sample_store, (80, 24))
    user.burst("/", *"a1done", "enter")
    user.burst("2", "e", *"t.csv", "down", *"level<3", "enter")
    user.wait_for("Wrote 6 rows")
