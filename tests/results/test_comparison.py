import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from tests.results.samples import store as store
from tests.results.samples import store_group
from vptui import runs
from vptui.experiments import find_experiment
from vptui.plot.text import chart_text
from vptui.results import comparison, exported_rows
from vptui.results.comparison import compare


def member(value=1.0, *, label="ε_cr", experiment="gone", state="done", **params):
    """Of an experiment that this version does not have: a comparison needs only the record."""
    headline = {"text": "", "label": label, "value": value, "low": value - 0.1, "high": value + 0.2}
    headline["text"] = f"{label} {value}"
    return runs.Run(f"r{value}", Path(), "", experiment, state, params, stored_headline=headline)


def sweep(**each):
    combinations = enumerate(itertools.product(*each.values()))
    return compare([member(float(n), **dict(zip(each, values, strict=True))) for n, values in combinations])


def test_the_chart_has_the_result_and_its_interval_and_leads_back_to_the_runs():
    compared = compare([member(5.0, c=2.0), member(state="failed", c=3.0), member(7.0, c=1.0)])
    (chart,) = compared.charts
    (series,) = chart.series
    assert (series.x.tolist(), series.y.tolist(), series.rows.tolist()) == ([1, 2], [7, 5], [2, 0])
    assert (series.low.tolist(), series.high.tolist()) == ([6.9, 4.9], [7.2, 5.2])
    assert chart.note == "no ε_cr for 1 of 3 runs: 1 failed" and chart.x.high == 3


def test_a_second_parameter_makes_series_and_text_makes_ticks():
    by_c, by_line = sweep(line=["S1", "S2"], c=[0.0, 0.5, 1.0]).charts
    assert [(each.label, each.y.tolist()) for each in by_c.series] == [
        ("line = S1", [0, 1, 2]),
        ("line = S2", [3, 4, 5]),
    ]
    assert by_line.x.names == ("S1", "S2") and by_line.series[1].x.tolist() == [0, 1]


def test_two_parameters_with_many_values_make_a_plane():
    plane, by_a, _ = sweep(a=range(10), b=range(9)).charts
    assert plane.series[0].colour.tolist() == list(range(90)) and len(plane.series[0].grid[1]) == 9
    assert by_a.colour.label == "b"


def test_long_texts_are_numbered_and_given_in_full():
    forces = ["sin(x1) + sin(x2) + 0.4 sin(2 x1 - x2)", "sin(x1) + sin(x2)"]
    text = chart_text(sweep(force=forces).charts[0], 80, 20, colour=False, ascii_only=False)
    assert f"1: {forces[0]}" in text and f"2: {forces[1]}" in text


def test_lists_of_one_are_numbers_and_decades_get_a_log_axis():
    assert sweep(steps=[[1e3], [1e4], [1e5]]).charts[0].x.log
    assert not sweep(steps=[1, 50, 100]).charts[0].x.log


def test_what_varies_unseen_is_said():
    (chart, _) = compare([member(1.0, a=1, b=1), member(2.0, a=2, b=2)]).charts
    assert chart.note == "the runs also differ in b"


def test_different_results_never_share_a_column_or_a_chart():
    mixed = [member(1.0, c=0.5), member(2.0, c=1.0), member(3.0, label="peak ε", experiment="new", seed=0)]
    compared = compare(mixed)
    assert compared.differences == {
        "experiment": ["gone", "gone", "new"],
        "c": ["0.5", "1.0", "–"],
        "seed": ["–", "–", "0"],
    }
    assert np.isnan(compared.table["eps_cr"][2]) and compared.table["peak_eps"][2] == 3
    assert compared.charts[0].series[0].y.tolist() == [1, 2]
    assert compared.outcome(2) == "peak ε 3.00 (2.90 to 3.20)"


def test_parameters_may_have_the_names_of_our_columns():
    compared = compare([replace(member(label="low"), params={"low": n, "run": n}) for n in (1, 2)])
    assert compared.table["low"].tolist() == compared.table["run"].tolist() == [1, 2]
    assert list(compared.results) == ["result.low"] and "run.run" in compared.table


def test_of_many_runs_an_even_sample_is_overlaid(store, monkeypatch):
    monkeypatch.setattr(comparison, "MOST_OVERLAID", 3)
    chart = comparison.overlaid(store_group(store, "g7", {"c": range(5)}).runs)[0]
    assert [each.label for each in chart.series] == ["c = 0", "c = 2", "c = 4"]
    assert chart.note == "3 of 5 runs are drawn"


def test_the_rows_of_a_group_may_differ_in_columns_and_types(monkeypatch):
    tables = {
        "r1.0": pa.table({"eps": [0.5], "n": [1], "word": [1]}),
        "r2.0": pa.table({"eps": [0.7], "n": [1.5], "word": ["a"], "more": [True]}),
    }
    monkeypatch.setattr(runs, "read_arrow", lambda run: tables[run.id])
    group = runs.Group("g", tuple(replace(member(eps, eps=eps), varied=("eps",)) for eps in (1.0, 2.0)))
    assert exported_rows.rows_of(group).to_pydict() == {
        **{"run": ["r1.0", "r2.0"], "params.eps": [1, 2], "eps": [0.5, 0.7]},
        **{"n": [1, 1.5], "word": ["1", "a"], "more": [None, True]},
    }


def test_a_coefficient_that_a_formula_lacks_has_no_value():
    experiment = find_experiment("spiral-thresholds")
    columns = {name: kind.__name__ for name, kind in experiment.columns.items()}
    members = [
        replace(member(experiment=experiment.name, **experiment.resolve(given)), columns=columns)
        for given in ({"c": 0.5}, {"force": "sin(x1) + sin(x2)"})
    ]
    compared = compare(members)
    assert compared.differences["c"] == ["0.5", "–"] and np.isnan(compared.table["c"][1])
    assert list(compared.differences) == ["c", "force"]


def test_one_point_is_no_trend_unless_more_may_come():
    assert not compare([member(1.0, steps=1), member(2.0, label="share", experiment="other")]).charts
    assert compare([member(1.0, steps=1), member(state="queued", steps=2)]).charts


def test_an_older_run_has_the_value_that_it_had_in_effect(monkeypatch):
    monkeypatch.setattr(comparison, "params_of", lambda run: {"z0": 0.0, **run.params})
    assert list(compare([member(c=1.0), member(2.0, c=2.0, z0=0.0)]).differences) == ["c"]


def test_a_parameter_or_a_column_may_have_the_name_of_the_ids(store, monkeypatch):
    group = store_group(store, "g7", {"c": [0, 1]}, levels="1")
    members = [replace(run, params={"run": run.params["c"]}) for run in group.runs]
    monkeypatch.setattr(runs.Group, "varied", ["run"])
    monkeypatch.setattr(runs, "command_of", lambda _: "")
    for columns, ids in (({}, "run.id"), ({"run.id": [7]}, "run.id_")):
        monkeypatch.setattr(runs, "read_arrow", lambda _, columns=columns: pa.table({"x": [5], **columns}))
        rows = exported_rows.rows_of(runs.Group("g7", tuple(members))).to_pydict()
        assert rows.pop(ids) == ["g7-0", "g7-1"]
        assert rows == {"run": [0, 1], "x": [5, 5]} | dict.fromkeys(columns, [7, 7])  # noqa: RUF024
    table = compare([member(1.0, run=1), member(2.0, run=2)]).table
    assert table["run"].tolist() == [1, 2] and table["run.run"].tolist() == ["r1.0", "r2.0"]
