import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from core.filters.linear.scalar_kalman import System, autoregression, loglik, run_filter, run_smoother

systems = st.builds(
    System,
    c=st.floats(-2, 2),
    H=st.floats(0.01, 10),
    mu=st.floats(-10, 10),
    phi=st.floats(-0.999, 0.999),
    Q=st.floats(1e-4, 4),
    a1=st.floats(-10, 10),
    P1=st.floats(0.01, 100),
)


def observations(seed, count, missing):
    random = np.random.default_rng(seed)
    y = 3 * random.normal(size=count)
    y[1:][random.random(count - 1) < missing] = np.nan
    return y


def test_the_walkthroughs_single_step():
    step = run_filter(np.array([-2.0]), System(-1.27, 4.93, 0.0, 0.95, 0.04, 0.0, 0.421))
    assert step.innovation_variance[0] == pytest.approx(5.351, abs=1e-12)
    found = step.gain[0], step.mean[0], step.variance[0], step.loglik[0]
    assert found == pytest.approx((0.078677, -0.057434, 0.387877, -1.807375), abs=5e-7)


def test_the_stationary_prior_variance():
    system = autoregression(np.array([0.0, 0.95, 0.2]), np.array([-1.27, 4.93, np.nan, np.nan]))
    assert pytest.approx(0.410256, abs=5e-7) == system.P1


@given(systems, st.integers(0, 1000), st.sampled_from([0.0, 0.3]))
def test_filter_and_smoother_equal_the_dense_joint_gaussian(s, seed, missing):
    count = 25
    y = observations(seed, count, missing)
    lags = np.subtract.outer(np.arange(count), np.arange(count))
    loading = np.tril(s.phi ** np.abs(lags))
    mean = s.mu + loading[:, 0] * (s.a1 - s.mu)
    covariance = loading @ np.diag([s.P1] + [s.Q] * (count - 1)) @ loading.T

    def given_first(n):
        seen = np.flatnonzero(np.isfinite(y[:n]))
        joint = covariance[np.ix_(seen, seen)] + s.H * np.eye(len(seen))
        weights = np.linalg.solve(joint, covariance[seen]).T
        density = multivariate_normal(mean[seen] + s.c, joint).logpdf(y[seen])
        return (
            mean + weights @ (y[seen] - s.c - mean[seen]),
            np.diag(covariance - weights @ covariance[seen]),
            density,
        )

    forward = run_filter(y, s)
    for n in (1, 7, count - 1):
        means, variances, density = given_first(n)
        ours = (
            forward.mean[n - 1],
            forward.variance[n - 1],
            forward.predicted_mean[n],
            forward.predicted_variance[n],
        )
        assert ours == pytest.approx((means[n - 1], variances[n - 1], means[n], variances[n]), rel=1e-8, abs=1e-9)
        assert forward.loglik[:n].sum() == pytest.approx(density, rel=1e-9)
    means, variances, _ = given_first(count)
    backward = run_smoother(forward, s.phi)
    np.testing.assert_allclose(backward.mean, means, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(backward.variance, variances, rtol=1e-7)


@given(systems, st.integers(0, 1000), st.integers(2, 3000), st.sampled_from([0.0, 0.002, 0.3]))
def test_the_fast_likelihood_is_the_sum_of_the_recorded_one(s, seed, count, missing):
    y = observations(seed, count, missing)
    assert loglik(y, s) == pytest.approx(run_filter(y, s).loglik.sum(), rel=1e-11)


def test_variances_stay_positive_after_a_diffuse_start_with_tiny_noise():
    system = System(0.0, 1e-12, 0.0, 1.0, 1e-14, 0.0, 1e12)
    forward = run_filter(1e-6 * observations(0, 10_000, 0.0), system)
    assert forward.variance.min() > 0
    assert run_smoother(forward, 1.0).variance.min() > 0
