"""c-sweep against another solver."""

import pytest

from tests.experiments.catalog.references import no_first_crossing_is_missed, reference_row
from tests.experiments.direct import run


def test_thresholds_are_those_of_the_reference():
    for row in run("c-sweep", values="-1,0.5").rows():
        assert row["eps"] == pytest.approx(reference_row("c-sweep.csv", c=row["c"])["eps"], abs=1e-7)


@pytest.mark.slow
def test_no_first_crossing_is_missed():
    no_first_crossing_is_missed("c-sweep", ["c"], 401, 1e-7)


@pytest.mark.parametrize("vary", ["a", "b", "beta", "gamma"])
def test_a_sweep_varies_any_parameter(vary):
    swept = run("c-sweep", orbit="llr^12", vary=vary, values="0.4,0.9").row(value=0.9)
    assert swept[vary] == 0.9
    assert swept["eps"] == run("spiral-thresholds", levels=12, thresholds=0.9, **{vary: 0.9}).row()["eps"]
