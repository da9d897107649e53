"""residue-map against a closed form, and against another solver."""

import math

import pytest

from tests.experiments.catalog.references import (
    reference_row,
)
from tests.experiments.direct import run


def test_a_residue_of_period_two_is_two_pi_eps():
    assert run("residue-map", depth=2, eps=0.02).row(m1=0, m2=1, n=2)["residue"] == pytest.approx(
        math.tau * 0.02, rel=1e-10
    )


def test_a_residue_is_the_threshold_at_the_references_eps():
    reference = reference_row("spiral-thresholds.csv", level=5, threshold=0.9)
    row = run("residue-map", depth=6, eps=reference["eps"]).row(m1=2, m2=4, n=5)
    assert abs(row["residue"]) == pytest.approx(0.9, abs=1e-5)
