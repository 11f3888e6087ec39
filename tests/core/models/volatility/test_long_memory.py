"""FIGARCH against arch, component GARCH against its GARCH(2,2) form, and realised GARCH against its paper."""

from functools import cache

import numpy as np
import pytest
from arch import arch_model
from scipy import stats

import core
from core.job import Job
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.data import dated, sample, sv_returns, with_companions
from tests.support.measured import measured_series

COMPONENT = {"mu": 0.0, "omega": 5e-7, "alpha1": 0.1, "beta1": 0.7, "rho": 0.995, "phi": 0.03}
FIGARCH = {"mu": 0.0, "omega": 4e-6, "phi1": 0.15, "d": 0.45, "beta1": 0.5}
REALISED = {"mu": 0.0, "omega": -0.2, "alpha1": 0.4, "beta1": 0.57, "xi": -0.2, "delta": 1.0}
REALISED |= {"eta1": -0.08, "eta2": 0.07, "sigma_u": 0.4}
SP500 = 100 * sample().values


def study_of(name, series, fixed=None, train=None, **settings):
    return VolatilityStudy(FitRequest.of(series, name, settings, fixed or {}, train).answer(Job()), Job())


def derived(study):
    return {each.name: each.value for each in study.derived}


def assert_recovered(studies, truth):
    """Each estimate's error, in its own standard errors, is that of a standard normal."""
    fits = [study.fitted.fit for study in studies]
    assert {fit.status for fit in fits} == {"converged"}
    errors = np.array([[(f.estimates[k].value - v) / f.estimates[k].stderr for k, v in truth.items()] for f in fits])
    assert np.abs(errors).max() < 4
    assert 0.6 < np.sqrt(np.mean(errors**2)) < 1.4


@cache
def realised_path(count=1500, seed=0):
    random, level, rows = np.random.default_rng(seed), -9.3, []
    _, omega, alpha, beta, xi, delta, eta1, eta2, sigma = REALISED.values()
    for z, u in random.normal(size=(count, 2)):
        y = xi + delta * level + eta1 * z + eta2 * (z * z - 1) + sigma * u
        rows.append((np.exp(level / 2) * z, np.exp(y)))
        level = omega + alpha * y + beta * level
    return np.array(rows).T


def with_gaps(count=300):
    returns, measure = realised_path()[:, :count]
    return returns, np.where(np.arange(count) % 7 == 1, np.nan, measure)


@pytest.mark.parametrize(
    "mean", [{}, {"ar": 1, "in_mean": True, "variance_regressors": "Event"}], ids=["plain", "rich"]
)
@pytest.mark.parametrize(
    ("name", "settings", "changes"),
    [
        ("figarch", {"truncation": 37}, {}),
        ("figarch", {}, {"phi1": 0.05, "d": 0.4, "beta1": 0.6}),  # negative weights
        ("component-garch", {"errors": "skew-t"}, {}),
        ("component-garch", {}, {"alpha1": 0.9, "beta1": 0.0, "phi": 0.6}),  # on the floor
        ("realised-garch", {"errors": "t"}, {}),
        ("realised-garch", {"p": 3, "q": 2, "presample": 3}, {"alpha2": -0.05, "beta2": 0.05, "eta1": -0.1}),
        ("realised-garch", {"p": 2, "first_variance": "estimated"}, {"eta2": 0.1}),
    ],
)
def test_the_gradient_is_the_slope_of_the_likelihood(name, settings, changes, mean):
    series = with_companions(sv_returns(300, seed=1)[0])
    if name == "realised-garch":
        series, mean = measured_series(*with_gaps()), {k: v for k, v in mean.items() if k != "variance_regressors"}
    model = FitRequest.of(series, name, settings | mean, {}, None).answer(Job()).model
    likelihood = model.likelihood(Job())
    values = np.array([changes.get(p.name, x) for p, x in zip(model.parameters, likelihood.starts[0][0], strict=True)])
    steps = np.array([p.slope(x) for p, x in zip(model.parameters, values, strict=True)])
    values += 0.003 * steps
    slopes = np.empty(len(values))
    room = np.full(likelihood.room, np.nan)
    likelihood.gradient(values, likelihood.data, likelihood.constants, room, slopes, np.empty(0))
    differences = [(likelihood(values + move) - likelihood(values - move)) / 2e-7 for move in np.diag(1e-7 * steps)]
    np.testing.assert_allclose(slopes * steps, differences, rtol=2e-5, atol=2e-5)


class TestFigarch:
    @pytest.mark.parametrize(("truncation", "errors"), [(1000, "normal"), (150, "t")])
    def test_the_fit_its_errors_and_its_forecasts_are_archs(self, truncation, errors):
        study = study_of("figarch", dated(SP500), truncation=truncation, errors=errors)
        fit, peer = study.fitted.fit, arch_model(SP500, vol="FIGARCH", dist=errors)
        peer.volatility = type(peer.volatility)(truncation=truncation)
        start = np.mean((SP500 - fit.values[0]) ** 2)
        theirs = peer.fit(disp="off", backcast=start, starting_values=0.98 * fit.values, tol=1e-9)
        assert (fit.status, fit.loglik) == ("converged", pytest.approx(theirs.loglikelihood, abs=1e-3))
        np.testing.assert_allclose(fit.values, theirs.params, rtol=3e-3, atol=1e-4)
        np.testing.assert_allclose([each.stderr for each in fit.estimates.values()], theirs.std_err, rtol=0.04)
        np.testing.assert_allclose(study.track.forecast(30), theirs.forecast(horizon=30).variance.iloc[-1], rtol=2e-3)

    def test_without_long_memory_it_is_garch(self):
        ours, plain = study_of("figarch", dated(SP500), {"d": 0.0}), study_of("garch", dated(SP500))
        (mu, omega, phi, _, beta), found = ours.values, derived(ours)
        np.testing.assert_allclose([mu, omega, phi - beta, beta], plain.values, rtol=2e-3)
        expected = np.log(0.5) / np.log(phi), omega / (1 - phi)
        assert (found["half_life"], found["long_run_variance"]) == pytest.approx(expected, rel=1e-4)

    def test_the_half_life_is_that_of_a_shock_in_the_forecasts(self):
        quiet = sv_returns(300)[0]
        before, after = (study_of("figarch", dated(np.append(quiet, e)), FIGARCH, 300) for e in (0.01, 0.05))
        effect = after.track.forecast(200) - before.track.forecast(200)
        peak = effect.argmax()
        assert np.argmax(effect[peak:] <= effect[peak] / 2) == np.ceil(derived(after)["half_life"])

    def test_a_negative_weight_is_named_and_leaves_the_variance_positive(self):
        study = study_of("figarch", dated(np.append(sv_returns(300)[0], 0.3)), FIGARCH | {"beta1": 0.7})
        assert any("negative, first at lag 1" in warning for warning in study.warnings)
        assert study.track.filtered.mean.min() >= 4e-6 / 0.3


class TestComponentGarch:
    @staticmethod
    def simulated(count, seed):
        _, omega, alpha, beta, rho, phi = COMPONENT.values()
        h = q = omega / (1 - rho)
        returns = np.random.default_rng(seed).normal(size=count).tolist()
        for t, z in enumerate(returns):
            returns[t] = e = h**0.5 * z
            trend = omega + rho * q + phi * (e * e - h)
            h, q = trend + alpha * (e * e - q) + beta * (h - q), trend
        return dated(np.array(returns))

    def test_it_is_a_garch_2_2(self):
        series, (_, omega, alpha, beta, rho, phi) = self.simulated(400, 0), COMPONENT.values()
        track, burst = study_of("component-garch", series, COMPONENT).track, alpha + beta
        h = np.append(track.predicted.mean, track.forecast(20))
        squares = np.append(series.values**2, track.forecast(20))
        news = (alpha + phi) * squares[1:-1] - (phi * burst + alpha * rho) * squares[:-2]
        memory = (rho + beta - phi) * h[1:-1] + (phi * burst - beta * rho) * h[:-2]
        np.testing.assert_allclose(h[2:], omega * (1 - burst) + news + memory, rtol=1e-10)

    def test_fits_recover_the_truth(self):
        assert_recovered([study_of("component-garch", self.simulated(8000, seed)) for seed in range(6)], COMPONENT)

    def test_the_trend_is_reported_as_the_slower_part(self, monkeypatch):
        series = self.simulated(8000, 0)
        usual = study_of("component-garch", series)
        monkeypatch.setattr("core.models.volatility.garch.processes.component._USUAL", ((0.03, 0.965, 0.8, 0.1),))
        np.testing.assert_allclose(study_of("component-garch", series).values, usual.values, rtol=1e-3)

    def test_the_derived_values_are_those_of_the_forecasts(self):
        study = study_of("component-garch", self.simulated(400, 0), COMPONENT)
        found = derived(study)
        gaps = study.track.forecast(300) - found["long_run_variance"]
        assert gaps[-1] / gaps[-2] == pytest.approx(0.5 ** (1 / found["trend_half_life"]))
        assert 0.03 * 0.995 ** found["half_life"] + 0.1 * 0.8 ** found["half_life"] == pytest.approx(0.13 / 2)
        assert found["burst_half_life"] == pytest.approx(np.log(0.5) / np.log(0.8))


class TestRealisedGarch:
    def test_the_fit_of_hansen_huang_and_shek(self, reference):
        table = reference("spy_realized_2002_2008.csv")
        settings = {"mean": "zero", "p": 2, "first_variance": "estimated", "presample": 3}
        result = core.fit("realised-garch", measured_series(table["ret"], table["rk"]), settings=settings, train=1495)
        published = {"log_h1": -0.289214, "omega": 0.041246, "beta1": 0.701210, "alpha1": 0.450677, "alpha2": -0.176043}
        published |= {"xi": -0.179995, "delta": 1.037492, "eta1": -0.067810, "eta2": 0.070158, "sigma_u": 0.145370**0.5}
        assert {name: each.value for name, each in result.parameters.items()} == pytest.approx(published, abs=5e-5)
        assert (result.status, result.observations) == ("converged", 1492)
        parts = result.loglik, result.to_dict()["derived"]["returns_loglik"]
        assert parts == pytest.approx((-2388.75, -1710.34), abs=0.005)

    def test_fits_recover_the_truth_through_gaps(self):
        studies = []
        for seed in range(5):
            returns, measure = realised_path(seed=seed)
            studies.append(
                study_of("realised-garch", measured_series(returns, np.where(np.arange(1500) % 50, measure, 0)))
            )
        assert_recovered(studies, REALISED)

    def test_a_gap_is_filled_by_the_measurement_equation_and_scores_the_return_alone(self):
        returns, measure = with_gaps()
        study = study_of("realised-garch", measured_series(returns, measure), REALISED)
        h, t = study.track.predicted.mean, 99
        z = returns[t] / np.sqrt(h[t])
        expected = -0.2 + np.log(h[t]) - 0.08 * z + 0.07 * (z * z - 1)
        assert np.log(h[t + 1]) == pytest.approx(-0.2 + 0.4 * expected + 0.57 * np.log(h[t]))
        assert study.track.loglik_terms[t] == pytest.approx(stats.norm.logpdf(returns[t], scale=np.sqrt(h[t])))
        assert "no measure" in study.walk.explain(t, study.walk.forward[2]).sentence

    def test_a_measure_moves_no_prediction_up_to_its_own(self):
        returns, measure = with_gaps()
        before, after = (
            study_of("realised-garch", measured_series(returns, x), REALISED, 200).track.predicted.mean
            for x in (measure, np.where(np.arange(300) == 250, 0.01, measure))
        )
        np.testing.assert_array_equal(after[:251], before[:251])
        assert after[251] > before[251]

    def test_normal_forecasts_have_a_closed_form_and_end_at_the_long_run_variance(self):
        study = study_of("realised-garch", measured_series(*with_gaps()), REALISED)
        forecast, w = study.track.forecast(700), 0.4 * 0.97 ** np.arange(699)
        level = -0.28 / 0.03 + 0.97 ** np.arange(700) * (np.log(forecast[0]) + 0.28 / 0.03)
        logs = -0.07 * w + (0.08 * w) ** 2 / (2 - 0.28 * w) - np.log(1 - 0.14 * w) / 2 + (0.4 * w) ** 2 / 2
        np.testing.assert_allclose(forecast, np.exp(level + np.append(0, np.cumsum(logs))), rtol=1e-4)
        assert derived(study)["long_run_variance"] == pytest.approx(forecast[-1], rel=1e-6)

    def test_fat_tailed_forecasts_with_two_lags_are_the_means_of_simulated_paths(self):
        values = REALISED | {"alpha1": 0.5, "alpha2": -0.1, "nu": 4.0, "skew": -0.3}
        track = study_of("realised-garch", measured_series(*with_gaps()), values, p=2, errors="skew-t").track
        variances = track.futures(300, 25, 40_000, np.random.default_rng(0)).variances
        assert (np.abs(variances.mean(axis=1) - track.forecast(25)) <= 4 * stats.sem(variances, axis=1) + 1e-15).all()

    def test_too_few_measures_are_refused_with_their_count(self):
        returns, measure = realised_path()[:, :300]
        with pytest.raises(core.InputError, match="only 12 measures, and realised-garch needs at least 20"):
            study_of("realised-garch", measured_series(returns, np.where(np.arange(300) < 12, measure, np.nan)))
