"""last-torus against Greene's value, a slower search, and a plain iteration of its witness."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import pytest

import vptui
from tests.core import twin
from tests.experiments.direct import run
from vptui.core.errors import InputError
from vptui.experiments import find_experiment, maps
from vptui.experiments.orbits.approaching import read_thresholds
from vptui.experiments.orbits.winner import read_search
from vptui.experiments.table import row_at

REFERENCE = list(csv.DictReader((Path(__file__).parents[2] / "data/last-tori.csv").read_text().splitlines()))
LAST_TORUS, GREENE = find_experiment("last-torus"), 0.971635406 / math.tau
QUICK = {"max_period": 20_000, "samples": 300, "steps": 400_000}


def only_row(**given):
    return row_at(run("last-torus", **given).table, 0)


@pytest.mark.parametrize(("force", "period"), [("sin(x1)", 50_000), ("cos(x1)", 300_000)])
def test_it_finds_the_golden_circle_with_no_witness_above_greenes_value(force, period):
    row = only_row(force=force, max_period=period, samples=500)
    assert not row["message"]
    golden = (math.sqrt(5) - 1) / 2
    assert min(row["omega1"] % 1, -row["omega1"] % 1) == pytest.approx(1 - golden, abs=1e-9)
    assert row["low"] < GREENE < row["high"] and 0.97 * GREENE < row["seen_eps"] < GREENE


@pytest.mark.slow
@pytest.mark.parametrize("known", REFERENCE, ids=lambda known: known["delta"])
def test_it_meets_the_interval_of_a_slower_search(known):
    row = only_row(force=known["force"], delta=known["delta"])
    assert row["low"] < float(known["high"]) and float(known["low"]) < row["high"]
    assert 0.92 * row["eps_cr"] < row["seen_eps"] < row["eps_cr"]
    assert row["delta_cr"] == pytest.approx(row["delta"], abs=1e-3)


def test_the_witness_stays_put_in_plain_python_and_the_judges_had_no_part_in_the_search():
    row = only_row(c=0.5, delta=-0.4, **QUICK)
    orbit = twin.points(maps.model_of({"c": 0.5}), row["seen_eps"], -0.4, (0, 0, row["seen_z"]), 100_000)
    heights = np.array([point[2] for point in orbit])
    assert row["seen_eps"] > 0.04 and np.ptp(heights) == pytest.approx(np.ptp(heights[:20_000]), rel=0.01)
    assert read_search(row["search"])[:, 0].max() < read_thresholds(row["thresholds"])[:, 0].min()
    alone = vptui.Map(c=0.5).last_torus(-0.4, **QUICK)
    assert (alone.eps_cr, alone.seen_z) == (row["eps_cr"], row["seen_z"])
    links = LAST_TORUS.links(LAST_TORUS.resolve({"c": 0.5, "delta": -0.4} | QUICK), row)
    assert [links[key].experiment for key in ("portrait", "curve", "check")] == [
        "orbit-portrait",
        "spiral-thresholds",
        "crossing-time",
    ]
    assert links["portrait"].values["z0"] == row["seen_z"] and min(links["check"].values["eps"]) > row["high"]
    assert links["check"].values["z0"] == pytest.approx(row["seen_z"], abs=1e-4)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"frequency": "z, delta", "z_min": 0.02, "z_max": 0.1}, "near z_max"),
        ({"frequency": "0.65 (1 - z^2), delta"}, "The twist vanishes at z = 0."),
    ],
)
def test_it_warns_of_what_the_search_cannot_see(given, said):
    text = " ".join(run("last-torus", force="sin(x1)", **given, **QUICK).summary["text"])
    assert said in text and "can miss a torus" in text


@pytest.mark.slow
def test_a_barrier_above_the_interval_is_named_and_stays_put_in_plain_python():
    given = {"force": "sin(x1) + sin(x2) + 0.4 sin(2 x1 - x2)", "frequency": "z + 0.55, z^3 + 2 z^2 - delta"}
    row = only_row(delta=-0.42, **given)
    eps, z = map(float, re.search(r"at ε = (\S+), the orbit from \(0, 0, (\S+)\)", row["message"]).groups())
    heights = np.array(
        [point[2] for point in twin.points(maps.model_of(given), eps, -0.42, (0, 0, z), 200_000)]
    )
    assert eps > row["high"] and np.ptp(heights) == pytest.approx(np.ptp(heights[:40_000]), rel=0.01)


def test_a_map_with_no_twist_fails_by_name_and_an_empty_range_is_refused():
    assert only_row(frequency="gamma, delta", **QUICK)["status"] == "no_twist"
    with pytest.raises(InputError, match="larger than z_min"):
        LAST_TORUS.resolve({"z_min": 0.5})
