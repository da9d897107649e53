"""Which rows and columns a figure shows."""

import numpy as np
import pytest

from tests.results.samples import store as store
from tests.results.samples import store_group, store_run
from vptui.core.errors import InputError
from vptui.plot.look import read_look
from vptui.results.figures import choose


def chart_of(*entries, **options):
    return choose(entries, read_look(options)).chart


def points(chart):
    return {each.label: each.x.tolist() for each in chart.series}


def test_conditions_pick_the_rows_of_a_run_and_the_caption_states_them(store):
    run = store_run(store, "a1done")
    chart = chart_of(run, where="level>=45", chart="log")
    assert points(chart) == {"": [45, 46, 47]} and chart.y.log and chart.note == "only level>=45"
    chart = chart_of(run, x="ε", y="level", where="level=1,2")
    assert points(chart) == {"": [0.025 + 0.1 / 4, 0.025 + 0.1 / 5]}


def test_conditions_pick_runs_and_in_the_runs_own_charts_also_rows(store):
    group = store_group(store, "g7", {"c": [0, 1, 2], "line": ["S1", "S2"]})
    assert points(chart_of(group, where="line=S2 c>0")) == {"": [1, 2]}
    chart = chart_of(group, chart="log", where="line=S2 c>0 level<2")
    assert points(chart) == {"c = 1": [0, 1], "c = 2": [0, 1]}
    assert points(chart_of(group, chart="log", where="eps_cr>0.09 level=7")) == {"c = 0, line = S2": [7]}


def test_columns_come_from_the_comparison_with_their_intervals_or_else_from_the_rows(store):
    group = store_group(store, "g7", {"c": [0, 1]}, levels="1,2")
    (series,) = chart_of(group, x="c", y="eps_cr").series
    assert series.y.tolist() == [0.05, 0.025] and np.allclose(series.high - series.low, 8e-5)
    assert points(chart_of(group, x="level", y="eps")) == {"c = 0": [1, 2], "c = 1": [1, 2]}
    assert points(chart_of(group, x="eps_cr", y="eps", by="level")) == {
        f"c = {c}: level = {level}": [value] for c, value in enumerate((0.05, 0.025)) for level in (1, 2)
    }
    assert list(points(chart_of(group, x="level", y="eps", by="c"))) == ["c = 0.0", "c = 1.0"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x": "level", "y": "message"}, "'message' is not a column .* that can be plotted"),
        ({"x": "levl", "y": "eps"}, "did you mean level"),
        ({"where": "level>3"}, "choose one of the runs' own charts"),
        ({"where": "c=0"}, "too few runs"),
        ({"where": "c>9"}, "no row"),
        ({"where": "level>99", "chart": "log"}, "no row"),
        ({"where": "large", "chart": "log"}, "not a condition"),
    ],
)
def test_columns_and_conditions_that_do_not_fit_are_refused(store, options, cause):
    with pytest.raises(InputError, match=cause):
        chart_of(store_group(store, "g7", {"c": [0, 1]}), **options)
