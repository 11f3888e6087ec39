"""Each distribution against SciPy or arch, and against quadrature of its own density."""

import numpy as np
import pytest
from arch.univariate import GeneralizedError, SkewStudent
from scipy import integrate, stats

from core.distributions.ged import Ged
from core.distributions.normal import NORMAL
from core.distributions.skewed_t import SkewedT
from core.distributions.student_t import StudentT

Z = np.array([-40.0, -3.0, -0.2, 0.0, 0.1, 2.5, 1e4])
P = np.array([1e-6, 0.001, 0.3, 0.5, 0.8, 0.99])
SHAPED = [StudentT(4.5), StudentT(300.0), SkewedT(8.0, -0.5), SkewedT(4.5, 0.2), Ged(1.01), Ged(1.4), Ged(4.0)]
EVERY = pytest.mark.parametrize("errors", [NORMAL, *SHAPED], ids=str)


def moment(errors, power, low=-np.inf, high=np.inf):
    return integrate.quad(lambda z: z**power * np.exp(errors.log_density(z)), low, high, epsabs=1e-11)[0]


@pytest.mark.parametrize("nu", [2.05, 7.0, 29.9, 30.0, 500.0])
def test_the_student_t_density_is_scipys(nu):
    expected = stats.t.logpdf(Z, nu, scale=np.sqrt(1 - 2 / nu))
    np.testing.assert_allclose(StudentT(nu).log_density(Z), expected, rtol=1e-12)
    np.testing.assert_equal(StudentT(nu).log_density(np.array([np.nan, -np.inf])), [np.nan, -np.inf])


@pytest.mark.parametrize("theta", [(8.0, -0.5), (2.3, 0.9), (200.0, 0.1), (5.0, 0.0)])
def test_the_skewed_t_is_archs(theta):
    errors, peer = SkewedT(*theta), SkewStudent()
    np.testing.assert_allclose(errors.log_density(Z), peer.loglikelihood(theta, Z, np.ones(len(Z)), True))
    np.testing.assert_allclose(errors.cdf(Z), peer.cdf(Z, theta), rtol=1e-9)
    np.testing.assert_allclose(errors.quantile(P), peer.ppf(P, theta), atol=1e-12)
    assert errors.fall_share == pytest.approx(peer.partial_moment(2, 0, theta), rel=1e-9)
    assert errors.absolute_moments(2.0) == pytest.approx((errors.fall_share, 1 - errors.fall_share), rel=1e-8)


@pytest.mark.parametrize("nu", [0.6, 1.0, 1.3, 2.0, 10.0])
def test_the_ged_is_scipys_and_archs(nu):
    errors, peer, away = Ged(nu), stats.gennorm(nu, scale=1 / stats.gennorm.std(nu)), Z[Z != 0]
    np.testing.assert_allclose(errors.log_density(away), peer.logpdf(away), rtol=1e-12)
    assert errors.log_density(0.0) == pytest.approx(peer.logpdf(0.0), abs=3 * 1e-4**nu + 1e-14)  # the rounded tip
    np.testing.assert_allclose(errors.cdf(Z), peer.cdf(Z), rtol=1e-10)
    np.testing.assert_allclose(errors.quantile(P), peer.ppf(P), rtol=1e-9)
    np.testing.assert_equal(errors.log_density(np.array([np.nan, -np.inf])), [np.nan, -np.inf])
    if nu > 1:
        np.testing.assert_allclose(errors.log_density(away), GeneralizedError().loglikelihood([nu], away, 1, True))


def partials(errors, z):
    theta = errors.packed()[1:]
    rows, sums = np.empty((2 + 2 * len(theta), len(z))), np.empty((len(theta), len(theta)))
    type(errors).partials_kernel(z, theta, rows, sums)
    return rows, sums


@pytest.mark.parametrize("errors", SHAPED, ids=str)
def test_the_partials_are_differences_of_the_log_density(errors):
    z, theta = np.array([-6.0, -1.1, -0.07, 0.2, 0.9, 3.0]), errors.packed()[1:]
    m, (rows, sums) = len(theta), partials(errors, z)

    def difference(function, k, step=1e-5):
        """By z if k is 0, and else by that theta."""
        move = step * np.eye(1 + m)[k] * np.append(1, np.abs(theta))
        up, down = (function(type(errors)(*(theta + s * move[1:])), z + s * move[0]) for s in (1, -1))
        return (up - down) / (2 * move[k])

    first = [difference(lambda law, x: law.log_density(x), k) for k in range(1 + m)]
    second = [difference(lambda law, x: partials(law, x)[0], k) for k in range(1 + m)]
    np.testing.assert_allclose(rows, [first[0], second[0][0], *first[1:], *second[0][2 : 2 + m]], 1e-6, 1e-8)
    np.testing.assert_allclose(sums, [each[2 : 2 + m].sum(axis=1) for each in second[1:]], 1e-6, 1e-10)


@pytest.mark.parametrize("nu", [1.01, 1.3, 2.0])
def test_the_curvature_of_the_ged_averages_to_its_information_in_spite_of_the_kink(nu):
    """The density is a little lower across the window of the average than at its middle."""
    rows, _ = partials(Ged(nu), Ged(nu).quantile(np.arange(0.5, 20_000) / 20_000))
    assert -rows[1].mean() == pytest.approx(np.mean(rows[0] ** 2), rel=0.04)


@EVERY
@pytest.mark.parametrize("power", [0.4, 1.0, 1.33, 3.0])
def test_the_absolute_moments_of_falls_and_rises(errors, power):
    def side(sign):
        return integrate.quad(lambda x: x**power * np.exp(errors.log_density(sign * x)), 0, np.inf)[0]

    assert errors.absolute_moments(power) == pytest.approx((side(-1), side(1)), rel=1e-6)


def test_a_moment_beyond_the_tail_index_is_infinite():
    assert SkewedT(3.0, 0.2).absolute_moments(3.0) == StudentT(3.0).absolute_moments(3.5) == (np.inf, np.inf)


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
