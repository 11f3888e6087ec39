"""The one-step law against closed forms, SciPy and quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

from core.analysis.risk.predictive import log_density, quantile, rows, tail_losses
from core.distributions.normal import NORMAL
from core.distributions.student_t import StudentT
from core.models.volatility.track import Predictive
from tests.support.predictions import distribution

VARIANCES = np.exp(np.linspace(-13, -5, 30))
WEIGHTS = np.random.default_rng(0).dirichlet(np.ones(30), 5)
LOCATION = np.linspace(-0.002, 0.002, 5)
RETURNS = np.array([-0.3, -0.01, 0.0, 0.04])
TAILS = [None, 2.2, 6.0, 400.0]


def errors(nu):
    return NORMAL if nu is None else StudentT(nu)


def single(variance, nu=None):
    return Predictive(np.zeros(2), np.array([[variance]]), np.ones((1, 1)), errors(nu))


def mixed(nu, row, function, x):
    scales = np.sqrt(VARIANCES * (1 - 2 / (nu or np.inf)))
    if nu is None:
        return WEIGHTS[row] @ getattr(stats.norm, function)(x, LOCATION[row], scales)
    return WEIGHTS[row] @ getattr(stats.t, function)(x, nu, LOCATION[row], scales)


def test_textbook_values():
    np.testing.assert_allclose(np.array(tail_losses(single(1.0), 0.99))[:, 0], (2.326348, 2.665214), atol=1e-6)
    # A Student-t with 4 degrees of freedom has variance 2 and closed forms for both.
    edge = 2 * np.sqrt(np.cos(np.arccos(a := np.sqrt(4 * 0.01 * 0.99)) / 3) / a - 1)
    shortfall = 4 / (4 + edge**2) ** 1.5 / 0.01
    np.testing.assert_allclose(np.array(tail_losses(single(2.0, 4.0), 0.99))[:, 0], (edge, shortfall), rtol=1e-10)


@pytest.mark.parametrize("nu", TAILS)
def test_a_mixture_matches_scipy(nu):
    law = Predictive(LOCATION, VARIANCES[None], WEIGHTS, errors(nu))
    for ours, name in ((np.exp(log_density(law, RETURNS)), "pdf"), (distribution(law, RETURNS), "cdf")):
        np.testing.assert_allclose(ours, [mixed(nu, row, name, x) for row, x in enumerate(RETURNS)], rtol=1e-10)
    for p in (1e-9, 0.001, 0.05, 0.4999, 0.5, 0.9):
        reached = [mixed(nu, row, "cdf", x) for row, x in enumerate(quantile(law, p))]
        np.testing.assert_allclose(reached, p, rtol=1e-10)


@pytest.mark.parametrize("nu", TAILS)
def test_shortfall_matches_quadrature(nu):
    value_at_risk, shortfall = tail_losses(Predictive(LOCATION, VARIANCES[None], WEIGHTS, errors(nu)), 0.975)
    area = integrate.quad(lambda x: -x * mixed(nu, 4, "pdf", x), -np.inf, -value_at_risk[4], epsabs=1e-13)[0]
    assert shortfall[4] == pytest.approx(area / 0.025, rel=1e-8)


def test_a_crash_has_a_finite_log_density():
    assert log_density(single(1e-6), np.array([-1.0]))[0] == pytest.approx(stats.norm.logpdf(-1, 0, 1e-3))


def test_rows_have_their_own_tails_and_unknown_rows_stay_unknown():
    nu = np.array([5.0, np.nan, 3.0, 30.0])
    law = Predictive(np.zeros(4), np.array([[np.nan], [1.0], [1.0], [4.0]]), np.ones((1, 1)), StudentT(nu[:, None]))
    for found in (log_density(law, RETURNS), distribution(law, RETURNS), *tail_losses(law, 0.95)):
        assert np.isnan(found).tolist() == [True, True, False, False]
    expected = stats.t.ppf(0.05, nu[2:]) * np.sqrt([1, 4] * (1 - 2 / nu[2:]))
    np.testing.assert_allclose(quantile(rows(law, slice(2, None)), 0.05), expected)


def test_components_far_apart_and_of_no_variance():
    law = Predictive(np.zeros(1), np.array([[0.0, 1e-40, 1e40]]), np.array([[0.1, 0.88, 0.02]]), NORMAL)
    for p in (0.001, 0.011, 0.3):
        assert distribution(law, quantile(law, p))[0] == pytest.approx(p, rel=1e-9)
    assert np.array(tail_losses(single(0.0), 0.99)).tolist() == [[0, 0], [0, 0]]
