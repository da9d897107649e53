"""`breakup` over lists and grids of rotation vectors."""

import math

import numpy as np
import pytest

import vptui
from tests.experiments.direct import run
from vptui.core.errors import InputError, cautions
from vptui.experiments import find_experiment
from vptui.experiments.table import row_at

BREAKUP = find_experiment("breakup")


def test_the_standard_maps_diagram_peaks_at_greenes_value():
    values = {"omega": "0.3:0.45:16"}
    found = run("breakup", preset="standard-map", **values)
    peak = found.summary["peak"]
    assert peak["omega1"] == pytest.approx((3 - math.sqrt(5)) / 2, abs=1e-15)
    assert peak["low"] < 0.971635406 / math.tau < peak["high"]
    assert np.abs(found.table["omega1"] - np.linspace(0.3, 0.45, 16)).max() <= 0.005
    assert "simplest noble" in " ".join(found.summary["text"])
    (chart,) = BREAKUP.charts(BREAKUP.resolve(values, "standard-map"), found.table)
    assert chart.x.label == "ω" and chart.series[0].style == "points"
    assert sorted(chart.series[0].x) == sorted(found.table["omega1"])
    assert {"1/3", "2/5", "Greene's value"} <= {rule.label for rule in chart.rules}


def test_a_grid_goes_with_a_coefficient_and_each_row_is_the_answer_for_its_vector():
    table = run("breakup", omega="0.55:0.75:3, sqrt(2) - 1", c="0.5,1", max_period=2000).table
    assert len(table["c"]) == 6 and set(table["omega2"]) == {math.sqrt(2) - 1}
    row = row_at(table, int(np.nanargmax(table["eps_cr"])))
    alone = vptui.Map(c=row["c"]).breakup((row["omega1"], row["omega2"]), max_period=2000)
    assert (alone.eps_cr, alone.low, alone.high) == (row["eps_cr"], row["low"], row["high"])


def test_a_list_is_taken_exactly_and_a_resonant_vector_only_fails_its_row():
    table = run("breakup", omega="1/2, sqrt(2); sqrt(3) - 1, sqrt(2) - 1", max_period=2000).table
    assert table["status"].tolist() == ["resonant", "ok"]
    assert table["omega1"].tolist() == [0.5, math.sqrt(3) - 1]


def test_two_circles_with_a_comma_between_them_get_a_warning():
    for force, expected in (("sin(x1)", True), ("sin(x1) + sin(x2)", False)):
        with cautions() as said:
            BREAKUP.resolve({"force": force, "omega": "sqrt(2) - 1, sqrt(3) - 1"})
        assert ("For two circles" in "".join(said)) == expected


def test_circles_and_tori_do_not_mix():
    with pytest.raises(InputError, match="each vector two components"):
        BREAKUP.resolve({"omega": "sqrt(2), sqrt(3); sqrt(5)"})


def test_keys_lead_from_the_critical_function_to_breakup_and_on_to_convergents():
    function = find_experiment("critical-function")
    row = row_at(run("critical-function", depth=1).table, 0)
    link = function.links(function.resolve({"depth": 1}), row)["check"]
    broken = row_at(run(link.experiment, **link.values).table, 0)
    assert (broken["omega1"], broken["omega2"]) == pytest.approx((row["omega1"], row["omega2"]), abs=1e-4)
    link = BREAKUP.links(BREAKUP.resolve(link.values), broken)["approximants"]
    below, at, above = link.values["eps"]
    assert link.experiment == "convergents" and below < at < above
    assert at == pytest.approx(broken["eps_cr"], rel=1e-2)
