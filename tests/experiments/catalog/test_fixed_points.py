"""fixed-points against a plain iteration and its derivative."""

import numpy as np
import pytest

from tests.experiments.catalog.references import step
from tests.experiments.direct import run


def test_each_point_is_fixed_and_has_the_residue_of_finite_differences():
    rows = [row for row in run("fixed-points", points=12).rows() if row["n"] == 1]
    assert {row["kind"] for row in rows} == {"symmetric", "curve"}
    for row in rows:
        point = np.array([row["x1"], row["x2"], row["z"]])

        def image(start, row=row):
            return np.array(step(start, row["eps"], row["delta"]))

        assert image(point) - point == pytest.approx([row["m1"], row["m2"], 0], abs=1e-10)
        trace = sum((image(point + h) - image(point - h))[i] / 2e-6 for i, h in enumerate(1e-6 * np.eye(3)))
        assert row["residue"] == pytest.approx((3 - trace) / 4, abs=1e-6)
