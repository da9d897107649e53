"""spiral-thresholds against another solver."""

import numpy as np
import pytest

from tests.experiments.catalog.references import compare
from tests.experiments.direct import run


def test_the_spirals_thresholds():
    compare("spiral-thresholds.csv", run("spiral-thresholds", levels="0..40"), ["level", "threshold"], 1e-7)


def test_another_tail_has_its_own_limit():
    found = run("spiral-thresholds", tail="rrl", thresholds=0.9)
    longest = found.rows()[-1]
    assert found.summary["omega"] == pytest.approx([longest["omega1"], longest["omega2"]], abs=1e-4)
    assert found.summary["polynomial"] != [1, 0, -1, -1]


def test_a_failed_row_has_no_eps_but_says_how_far_it_got():
    found = run("spiral-thresholds", levels="0,20", thresholds=0.9, eps_max=0.1)
    failed, good = found.rows()
    assert (failed["status"], failed["eps_reached"], good["status"]) == ("threshold_not_reached", 0.1, "ok")
    assert np.isnan(failed["eps"])
    assert "1 of 2 rows failed" in found.summary["text"][-1]
