"""The backtests against published regions, SciPy's G-tests and their own size."""

import math

import numpy as np
import pytest
from scipy import stats

from core.analysis.risk.breaches import conditional_coverage, duration, independence, kupiec, traffic_light


def run(breaches, windows):
    return np.arange(windows) < breaches


def test_the_basel_table():
    lights = [traffic_light(run(count, 250), 0.99) for count in range(12)]
    assert [light.zone for light in lights] == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    published = [8.11, 28.58, 54.32, 75.81, 89.22, 95.88, 98.63, 99.60, 99.89, 99.97, 99.99]
    np.testing.assert_allclose([100 * light.probability for light in lights[:11]], published, atol=0.005)


@pytest.mark.parametrize(
    ("level", "windows", "fewest", "most"), [(0.99, 1000, 5, 16), (0.95, 1000, 38, 64), (0.95, 510, 17, 35)]
)
def test_kupiecs_regions(level, windows, fewest, most):
    accepted = [count for count in range(100) if kupiec(run(count, windows), level).passed]
    assert accepted == list(range(fewest, most + 1))
    assert "Too few" in kupiec(run(fewest - 1, windows), level).reading
    assert "Too many" in kupiec(run(most + 1, windows), level).reading


def test_christoffersen_is_the_g_test_of_the_transitions():
    breached = np.zeros(200, dtype=bool)
    breached[[10, 11, 12, 50, 90, 91, 150]] = True
    apart = stats.chi2_contingency([[188, 4], [4, 3]], correction=False, lambda_="log-likelihood")
    number = stats.power_divergence([7, 193], [10, 190], lambda_="log-likelihood")
    found, both = independence(breached), conditional_coverage(breached, 0.95)
    assert (found.statistic, found.p_value) == pytest.approx((apart.statistic, apart.pvalue))
    assert "cluster" in found.reading
    assert both.p_value == pytest.approx(stats.chi2.sf(apart.statistic + number.statistic, 2))


@pytest.mark.parametrize(("breaches", "windows"), [(0, 250), (0, 1), (1, 1), (3, 3)])
def test_all_or_nothing(breaches, windows):
    breached = run(breaches, windows)
    statistic = -2 * windows * math.log(0.01 if breaches else 0.99)
    assert kupiec(breached, 0.99).statistic == pytest.approx(statistic)
    assert conditional_coverage(breached, 0.99).statistic == pytest.approx(statistic)
    assert math.isnan(independence(breached).p_value)
    assert (traffic_light(breached, 0.99).zone == "green") == (breaches == 0)


def test_a_right_model_is_rejected_about_one_time_in_twenty():
    runs = np.random.default_rng(1).random((1000, 2000)) < 0.05
    passed = [[c.passed for c in (kupiec(r, 0.95), independence(r), conditional_coverage(r, 0.95))] for r in runs]
    np.testing.assert_allclose(np.mean(passed, axis=0), 0.95, atol=0.02)


def test_the_published_tests_of_spy(reference):
    spy = reference("spy_backtest_2022_2023.csv")
    hit = (spy.ret < spy.var5).to_numpy()
    checks = kupiec(hit, 0.95), independence(hit), conditional_coverage(hit, 0.95)
    assert hit.sum() == 16
    published = [(0.9514, 0.3294), (0.0009, 0.9763), (0.9522, 0.6212)]
    np.testing.assert_allclose([(check.statistic, check.p_value) for check in checks], published, atol=1e-4)
    waits = duration(hit)
    two_sided = 2 * min(waits.p_value, 1 - waits.p_value)
    assert (waits.statistic, two_sided) == pytest.approx((0.0821, 0.7745), abs=1e-4)


def test_the_duration_test_is_a_censored_weibull_fit_that_objects_to_bunches_alone():
    at = np.array([40, 42, 45, 47, 50, 300, 302, 305, 309, 700, 703, 705])
    waits = stats.CensoredData(np.diff(at), right=[at[0], 1000 - at[-1]])

    def loglik(**held):
        fitted = stats.weibull_min(*stats.weibull_min.fit(waits, floc=0, **held))
        return fitted.logpdf(np.diff(at)).sum() + fitted.logsf([at[0], 1000 - at[-1]]).sum()

    bunched = duration(np.isin(np.arange(1, 1001), at))
    assert bunched.statistic == pytest.approx(2 * (loglik() - loglik(fc=1)), rel=1e-4)
    assert bunched.p_value < 0.001
    assert duration(np.arange(1000) % 50 == 0).passed and duration(np.ones(20, bool)).passed
