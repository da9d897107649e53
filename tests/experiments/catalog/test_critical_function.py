"""critical-function against another solver."""

import pandas as pd
import pytest

from tests.experiments.catalog.references import DATA, no_first_crossing_is_missed
from tests.experiments.direct import run
from vptui.experiments.discovery import find_experiment
from vptui.experiments.table import row_at


@pytest.mark.slow
def test_no_first_crossing_is_missed():
    no_first_crossing_is_missed("critical-function", ["m1", "m2", "n"], 2048, 1e-6)


def test_the_thresholds_in_a_small_triangle_are_those_of_the_reference():
    found = pd.DataFrame(run("critical-function", triangles="rrllllll", depth=5).table)
    both = pd.read_csv(DATA / "critical-function.csv").merge(found, on=["m1", "m2", "n"])
    assert len(both) > 1
    assert both["eps_x"].tolist() == pytest.approx(both["eps_y"].tolist(), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("critical-function", {"triangles": "rrllllll", "depth": 2}),
        ("critical-zoom", {"depth": 2, "stages": 1, "final_period": 0}),
    ],
)
def test_a_point_leads_to_the_breakup_of_its_torus(name, values):
    values = values | {"c": 0.5, "line": "S2", "min_period": 2000}
    table, experiment = run(name, **values).table, find_experiment(name)
    point = row_at(table, table["eps"].argmax())
    link = experiment.links(experiment.resolve(values), point)["check"]
    assert link.experiment == "breakup"
    torus = row_at(run("breakup", **link.values).table, 0)
    assert (torus["status"], torus["c"], torus["line"]) == ("ok", 0.5, "S2")
    assert (torus["omega1"], torus["omega2"]) == pytest.approx((point["omega1"], point["omega2"]), abs=1e-4)
    assert torus["eps_cr"] == pytest.approx(point["eps"], rel=0.15)
