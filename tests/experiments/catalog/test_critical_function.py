"""critical-function against another solver."""

import pandas as pd
import pytest

from tests.experiments.catalog.references import DATA, no_first_crossing_is_missed
from tests.experiments.direct import run


@pytest.mark.slow
def test_no_first_crossing_is_missed():
    no_first_crossing_is_missed("critical-function", ["m1", "m2", "n"], 2048, 1e-6)


def test_the_thresholds_in_a_small_triangle_are_those_of_the_reference():
    found = pd.DataFrame(run("critical-function", triangles="rrllllll", depth=5).table)
    both = pd.read_csv(DATA / "critical-function.csv").merge(found, on=["m1", "m2", "n"])
    assert len(both) > 1
    assert both["eps_x"].tolist() == pytest.approx(both["eps_y"].tolist(), abs=1e-6)
