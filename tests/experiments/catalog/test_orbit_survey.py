"""The survey as an experiment: its rows, summary, charts and links."""

import numpy as np
import pytest

from tests.experiments.direct import compute_rows
from vptui.experiments import find_experiment
from vptui.experiments.table import row_at, to_table


def computed(name="orbit-survey", **given):
    experiment = find_experiment(name)
    params = experiment.resolve(given)
    return params, to_table(experiment.columns, compute_rows(experiment, params))


SURVEY = find_experiment("orbit-survey")
GRID = {"eps": "0.02,0.03", "delta": "-0.4,-0.473", "z0": "-0.05,-0.133,-0.443", "steps": "2e5"}


@pytest.fixture(scope="module")
def grid():
    return computed(**GRID)


def test_the_orbit_of_sander_and_meiss():
    params, table = computed(eps=0.02, delta=-0.4, z0=-0.05)
    assert (table["omega1"][0], table["omega2"][0]) == pytest.approx((0.544519, 0.411571), abs=5e-7)
    summary = SURVEY.summary(params, table)
    assert summary.lines[0].startswith("ω = (0.54451") and summary.lines[0].endswith(": torus")
    assert SURVEY.headline(params, summary.values).text == "torus"


def test_an_island_of_a_high_order_above_greenes_value_is_no_torus():
    params, table = computed(b=0, c=0, eps=0.1549751, delta=-0.4142135623, z0=-0.2129116, steps=2e6)
    assert [table[name][0] for name in ("kind", "p1", "p2", "q")] == ["resonant", 322, 0, 123]
    assert "322ω₁ = 123" in SURVEY.summary(params, table).lines[0]


def test_chaos_is_a_result_and_the_summary_counts_each_kind(grid):
    params, table = grid
    assert set(table["status"]) == {"ok"} and {"torus", "resonant", "chaotic"} <= set(table["kind"])
    summary = SURVEY.summary(params, table)
    for each in summary.values["by_eps"]:
        kinds = table["kind"][table["eps"] == each["eps"]].tolist()
        assert [each[kind] for kind in ("torus", "chaotic")] == [kinds.count("torus"), kinds.count("chaotic")]
    assert SURVEY.headline(params, summary.values).value == np.mean(table["kind"] == "torus")
    assert "ω₁ − ω₂ = 0" in "".join(summary.lines)
    assert not table["order"][table["kind"] != "resonant"].any()


def test_charts_lie_over_the_two_parameters_with_the_most_values(grid):
    params, table = grid
    charts = {chart.name: chart for chart in SURVEY.charts(params, table)}
    assert list(charts)[:6] == ["kinds", "digits", "lyapunov", "frequencies", "shares", "kinds-eps0.03"]
    kinds = charts["kinds-eps0.03"]
    (points,) = kinds.series
    assert (kinds.x.label, kinds.y.label, set(table["eps"][points.rows])) == ("z₀", "δ", {0.03})
    assert [kinds.colour.names[int(number)] for number in points.colour] == table["kind"][
        points.rows
    ].tolist()
    assert [values.tolist() for values in points.grid] == [[-0.443, -0.133, -0.05], [-0.473, -0.4]]
    assert charts["shares"].series[0].y[0] == np.mean(table["kind"][:6] == "torus")

    part = {name: column[:8] for name, column in table.items()}
    assert SURVEY.charts(params, part)[4].series[0].x.tolist() == [0.02]
    along_eps = SURVEY.charts(SURVEY.resolve({"delta": -0.4}), to_table(SURVEY.columns, []))[0]
    assert (along_eps.x.label, along_eps.y.label) == ("z₀", "ε")


def test_the_links_of_a_torus_lead_to_the_same_orbit(grid):
    params, table = grid
    row = row_at(table, 0)
    links = SURVEY.links(params, row)

    _, portrait = computed(links["portrait"].experiment, **links["portrait"].values)
    assert portrait["z"].mean() + params["gamma"] == pytest.approx(row["omega1"], abs=1e-4)

    finer = SURVEY.resolve(links["zoom"].values)
    assert (finer["eps"], finer["z0"][20], finer["delta"][20]) == ([0.02], -0.05, -0.4)
    assert finer["z0"][1] - finer["z0"][0] == pytest.approx(0.083 / 10)

    _, check = computed("torus-check", **links["check"].values | {"eps": 0.02, "steps": "2e5"})
    assert check["status"][0] == "ok"
    assert (check["z"][0], check["delta"][0]) == pytest.approx((-0.05, -0.4), abs=1e-9)


def test_a_resonant_orbit_has_no_torus_to_check(grid):
    params, table = grid
    row = row_at(table, table["kind"].tolist().index("resonant"))
    assert SURVEY.links(params, row).keys() == {"portrait", "zoom"}


def test_an_orbit_that_runs_off_is_a_named_failure():
    wild = {"eps": 1000, "frequency": "1e9 z^8, delta", "delta": 0, "z0": 900, "x1": 0.1, "steps": 1000}
    params, table = computed(**wild)
    assert table["status"].tolist() == ["escaped"]
    assert SURVEY.summary(params, table).values["undecided"] == 0


@pytest.mark.parametrize(("z0", "statuses"), [(0, ["ok", "escaped"]), (900, ["escaped"])])
def test_a_portrait_keeps_its_points_until_the_orbit_runs_off(z0, statuses):
    _, table = computed("orbit-portrait", frequency="z^8, delta", eps=1000, x1=0.1, z0=z0)
    assert (table["t"].tolist(), table["status"].tolist()) == (list(range(len(statuses))), statuses)


@pytest.mark.parametrize("scale", [1e-4, 1000])
def test_the_scale_of_z_changes_no_kind(scale, grid):
    force, z = f"{scale} (sin(x1) + sin(x2) + sin(x1 - x2))", f"(z/{scale})"
    starts = [scale * each for each in grid[0]["z0"]]
    _, table = computed(**GRID | {"z0": starts}, force=force, frequency=f"{z} + gamma, 2 {z}^2 - delta")
    assert table["kind"].tolist() == grid[1]["kind"].tolist()
