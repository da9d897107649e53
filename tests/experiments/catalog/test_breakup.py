import csv
import math
from pathlib import Path

import numpy as np
import pytest

import vptui
from tests.core import minimiser, twin
from tests.experiments.direct import run
from vptui import runs
from vptui.core.errors import InputError, cautions
from vptui.core.model import OPEN_START
from vptui.core.precise.comparison import Stated, compare
from vptui.core.statistics.breakup import LADDER
from vptui.experiments import find_experiment, maps
from vptui.experiments.orbits.approaching import read_thresholds
from vptui.experiments.table import row_at

REFERENCE, BRACKETS = (
    list(csv.DictReader((Path(__file__).parents[2] / "data" / name).read_text().splitlines()))
    for name in ("breakup.csv", "brackets.csv")
)
BREAKUP = find_experiment("breakup")
GOLDEN, COSINE = "(sqrt(5) - 1)/2", "sin(x1) + sin(x2) + cos(x1 - x2)"


@pytest.mark.parametrize("known", REFERENCE, ids=lambda known: known["omega"])
def test_the_interval_meets_that_of_much_longer_orbits(known):
    row = vptui.Map(known["force"]).breakup(omega=known["omega"])
    assert row.status == "ok" and row.line == ("none" if "cos" in known["force"] else "S1")
    assert row.low < float(known["high"]) and float(known["low"]) < row.high
    assert row.low < row.eps_cr < row.high < 1.1 * row.low


@pytest.mark.parametrize("force", ["sin(x1)", "cos(x1)", "sin(x1 + 1)"])
def test_the_golden_circle_has_greenes_value_with_any_phase(force):
    row = vptui.Map(force).breakup(GOLDEN)
    assert row.low < 0.971635406 / math.tau < row.high < 1.004 * row.low


@pytest.mark.filterwarnings("ignore:ω is only")
def test_the_interval_meets_the_brackets_of_minimising_orbits():
    rows = [vptui.Map(each["force"], each["frequency"]).breakup(each["omega"]) for each in BRACKETS]
    value, low, high = np.array([(row.eps_cr, row.low, row.high) for row in rows]).T
    there, gone = np.array([(each["there"], each["gone"]) for each in BRACKETS], float).T
    assert np.isfinite(value).all() and not ((gone < low) | (high < there)).any()
    assert np.median((high - low) / value) < 0.02
    # The brackets are tight enough to catch an interval of half the width.
    assert ((gone < (low + value) / 2) | ((high + value) / 2 < there)).sum() > 1


def test_the_judge_puts_the_golden_circle_at_greenes_value():
    there, gone = minimiser.bracket([(1, 1, 0, 0)], [(math.sqrt(5) - 1) / 2], 20_000)
    assert there < 0.971635406 / math.tau < gone < 1.005 * there


def test_beside_a_hidden_resonance_the_summary_names_it_and_only_the_periods_that_count():
    with cautions() as said:
        found = run("breakup", force="sin(x1)", frequency="z, delta", omega="pi - 3")
    text = " ".join(found.summary["text"])
    assert "16/113" in said[0] and "16/113" in text and "max_period" not in text
    assert f"up to period {found.table['n'][0]:,}." in text


@pytest.mark.parametrize(
    ("given", "status", "said"),
    [
        ({"omega": "101/257, sqrt(3) - 1"}, "resonant", "101/257"),
        ({"omega": "89/144", "b": 0, "c": 0}, "resonant", "89/144"),
        (
            {"omega": GOLDEN, "force": "sin(x1)", "frequency": "0.65 (1 - z^2), delta"},
            "merges",
            "other torus",
        ),
        ({"omega": GOLDEN, "force": "sin(x1)", "frequency": "z, sqrt(2) - 1"}, "no_twist", '"z, delta"'),
        ({"omega": GOLDEN, "force": "sin(x1) - 0.22 sin(2 x1)"}, "ok", "first loss"),
    ],
)
def test_the_run_says_what_became_of_the_torus(given, status, said):
    with cautions() as warned:
        found = run("breakup", **given)
    assert found.table["status"][0] == status and said in " ".join([*warned, *found.summary["text"]])


def test_the_scale_of_z_does_not_matter():
    plain, scaled = (vptui.Map("sin(x1)", f"{twist} z, delta").breakup(GOLDEN) for twist in (1, 1000000))
    assert 1e6 * scaled.eps_cr == pytest.approx(plain.eps_cr, rel=1e-4)


def test_symmetric_and_open_orbits_give_the_same_torus():
    symmetric, open_ = (vptui.Map().breakup(line=line) for line in ("S1", "none"))
    assert symmetric.low < 0.02577 < symmetric.high and open_.low < 0.02577 < open_.high
    assert symmetric.thresholds != open_.thresholds


def test_an_open_orbit_comes_back_in_its_angles_and_has_the_twins_residue():
    row, model = vptui.Map(COSINE).thresholds("llr^14").iloc[0], maps.model_of({"force": COSINE})
    point, columns = (*OPEN_START, row.z), np.eye(3, 4).tolist()
    for _ in range(row.n):
        point = twin.step(model, point, row.eps, row.delta, columns)
    assert point[:2] == pytest.approx(np.add(OPEN_START, (row.m1, row.m2)), abs=1e-9)
    assert abs(point[2] - row.z) == pytest.approx(row.error, rel=1e-4) and row.error > 1e-6
    assert (3 - np.trace(columns)) / 4 == pytest.approx(row.residue, abs=1e-7) and abs(
        row.residue
    ) == pytest.approx(0.9)


def test_fifty_digits_confirm_an_open_orbit_and_refute_a_wrong_one():
    row, model = vptui.Map(COSINE).thresholds("llr^20").iloc[0], maps.model_of({"force": COSINE})
    values = map(float, (row.eps, row.z, row.delta, row.residue, row.eps_error))
    stated = Stated((int(row.m1), int(row.m2), int(row.n)), "none", model, *values, 0.9)
    assert compare(stated).status == "ok" and compare(stated._replace(threshold=0.9001)).status == "differs"


def test_one_walk_finds_the_thresholds_that_the_link_computes_one_by_one():
    params = BREAKUP.resolve({"force": COSINE, "max_period": 3000})
    row = row_at(run("breakup", force=COSINE, max_period=3000).table, 0)
    link = BREAKUP.links(params, row)["curve"]
    exact, walked = run(link.experiment, **link.values).table, read_thresholds(row["thresholds"])
    assert exact["n"][:: len(LADDER)].tolist() == walked[:, 0].tolist()
    assert walked[-6:, 1:].ravel() == pytest.approx(exact["eps"][-6 * len(LADDER) :], rel=2e-3)


def test_a_sweep_has_one_kind_of_orbit_and_each_row_is_the_single_answer():
    force = "sin(x1) + sin(x2) + sin(x1 - x2 + phi)"
    found = run("breakup", force=force, phi="0:pi:3", max_period=2000)
    assert set(found.table["line"]) == {"none"} and "open orbits" in " ".join(found.summary["text"])
    alone = vptui.Map(force, phi="pi/2").breakup(max_period=2000)
    assert (alone.phi, alone.eps_cr, alone.low) == tuple(
        found.table[name][1] for name in ("phi", "eps_cr", "low")
    )
    plan = runs.make_plan(BREAKUP, {"force": force}, {"phi": "0,1"})
    assert [each["line"] for each in plan.params] == ["none", "none"] and "line=none" in plan.warnings[0]


@pytest.mark.parametrize(
    ("given", "status"),
    [
        ({"force": "p sin(x1)", "p": 0, "omega": GOLDEN}, "threshold_not_reached"),
        ({"force": "sin(x1)/p + sin(x2)", "p": "0,1", "max_period": 1000}, "no_map"),
        ({"frequency": "z^2 + 9, delta"}, "no_solution"),
        ({"omega": "0.3333412345678912, 0.7548776662466927", "max_period": 3000}, "unsettled"),
    ],
)
def test_a_point_with_no_trustworthy_value_is_a_named_failure(given, status):
    row = row_at(run("breakup", **given).table, 0)
    assert row["status"] == status and row["message"] and math.isnan(row["eps_cr"] + row["low"] + row["high"])


@pytest.mark.parametrize("name", ["breakup", "spiral-thresholds", "convergents", "invariant-torus"])
@pytest.mark.parametrize(
    ("omega", "cause"),
    [
        ("sqrt(2) - 1, 2 - sqrt(2)", r"resonant, with p·ω = 1 for p = \(1, 1\)"),
        ("0.333333, 0.754878", "resonant"),
        ("0.5, sqrt(2)", "resonant"),
        ("0.31, 0.87", "few decimals|resonant"),
        (GOLDEN, "only x1"),
        ("1, 2, 3", "expected"),
    ],
)
def test_a_vector_with_no_torus_is_refused(name, omega, cause):
    with pytest.raises(InputError, match=cause):
        find_experiment(name).resolve({"omega": omega})


def test_typed_digits_limit_the_periods_and_the_run_says_so():
    with cautions() as said:
        found = run("breakup", omega="0.32472, 0.75488")
    assert (
        "5 decimals" in said[0] and "2,154" in " ".join(found.summary["text"]) and found.table["n"][0] <= 2154
    )
    assert run("convergents", omega="0.32472, 0.75488", eps=0.01).table["n"].max() <= 2154
    with pytest.raises(InputError, match="past period 2,154"):
        find_experiment("spiral-thresholds").resolve({"omega": "0.32472, 0.75488", "levels": "0..44"})


def test_approximants_stay_on_the_solution_of_their_torus():
    """Omega_1 = omega_1 at z = 0.5362 and -0.5362, and z_near lies almost half way."""
    near = vptui.Map(frequency="0.9 - 2 z^2, z - delta", z_near=1e-7)
    with pytest.warns(UserWarning, match="several solutions"):
        rows = [each.breakup(max_period=2000) for each in (near, vptui.Map(**near.params | {"z_near": 1}))]
    assert rows[0].eps_cr == rows[1].eps_cr


def test_the_headline_of_golden_circle_is_eps_cr_on_every_map():
    experiment, found = find_experiment("golden-circle"), run("golden-circle", levels="2..12").summary
    headline = experiment.headline(experiment.resolve(), found)
    assert (headline.label, headline.value) == ("ε_cr", found["eps_cr"]) and headline.text.startswith("k_cr")
    assert "breakup gives ε_cr" in " ".join(run("c-sweep", values=1, orbit="llr^9").summary["text"])


def test_a_phase_portrait_keeps_just_the_slice_of_each_orbit():
    found = run("orbit-portrait", z0="-0.1,0.2", x2=0.999, steps=300_000, slice=0.002).table
    for orbit, z0 in enumerate((-0.1, 0.2)):
        points = vptui.Map().orbit((0, 0.999, z0), eps=0.02, delta=-0.4, steps=300_000)
        inside, own = np.flatnonzero(abs((points[:, 1] - 0.499) % 1 - 0.5) <= 0.002), found["orbit"] == orbit
        assert (
            found["t"][own].tolist() == inside.tolist()
            and found["z"][own].tolist() == points[inside, 2].tolist()
        )
    stuck = run("orbit-portrait", frequency="z, delta", delta=0, steps="1e6", slice=0.001)
    assert len(stuck.table["t"]) < 12_000 and "Stopped early" in " ".join(stuck.summary["text"])
