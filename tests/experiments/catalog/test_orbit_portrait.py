"""orbit-portrait against a plain iteration."""

import pytest

from tests.experiments.catalog.references import step, turns_apart
from tests.experiments.direct import run


def test_the_points_follow_the_map():
    rows = run("orbit-portrait", eps=0.02, delta=-0.4, z0=-0.05, x1=0.1, x2=0.3, steps=200).rows()
    point = (0.1, 0.3, -0.05)
    assert len(rows) > 199
    for row in rows:
        assert max(turns_apart(row["x1"], point[0]), turns_apart(row["x2"], point[1])) < 1e-8
        assert row["z"] == pytest.approx(point[2], abs=1e-8)
        point = step(point, 0.02, -0.4)
