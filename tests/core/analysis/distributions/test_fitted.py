import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtr

from core.analysis.distributions.cir import estimate_cir
from core.analysis.distributions.empirical import describe, match
from core.analysis.distributions.fitted import (
    FittedNormal,
    FittedStudentT,
    Gamma,
    condense,
    fit_gamma,
    fit_normal,
    fit_student,
)
from core.analysis.distributions.variance_gamma import VarianceGamma, fit_variance_gamma
from core.errors import FitError
from core.job import Cancelled, Job


def draw(law, count, seed=0):
    random = np.random.default_rng(seed)
    g = random.gamma(law.shape, 1 / law.shape, count)
    return law.centre + law.theta * g + law.sigma * np.sqrt(g) * random.normal(size=count)


def mixture(law, x, conditional):
    """The mean over G of conditional(z, deviation), by adaptive quadrature in ln G."""
    a = law.shape

    def integrand(u):
        g = math.exp(u)
        deviation = law.sigma * math.sqrt(g)
        weight = math.exp(a * (math.log(a) + u - g) - math.lgamma(a))
        return weight * conditional((x - law.centre - law.theta * g) / deviation, deviation)

    return quad(integrand, -400, 7, points=[-100, -30, -10, -3, -1, 0, 1, 3], limit=300, epsabs=0, epsrel=1e-10)[0]


@pytest.mark.parametrize("shape", [0.1, 0.5, 0.8, 1.16, 7, 100])
@pytest.mark.parametrize("theta", [0, -0.004, 0.025])
def test_variance_gamma_is_its_mixture(shape, theta):
    law = VarianceGamma(0.001, theta, 0.01, shape)
    x = law.centre + np.array([-0.06, -0.01, -1e-7, 1e-4, 0.02, 0.07])
    density = [mixture(law, at, lambda z, s: math.exp(-z * z / 2) / (s * math.sqrt(2 * math.pi))) for at in x]
    np.testing.assert_allclose(np.exp(law.log_density(x)), density, rtol=1e-7)
    np.testing.assert_allclose(law.cdf(x), [mixture(law, at, lambda z, s: ndtr(z)) for at in x], atol=1e-6)
    p = np.array([1e-6, 0.01, 0.2, 0.8, 1 - 1e-6])
    np.testing.assert_allclose([mixture(law, at, lambda z, s: ndtr(z)) for at in law.quantile(p)], p, rtol=1e-4)


def test_the_symmetric_approximation_keeps_mean_and_variance():
    law = VarianceGamma(0.1, -0.5, 1, 2)
    skewed, symmetric = draw(law, 400_000), draw(law.symmetric(), 400_000, seed=1)
    assert (symmetric.mean(), symmetric.var()) == pytest.approx((skewed.mean(), skewed.var()), abs=0.01)
    assert law.variance_distribution(252).parameters(252)["mean"] == pytest.approx(252 * skewed.var(), rel=0.01)


@pytest.mark.parametrize("shape", [0.12, 0.35, 0.8, 2.5])
def test_variance_gamma_parameters_are_recovered(shape):
    fit = fit_variance_gamma(draw(VarianceGamma(0.002, -0.003, 0.01, shape), 60_000), Job())
    assert (fit.distribution.centre, fit.distribution.theta) == pytest.approx((0.002, -0.003), abs=4e-4)
    assert fit.distribution.sigma == pytest.approx(0.01, rel=0.03)
    assert fit.distribution.shape == pytest.approx(shape, rel=0.08)
    assert fit.bounded == (shape > 0.5) == ("infinite at the centre" not in fit.warning)


def test_an_unbounded_density_gets_distances_but_no_likelihood():
    values = draw(VarianceGamma(0, 0, 1, 0.3), 3000)
    found = match(fit_variance_gamma(values, Job()), describe(values))
    assert math.isnan(found.loglik) and math.isnan(found.aic) and found.kolmogorov < 0.03


@pytest.mark.parametrize("scale", [1e-7, 100])
def test_fits_are_free_of_units(scale):
    values = draw(VarianceGamma(0.1, -0.2, 1, 1.3), 600)
    for fit in (fit_student, fit_variance_gamma):
        plain, scaled = fit(values, Job()).distribution, fit(scale * values, Job()).distribution
        np.testing.assert_allclose(scaled.cdf(scale * values), plain.cdf(values), atol=1e-5)


def test_an_outlier_or_a_repeated_value_is_not_fitted_in_silence():
    values = draw(VarianceGamma(0, 0, 0.01, 1.2), 1500)
    wild = fit_variance_gamma(np.r_[values, 50], Job())
    assert "narrow bins" in wild.warning and wild.distribution.sigma == pytest.approx(0.01, rel=0.1)
    assert "narrow bins" in fit_variance_gamma(np.r_[values, np.zeros(70)], Job()).warning


def test_thin_tails_stop_at_a_named_limit():
    values = np.random.default_rng(0).uniform(size=500)
    for fit in (fit_student(values, Job()), fit_variance_gamma(values, Job())):
        assert "limit" in fit.warning
        assert (
            fit.distribution.log_density(values).sum() > fit_normal(values).distribution.log_density(values).sum() - 1
        )


def test_a_fit_can_be_cancelled():
    job = Job()
    job.cancel()
    with pytest.raises(Cancelled):
        fit_variance_gamma(draw(VarianceGamma(0, 0, 1, 1), 100), job)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (FittedNormal(1, 2), stats.norm(1, 2)),
        (FittedStudentT(3, 1, 2), stats.t(3, 1, 2)),
        (Gamma(0.7, 2), stats.gamma(0.7, 0, 2)),
    ],
)
def test_the_plain_laws_match_scipy(law, peer):
    p = np.array([0.001, 0.3, 0.99])
    x = peer.ppf(p)
    np.testing.assert_allclose([law.quantile(p), law.cdf(x), law.log_density(x)], [x, p, peer.logpdf(x)], rtol=1e-9)


def test_fits_and_distances_match_scipy():
    values = np.random.default_rng(1).gamma(1.4, 0.03, 800)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    found = match(fit_gamma(values), describe(values))
    assert (found.fit.distribution.shape, found.fit.distribution.scale) == pytest.approx((shape, scale))
    assert found.kolmogorov == pytest.approx(stats.kstest(values, stats.gamma(shape, 0, scale).cdf).statistic)
    assert found.aic == pytest.approx(4 - 2 * stats.gamma.logpdf(values, shape, 0, scale).sum())


def test_a_long_sample_is_thinned_but_keeps_its_tails():
    values = np.random.default_rng(2).standard_t(4, 500_000)
    sample = describe(values)
    assert len(match(fit_normal(values), sample).quantiles) < 1000 and len(sample.centres) <= 400
    assert set(sample.ordered[np.r_[:50, -50:0]]) <= set(sample.points)
    assert sample.density.sum() * sample.width == pytest.approx(1 - sample.beyond / len(values))
    points, weights = condense(sample.ordered)
    law = FittedStudentT(4, 0, 1)
    assert weights @ law.log_density(points) == pytest.approx(law.log_density(values).sum(), abs=1)


def test_cir_parameters_are_recovered_from_exact_monthly_steps():
    kappa, theta, sigma, random = 3, 0.05, 0.4, np.random.default_rng(3)
    phi = math.exp(-kappa / 12)
    unit, path = sigma**2 * (1 - phi) / (4 * kappa), [theta]
    for _ in range(30_000):
        path.append(unit * random.noncentral_chisquare(4 * kappa * theta / sigma**2, path[-1] * phi / unit))
    law = estimate_cir(np.array(path), 12, {})
    assert (law.kappa, law.theta, law.sigma) == pytest.approx((kappa, theta, sigma), rel=0.05)
    assert law.shape == pytest.approx(fit_gamma(np.array(path)).distribution.shape, rel=0.05)


def test_a_growing_series_needs_a_typed_speed():
    growing = np.exp(np.linspace(0, 3, 100))
    with pytest.raises(FitError, match="does not revert"):
        estimate_cir(growing, 252, {})
    assert estimate_cir(growing, 252, {"kappa": 2}).kappa == 2
