"""critical-zoom against the paper's last torus."""

import pytest

from tests.experiments.direct import run


@pytest.mark.slow
def test_the_zoom_ends_at_the_last_torus():
    found = run("critical-zoom")
    stages = found.summary["stages"]
    assert (found.table["status"] == "ok").all()
    assert [each["eps"] for each in (stages[0], stages[7])] == pytest.approx([0.047732, 0.051671], abs=1e-6)
    assert (stages[8]["omega1"], stages[8]["omega2"]) == pytest.approx((0.7349, 0.3630), abs=1e-4)
    assert stages[8]["eps"] == pytest.approx(0.05114, abs=1e-5)
    assert stages[8]["triangle"] == stages[7]["triangle"]
    printed = {"omega1": (0.73490, 1e-4), "omega2": (0.36301, 1e-4), "eps": (0.0512, 0.0005)}
    for name, (value, error) in printed.items():
        assert stages[8][name] == pytest.approx(value, abs=error)
