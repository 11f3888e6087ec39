"""Each distribution against SciPy or arch, and against quadrature of its own density."""

import numpy as np
import pytest
from arch.univariate import SkewStudent
from scipy import integrate, stats

from core.distributions.normal import NORMAL
from core.distributions.student_t import StudentT
from tests.support.skewed import SKEWED

Z = np.array([-40.0, -3.0, -0.2, 0.0, 0.1, 2.5, 1e4])
EVERY = pytest.mark.parametrize("errors", [NORMAL, StudentT(4.5), StudentT(300.0), SKEWED], ids=str)


def moment(errors, power, low=-np.inf, high=np.inf):
    return integrate.quad(lambda z: z**power * np.exp(errors.log_density(z)), low, high, epsabs=1e-11)[0]


@pytest.mark.parametrize("nu", [2.05, 7.0, 29.9, 30.0, 500.0])
def test_the_student_t_density_is_scipys(nu):
    expected = stats.t.logpdf(Z, nu, scale=np.sqrt(1 - 2 / nu))
    np.testing.assert_allclose(StudentT(nu).log_density(Z), expected, rtol=1e-12)
    np.testing.assert_equal(StudentT(nu).log_density(np.array([np.nan, -np.inf])), [np.nan, -np.inf])


def test_the_skewed_t_of_these_tests_is_archs():
    theta, p = [SKEWED.eta, SKEWED.skew], np.array([0.001, 0.3, 0.5, 0.99])
    np.testing.assert_allclose(SKEWED.log_density(Z), SkewStudent().loglikelihood(theta, Z, np.ones(len(Z)), True))
    np.testing.assert_allclose(SKEWED.quantile(p), SkewStudent().ppf(p, theta))
    assert SKEWED.fall_share == pytest.approx(SkewStudent().partial_moment(2, 0, theta), rel=1e-7)
    assert SKEWED.fall_share > 0.6


@EVERY
def test_the_moments(errors):
    assert [moment(errors, power) for power in range(3)] == pytest.approx([1, 0, 1], abs=1e-7)
    assert errors.fall_share == pytest.approx(moment(errors, 2, high=0), rel=1e-7)


@EVERY
@pytest.mark.parametrize("p", [0.01, 0.45])
def test_both_tails(errors, p):
    low, high = errors.quantile(np.array([p, 1 - p]))
    assert (errors.cdf(low), moment(errors, 0, high=low), moment(errors, 0, low=high)) == pytest.approx((p, p, p))
    assert errors.tail_mean(p) == pytest.approx(moment(errors, 1, high=low) / p)
    assert errors.tail_mean(p, upper=True) == pytest.approx(moment(errors, 1, low=high) / p)


@EVERY
def test_both_kinds_of_draw_follow_the_cdf(errors):
    random = np.random.default_rng(0)
    for draws in (errors.draw(20_000, random), errors.from_normal(random.standard_normal(20_000), random)):
        assert stats.kstest(draws, errors.cdf).pvalue > 0.01


def test_the_likeliest_size_has_a_closed_form_for_a_student_t():
    assert StudentT(5.0).likeliest_size(-1) == pytest.approx(np.sqrt(3 / 5), rel=0.01)
