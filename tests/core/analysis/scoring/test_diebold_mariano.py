import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal, stats

from core.analysis.scoring.diebold_mariano import diebold_mariano


def autoregression(rho, count, random):
    return signal.lfilter([1], [1, -rho], random.normal(size=count + 200))[200:]


@pytest.mark.parametrize(("rho", "count"), [(0, 12), (0, 900), (0.6, 900), (0.98, 900), (-0.5, 300)])
def test_it_is_the_hac_regression_of_the_difference_on_a_constant(rho, count):
    random = np.random.default_rng(1)
    second = random.gamma(2, size=count)
    gaps = 0.1 + autoregression(rho, count, random)
    test = diebold_mariano(second + gaps, second)
    options = {"maxlags": test.lags, "use_correction": False}
    regression = sm.OLS(gaps, np.ones(count)).fit(cov_type="HAC", cov_kwds=options)
    expected = regression.params[0], regression.bse[0], regression.tvalues[0]
    assert (test.mean, test.stderr, test.statistic) == pytest.approx(expected, rel=1e-9)
    assert test.p_value == pytest.approx(2 * stats.t.sf(abs(expected[2]), 1.5 * count / (test.lags + 1)))


def test_overlapping_sums_are_seldom_told_apart():
    random = np.random.default_rng(3)
    sums = (np.convolve(random.normal(size=1021), np.ones(22), "valid") for _ in range(400))
    tests = [diebold_mariano(each, np.zeros(1000), 22) for each in sums]
    assert 0.02 < np.mean([test.significant for test in tests]) < 0.10
    assert diebold_mariano(random.normal(size=1000), np.zeros(1000), 22).lags == 42


@pytest.mark.parametrize("rho", [0, 0.9])
def test_equal_forecasts_are_seldom_told_apart_even_if_their_losses_persist(rho):
    random = np.random.default_rng(2)
    tests = [diebold_mariano(autoregression(rho, 1000, random), np.zeros(1000)) for _ in range(600)]
    assert 0.025 < np.mean([test.significant for test in tests]) < 0.10


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    first, second = np.random.default_rng(3).gamma(2, size=(2, 200))
    assert diebold_mariano(scale * first, scale * second).p_value == pytest.approx(
        diebold_mariano(first, second).p_value
    )


def test_equal_constant_and_infinite_differences():
    losses = np.arange(50.0)
    assert diebold_mariano(losses, losses).p_value == 1
    assert diebold_mariano(losses, losses + 1).p_value == 0
    untestable = diebold_mariano(np.append(losses[1:], np.inf), losses)
    assert np.isnan(untestable.p_value) and not untestable.significant
