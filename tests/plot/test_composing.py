import numpy as np

from vptui.experiments.chart import Axis, Chart, Series
from vptui.plot.columns import column_chart
from vptui.results.comparison import differences, overlays

X = np.arange(3.0)


def sweep(varied, height):
    series = (
        Series("ours", X, X * height),
        Series("paper", X, X, "reference"),
        Series("", X[:1], X[:1], "peak"),
    )
    return Chart("sweep", f"height {height}", Axis(varied), Axis("ε"), series, note=f"peak {height}")


def test_an_overlay_names_each_run_and_has_the_paper_once():
    (chart,) = overlays({"one": [sweep("c", 1)], "two": [sweep("c", 2)]})
    assert [each.label for each in chart.series] == ["one", "paper", "", "two", ""]
    assert (chart.title, chart.note) == ("ε against c", "")


def test_charts_with_other_axes_are_left_out_and_said_to_be():
    assert overlays({"one": [sweep("c", 1)], "two": [sweep("b", 1)]}) == []
    (chart,) = overlays({"one": [sweep("c", 1)], "two": [sweep("b", 2)], "three": [sweep("c", 3)]})
    assert "no such chart in two" in chart.note and "two" not in [each.label for each in chart.series]


def test_differences_across_experiments():
    found = differences([("old", {"a": 1.0, "c": 0.5}), ("new", {"a": 1.0, "seed": 0})])
    assert found == {"experiment": ["old", "new"], "c": ["0.5", "–"], "seed": ["–", "0"]}


def test_any_column_against_any_other():
    table = {"line": np.array(["S2", "S1"] * 10, object), "eps": np.arange(20.0), "ok": np.arange(20) < 5}
    chart = column_chart(table, "line", "ok")
    assert chart.note == "line: 0 = S2, 1 = S1" and chart.series[0].x[:3].tolist() == [0, 1, 0]
    by_line = column_chart(table, "eps", "eps", "line").series
    assert [(each.label, each.rows[0]) for each in by_line] == [("line = S2", 0), ("line = S1", 1)]
    assert column_chart(table, "ok", "ok", "eps").colour == Axis("eps")
    assert column_chart({name: column[:0] for name, column in table.items()}, "line", "eps", "line").series
