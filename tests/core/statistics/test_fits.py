import numpy as np
import pytest

from vptui.core.statistics import fits

PERIODS = np.unique(np.rint(1.3247 ** np.arange(3, 38)))


@pytest.mark.parametrize("exponent", [0.6, 0.8, 1.5])
@pytest.mark.parametrize("turn", [0.7, 1.3, 2.4377])
def test_the_interval_holds_a_known_limit_under_oscillation(exponent, turn):
    for phase in range(6):
        excess = 0.15 * PERIODS**-exponent * (1 + 0.6 * np.cos(turn * np.arange(len(PERIODS)) + phase))
        estimate = fits.critical_value([(PERIODS, 0.025 + excess)])
        assert estimate.low < 0.025 < estimate.high
        assert estimate.high - estimate.low < excess[len(PERIODS) // 3 :].max()


def test_too_few_periods_give_no_estimate():
    assert fits.critical_value([(PERIODS[:7], 1 / PERIODS[:7])]) is None


def test_a_power_law_leaves_out_what_has_no_logarithm():
    fit = fits.power_law(PERIODS, np.r_[-1, 0, 3 * PERIODS[2:] ** -0.5])
    assert fit[:2] == pytest.approx((3, -0.5))


def test_a_critical_value_lies_in_its_interval_even_if_the_fit_runs_below_zero():
    periods = np.arange(2.0, 12)
    found = fits.critical_value([(periods, periods**-0.5 - 0.1 + 1e-3 * np.cos(2 * periods))])
    assert 0 <= found.low <= found.value <= found.high
