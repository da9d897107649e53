"""The statistic is fair to small teams, and honest about what is missing."""

import itertools

import numpy as np
import pytest

from vptui.core.statistics import contests

TEAMS = [[0, 1, 2, 3], [4, 5], [6]]


def test_shares_are_the_mean_over_all_line_ups_with_ties_shared():
    values = np.random.default_rng(1).integers(0, 4, (30, 7)).astype(float)
    expected = np.zeros(3)
    for row, line_up in itertools.product(values, itertools.product(*TEAMS)):
        best = row[list(line_up)] == row[list(line_up)].max()
        expected += best / best.sum() / (30 * 8)
    assert [share.value for share in contests.shares(values, values, TEAMS)] == pytest.approx(expected)


def test_by_chance_a_large_team_wins_no_more_and_is_seldom_declared_the_winner():
    trials = np.random.default_rng(2).random((100, 40, 7))
    found = [contests.shares(values, values, TEAMS) for values in trials]
    assert np.mean([[share.value for share in each] for each in found], axis=0) == pytest.approx(
        1 / 3, abs=0.02
    )
    assert sum(any(not share.low <= 1 / 3 <= share.high for share in each) for each in found) <= 5


def test_the_interval_holds_whatever_the_missing_values_were():
    random = np.random.default_rng(3)
    truth = random.random((200, 7)) + np.eye(7)[6] / 2
    missing = (truth > 1) & (random.random(truth.shape) < 0.9)
    bounded = contests.shares(np.where(missing, 0, truth), np.where(missing, np.inf, truth), TEAMS)
    for share, whole in zip(bounded, contests.shares(truth, truth, TEAMS), strict=True):
        assert share.low <= whole.low < whole.high <= share.high
    assert bounded[2].value < 0.5 < whole.low


def test_clopper_and_pearsons_limits():
    assert contests.lower_limit(5, 10, 0.025) == pytest.approx(0.187086, abs=1e-6)
    assert contests.lower_limit(20, 20, 0.025) == pytest.approx(0.025 ** (1 / 20))
    assert contests.lower_limit(0, 20, 0.025) == 0
