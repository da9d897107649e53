"""torus-portrait against another solver, and against a plain iteration."""

import pytest

from tests.experiments.catalog.references import reference_row, step, turns_apart
from tests.experiments.direct import run


def test_the_points_start_at_the_references_place_and_follow_the_map():
    reference = reference_row("spiral-thresholds.csv", level=9, threshold=0.5)
    rows = run("torus-portrait", orbits="llr^9", eps=reference["eps"]).rows()
    point = (0, 0, reference["z"])
    assert len(rows) == 16
    for row in rows:
        assert max(turns_apart(row["x1"], point[0]), turns_apart(row["x2"], point[1])) < 1e-5
        assert row["z"] == pytest.approx(point[2], abs=1e-5)
        point = step(point, reference["eps"], reference["delta"])
