import csv
import math
from pathlib import Path

import numpy as np
import pytest

import vptui
from tests.core import twin as orbits
from tests.core.tori import twin
from tests.experiments.direct import compute_rows, run
from vptui.core import memory
from vptui.core.tori import continuation, fourier
from vptui.experiments import find_experiment, maps
from vptui.experiments.contract import Task

with (Path(__file__).parents[2] / "data" / "fourier-tori.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))
GOLDEN = {"omega": "(sqrt(5) - 1)/2", "b": 0, "c": 0}


@pytest.mark.parametrize("known", REFERENCE, ids=lambda known: known["omega"])
def test_the_reference_tori_agree(known):
    found = run("invariant-torus", **{name: known[name] for name in ("force", "omega", "eps")}).table
    assert found["status"][0] == "ok" and found["defect"][0] < 1e-10
    assert found["delta"][0] == pytest.approx(float(known["delta"]), abs=1e-10)
    assert found["mean_z"][0] == pytest.approx(float(known["mean_z"]), abs=1e-10)
    assert found["sobolev"][0] == pytest.approx(float(known["sobolev"]), rel=1e-4)


def test_the_plain_twin_agrees_on_a_map_with_other_frequencies():
    given = {
        "force": "sin(x1) + 0.7 cos(x2) + 0.4 sin(x1 + x2 + 1)",
        "frequency": "z + 0.3 delta, z^3 + z - delta",
    }
    found, model = run("invariant-torus", eps="0.003,0.006", **given).table, maps.model_of(given)
    omega = found["omega1"][0], found["omega2"][0]
    expected = np.array(list(twin.follow(model, omega, *model.integrable_place(*omega), [0.003, 0.006])))
    assert np.c_[found["delta"], found["mean_z"]] == pytest.approx(expected[:, :2], abs=1e-10)
    assert found["sobolev"] == pytest.approx(expected[:, 2], rel=1e-6)


def test_an_orbit_from_the_torus_stays_on_it_and_has_its_omega():
    force = "sin(x1) + sin(x2) + cos(x1 - x2)"
    torus, model = vptui.Map(force).torus(None, 0.019), maps.model_of({"force": force})
    theta = np.array([0.37, 0.81])
    point = tuple(torus(theta))
    for _ in range(2000):
        point = orbits.step(model, point, torus.eps, torus.delta)
    assert point == pytest.approx(torus(theta + 2000 * np.array(torus.omega)), abs=1e-6)
    survey = vptui.Map(force).survey(torus(*theta), eps=torus.eps, delta=torus.delta).iloc[0]
    assert survey["kind"] == "torus" and (survey.omega1, survey.omega2) == pytest.approx(
        torus.omega, abs=1e-9
    )
    assert torus(np.zeros((4, 5, 2))).shape == (4, 5, 3)
    with pytest.raises(vptui.InputError, match="two angles"):
        torus([1, 2, 3])


def test_the_golden_circle_is_followed_close_to_greenes_value_and_not_past_it():
    found = run(
        "invariant-torus", eps=[k / math.tau for k in (0.968, 0.971, 0.9717, 1)], max_grid=60_000, **GOLDEN
    )
    assert found.table["status"][:2].tolist() == ["ok", "ok"] and "ok" not in found.table["status"][2:]
    assert found.summary["largest_eps"] == 0.971 / math.tau
    assert "may still be there" in found.table["message"][-1]


def test_a_row_does_not_depend_on_the_other_values_or_on_a_limit_that_it_does_not_reach():
    alone = run("invariant-torus", eps=0.021).table
    among = run("invariant-torus", eps="0.003:0.021:7,0.025", max_grid=30_000).table
    assert all(alone[name][0] == among[name][6] for name in alone)
    assert among["status"][7] == "grid_limit" and "max_grid" in among["message"][7]


def test_rows_come_as_they_are_reached_with_a_small_state():
    experiment = find_experiment("invariant-torus")
    params, states, calls = experiment.resolve({"eps": "0.01,0.022"}), [None, None], []
    while states:
        outcomes = experiment.compute(params, list(map(Task, params["eps"][-len(states) :], states)), 0)
        states = [each.state for each in outcomes if each.rows is None]
        calls.append((len(states), sum(len(each or b"") for each in states)))
    assert [left for left, _ in calls].count(1) > 2 and max(size for _, size in calls) < 200_000


def test_a_grid_that_does_not_fit_in_memory_is_never_made(monkeypatch):
    sizes, make = [], fourier.Equation.__init__
    monkeypatch.setattr(
        fourier.Equation, "__init__", lambda *given: sizes.append(given[-1].size) or make(*given)
    )
    monkeypatch.setattr(memory, "_SURELY_FITS", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: 5000 * continuation.BYTES_PER_POINT)
    assert run("invariant-torus", eps="0.005,0.024").table["status"].tolist() == ["ok", "no_memory"]
    assert max(sizes) <= 5000
    with pytest.raises(vptui.RunError, match="no_memory"):
        vptui.Map().torus(eps=0.024)


def test_a_defect_between_the_points_of_the_grid_is_a_failure(monkeypatch):
    real = fourier.Equation.defect

    def defect(self, c, delta, offset=(0, 0)):
        return real(self, c, delta + 1e-8 * any(offset), offset)

    monkeypatch.setattr(fourier.Equation, "defect", defect)
    found = run("invariant-torus", eps=0.01).table
    assert found["status"][0] == "not_converged" and "between the points" in found["message"][0]


@pytest.mark.parametrize("scale", [1e-4, 1000, 1e6])
def test_the_scale_of_z_does_not_matter(scale):
    circle = {"force": f"{scale} sin(x1)", "frequency": f"z/{scale}, delta", "omega": GOLDEN["omega"]}
    found = run("invariant-torus", eps=0.97 / math.tau, **circle).table
    assert found["mean_z"][0] == pytest.approx(scale * (math.sqrt(5) - 1) / 2, rel=1e-10)

    force, z = f"{scale} (sin(x1) + sin(x2) + sin(x1 - x2))", f"(z/{scale})"
    scaled = vptui.Map(force, f"{z} + gamma, 2 {z}^2 - delta").torus(eps=0.02)
    plain = vptui.Map().torus(eps=0.02)
    assert scaled.delta == pytest.approx(plain.delta, abs=1e-10)
    point = orbits.step(maps.model_of({}), tuple(scaled(0.37, 0.81) / (1, 1, scale)), 0.02, plain.delta)
    assert scaled(np.add((0.37, 0.81), plain.omega)) / (1, 1, scale) == pytest.approx(point, abs=1e-9)


def test_a_scaled_map_gives_the_same_row_when_it_is_interrupted():
    experiment = find_experiment("invariant-torus")
    given = {"force": "1000 sin(x1)", "frequency": "z/1000, delta", "omega": GOLDEN["omega"], "eps": 0.1}
    (row,) = compute_rows(experiment, experiment.resolve(given), seconds=0)
    assert row["status"] == "ok" and [row] == compute_rows(experiment, experiment.resolve(given))


def test_a_torus_above_an_eps_with_none_is_no_lower_end_for_the_first_loss():
    experiment, table = find_experiment("invariant-torus"), run("invariant-torus", eps="0.004,0.005").table
    for status, claim in (("ok", "ε_cr ≥ 0.005"), ("not_converged", "found at 0.005")):
        table["status"][0] = status
        summary = experiment.summary(params := experiment.resolve({"eps": "0.004,0.005"}), table)
        assert experiment.headline(params, summary.values).text == claim
