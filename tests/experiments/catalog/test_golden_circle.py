"""golden-circle against Greene's value."""

import pytest

from tests.experiments.catalog.references import GREENE
from tests.experiments.direct import run


@pytest.mark.parametrize("levels", ["2..12", "2..16", "2..20", "6..23"])
@pytest.mark.parametrize("thresholds", ["0.25", "0.1", "0.5,0.9,1.5"])
def test_the_estimators_interval_holds_greenes_value(levels, thresholds):
    low, high = run("golden-circle", levels=levels, thresholds=thresholds).summary["k_cr_interval"]
    assert low < GREENE < high < low + 0.02
