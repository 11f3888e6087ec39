"""Fits with GED errors, whose log density has a kink at 0."""

import numpy as np
import pytest
from arch import arch_model
from scipy import stats

from core.data.series.panel import Panel
from core.data.simulation.garch import garch
from core.distributions.ged import Ged
from core.job import Job
from core.models.volatility.garch.model import Garch
from core.models.volatility.sv.model import Sv
from tests.support.data import dated, sample


def simulated(count, nu, seed):
    random = np.random.default_rng(seed)
    return garch(count, random, alpha=0.08, gamma=0.0, beta=0.9, drift=0.05, volatility=0.2, errors=Ged(nu)).returns


def fit_of(returns):
    return Garch(Panel.of(dated(returns)), {"errors": "ged"}).fit({}, Job())


def test_the_fit_of_the_sp500_and_its_standard_errors_are_archs():
    returns = 100 * sample().values
    fit = fit_of(returns)
    theirs = arch_model(returns, dist="ged").fit(
        disp="off", backcast=np.mean((returns - fit.values[0]) ** 2), tol=1e-10
    )
    assert (fit.status, fit.loglik) == ("converged", pytest.approx(theirs.loglikelihood, abs=1e-4))
    np.testing.assert_allclose(fit.values, theirs.params, rtol=2e-3)
    np.testing.assert_allclose([each.stderr for each in fit.estimates.values()][1:], theirs.std_err[1:], rtol=0.04)


@pytest.mark.parametrize("nu", [1.05, 1.3])
def test_fits_converge_on_the_kink_and_the_error_of_the_mean_is_its_spread(nu):
    fits = [fit_of(simulated(1500, nu, seed)) for seed in range(60)]
    assert "not-converged" not in {fit.status for fit in fits}
    means = [fit.estimates["mu"] for fit in fits]
    assert np.median([each.stderr for each in means]) == pytest.approx(np.std([each.value for each in means]), rel=0.25)
    assert np.mean([fit.values[-1] for fit in fits]) == pytest.approx(nu, rel=0.03)


@pytest.mark.parametrize("share", [0.01, 0.05, 0.15])
@pytest.mark.parametrize("nu", [1.0, 1.4])
def test_fits_converge_among_exact_zeros(nu, share):
    for seed in range(5):
        returns = simulated(1000, nu, seed)
        returns[np.random.default_rng(seed + 100).random(1000) < share] = 0
        assert fit_of(returns).status != "not-converged"


@pytest.mark.parametrize("nu", [1.01, 1.4, 5.0])
def test_the_grid_of_sv_equals_a_dense_recursion(nu):
    returns, (mu, phi, sigma) = 100 * simulated(40, 1.4, 0), (0.0, 0.95, 0.25)
    h, terms = np.linspace(-5, 5, 500), []
    mass = stats.norm.pdf(h, mu, sigma / np.sqrt(1 - phi**2)) * (h[1] - h[0])
    transition = stats.norm.pdf(h, mu + phi * (h[:, None] - mu), sigma) * (h[1] - h[0])
    for y in returns - returns.mean():
        mass = mass * stats.gennorm.pdf(y, nu, scale=np.exp(h / 2) / stats.gennorm.std(nu))
        terms.append(np.log(mass.sum()))
        mass = mass / mass.sum() @ transition
    track = Sv(Panel.of(dated(returns)), {"errors": "ged"}).run(np.array([mu, phi, sigma, nu]), Job())
    np.testing.assert_allclose(track.loglik_terms, terms, atol=1e-4)
