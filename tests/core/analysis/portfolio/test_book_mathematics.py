import numpy as np
import pytest
from scipy import stats

from core.analysis.portfolio.attribution import Scenarios, Spreads
from core.analysis.portfolio.correlation_shift import DECAY, CorrelationShift
from core.analysis.portfolio.margins import Margin, Margins
from core.analysis.portfolio.revaluation import rolling_losses
from core.analysis.risk.standardised import Standardised
from core.job import Job

CORRELATIONS = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
VOLATILITIES, VALUES = np.array([0.01, 0.02, 0.015]), np.array([100.0, -20.0, 60.0])


def random_margins(days=1300):
    random = np.random.default_rng(1)
    scales = np.exp(random.normal(-3.5, 1, (days + 1, 3)))
    shocks = random.multivariate_normal(np.zeros(3), CORRELATIONS, days)
    return Margins(shocks, random.normal(0, 0.001, scales.shape), scales, random.random(days) > 0.05)


def normal_parts(level):
    """The closed form of each holding's part in the value at risk and in the shortfall."""
    covariances = CORRELATIONS * np.outer(VOLATILITIES, VOLATILITIES) @ VALUES
    z = stats.norm.ppf(level)
    return np.outer([z, stats.norm.pdf(z) / (1 - level)], VALUES * covariances / np.sqrt(VALUES @ covariances))


def test_the_rolling_revaluation_equals_a_plain_one_for_small_and_large_moves():
    margins, starts = random_margins(), np.arange(280, 1301, 7)
    found = rolling_losses(margins, VALUES, starts, (0.95, 0.99), Job())
    for place, start in enumerate(starts):
        shocks = margins.standardised[:start][margins.traded[:start]][-1000:]
        gains = np.expm1(margins.locations[start] + margins.scales[start] * shocks) @ VALUES
        for losses, level in zip(found, (0.95, 0.99), strict=True):
            edge = np.quantile(gains, 1 - level, method="weibull")
            assert losses[:, place] == pytest.approx([-edge, -gains[gains <= edge + 1e-12].mean()], rel=1e-11)


def test_contributions_of_normal_scenarios_have_their_closed_form():
    gains = np.random.default_rng(2).multivariate_normal(np.zeros(3), CORRELATIONS, 200_000) * VOLATILITIES
    parts = Scenarios(1, gains).attribution(VALUES, 0.99)
    assert parts.contributions == pytest.approx(normal_parts(0.99), abs=0.04)
    assert parts.alone == pytest.approx(2.3263 * np.abs(VALUES) * VOLATILITIES, rel=0.01)


def test_joined_spreads_are_exact_for_normal_gains():
    z = stats.norm.ppf(0.99)
    unit = np.outer([z, stats.norm.pdf(z) / 0.01], VOLATILITIES)
    parts = Spreads(1, {0.99: np.array([unit, unit])}, CORRELATIONS).attribution(VALUES, 0.99)
    assert parts.contributions == pytest.approx(normal_parts(0.99), rel=1e-12)


def test_the_correlation_shift_equals_that_of_two_correlation_matrices():
    margins, starts = random_margins(), np.array([990, 1040, 1100])

    def volatility(start, decay):
        shocks = margins.standardised[margins.latest(start)]
        moments = shocks.T * decay ** np.arange(len(shocks))[::-1] @ shocks
        exposures = VALUES * margins.scales[start] / np.sqrt(moments.diagonal())
        return np.sqrt(exposures @ moments @ exposures)

    expected = [volatility(start, DECAY) / volatility(start, 1.0) for start in starts]
    assert CorrelationShift.before(margins, starts).factors(VALUES) == pytest.approx(expected, rel=1e-12)


def test_the_correlation_shift_finds_the_risk_of_assets_that_have_begun_to_move_together():
    random = np.random.default_rng(3)
    shocks = random.standard_normal((1000, 10))
    shocks[700:] = np.sqrt(0.4) * shocks[700:] + np.sqrt(0.6) * random.standard_normal((300, 1))
    shift = CorrelationShift.before(Margins(shocks, np.zeros((1001, 10)), np.ones((1001, 10))), np.array([1000]))
    true = np.sqrt(10 + 90 * 0.6)
    assert shocks.sum(axis=1).std() < 0.7 * true
    assert shocks.sum(axis=1).std() * shift.factors(np.ones(10))[0] == pytest.approx(true, rel=0.06)


def test_a_margin_knows_a_late_start_a_holiday_and_a_row_of_several_days():
    returns = np.array([0.01, -0.02, 0.03, 0.01])
    own = Standardised(np.zeros(5), np.array([0.01, 0.02, 0.04, 0.05, 0.08]), returns)
    margin = Margin.of(own, np.array([0, 0, 1, 1, 2, 4]), np.array([np.nan, 0.01, 0.0, -0.02, 0.04]))
    np.testing.assert_allclose(margin.standardised, [np.nan, 1, 0, -1, 1 / np.sqrt(2)])
    np.testing.assert_allclose(margin.scale, [np.nan, 0.01, 0.02, 0.02, 0.04 * np.sqrt(2), 0.08])
    assert margin.observed.tolist() == [False, True, False, True, True]
