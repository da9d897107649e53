"""The experiments on maps other than the paper's."""

import math

import numpy as np
import pytest

from tests.experiments import direct
from tests.experiments.direct import run
from vptui.core.errors import InputError
from vptui.experiments import all_experiments, find_experiment, maps
from vptui.experiments.table import row_at

OWN = {"force": "sin(x1) + sin(x2) + c sin(2 x1 - x2)", "frequency": "z + gamma, z^3 + 2 z^2 - delta"}
RESPELLED = {
    "force": "sin y - c sin(y - x) + sin x + b sin(2x)",
    "frequency": "z + (√5 - 1)/2, 2z² - δ",
    "b": 0,
}
SMALL = {
    "spiral-thresholds": {"levels": "0..10", "thresholds": 0.9},
    "c-sweep": {"values": "0,0.5", "orbit": "llr^8"},
    "critical-function": {"depth": 1, "min_period": 50},
    "critical-zoom": {"depth": 1, "step": 1, "stages": 1, "min_period": 50, "final_period": 0},
    "crossing-time": {"eps": "0.1", "orbits": 2, "max_steps": "1e5"},
    "convergents": {"levels": "0..5"},
    "residue-curve": {"orbits": "2,1,4", "eps": 0.01},
    "residue-map": {"depth": 2},
    "torus-portrait": {"orbits": "llr^8", "eps": 0.01},
    "symmetry-table": {"orbits": "2,1,4", "large": 0.1},
    "fixed-points": {"points": 4},
    "golden-circle": {"levels": "2..5", "c": 1},
    "torus-check": {"eps": 0.005, "steps": "1e4"},
    "cubic-fields": {"depth": 0, "spread": 0, "min_period": 100, "tails": "r,llr"},
    "orbit-survey": {"eps": 0.005, "delta": -0.4, "z0": -0.05, "steps": "1e4"},
    "orbit-portrait": {"steps": 10},
    "breakup": {"max_period": 1000},
    "invariant-torus": {"eps": 0.005},
    "last-torus": {"max_period": 4000, "samples": 100, "steps": "1e4"},
}
ANY_FORCE = {"crossing-time", "torus-check", "orbit-survey", "orbit-portrait"}


def shown(name, **given):
    """A run's table, and all the words of its summary and charts."""
    experiment, found = find_experiment(name), run(name, **SMALL[name] | given)
    params = experiment.resolve(SMALL[name] | given)
    words = [*experiment.summary(params, found.table).lines]
    for chart in experiment.charts(params, found.table):
        words += [chart.title, *(series.label for series in chart.series)]
    return found.table, "\n".join(words)


def test_every_experiment_is_tried():
    assert set(SMALL) == {name for name, each in all_experiments().items() if each.listed and name != "toy"}


@pytest.mark.parametrize("name", SMALL)
def test_the_formulas_decide_the_rows_and_links_keep_them(name):
    experiment, (table, words) = find_experiment(name), shown(name, **OWN)
    measured = next(column for column in ("steps", "z", "eps_cr", "omega1") if column in table)
    for key in OWN:
        other, _ = shown(name, **OWN | {key: maps.PAPER_MAP[key]})
        columns = [column for column in (measured, "delta", "residue") if column in table]
        assert any(not np.array_equal(table[c], other[c], equal_nan=True) for c in columns), key
    assert not any(
        mark in words for mark in ("Paper", "paper's fit", "paper's ε", "paper's peak", "Fig.", "Greene:")
    )

    params, row = experiment.resolve(SMALL[name] | OWN), row_at(table, 0)
    for link in experiment.links(params, row).values():
        deeper = find_experiment(link.experiment).resolve(link.values)
        assert maps.is_same_map(maps.model_of(deeper), maps.model_of(params | row))


@pytest.mark.parametrize("name", list(SMALL)[:6])
def test_the_papers_map_is_known_however_it_is_spelled(name):
    (table, words), (plain_table, plain_words) = shown(name, **RESPELLED), shown(name)
    assert "Paper" in words and words == plain_words
    np.testing.assert_array_equal(table["eps"], plain_table["eps"])


def test_a_sweep_of_another_term_is_not_the_papers_although_it_passes_through_it():
    assert "Paper" not in shown("c-sweep", force="c sin(x1) + sin(x2) + sin(x1 - x2)")[1]


@pytest.mark.parametrize("name", SMALL)
def test_a_cosine_is_refused_only_where_symmetry_is_needed(name):
    given = {"force": "sin(x1) + sin(x2) + c cos(x1 + x2)"}
    if name not in ("symmetry-table", "fixed-points"):
        table, words = shown(name, **given)
        assert {"ok", "undecided"} & set(table["status"])
        if name not in ANY_FORCE and "line" in table:
            assert set(table["line"]) == {"none"} and "line=none" in words
    else:
        with pytest.raises(InputError, match=f"force: {name} needs symmetric orbits"):
            find_experiment(name).resolve(SMALL[name] | given)


@pytest.mark.parametrize("name", sorted(SMALL.keys() - ANY_FORCE - {"last-torus"} | {"torus-check"}))
@pytest.mark.parametrize(
    ("frequency", "status"), [("z^2 + 9, delta", "no_solution"), ("z + delta, z + delta", "no_twist")]
)
def test_a_frequency_map_that_cannot_give_omega_is_a_named_failure(name, frequency, status):
    table, _ = shown(name, frequency=frequency)
    assert set(table["status"]) == {status}


def test_every_value_of_a_sweep_must_give_a_map():
    with pytest.raises(InputError, match="1/c has no real value at c = 0"):
        find_experiment("c-sweep").resolve({"force": "sin(x1) + sin(x2)/c"})


def test_the_curves_of_fixed_points_of_another_force():
    table, words = shown("fixed-points", force="sin(2 x1) + sin(x2)", points=50)
    curve = table["kind"] == "curve"
    x1, x2 = table["x1"][curve], table["x2"][curve]
    # On the lines x2 = -2 x1 and x2 = 2 x1 + 1/2. Right where they cross, a pair of zeros can be missed.
    assert 0.95 < len(x1) / (50 * (2 + 4)) <= 1
    assert np.abs(np.sin(2 * math.tau * x1) + np.sin(math.tau * x2)).max() < 1e-12
    assert np.isnan(table["formula"]).all() and "Table 2's closed forms are left out" in words


def test_greenes_value_holds_for_any_standard_map():
    found = run("golden-circle", levels="2..14", force="0.5 sin(x1)", frequency="3 z + 0.1, z^3 - delta")
    table = found.table
    assert math.tau * 1.5 * table["eps"][-1] == pytest.approx(0.971635406, abs=1e-5)
    words = shown("golden-circle", levels="2..14", force="0.5 c sin(x1)", frequency="3 z, delta")[1]
    assert "k = 9.424777961 ε_cr ≈ 0.9716" in words and "Greene: k" in words


def test_more_harmonics_take_longer():
    many = " + ".join(f"sin({k} x1 + x2)/{k * k}" for k in range(1, 13))
    for name in ("critical-function", "torus-check", "orbit-survey"):
        experiment = find_experiment(name)
        assert experiment.seconds(experiment.resolve({"force": many}), 2) > 1.5 * experiment.seconds(
            experiment.resolve(), 2
        )


def test_a_tie_between_two_solutions_is_settled_alike_for_all_orbits_and_is_named():
    tie = {"frequency": "0.9 - 2 z^2, z - delta", "levels": "4..24", "thresholds": 0.9}
    lower, upper = (direct.run("spiral-thresholds", **tie, z_near=z_near) for z_near in (0, 0.1))
    assert (lower.table["z"] < 0).all() and (upper.table["z"] > 0).all()
    assert any("the one near z = -0.53" in line and "not 0.53" in line for line in lower.summary["text"])
    assert not any(
        "solution" in line for line in direct.run("spiral-thresholds", levels="4..9").summary["text"]
    )


def test_rows_on_different_solutions_are_named():
    found = direct.run("critical-function", frequency="z^3 - z + 0.6, z - delta", depth=4, min_period=50)
    assert any("different solutions" in line for line in found.summary["text"])
