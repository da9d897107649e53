"""Every kind of row that holds a periodic orbit, from the sample to the verdict."""

from pathlib import Path

import pytest

from tests.experiments import direct
from tests.experiments.catalog.references import reference_row
from vptui import runs
from vptui.core.errors import InputError
from vptui.experiments.catalog.verify import EXPERIMENT as VERIFY
from vptui.experiments.catalog.verify import Case
from vptui.experiments.discovery import all_experiments, find_experiment
from vptui.experiments.table import to_table
from vptui.results.verification import can_verify, plan_verification

SMALL = {
    "spiral-thresholds": {"levels": "0..12"},
    "c-sweep": {"orbit": "llr^9", "vary": "beta", "values": "1,2,3"},
    "critical-function": {"depth": 2, "min_period": 30},
    "critical-zoom": {"stages": 2, "depth": 2, "step": 1, "min_period": 100, "final_period": 200},
    "residue-curve": {"eps": "0:0.1:3", "line": "S1T11,S2"},
    "convergents": {"levels": "0..12"},
    "residue-map": {"depth": 2},
    "torus-portrait": {"orbits": "llr^9,llr^10"},
    "symmetry-table": {"orbits": "3,2,5"},
    "fixed-points": {"points": 10},
    "cubic-fields": {"tails": "r,llr", "depth": 1, "spread": 0, "min_period": 50},
    "golden-circle": {"levels": "2..10"},
}


@pytest.fixture
def source(monkeypatch):
    """Gives a run and its table, with no store behind them."""

    def make(name):
        experiment, found = find_experiment(name), direct.run(name, **SMALL[name])
        monkeypatch.setattr(runs, "read_table", lambda run: found.table)
        columns = {column: kind.__name__ for column, kind in experiment.columns.items()}
        params = experiment.resolve(SMALL[name])
        return runs.Run(
            "a2bcde", Path(), experiment=name, state="done", params=params, columns=columns
        ), found

    return make


def checked(params):
    return to_table(VERIFY.columns, direct.compute_rows(VERIFY, params))


def cases(params):
    return [Case.read(text) for text in params["cases"]]


@pytest.mark.parametrize("name", SMALL)
def test_a_sample_is_confirmed(source, name):
    run, _ = source(name)
    assert can_verify(run)
    table = checked(params := plan_verification(run, sample=8))
    assert set(table["status"]) == {"ok"}
    assert "headline" in table["why"]
    assert table["closure"].max() < 1e-30
    for part in (table, to_table(VERIFY.columns, [])):
        assert VERIFY.charts(params, part)
        assert VERIFY.summary(params, part).values["confirmed"] == len(part["row"])


def test_the_precise_threshold_is_that_of_another_solver(source):
    run, found = source("spiral-thresholds")
    place = found.rows().index(found.row(level=9, threshold=0.9))
    reference = reference_row("spiral-thresholds.csv", level=9, threshold=0.9)
    assert float(checked(plan_verification(run, [place]))["precise"][0]) == pytest.approx(
        reference["eps"], abs=1e-8
    )


@pytest.mark.parametrize("name", ["critical-function", "critical-zoom", "c-sweep"])
def test_a_sample_of_one_is_the_peak(source, name):
    run, found = source(name)
    assert [case.eps for case in cases(plan_verification(run, sample=1))] == [found.summary["peak"]["eps"]]


def test_a_fit_has_its_longest_orbits_checked_and_the_seed_draws_the_rest(source):
    run, found = source("spiral-thresholds")
    one, same, other = (cases(plan_verification(run, sample=9, seed=seed)) for seed in (1, 1, 2))
    assert one == same != other
    assert [case.n for case in one if case.why == "headline"] == [found.table["n"].max()] * 3
    assert len({case.row for case in one}) == 9


def test_a_residue_moved_by_1e_7_is_caught(source):
    run, found = source("convergents")
    found.table["residue"][30] += 1e-7
    table = checked(plan_verification(run))
    assert table["row"][table["status"] == "differs"].tolist() == [31]


def test_a_point_stands_for_its_orbit_and_one_off_the_lines_is_refused(source):
    run, found = source("torus-portrait")
    assert [case.row for case in cases(plan_verification(run, [3, 5]))] == [1]
    run, found = source("fixed-points")
    with pytest.raises(InputError, match="a point of a curve"):
        plan_verification(run, [len(found.table["n"]) - 1])


def test_it_is_in_no_list_of_experiments():
    assert "verify" not in all_experiments()
