"""Faults that Kalman filters are known for: negative variances, dropped rows, units, memory and bad systems."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.filters.linear import engine as linear
from tests.support.linear import random_case, simulate, system_of

TREND = {"Z": [1, 0], "T": [[1, 1], [0, 1]]}


def passes(y, system):
    forward = linear.run_filter(y, system)
    return forward, *linear.run_smoother(y, system, forward)


def quiet_models(n=10_000):
    random = np.random.default_rng(0)
    design = np.column_stack([np.ones(n), 100 + 0.1 * random.normal(size=n).cumsum(), random.normal(size=n)])
    seasonal = [[1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, -1, -1, -1], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0]]
    return {
        "trend": system_of(**TREND, H=1e-12, Q=np.diag([1e-14, 1e-18])),
        "fixed line": system_of(**TREND, H=1e-12, Q=np.zeros((2, 2))),
        "almost exact trend": system_of(**TREND, H=1e-16, Q=np.diag([0, 1])),
        "seasonal": system_of([1, 0, 1, 0, 0], 1e-12, seasonal, np.diag([1e-4, 1e-16, 1e-12, 0, 0])),
        "regression on a price": system_of(design[:, None], 1e-12, np.eye(3), np.diag([1e-16, 1e-8, 0])),
    }


@pytest.mark.parametrize("name", quiet_models(1))
def test_covariances_stay_covariances_over_10000_steps_of_tiny_noise(name):
    # Covariances depend on where the gaps are, but not on the data.
    y = np.where(np.random.default_rng(1).random((10_000, 1)) < 0.05, np.nan, 0.0)
    forward, backward, noises = passes(y, quiet_models()[name])
    assert np.isfinite(forward.loglik).all()
    for stack in (forward.predicted_covariance, forward.covariance, backward.covariance, noises.state_covariance):
        variances = np.diagonal(stack, axis1=1, axis2=2)
        assert (stack == stack.swapaxes(1, 2)).all()
        assert (variances >= 0).all()
        spread = np.sqrt(np.where(variances > 0, variances, 1.0))
        assert np.linalg.eigvalsh(stack / spread[:, :, None] / spread[:, None, :]).min() > -1e-9


@pytest.mark.parametrize("missing", range(3))
def test_one_missing_cell_leaves_an_update_with_the_other_cells(missing):
    random = np.random.default_rng(missing)
    Z, root, y = random.normal(size=(3, 2)), random.normal(size=(3, 3)), random.normal(size=(4, 3))
    H, seen = root @ root.T, np.arange(3) != missing
    y[2, missing] = np.nan
    forward = linear.run_filter(y, system_of(Z, H, 0.9 * np.eye(2), np.eye(2), P1=np.eye(2)))
    a, P, Z = forward.predicted_mean[2], forward.predicted_covariance[2], Z[seen]
    K = P @ Z.T @ np.linalg.inv(Z @ P @ Z.T + H[np.ix_(seen, seen)])
    assert_allclose(forward.mean[2], a + K @ (y[2, seen] - Z @ a), rtol=1e-10)
    assert_allclose(forward.covariance[2], P - K @ Z @ P, rtol=1e-10)
    assert not forward.gain[2, :, missing].any()


@pytest.mark.parametrize("scale", [1e-7, 1e7])
@pytest.mark.parametrize("start", ["known", "diffuse", "mixed"])
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_scaled_series_scales_its_states(seed, start, scale):
    y, s = random_case(seed, 30, start)
    powers = {"d": 1, "c": 1, "a1": 1, "H": 2, "Q": 2, "P1": 2}
    scaled = s._replace(**{name: getattr(s, name) * scale**power for name, power in powers.items()})
    plain, other = passes(y, s), passes(scale * y, scaled)
    for ours, theirs in zip(other[:2], plain[:2], strict=True):
        assert_allclose(ours.mean / scale, theirs.mean, rtol=1e-7, atol=1e-9)
        assert_allclose(ours.covariance / scale**2, theirs.covariance, rtol=1e-7, atol=1e-9)
    assert_allclose(other[2].observation_residual, plain[2].observation_residual, atol=1e-7)
    assert_allclose(other[2].state_residual, plain[2].state_residual, atol=1e-7)


def test_a_forecast_of_a_local_level_widens_by_q_a_step():
    system = system_of(1, 2, 1, 0.5)
    y = np.vstack([simulate(system, 20, np.random.default_rng(0)), np.full((5, 1), np.nan)])
    forward = linear.run_filter(y, system)
    assert_allclose(forward.expected[20:, 0], forward.mean[19, 0])
    assert_allclose(forward.innovation_covariance[20:, 0, 0], forward.covariance[19, 0, 0] + 2 + 0.5 * np.arange(1, 6))
    assert forward.loglik.sum() == pytest.approx(linear.loglik(y[:20], system))


def test_the_likelihood_stores_no_history():
    system, y = system_of(**TREND, H=1, Q=np.eye(2)), np.zeros((50_000, 1))

    def peak(call):
        call(y[:2], system)
        tracemalloc.start()
        try:
            call(y, system)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(linear.loglik) < len(y) < y.nbytes < peak(linear.run_filter)


@pytest.mark.parametrize("steps", [None, 6])
@pytest.mark.parametrize("bad", [[[1, 0], [0, -1]], [[1, 2], [2, 1]], [[1, 0], [0, np.nan]], [[1, 0], [0, np.inf]]])
@pytest.mark.parametrize("part", ["H", "Q", "P1"])
def test_a_matrix_that_is_no_covariance_gives_nan_throughout(part, bad, steps):
    parts = dict.fromkeys(("Z", "H", "T", "Q", "P1"), np.eye(2))
    parts[part] = [np.eye(2)] * (steps - 1) + [bad] if steps and part != "P1" else bad
    y, system = np.ones((6, 2)), system_of(**parts)
    assert np.isnan(linear.loglik(y, system))
    assert all(np.isnan(values).all() for record in passes(y, system) for values in record)


def test_data_that_the_model_rules_out_have_no_likelihood():
    constant = system_of(1, 0, 1, 0)
    assert np.isfinite(linear.loglik(np.array([[3.0], [3.0]]), constant))
    assert linear.loglik(np.array([[3.0], [3.1]]), constant) == -np.inf


@pytest.mark.parametrize("T", [1.0, -1.0, 1.2, np.nan])
def test_a_state_that_never_settles_has_no_stationary_moments(T):
    assert all(np.isnan(part).all() for part in linear.stationary_moments(np.array([[T]]), np.ones(1), np.eye(1)))


def test_shapes_are_checked_before_a_kernel_sees_them():
    y, system = np.ones((5, 1)), system_of(**TREND, H=1, Q=np.eye(2))
    with pytest.raises(ValueError, match="one row a step"):
        linear.loglik(y[:, 0], system)
    with pytest.raises(ValueError, match="Z has shape"):
        linear.loglik(y, system._replace(Z=np.ones((4, 1, 2))))
    with pytest.raises(ValueError, match="other data"):
        linear.run_smoother(y, system, linear.run_filter(y[:4], system))
    with pytest.raises(ValueError, match="vary with time"):
        linear.em_covariances(y, system._replace(H=np.ones((5, 1, 1))))
