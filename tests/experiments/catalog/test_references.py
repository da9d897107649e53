"""The experiments against thresholds from another solver, and against known answers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.experiments.direct import run

DATA = Path(__file__).parents[2] / "data"
GREENE = 0.971635406


def compare(file, found, keys, tolerance):
    ours, reference = pd.DataFrame(found.table), pd.read_csv(DATA / file)
    both = reference.merge(ours, on=keys, suffixes=("_reference", ""))
    assert (ours["status"] == "ok").all()
    assert len(both) >= len(reference)
    for name in ("eps", "z", "delta"):
        np.testing.assert_allclose(both[name], both[f"{name}_reference"], rtol=0, atol=tolerance)


def test_the_spirals_thresholds():
    compare("spiral-thresholds.csv", run("spiral-thresholds", levels="0..40"), ["level", "threshold"], 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "keys", "count", "tolerance"),
    [("c-sweep", ["c"], 401, 1e-7), ("critical-function", ["m1", "m2", "n"], 2048, 1e-6)],
)
def test_no_first_crossing_is_missed(name, keys, count, tolerance):
    found, careful = run(name), run(name, eps_step=2e-4)
    assert len(found.table["eps"]) == count
    compare(f"{name}.csv", found, keys, tolerance)
    gaps = np.abs(found.table["eps"] - careful.table["eps"])
    assert (gaps <= found.table["eps_error"] + careful.table["eps_error"]).all()


@pytest.mark.slow
def test_the_zoom_ends_at_the_last_torus():
    found = run("critical-zoom")
    stages = found.summary["stages"]
    assert (found.table["status"] == "ok").all()
    assert [each["eps"] for each in (stages[0], stages[7])] == pytest.approx([0.047732, 0.051671], abs=1e-6)
    assert (stages[8]["omega1"], stages[8]["omega2"]) == pytest.approx((0.7349, 0.3630), abs=1e-4)
    assert stages[8]["eps"] == pytest.approx(0.05114, abs=1e-5)
    assert stages[8]["triangle"] == stages[7]["triangle"]


@pytest.mark.parametrize("levels", ["2..12", "2..16", "2..20", "6..23"])
@pytest.mark.parametrize("thresholds", ["0.25", "0.1", "0.5,0.9,1.5"])
def test_the_estimators_interval_holds_greenes_value(levels, thresholds):
    low, high = run("golden-circle", levels=levels, thresholds=thresholds).summary["k_cr_interval"]
    assert low < GREENE < high < low + 0.02


def test_torus_check_brackets_greenes_value():
    found = run("torus-check", preset="golden-circle", eps="0.15,0.1545,0.1548,0.16", steps="1e6")
    assert found.summary["bracket"] == [0.1545, 0.1548]


@pytest.mark.parametrize("vary", ["a", "b", "beta", "gamma"])
def test_a_sweep_varies_any_parameter(vary):
    swept = run("c-sweep", orbit="llr^12", vary=vary, values="0.4,0.9").row(value=0.9)
    assert swept[vary] == 0.9
    assert swept["eps"] == run("spiral-thresholds", levels=12, thresholds=0.9, **{vary: 0.9}).row()["eps"]


def test_another_tail_has_its_own_limit():
    found = run("spiral-thresholds", tail="rrl", thresholds=0.9)
    longest = found.rows()[-1]
    assert found.summary["omega"] == pytest.approx([longest["omega1"], longest["omega2"]], abs=1e-4)
    assert found.summary["polynomial"] != [1, 0, -1, -1]


def test_a_failed_row_has_no_eps_but_says_how_far_it_got():
    found = run("spiral-thresholds", levels="0,20", thresholds=0.9, eps_max=0.1)
    failed, good = found.rows()
    assert (failed["status"], failed["eps_reached"], good["status"]) == ("threshold_not_reached", 0.1, "ok")
    assert np.isnan(failed["eps"])
    assert "1 of 2 rows failed" in found.summary["text"][-1]


def test_a_curve_shows_a_narrow_window_that_its_grid_misses():
    given = {"orbits": "4670,2278,6353", "eps": "0.04,0.04847"}
    assert run("residue-curve", between="no", **given).summary["curves"][0]["crossings"] == []
    crossings = run("residue-curve", **given).summary["curves"][0]["crossings"]
    assert crossings[0] == pytest.approx(0.0463755, abs=2e-5)


def test_orbits_that_do_not_cross_are_censored_and_trapped_ones_are_named():
    found = run("crossing-time", delta=-0.98, eps="0.02,0.05,0.08", max_steps="1e5")
    assert [each["censored"] for each in found.summary["medians"]] == [True, False, True]
    assert found.summary["fits"][0]["trapped"] == [0.08]
    assert {(row["steps"], row["crossed"]) for row in found.rows(eps=0.02)} == {(100_000, False)}
