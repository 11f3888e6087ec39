"""The filter on a range or a realised measure, against statsmodels, its own equations and simulated paths."""

import math

import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from statsmodels.tsa.statespace.mlemodel import MLEModel

from core.job import Job
from core.models.explain.walk import Stage
from core.models.volatility.units import Units
from tests.support.sv_measured import TRUE, measured_model, run_at, simulated_bars, simulated_measure

TRAIN = 450


def gapped_bars():
    returns, bars, _ = simulated_bars("crypto", 600, 1)
    for column in bars.values():
        column[[0, 17, 380, 381, 382, 599]] = np.nan
    return returns, bars


def by_the_equations(returns, bars, p):
    """The observations, pushes, first covariance and variances, by a textbook filter in matrices."""
    width = np.maximum(bars["high"], 0) - np.minimum(bars["low"], 0)
    x = np.abs(returns) / width
    y = 2 * np.log(width) - p["close_weight"] * (x - np.nanmean(x[:TRAIN]))
    c0 = np.mean(returns[1:TRAIN] ** 2) / np.nanmean(width[:TRAIN] ** 2)  # The first return precedes every range.
    phi, sigma, leverage = (np.array([p[f"{name}1"], p[f"{name}2"]]) for name in ("phi", "sigma", "leverage"))
    a, P = np.zeros(2), (np.diag(sigma**2) + np.outer(leverage, leverage)) / (1 - np.outer(phi, phi))
    start, rows = P, []
    for observed, r in zip(y, returns, strict=True):
        predicted = math.exp(p["mu"] + a.sum() + P.sum() / 2)
        if not math.isnan(observed):
            gain = P.sum(axis=1) / (P.sum() + p["var_obs"])
            a, P = a + gain * (observed - p["mu"] - a.sum()), P - np.outer(gain, P.sum(axis=0))
        filtered = math.exp(p["mu"] + a.sum() + P.sum() / 2)
        e = 6 * math.tanh(r / math.sqrt(c0 * filtered) / 6)
        a, P = phi * a + leverage * e, np.outer(phi, phi) * P + np.diag(sigma**2)
        rows.append((e, predicted, filtered))
    pushes, predicted, filtered = np.array(rows).T
    c = np.mean((returns**2 / predicted)[1:TRAIN])
    return y, np.outer(leverage, pushes), start, c, c * predicted, c * filtered


@pytest.mark.parametrize("changes", [{}, {"close_weight": 0.8}, {"sigma2": 0.0}, {"sigma2": 0.0, "leverage2": 0.0}])
def test_the_filter_follows_its_equations_and_the_smoother_statsmodels(changes):
    (returns, bars), p = gapped_bars(), {**TRUE, "close_weight": 0.0, **changes}
    track = run_at(measured_model(returns, bars, TRAIN), p)
    y, pushes, start, c, predicted, filtered = by_the_equations(returns, bars, p)
    np.testing.assert_allclose(track.predicted.mean, predicted, rtol=1e-10)
    np.testing.assert_allclose(track.filtered.mean, filtered, rtol=1e-10)

    peer = MLEModel(y - p["mu"], k_states=2).ssm
    peer["design"], peer["obs_cov"], peer["selection"] = np.ones((1, 2)), [[p["var_obs"]]], np.eye(2)
    peer["transition"], peer["state_cov"] = np.diag([p["phi1"], p["phi2"]]), np.diag([p["sigma1"], p["sigma2"]]) ** 2
    peer["state_intercept"], peer.tolerance = pushes, 0
    peer.initialize_known(np.zeros(2), start)
    smoothed = peer.smooth()
    np.testing.assert_allclose(track.loglik_terms, smoothed.llf_obs, atol=1e-9)
    centre = math.log(c) + p["mu"] + smoothed.smoothed_state.sum(axis=0)
    np.testing.assert_allclose(track.smoothed.centre, centre, atol=1e-9)
    np.testing.assert_allclose(track.smoothed.variance, smoothed.smoothed_state_cov.sum(axis=(0, 1)), atol=1e-10)


def test_one_factor_is_two_with_the_second_still():
    returns, bars = gapped_bars()
    p = {**TRUE, "close_weight": 0.5, "sigma2": 0.0, "leverage2": 0.0}
    one, two = (run_at(measured_model(returns, bars, factors=factors), p) for factors in (1, 2))
    np.testing.assert_allclose(one.smoothed.mean, two.smoothed.mean, rtol=1e-12)
    np.testing.assert_allclose(one.forecast(30), two.forecast(30), rtol=1e-12)


@pytest.mark.parametrize("factors", [1, 2])
def test_the_derivatives_are_those_of_the_likelihood(factors):
    model = measured_model(*gapped_bars(), factors=factors)
    likelihood = model.likelihood(Job())
    values = np.array([{**TRUE, "close_weight": 0.6}[parameter.name] for parameter in model.parameters])
    gradient, hessian = np.empty(len(values)), np.empty((len(values), len(values)))
    likelihood.derivatives(values, likelihood.data, likelihood.constants, gradient, hessian)
    scores = approx_fprime(values, likelihood.terms, 1e-6, centered=True).T
    np.testing.assert_allclose(likelihood.scores(values), scores, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(gradient, scores.sum(axis=1), rtol=1e-6, atol=1e-4)
    np.testing.assert_allclose(hessian, approx_hess(values, likelihood, 3e-5), rtol=1e-3, atol=0.01)


@pytest.mark.parametrize("seen", [0, TRAIN, 599])
def test_forecasts_are_the_means_of_simulated_paths_under_strong_leverage(seen):
    returns, columns = simulated_measure(600, 3, TRUE)
    track = run_at(measured_model(returns + 0.002, columns, TRAIN), {**TRUE, "leverage1": -0.1, "leverage2": -0.3})
    totals = track.futures(seen, 22, 40_000, np.random.default_rng(0)).variances.sum(axis=0)
    assert track.forecasts(22, seen, seen + 1)[0] == pytest.approx(totals.mean(), abs=4 * totals.std() / 200)
    np.testing.assert_allclose(track.forecasts(1, seen, 600), track.predicted.mean[seen:], rtol=1e-12)


def derived_of(model, p):
    values = np.array([p[parameter.name] for parameter in model.parameters])
    return {item.name: item.value for item in model.derived(values, Units(252, "day", True))}


def test_the_long_run_is_where_the_forecasts_end():
    model, p = measured_model(*simulated_measure(600, 3, TRUE)), {**TRUE, "phi1": 0.995}
    end = run_at(model, p).forecast(5000)[-1]
    assert derived_of(model, p)["long_run_volatility"] == pytest.approx(math.sqrt(252 * end), rel=1e-3)


def test_a_drift_in_the_returns_does_not_move_the_long_run():
    returns, columns = simulated_measure(20_000, 0, TRUE)
    returns += 0.1 * np.sqrt(columns["measure"])
    model = measured_model(returns, columns)
    fitted = {name: estimate.value for name, estimate in model.fit({}, Job()).estimates.items()}
    assert derived_of(model, fitted)["long_run_volatility"] == pytest.approx(
        math.sqrt(252 * np.mean(returns**2)), rel=0.05
    )


def test_the_half_life_is_where_the_autocorrelation_is_a_half():
    p = {**TRUE, "leverage1": 0.0, "leverage2": 0.0}
    found = derived_of(measured_model(*simulated_measure(300, 0, p)), p)
    phi, sigma = np.array([[p["phi1"], p["phi2"]], [p["sigma1"], p["sigma2"]]])
    assert np.average(phi ** found["half_life"], weights=sigma**2 / (1 - phi**2)) == pytest.approx(0.5)
    np.testing.assert_allclose(phi ** [found["half_life1"], found["half_life2"]], 0.5)


def test_the_steppers_columns_and_last_equations_give_the_exported_path():
    model, p = measured_model(*gapped_bars()), {**TRUE, "close_weight": 0.8}
    track, scale = run_at(model, p), derived_of(model, p)["scale"]
    walk = track.walk(Units(252, "day", True))
    column = {each.title: each.values for each in walk.columns}
    for title, estimate in zip(("Prior", "Filtered", "Smoothed"), track.estimates.values(), strict=True):
        np.testing.assert_allclose(scale * np.exp(column[f"{title} h"] + column[f"{title} P"] / 2), estimate.mean)
    moved = np.nan_to_num(column["Gain K"] * column["Surprise v"])
    np.testing.assert_allclose(column["Prior h"] + moved, column["Filtered h"])
    kept = p["phi1"] * column["Factor a₁"] + p["phi2"] * column["Factor a₂"]
    ahead = p["mu"] + kept + (p["leverage1"] + p["leverage2"]) * column["Push e"]
    np.testing.assert_allclose(ahead[:-1], column["Prior h"][1:])
    for phase in (phase for phase in walk.forward[:4] if phase.stage > Stage.PREDICT):
        assert walk.explain(381, phase).sentence.startswith("This period has no range")
