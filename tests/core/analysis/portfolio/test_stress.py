import numpy as np
import pytest

from core.analysis.portfolio.stress import Replay, Shock, checked_shock, with_stand_ins, worst_windows
from core.errors import InputError

R = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])
SCALES = np.array([0.01, 0.02, 0.03])


def test_a_replay_revalues_the_shares_that_todays_money_would_have_bought():
    prices, values = np.array([[100, 50], [90, 55], [80, 40.0]]), np.array([1000, -500.0])
    replay = Replay.of(np.diff(np.log(prices), axis=0), values)
    assert replay.path == pytest.approx([-150, -100])
    assert replay.moves == pytest.approx([-0.2, -0.2])


def test_the_worst_windows_are_those_of_a_plain_search_and_do_not_overlap():
    returns, values = np.random.default_rng(0).normal(0, 0.02, (60, 3)), np.array([3, -1, 2.0])
    gains = [Replay.of(returns[first : first + 5], values).path[-1] for first in range(56)]
    found = worst_windows(returns, values, 5, 3)
    assert found[0].gain == pytest.approx(min(gains))
    assert [each.gain for each in found] == pytest.approx(sorted(gains[each.rows.start] for each in found))
    assert len({row for each in found for row in each.rows}) == 15
    assert worst_windows(returns, values, 61, 3) == []


def test_a_stand_in_is_the_ridge_regression_on_the_others():
    returns = np.random.default_rng(0).normal(0, 0.02, (400, 3))
    returns[:50, 2] = np.nan
    completed = with_stand_ins(returns, R, SCALES)
    slopes = np.linalg.solve(R[:2, :2] + 0.01 * np.eye(2), R[:2, 2]) * SCALES[2] / SCALES[:2]
    assert completed[:50, 2] == pytest.approx(returns[:50, :2] @ slopes)
    assert (completed == returns)[np.isfinite(returns)].all()


def test_the_others_follow_one_shock_by_their_betas():
    shock = Shock.of({0: -0.1}, R, SCALES)
    assert shock.moves == pytest.approx([-0.1, 0.9**1.2 - 1, 0.9**-0.6 - 1])
    assert (shock.distance, shock.strained) == (pytest.approx(-np.log(0.9) / 0.01), False)


def test_two_shocks_give_the_conditional_mean_of_the_third():
    S, given = R * np.outer(SCALES, SCALES), np.log([0.95, 1.0])
    expected = np.expm1(S[2, :2] @ np.linalg.solve(S[:2, :2], given))
    assert Shock.of({1: 0.0, 0: -0.05}, R, SCALES).moves == pytest.approx([-0.05, 0, expected])


def test_duplicates_count_once_and_shocks_that_part_them_are_flagged():
    twins = R[np.ix_([0, 0, 1], [0, 0, 1])], SCALES[[0, 0, 1]]
    assert Shock.of({0: -0.1, 1: -0.1}, *twins).moves == pytest.approx(Shock.of({0: -0.1}, *twins).moves)
    parted = Shock.of({0: -0.1, 1: 0.1}, *twins)
    assert parted.strained
    assert parted.moves == pytest.approx([-0.1, 0.1, 0.99**0.6 - 1])


@pytest.mark.parametrize("move", [-1, -2.5])
def test_a_price_cannot_lose_everything(move):
    with pytest.raises(InputError, match="shock to AA must be above"):
        checked_shock("AA", move)
