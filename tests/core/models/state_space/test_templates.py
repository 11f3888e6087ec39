"""The templates against published values, statsmodels and the thesis's own formulas."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import nile
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from core.errors import FitError, InputError
from tests.support.state import example, fitted_example, series_of, study, values_of, with_gaps

NILE = pd.DataFrame({"date": pd.date_range("1871", periods=100, freq="YS"), "y": nile.load_pandas().data.volume})


@pytest.mark.parametrize("model", ["local-level", "custom"])
@pytest.mark.parametrize("estimation", ["ml", "em"])
def test_the_nile_gives_the_published_values(model, estimation):
    found = study(model, NILE, estimation=estimation)
    assert (found.status, found.warnings) == ("converged", ())
    assert values_of(found) == pytest.approx({"var_obs": 15099, "var_level": 1469.1}, rel=1e-4)
    assert found.loglik == pytest.approx(-633.4646, abs=1e-4)
    assert found.states["level"]["smoothed"].mean[[0, -1]] == pytest.approx([1111.668, 798.370], abs=5e-3)


def test_the_nile_has_its_break_and_its_outlier():
    flags = study("local-level", NILE).shocks.flags
    assert [(flag.kind, flag.when) for flag in flags] == [("break", "1899"), ("outlier", "1913")]
    assert all(flag.size < 0 for flag in flags)


def test_planted_shocks_are_found_with_their_sizes():
    data = example("local-level")
    data.loc[30, "y"] += 25
    data.loc[60:, "y"] -= 20
    flags = study("local-level", data, {"var_obs": 4, "var_level": 0.25}).shocks.flags
    assert {(f.kind, f.step): f.size for f in flags if f.clear} == pytest.approx(
        {("outlier", 30): 25, ("break", 60): -20}, abs=5
    )


class Drifting(MLEModel):
    def __init__(self, y, design, transition, loading):
        super().__init__(y, k_states=2, k_posdef=loading.shape[1], initialization="diffuse")
        self["design"], self["transition"], self["selection"] = design, transition, loading

    def update(self, params, **options):
        params = super().update(params, **options)
        self["obs_cov", 0, 0], self["state_cov"] = params[0], np.diag(params[1:])


def peer(model, data):
    y = data.y.to_numpy()
    if model == "regression":
        return Drifting(y, np.stack([np.ones(len(y)), data.x])[None], np.eye(2), np.eye(2))
    if model == "thesis-1.3.11":
        return Drifting(y, np.array([[1.0, 0]]), np.array([[0.8, 0.2], [1, 0]]), np.array([[1.0], [0]]))
    level, seasonal = "llevel" if model == "local-level" else "lltrend", 12 if model == "seasonal" else None
    return UnobservedComponents(y, level, seasonal=seasonal, use_exact_diffuse=True)


def assert_is_peak(loglike, values):
    """No move of 1% in one parameter, or away from zero, helps in the other implementation."""
    for i, value in enumerate(values):
        for moved in (0.99 * value, 1.01 * value) if value else (1e-6,):
            assert loglike(np.where(np.arange(len(values)) == i, moved, values)) < loglike(values) + 1e-8


@pytest.mark.parametrize("model", ["local-level", "local-trend", "seasonal", "regression", "thesis-1.3.11"])
def test_states_likelihood_and_forecasts_match_statsmodels(model):
    data = with_gaps(example(model))
    found, other = study(model, data), peer(model, data)
    other.update(found.values)
    theirs = other.ssm.smooth()
    assert found.loglik == pytest.approx(theirs.llf_obs.sum(), abs=1e-6)
    for k, paths in enumerate(found.states.values()):
        assert paths["filtered"].mean[30:] == pytest.approx(theirs.filtered_state[k, 30:], abs=1e-6)
        assert paths["smoothed"].mean == pytest.approx(theirs.smoothed_state[k], abs=1e-6)
        assert paths["smoothed"].deviation ** 2 == pytest.approx(theirs.smoothed_state_cov[k, k], rel=1e-4)
    assert_is_peak(lambda values: other.loglikeobs(values).sum(), found.values)

    longer = data.reindex(range(len(data) + 14)).assign(x=lambda rows: rows.x.ffill() if "x" in rows else 0)
    other = peer(model, longer)
    other.update(found.values)
    theirs, ours = other.ssm.filter(), found.forecast(14).observed["y"]
    assert ours.mean == pytest.approx(theirs.forecasts[0, -14:], rel=1e-7)
    assert ours.deviation**2 == pytest.approx(theirs.forecasts_error_cov[0, 0, -14:], rel=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_ar_plus_noise_matches_statsmodels(order):
    data = with_gaps(example("ar-noise"))
    found = study("ar-noise", data, p=order)
    other = SARIMAX(data.y.to_numpy(), np.ones(len(data)), order=(order, 0, 0), measurement_error=True)
    values = found.values[[*range(order + 1), -1, -2]]
    assert found.loglik == pytest.approx(other.loglike(values), abs=1e-6)
    assert found.states["deviation"]["smoothed"].mean == pytest.approx(other.smooth(values).smoothed_state[0], abs=1e-6)
    assert_is_peak(other.loglike, values)


def test_a_fixed_weight_above_one_finds_a_stationary_partner():
    found = study("ar-noise", NILE, {"phi1": 1.5}, p=2)
    assert (found.status, values_of(found)["phi2"] < -0.5) == ("converged", True)
    with pytest.raises(FitError, match="does not fade"):
        study("ar-noise", NILE, {"phi1": 1.5, "phi2": 0.5}, p=2)


def test_standard_errors_are_the_sandwich():
    found = study("local-level", NILE)
    theirs = peer("local-level", NILE).smooth(found.values, cov_type="robust_approx").bse
    assert [e.stderr for e in found.estimates.values()] == pytest.approx(theirs, rel=2e-3)


@pytest.mark.parametrize("model", ["local-trend", "ar-noise", "regression"])
def test_em_reaches_the_same_peak(model):
    found, usual = study(model, example(model), estimation="em"), fitted_example(model)
    assert (found.status, found.loglik) == (usual.status, pytest.approx(usual.loglik, abs=1e-5))


def by_hand(y, mean, variance, var_obs, var_state, transition, observation):
    """The thesis's extended filter. Each equation gives its tangent's slope and intercept."""
    means, loglik = [], 0.0
    for t, value in enumerate(y):
        if t:
            slope, intercept = transition(mean)
            mean, variance = slope * mean + intercept, slope**2 * variance + var_state
        slope, intercept = observation(mean)
        error, spread = value - slope * mean - intercept, slope**2 * variance + var_obs
        mean, variance = mean + variance * slope * error / spread, variance * var_obs / spread
        loglik -= (np.log(2 * np.pi * spread) + error**2 / spread) / 2
        means.append(mean)
    return means, loglik


def logistic_tangent(x):
    slope = np.exp(-x) / (1 + np.exp(-x)) ** 2
    return slope, 1 / (1 + np.exp(-x)) - slope * x


@pytest.mark.parametrize(
    ("model", "state", "start", "transition", "observation"),
    [
        ("thesis-3.3.1", "xi", (1.0, 0.01), lambda x: (2 * x, -(x**2)), lambda x: (1 / x, np.log(x) - 1)),
        ("thesis-3.3.2", "beta", (0.0, 2.0), lambda x: (1, 0), logistic_tangent),
    ],
)
def test_the_non_linear_examples_follow_the_thesis(model, state, start, transition, observation):
    found = study(model, example(model), {"var_obs": 0.002, "var_state": 1e-4})
    means, loglik = by_hand(example(model).y, *start, 0.002, 1e-4, transition, observation)
    assert found.states[state]["filtered"].mean == pytest.approx(means, rel=1e-9)
    assert found.loglik == pytest.approx(loglik, rel=1e-9)


def test_an_example_says_what_data_it_is_meant_for():
    with pytest.raises(FitError, match="meant for logarithms"):
        study("thesis-3.3.1", NILE)
    assert "meant for shares" in " ".join(study("thesis-3.3.2", NILE).warnings)


@pytest.mark.parametrize("values", ["as-read", "levels", "log-levels"])
def test_a_constant_hedge_ratio_is_least_squares_on_the_days_both_traded(values):
    random = np.random.default_rng(0)
    x = 50 * np.exp(np.cumsum(random.normal(0, 0.02, 80)))
    prices = pd.DataFrame({"y": 5 + 1.5 * x + random.normal(0, 0.3, 80), "close": x})
    prices.loc[10, "y"] = prices.loc[20, "close"] = np.nan
    fixed = {"var_intercept": 0, "var_beta1": 0}
    found = study("regression", series_of(prices, meaning="prices"), fixed, values=values)
    both = prices.dropna()
    both = {"levels": both, "log-levels": np.log(both), "as-read": np.log(both).diff().dropna()}[values]
    (slope, _), squares, *_ = np.polyfit(both.close, both.y, 1, full=True)
    assert found.states["beta1"]["smoothed"].mean == pytest.approx(slope, rel=1e-6)
    assert values_of(found)["var_obs"] == pytest.approx(squares[0] / (len(both) - 2), rel=1e-4)
    assert found.model.observations == len(both)
    assert ("No returns were taken" in found.series.notes[-1]) == (values != "as-read")


def test_regressors_that_cannot_be_told_apart_are_refused():
    data = example("regression").assign(z=lambda rows: 2 * rows.x + 1)
    with pytest.raises(InputError, match="follows exactly from the other"):
        study("regression", data, regressors="x, z")


def test_a_level_of_returns_says_that_it_is_one():
    prices = series_of(example("local-level"), meaning="prices")
    warnings = " ".join(study("local-level", prices).warnings)
    assert "model of its log returns" in warnings
    assert "choose Levels or Log levels (values=levels or log-levels)." in warnings
    as_levels = study("local-level", prices, values="levels")
    usual = fitted_example("local-level")
    assert (as_levels.loglik, as_levels.warnings) == (pytest.approx(usual.loglik), usual.warnings)


@pytest.mark.parametrize(("step", "period"), [("MS", 12), ("QE", 4), ("B", 5), ("D", 7), ("h", 24)])
def test_the_period_comes_from_the_dates_and_a_missing_row_is_named(step, period):
    data = example("seasonal").assign(date=pd.date_range("2001-01-01", periods=96, freq=step))
    fixed = values_of(fitted_example("seasonal"))
    whole = study("seasonal", data, fixed)
    assert (whole.model.settings["period"], whole.warnings) == (period, ())
    assert "Rows are missing in 1 place" in " ".join(study("seasonal", data.drop(40), fixed, period=period).warnings)
    assert study("seasonal", with_gaps(data), fixed).warnings == ()
