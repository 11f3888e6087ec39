"""HAR against arch, statsmodels and a published fit, and its forecasts against its own paths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import HARX
from scipy import stats

import core
from core.job import Job
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.measured import measured_series

NAMES = "const", "daily", "weekly", "monthly"
BOTH = pytest.mark.parametrize("log", [False, True])


def simulated(count=1500, seed=0):
    """Returns, and a measure whose log follows a HAR."""
    random, y = np.random.default_rng(seed), [-9.5] * 22
    for shock in 0.5 * random.normal(size=count):
        y.append(-0.475 + 0.35 * y[-1] + 0.35 * np.mean(y[-5:]) + 0.25 * np.mean(y[-22:]) + shock)
    measure = np.exp(y[22:])
    return np.sqrt(1.3 * measure) * random.normal(size=count), measure


RETURNS, MEASURE = simulated()


def study_of(measure=MEASURE, log=False, fixed=None, train=None):
    series = measured_series(RETURNS[: len(measure)], measure)
    settings = {"log": log, "measure_is": "variance"}
    return VolatilityStudy(FitRequest.of(series, "har", settings, fixed or {}, train).answer(Job()), Job())


def derived(study):
    return {each.name: each.value for each in study.derived}


def design(y):
    y = pd.Series(y)
    return sm.add_constant(pd.concat([y.rolling(n).mean().shift() for n in (1, 5, 22)], axis=1).to_numpy()[22:])


def test_the_ftse_fit_is_the_target(reference):
    table = reference("ftse_realized_2000_2021.csv")
    result = core.fit("har", measured_series(table["ret"] / 100, table["rv"]))
    assert [result.parameters[name].value for name in NAMES] == pytest.approx(
        [0.203177, 0.113968, 0.575391, 0.144376], abs=5e-7
    )
    assert (result.observations, result.to_dict()["derived"]["r_squared"]) == (5310, pytest.approx(0.358824, abs=5e-7))


@BOTH
def test_the_fit_and_both_kinds_of_error_are_statsmodels(log):
    study, y = study_of(log=log), np.log(MEASURE) if log else MEASURE
    fit, peer = study.fitted.fit, sm.OLS(y[22:], design(y)).fit(cov_type="HAC", cov_kwds={"maxlags": 7})
    np.testing.assert_allclose(fit.values, peer.params, rtol=1e-8)
    np.testing.assert_allclose([each.stderr for each in fit.estimates.values()], peer.bse, rtol=1e-8)
    assert (fit.loglik, derived(study)["r_squared"]) == pytest.approx((peer.llf, peer.rsquared))
    assert fit.spreads[1].hessian == pytest.approx(sm.OLS(y[22:], design(y)).fit().bse[1], rel=2e-3)
    assert "7 lags" in dict(study.model.method_facts())["Standard errors"]


def test_a_fixed_weight_is_taken_off_before_the_regression():
    X, fit = design(MEASURE), study_of(fixed={"weekly": 0.5}).fitted.fit
    np.testing.assert_allclose(fit.values[[0, 1, 3]], sm.OLS(MEASURE[22:] - X[:, 2] / 2, X[:, [0, 1, 3]]).fit().params)
    assert (fit.values[2], fit.estimates["weekly"].stderr) == (0.5, None)


@BOTH
def test_forecasts_are_archs_times_the_scale(log):
    """With logs they are the mean of a lognormal, with the variance of arch's forecast error."""
    study, y = study_of(log=log), np.log(MEASURE) if log else MEASURE
    peer = HARX(y, lags=[1, 5, 22], rescale=False).fit(disp="off").forecast(horizon=30)
    mean, variance = peer.mean.to_numpy()[-1], peer.variance.to_numpy()[-1]
    expected = derived(study)["scale"] * (np.exp(mean + variance / 2) if log else mean)
    np.testing.assert_allclose(study.track.forecast(30), expected, rtol=1e-8)
    assert derived(study)["scale"] == pytest.approx(1.3, rel=0.12)
    assert study.units.annual(study.track.forecast(1500)[-1]) == pytest.approx(derived(study)["long_run_volatility"])


@BOTH
def test_forecasts_from_every_origin_are_those_of_the_shorter_series(log):
    measure = np.where(np.arange(400) % 7 == 3, np.nan, MEASURE[:400])
    sums = study_of(measure, log, train=300).track.forecasts(10, 300, len(measure))
    for seen in (300, 354, 399):
        assert sums[seen - 300] == pytest.approx(study_of(measure[:seen], log, train=300).track.forecast(10).sum())


@BOTH
def test_gaps_are_closed_up_and_the_prediction_waits(log):
    gaps = np.random.default_rng(1).random(len(MEASURE)) < 0.1
    study = study_of(np.where(gaps, np.nan, MEASURE), log)
    np.testing.assert_allclose(study.values, study_of(MEASURE[~gaps], log).values)
    np.testing.assert_array_equal(study.track.filtered.mean[gaps], study.track.predicted.mean[gaps])
    assert not study.track.loglik_terms[gaps].any()
    t = int(np.flatnonzero(gaps)[5])
    assert all("no measure" in study.walk.explain(t, phase).sentence for phase in study.walk.forward[1:])


@BOTH
def test_a_measure_moves_no_prediction_up_to_its_own(log):
    before = study_of(log=log, train=1000).track.predicted.mean
    for value in (np.nan, 0.05):
        after = study_of(np.where(np.arange(1500) == 1200, value, MEASURE), log, train=1000).track.predicted.mean
        np.testing.assert_array_equal(after[:1201], before[:1201])
        assert after[1201] != before[1201]


def test_negative_weights_leave_every_variance_positive():
    study = study_of(fixed=dict(zip(NAMES, (0.0, 0.9, 0.3, -0.6), strict=True)))
    track, found = study.track, derived(study)
    floor = found["scale"] * 0.1 * design(MEASURE)[:, 3]
    assert (track.predicted.mean[22:] >= floor * (1 - 1e-12)).all()
    assert found["floored"] > 100
    assert (track.forecast(100) > 0).all()
    assert (track.futures(1500, 100, 200, np.random.default_rng(0)).variances > 0).all()
    t = 22 + int(np.argmin(track.predicted.mean[22:] / floor))
    assert "a tenth of the monthly average" in study.walk.explain(t, study.walk.forward[0]).sentence


@BOTH
def test_a_quarter_of_simulated_paths_averages_to_the_forecast(log):
    track = study_of(log=log).track
    variances = track.futures(1500, 66, 20_000, np.random.default_rng(0)).variances
    assert (np.abs(variances.mean(axis=1) - track.forecast(66)) <= 4 * stats.sem(variances, axis=1) + 1e-15).all()


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (np.r_[MEASURE[:25], np.full(75, np.nan)], "only 25 measures, and har needs at least 30"),
        (np.full(100, 2e-4), "All 100 measures are 0.0002"),
        (np.linspace(1e-4, 2e-4, 100), "move as one"),
    ],
)
def test_a_measure_that_cannot_be_fitted_is_refused_but_can_be_filtered(measure, message):
    with pytest.raises(core.InputError, match=message):
        study_of(measure)
    study = study_of(measure, fixed=dict(zip(NAMES, (1e-5, 0.3, 0.3, 0.3), strict=True)))
    assert np.isfinite(study.track.predicted.mean).all()
    assert study.walk.explain(50, study.walk.forward[1]).sentence


def test_a_measure_that_has_ended_is_named():
    warnings = study_of(np.r_[MEASURE[:400], np.full(12, np.nan)]).warnings
    assert any("ends 12 periods before the returns" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("file", "returns", "measure", "trial"),
    [
        ("spx_realized_2000_2019.csv", "open_to_close", "rv5", 0.247),
        ("ftse_realized_2000_2021.csv", "ret", "rv", 0.231),
    ],
)
def test_the_log_form_forecasts_as_well_as_a_plain_trial(reference, file, returns, measure, trial):
    table = reference(file)
    r, x = table[returns].to_numpy() / (100 if returns == "ret" else 1), table[measure].to_numpy()
    result = core.fit("har", measured_series(r, x), settings={"log": True}, train=2500)
    ratio = (x * np.mean(r[:2500] ** 2) / np.mean(x[:2500]) / result.series_table()["variance_predicted"])[2500:]
    assert np.mean(ratio - np.log(ratio) - 1) == pytest.approx(trial, abs=0.005)
