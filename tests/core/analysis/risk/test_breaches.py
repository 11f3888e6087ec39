"""The backtests against published regions, SciPy's G-tests and their own size."""

import math

import numpy as np
import pytest
from scipy import stats

from core.analysis.risk.breaches import conditional_coverage, independence, kupiec, shortfall_depth, traffic_light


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


def test_depth_is_a_one_sided_t_test():
    losses, edge = 2 + np.random.default_rng(2).exponential(1.0, 60), np.full(60, 2.0)
    right, shallow = shortfall_depth(losses, edge, edge + 1), shortfall_depth(losses, edge, edge + 0.4)
    assert right.p_value == pytest.approx(stats.ttest_1samp(losses, 3, alternative="greater").pvalue)
    assert right.passed
    assert not shallow.passed
    assert math.isnan(shortfall_depth(losses[:2], edge[:2], edge[:2] + 1).p_value)
