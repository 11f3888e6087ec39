"""No model assumes symmetry: with the skewed t, each agrees with an oracle."""

import numpy as np
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from scipy import integrate, stats

from core.analysis.risk import predictive
from core.analysis.risk.figures import risk_figures
from core.analysis.risk.methods import Forecaster
from core.data.series.panel import Panel
from core.data.simulation.garch import garch
from core.data.simulation.log_variance import stochastic_volatility
from core.distributions.skewed_t import SkewedT
from core.job import Job
from core.models.volatility.garch.model import Garch
from core.models.volatility.simple.ewma import Ewma
from core.models.volatility.sv.model import Sv
from core.models.volatility.track import Predictive
from core.models.volatility.units import Units
from tests.support.data import dated
from tests.support.predictions import distribution, tail

THETA = [8.0, -0.5]
SKEWED = SkewedT(*THETA)
GJR = np.array([0.03, 0.04, 0.03, 0.15, 0.83, *THETA])
SV = np.array([0.0, 0.95, 0.25, *THETA, -0.6])
PATH = {"drift": 0.05, "volatility": 0.16, "errors": SKEWED}
RETURNS = 100 * garch(1500, np.random.default_rng(4), alpha=0.08, gamma=0.12, beta=0.78, **PATH).returns


@pytest.fixture(autouse=True)
def skew_the_errors_of_ewma(monkeypatch):
    monkeypatch.setattr(Ewma, "errors", SKEWED)


def track_of(name, returns=RETURNS[:300], **settings):
    if name == "ewma":
        return Ewma(Panel.of(dated(returns)), {}).run(np.array([0.94]), Job())
    model, values, option = (Garch, GJR, "gjr") if name == "garch" else (Sv, SV, "leverage")
    return model(Panel.of(dated(returns)), {"errors": "skew-t", option: True, **settings}).run(values, Job())


def archs_density(x, variance):
    x, variance = np.broadcast_arrays(x, variance)
    return np.exp(SkewStudent().loglikelihood(THETA, x.ravel(), variance.ravel(), True)).reshape(x.shape)


def archs_draws(size, seed):
    return SkewStudent(seed=np.random.default_rng(seed)).simulate(THETA)(size)


EVERY_MODEL = pytest.mark.parametrize("name", ["garch", "sv", "ewma"])


class TestGarch:
    @pytest.mark.parametrize("gjr", [False, True])
    def test_the_fit_and_its_standard_errors_are_archs(self, gjr):
        model = Garch(Panel.of(dated(RETURNS)), {"errors": "skew-t", "gjr": gjr})
        fit, peer = model.fit({}, Job()), arch_model(RETURNS, o=int(gjr), dist="skewt")
        theirs = peer.fit(disp="off", backcast=np.mean((RETURNS - fit.values[0]) ** 2), tol=1e-10)
        assert (fit.status, fit.loglik) == ("converged", pytest.approx(theirs.loglikelihood, abs=1e-4))
        np.testing.assert_allclose(fit.values, theirs.params, rtol=2e-3, atol=1e-4)
        np.testing.assert_allclose([each.stderr for each in fit.estimates.values()], theirs.std_err, rtol=0.04)
        assert model.run(fit.values, Job()).loglik_terms.sum() == pytest.approx(fit.loglik, abs=1e-8)

    def test_forecasts_end_at_the_long_run_variance_and_fade_at_the_persistence(self):
        model = Garch(Panel.of(dated(RETURNS)), {"errors": "skew-t", "gjr": True})
        derived = {each.name: each.value for each in model.derived(GJR, Units.of(model.series))}
        decay, variance = 0.5 ** (1 / derived["half_life"]), derived["long_run_variance"]
        assert decay == pytest.approx(0.03 + 0.15 * SkewStudent().partial_moment(2, 0, THETA) + 0.83)
        gaps = model.run(GJR, Job()).forecast(50) - variance
        np.testing.assert_allclose(gaps[1:], decay * gaps[:-1])

    def test_the_skew_can_take_the_persistence_past_one(self):
        model, values = Garch(Panel.of(dated(RETURNS)), {"errors": "skew-t", "gjr": True}), GJR.copy()
        values[4] = 0.89
        assert [caution.code for caution in model.cautions(values)] == ["not-stationary"]
        values[-1] = 0.0
        assert not model.cautions(values)

    def test_the_stepper_draws_the_skewed_density(self):
        track = track_of("garch")
        walk = track.walk(Units.of(dated(RETURNS)))
        curve = walk.explain(50, walk.forward[1]).pictures[0].curves[0]
        np.testing.assert_allclose(curve.y, archs_density(curve.x / 100 - GJR[0], track.predicted.mean[50]))

    def test_the_simulator_keeps_its_long_run_volatility(self):
        path = garch(200_000, np.random.default_rng(0), alpha=0.0, gamma=0.1, beta=0.88, **PATH)
        assert path.variances.mean() == pytest.approx(0.16**2, rel=0.03)

    def test_the_ten_day_risk_is_that_of_a_plain_simulation(self):
        track, (mu, omega, alpha, gamma, beta) = track_of("garch"), GJR[:5]
        h, sums = track.forecast(1), 0.0
        for z in archs_draws((10, 200_000), 0):
            sums, h = sums + mu + np.sqrt(h) * z, omega + ((alpha + gamma * (z < 0)) * z * z + beta) * h
        (figure,), edge = risk_figures(Forecaster(track, RETURNS[:300]), [0.99], [10], Job()), np.quantile(sums, 0.01)
        assert (figure.value_at_risk, figure.expected_shortfall) == pytest.approx(
            (-edge, -sums[sums < edge].mean()), rel=0.03
        )
        assert figure.value_at_risk > 1.3 * np.quantile(sums, 0.99)


class TestStochasticVolatility:
    def test_the_grid_equals_a_dense_recursion(self):
        """The density's second derivative jumps at its mode, which costs the lattice some digits."""
        returns, (mu, phi, sigma, *_, rho) = RETURNS[:60], SV
        h, terms = np.linspace(-4.5, 4.5, 300), []
        mass = stats.norm.pdf(h, mu, sigma / np.sqrt(1 - phi**2)) * (h[1] - h[0])
        for y in returns - returns.mean():
            mass = mass * archs_density(y, np.exp(h))
            terms.append(np.log(mass.sum()))
            mean = mu + phi * (h - mu) + sigma * rho * y * np.exp(-h / 2)
            mass = mass / mass.sum() @ stats.norm.pdf(h, mean[:, None], sigma * np.sqrt(1 - rho**2)) * (h[1] - h[0])
        np.testing.assert_allclose(track_of("sv", returns).loglik_terms, terms, atol=1e-4)

    def test_particles_agree_with_the_grid(self):
        grid, cloud = (track_of("sv", RETURNS[:100], engine=each, particles=20_000) for each in ("grid", "particle"))
        np.testing.assert_allclose(cloud.loglik_terms, grid.loglik_terms, atol=0.05)

    def test_a_fit_recovers_the_skew_of_a_simulated_path(self):
        path = stochastic_volatility(1500, np.random.default_rng(0), phi=0.97, sigma_eta=0.2, rho=0.0, **PATH)
        skew = Sv(Panel.of(path.series), {"errors": "skew-t"}).fit({}, Job()).estimates["skew"]
        assert abs(skew.value - SKEWED.skew) < 3 * skew.stderr < 0.15

    def test_the_stepper_marks_the_peak_of_the_likelihood_of_a_rise_and_of_a_fall(self):
        process, h = track_of("sv").engine.process, np.linspace(-3, 3, 6001)
        for y in (-1.0, 1.0):
            assert process.best_fit(y) == pytest.approx(h[archs_density(y, np.exp(h)).argmax()], abs=0.011)


@EVERY_MODEL
def test_forecasts_are_the_means_of_simulated_paths(name):
    track = track_of(name)
    variances = track.futures(300, 15, 60_000, np.random.default_rng(0)).variances
    assert (np.abs(variances.mean(axis=1) - track.forecast(15)) < 4 * stats.sem(variances, axis=1) + 1e-9).all()


@EVERY_MODEL
def test_the_predictive_density_gives_the_likelihood(name):
    track = track_of(name)
    np.testing.assert_allclose(predictive.log_density(track.predictive(), RETURNS[:300]), track.loglik_terms, atol=1e-3)


@EVERY_MODEL
def test_the_one_day_risk_of_either_tail_is_that_of_simulated_returns(name):
    track = track_of(name)
    draws = track.futures(300, 1, 300_000, np.random.default_rng(0)).returns[0]
    (figure,), (low, high) = (
        risk_figures(Forecaster(track, RETURNS[:300]), [0.975], [1], Job()),
        np.quantile(draws, [0.025, 0.975]),
    )
    assert (-figure.value_at_risk, -figure.expected_shortfall) == pytest.approx(
        (low, draws[draws < low].mean()), rel=0.015
    )
    upper = np.array(tail(track.predictive(), 0.025, upper=True))[:, -1]
    np.testing.assert_allclose(upper, (high, draws[draws > high].mean()), rtol=0.015)
    assert -low > 1.3 * high


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("p", [1e-4, 0.025, 0.46, 0.5])
def test_a_mixture_matches_quadrature_in_both_tails(p, upper):
    variances, weights = np.array([0.1, 1.0, 9.0]), np.array([0.3, 0.6, 0.1])
    mixture = Predictive(np.array([0.2]), variances[None], weights[None], SKEWED)
    edge, mean = tail(mixture, p, upper)
    ends = (edge[0], np.inf) if upper else (-np.inf, edge[0])
    mass, moment = (
        integrate.quad(lambda x, k=k: x**k * (weights @ archs_density(x - 0.2, variances)), *ends, epsabs=1e-12)[0]
        for k in (0, 1)
    )
    assert (mass, moment / p) == pytest.approx((p, mean[0]), rel=1e-6)
    assert distribution(mixture, edge)[0] == pytest.approx(1 - p if upper else p, rel=1e-10)
