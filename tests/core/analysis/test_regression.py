import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.regression.rolling import RollingOLS

from core.analysis.regression import moving_beta, ols

X, NOISE = np.random.default_rng(0).standard_t(5, (2, 150))
Y = 0.3 + 1.2 * X + NOISE * (1 + np.abs(X))


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("scale", [1, 1e-7, 1e7])
def test_the_lines_agree_with_statsmodels_in_any_unit(intercept, scale):
    design = sm.add_constant(X) if intercept else X[:, None]
    whole, line = sm.OLS(Y, design).fit(cov_type="HC1"), ols(scale * Y, scale * X, intercept)
    assert_allclose((line.beta, line.beta_stderr, line.r_squared), (whole.params[-1], whole.bse[-1], whole.rsquared))
    assert_allclose(line.alpha, scale * whole.params[0] * intercept)
    assert_allclose(moving_beta(scale * Y, scale * X, 30, intercept), RollingOLS(Y, design, 30).fit().params[:, -1])
    expanding = [np.linalg.lstsq(design[:n], Y[:n])[0][-1] for n in range(3, len(Y) + 1)]
    assert_allclose(moving_beta(scale * Y, scale * X, None, intercept)[2:], expanding)


@pytest.mark.parametrize("level", [0.0, 0.3, "median"])
@pytest.mark.parametrize("intercept", [True, False])
def test_a_window_in_which_the_market_stands_still_has_no_slope(level, intercept):
    x = X.copy()
    x[60:110] = np.median(np.delete(X, np.s_[60:110])) if level == "median" else level
    missing = np.flatnonzero(np.isnan(moving_beta(Y, x, 30, intercept)))
    assert list(missing[29:]) == (list(range(89, 110)) if intercept or level == 0 else [])


def test_a_constant_market_has_no_line():
    assert np.isnan(ols(Y, np.full(len(Y), 0.1)).beta)
