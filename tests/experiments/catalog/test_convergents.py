"""convergents against another solver, and against the paper's types."""

import pytest

from tests.experiments.catalog.references import reference_row
from tests.experiments.direct import run


def test_an_approximant_is_where_the_reference_has_it():
    reference = reference_row("spiral-thresholds.csv", level=21, threshold=0.5)
    row = run("convergents", levels="20..22", eps=reference["eps"]).row(level=21)
    assert (row["m1"], row["m2"], row["n"]) == (151, 351, 465)  # Table 5 of the paper
    assert abs(row["residue"]) == pytest.approx(0.5, abs=1e-4)
    assert (row["z"], row["delta"]) == pytest.approx((reference["z"], reference["delta"]), abs=1e-7)
