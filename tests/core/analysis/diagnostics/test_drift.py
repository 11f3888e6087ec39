import numpy as np
import pytest
from scipy.stats import binomtest

from core.analysis.diagnostics.drift import drift_test


def clustered(random, count):
    """GARCH(1, 1) with Student-t shocks."""
    values, variance = random.standard_t(5, count) * np.sqrt(0.6), 1.0
    for t in range(count):
        values[t] *= np.sqrt(variance)
        variance = 0.03 + 0.1 * values[t] ** 2 + 0.87 * variance
    return values


def test_a_constant_beta_is_seldom_said_to_drift_though_the_noise_grows_with_the_market():
    random, p_values = np.random.default_rng(0), []
    for _ in range(200):
        x = clustered(random, 60)
        p_values.append(drift_test(0.1 + x + clustered(random, 60) * np.sqrt(0.5 + 0.5 * x**2), x).p_value)
    for level in (0.05, 0.5):
        assert binomtest(int(np.sum(np.array(p_values) < level)), len(p_values), level).pvalue > 0.01


@pytest.mark.parametrize("shape", ["break", "trend", "waves"])
def test_lasting_and_passing_changes_are_found(shape):
    (x, noise), t = np.random.default_rng(1).normal(size=(2, 1000)), np.linspace(0, 1, 1000)
    beta = {"break": 0.4 * (t > 0.5), "trend": 0.7 * t, "waves": 0.5 * np.sin(100 * t)}[shape]
    found = drift_test((1 + beta) * x + noise, x)
    assert found.p_value < 0.01
    assert found.verdict.startswith("Beta drifts")


def test_the_answer_ignores_units_and_the_line_itself():
    x, noise = np.random.default_rng(2).normal(size=(2, 200))
    first, second = drift_test(noise, x), drift_test(1e-7 * (3 - 2 * x + noise), 1e5 * x)
    assert (second.statistic, second.p_value) == pytest.approx((first.statistic, first.p_value))
    assert first.verdict.startswith("No clear evidence")


def test_what_cannot_be_tested_says_so():
    x, noise = np.random.default_rng(3).normal(size=(2, 50))
    for y, market in ((noise[:19], x[:19]), (2 * x + 1, x), (noise, np.full(50, 0.1))):
        assert drift_test(y, market).verdict == "These data cannot show whether beta drifts"
