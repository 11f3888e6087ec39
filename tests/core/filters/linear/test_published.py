"""The linear engine against published results: Durbin and Koopman's Nile, and output of the R package KFAS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.datasets import nile

from core.filters.linear import engine as linear
from tests.support.linear import system_of

VAR_T = [
    [-0.1119908792, 0.8441841604, 0.0238725303],
    [0.2629347724, 0.4996718412, -0.0173023305],
    [-3.2192369082, 4.1536028244, 0.4514379215],
]
VAR_Q = [
    [0.0000640649, 0.0000388496, 0.0002148769],
    [0.0000388496, 0.0000572802, 0.000001555],
    [0.0002148769, 0.000001555, 0.0017088585],
]
KFAS = {
    "kfas_missing_3var.csv": (np.eye(3), np.eye(3), pytest.approx(-205310.9767, abs=5e-5)),
    "kfas_var1_3var.csv": (VAR_T, VAR_Q, pytest.approx(1695.34872, abs=5e-6)),
}


@pytest.fixture(scope="module")
def flow():
    """The Nile at Aswan, 1871 to 1970."""
    return nile.load().data[["volume"]].to_numpy()


def local_level(H=15099, Q=1469.1):
    return system_of(1, H, 1, Q)


def test_nile_likelihood_and_smoothed_level(flow):
    forward = linear.run_filter(flow, local_level())
    backward, _ = linear.run_smoother(flow, local_level(), forward)
    assert linear.loglik(flow, local_level()) == pytest.approx(-633.4646, abs=5e-5)
    assert forward.loglik[1:].sum() == pytest.approx(-632.5456, abs=5e-5)
    assert backward.mean[[0, -1], 0] == pytest.approx([1111.668, 798.370], abs=5e-4)


def test_nile_variances_by_maximum_likelihood(flow):
    found = minimize(lambda x: -linear.loglik(flow, local_level(*np.exp(x))), [8.0, 8.0], method="Nelder-Mead")
    assert np.exp(found.x) == pytest.approx([15099, 1469.1], rel=2e-4)


def test_nile_variances_by_em(flow):
    system = local_level(5000, 5000)
    for _ in range(500):
        system = local_level(*linear.em_covariances(flow, system))
    assert [system.H.item(), system.Q.item()] == pytest.approx([15099, 1469.1], rel=2e-4)


def test_nile_auxiliary_residuals_find_the_outlier_and_the_break(flow):
    _, noises = linear.run_smoother(flow, local_level(), linear.run_filter(flow, local_level()))
    assert 1871 + np.nanargmax(np.abs(noises.observation_residual)) == 1913
    assert 1871 + np.nanargmax(np.abs(noises.state_residual)) == 1899


@pytest.mark.parametrize("name", KFAS)
def test_kfas_likelihood_states_and_disturbances(reference, name):
    table, (T, Q, loglik) = reference(name), KFAS[name]
    system = system_of(np.eye(3), np.diag(np.diag(Q)), T, Q, P1=1e6 * np.eye(3))

    def columns(stem):
        return table[[f"{stem}{i}" for i in (1, 2, 3)]].to_numpy()

    y = columns("y")
    forward = linear.run_filter(y, system)
    backward, noises = linear.run_smoother(y, system, forward)
    assert linear.loglik(y, system) == loglik
    # In KFAS, a and eta of row t belong to step t + 1.
    for ours, theirs in (
        (forward.expected, columns("m")),
        (forward.predicted_mean[1:], columns("a")[:-1]),
        (backward.mean, columns("alphahat")),
        (noises.state[1:], columns("etahat")[:-1]),
        (noises.observation, columns("epshat")),
        (noises.observation_variance, columns("Veps")),
    ):
        assert_allclose(ours, theirs, rtol=0, atol=1e-6 * np.abs(theirs).max())
    for ours, theirs in (
        (forward.predicted_covariance[1:], table.detP[:-1]),
        (backward.covariance, table.detV),
        (noises.state_covariance[1:], table.detVeta[:-1]),
    ):
        assert_allclose(np.linalg.det(ours), theirs, rtol=1e-4)
