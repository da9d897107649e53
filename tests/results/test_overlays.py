from dataclasses import replace

import numpy as np

from vptui.experiments.chart import Axis, Chart, Series
from vptui.results.overlays import overlays

X = np.arange(3.0)


def sweep(varied, height, *labels):
    ours = (Series(label, X, X * height) for label in labels or ["ours"])
    series = (*ours, Series("paper", X, X, "reference"), Series("", X[:1], X[:1], "peak"))
    return Chart("sweep", f"height {height}", Axis(varied), Axis("ε"), series, note=f"peak {height}")


def test_an_overlay_names_each_run_and_has_the_paper_once():
    (chart,) = overlays({"one": [sweep("c", 1)], "two": [sweep("c", 2)]})
    assert [each.label for each in chart.series] == ["one", "", "paper", "two", ""]
    assert (chart.title, chart.note) == ("ε against c", "")


def test_charts_with_other_axes_are_left_out_and_said_to_be():
    assert overlays({"one": [sweep("c", 1)], "two": [sweep("b", 1)]}) == []
    (chart,) = overlays({"one": [sweep("c", 1)], "two": [sweep("b", 2)], "three": [sweep("c", 3)]})
    assert "no such chart in two" in chart.note and "two" not in [each.label for each in chart.series]


def test_numbers_that_stand_for_other_names_are_not_overlaid():
    named = {run: [replace(sweep("c", 1), x=Axis("tail", names=(run, "r")))] for run in ("lr", "llr")}
    assert overlays(named) == []


def test_series_keep_their_own_labels_while_there_are_colours_for_them():
    def labels(count):
        (chart,) = overlays({f"run{n}": [sweep("c", n, "A", "B")] for n in range(count)})
        return {each.label for each in chart.series} - {"", "paper"}

    assert labels(2) == {"run0: A", "run0: B", "run1: A", "run1: B"}
    assert labels(5) == {f"run{n}" for n in range(5)}


def test_the_window_holds_those_of_all_runs():
    windows = {"one": Axis("ε", low=-3, high=3), "two": Axis("ε", low=-5)}
    (chart,) = overlays({run: [replace(sweep("c", 1), y=axis)] for run, axis in windows.items()})
    assert (chart.y.low, chart.y.high) == (-5, None)
