"""residue-curve against another solver's first crossings."""

import pytest

from tests.experiments.catalog.references import reference_row
from tests.experiments.direct import run


def test_a_curve_shows_a_narrow_window_that_its_grid_misses():
    given = {"orbits": "4670,2278,6353", "eps": "0.04,0.04847"}
    assert run("residue-curve", between="no", **given).summary["curves"][0]["crossings"] == []
    crossings = run("residue-curve", **given).summary["curves"][0]["crossings"]
    assert crossings[0] == pytest.approx(0.0463755, abs=2e-5)


def test_the_residue_is_the_threshold_at_the_references_eps():
    reference = reference_row("spiral-thresholds.csv", level=9, threshold=0.9)
    row = run("residue-curve", orbits="llr^9", eps=reference["eps"], between="no").rows()[-1]
    assert abs(row["residue"]) == pytest.approx(0.9, abs=1e-5)
