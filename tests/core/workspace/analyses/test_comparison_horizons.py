"""Horizons, quantiles, the combination, rolling refits and the models on offer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

from core import registry
from core.analysis.scoring.scores import LOG_SCORE, MSE, QLIKE, QUANTILE_LOSS
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection, to_series
from core.job import Job
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.compare.runs import run_contestant
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.volatility.contestants import STANDARD, adopted, current, on_offer
from core.workspace.fitting.cache import Cache
from core.workspace.project.choices import CompareChoices, Holdout, VolatilityChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification
from tests.support.data import dated, sv_returns, with_companions

RETURNS, LOG_VARIANCE = sv_returns(900, seed=4)
CONTESTANTS = {each.key: each for each in STANDARD}


def standings(keys, horizon=1, returns=RETURNS, **columns):
    table = parse_table(pd.DataFrame({"return": returns, **columns}).to_csv(index=False))
    source, choices = Source.of(table, Selection("return")), CompareChoices(keys, horizon=horizon)
    setup = Setup(source=source, holdout=Holdout(600), compare=choices)
    return find_analysis("compare").compute(setup, Cache(), Job()).outcome


def pinball(outcomes, quantiles):
    return np.mean(np.maximum(0.05 * (outcomes - quantiles), 0.95 * (quantiles - outcomes)))


@pytest.mark.parametrize("horizon", [1, 5, 22])
def test_the_losses_are_those_of_summed_forecasts_against_the_summed_truth(horizon):
    truth = np.exp(LOG_VARIANCE)
    truth[700] = np.nan
    found = standings(("ewma", "rolling"), horizon, true_variance=truth).comparison
    origins = [t for t in range(600, 901 - horizon) if not t <= 700 < t + horizon]
    assert np.flatnonzero(found.steps).tolist() == origins
    h = horizon * pd.Series(RETURNS**2).ewm(alpha=0.06, adjust=False).mean().shift().to_numpy()[origins]
    v, outcomes = (np.array([each[t : t + horizon].sum() for t in origins]) for each in (truth, RETURNS))
    assert {score: found.scores["predicted", score]["ewma"] for score in (QLIKE, MSE, QUANTILE_LOSS)} == pytest.approx(
        {
            QLIKE: np.mean(v / h - np.log(v / h) - 1),
            MSE: np.mean((252 * (v - h) / horizon) ** 2),
            QUANTILE_LOSS: pinball(outcomes, stats.norm.ppf(0.05) * np.sqrt(h)),
        }
    )
    assert bool(found.scores["predicted", LOG_SCORE]) == bool(found.scores["filtered", QLIKE]) == (horizon == 1)
    assert found.ranking("predicted", QLIKE, Job()).tests["ewma", "rolling"].lags >= 2 * (horizon - 1)


def test_garch_forecasts_and_quantiles_are_those_of_arch():
    contestant, series = CONTESTANTS["gjr-t"], dated(RETURNS)
    values = contestant.request(series, 800).answer(Job()).values
    theta = [values[name] for name in ("mu", "omega", "alpha1", "gamma1", "beta1", "nu")]
    ahead = arch_model(RETURNS, o=1, dist="t", rescale=False).fix(theta).forecast(horizon=5, start=799)
    variances, nu = ahead.variance.to_numpy()[:-1], values["nu"]
    day, week = (run_contestant(series, contestant, Holdout(800), Cache(), Job(), horizon) for horizon in (1, 5))
    expected = values["mu"] + np.sqrt(variances[:, 0] * (nu - 2) / nu) * stats.t.ppf(0.05, nu)
    np.testing.assert_allclose(day.quantiles[800:], expected, rtol=1e-6)
    np.testing.assert_allclose(week.variances["predicted"][800:], variances.mean(axis=1), rtol=1e-6)


def test_without_a_truth_a_horizon_is_scored_against_summed_squares_outside_halts():
    returns = RETURNS.copy()
    returns[700:730] = 0
    found = standings(("ewma",), 5, returns).comparison
    origins = [*range(600, 696), *range(731, 896)]
    assert np.flatnonzero(found.steps).tolist() == origins
    squares = np.array([np.mean((returns[t : t + 5] - returns[:600].mean()) ** 2) for t in origins])
    h = found.runs["ewma"].variances["predicted"][origins]
    expected = np.mean(squares / h + np.log(h / returns[:600].var()))
    assert found.scores["predicted", QLIKE]["ewma"] == pytest.approx(expected)


def test_a_long_horizon_says_what_is_too_short():
    rough = standings(("ewma", "rolling"), 100)
    assert "too short a test" in rough.verdict.headline and "only 2 separate periods" in rough.comparison.warnings[0]
    assert "Shorten the horizon" in standings(("ewma", "rolling"), 295).verdict.detail


def test_the_combination_is_the_plain_mean_and_counts_twins_once():
    found = standings(("auto", "gjr-t", "ewma", "combination"))
    runs, pooled = found.comparison.runs, found.comparison.runs["combination"]
    first, second = runs["gjr-t"], runs["ewma"]
    assert found.comparison.label("auto") == "Automatic (GJR-GARCH, t)"
    assert found.best.p_values["auto"] == found.best.p_values["gjr-t"]
    np.testing.assert_allclose(
        pooled.variances["predicted"], (first.variances["predicted"] + second.variances["predicted"]) / 2
    )
    np.testing.assert_allclose(pooled.quantiles, (first.quantiles + second.quantiles) / 2)
    np.testing.assert_allclose(
        2 * np.exp(pooled.log_densities), np.exp([first.log_densities, second.log_densities]).sum(0)
    )
    assert "needs two different" in standings(("ewma", "combination")).comparison.runs["combination"].problem


@pytest.mark.parametrize("key", ["gjr", "sv-range", "sv-realised"])
def test_a_rolling_fit_is_the_fit_to_a_file_that_begins_with_its_window(key):
    series = with_companions(RETURNS[:600])
    table, selection = series.origin.table, series.origin.selection
    later = to_series(table, replace(selection, edits=replace(selection.edits, start=str(series.times[100])[:10])))
    rolled = run_contestant(series, CONTESTANTS[key], Holdout(400, 100, "rolling"), Cache(), Job())
    alone = run_contestant(later, CONTESTANTS[key], Holdout(400), Cache(), Job())
    np.testing.assert_allclose(rolled.variances["predicted"][500:], alone.variances["predicted"][400:], rtol=1e-9)
    np.testing.assert_allclose(rolled.quantiles[500:], alone.quantiles[400:], rtol=1e-9)


def test_the_backtest_rolls_too():
    def losses(returns, holdout):
        tested = backtest(dated(returns), CONTESTANTS["garch"], holdout, (0.95,), (1, 50), 0, Cache(), Job())
        return [case.value_at_risk for case in tested.cases]

    rolled, alone = losses(RETURNS[:600], Holdout(400, 100, "rolling")), losses(RETURNS[100:600], Holdout(400))
    np.testing.assert_allclose(rolled[0][100:], alone[0])
    np.testing.assert_allclose(rolled[1][2:], alone[1])


@pytest.mark.parametrize("key", ["auto", "gjr"])
def test_a_forecast_over_a_horizon_sees_nothing_from_its_first_day_on(key):
    shocked = RETURNS[:460].copy()
    shocked[440:] *= 3
    before, after = (
        run_contestant(with_companions(returns), CONTESTANTS[key], Holdout(400, 30, "rolling"), Cache(), Job(), 5)
        for returns in (RETURNS[:460], shocked)
    )
    np.testing.assert_allclose(after.variances["predicted"][400:441], before.variances["predicted"][400:441], rtol=1e-9)
    np.testing.assert_allclose(after.quantiles[400:441], before.quantiles[400:441], rtol=1e-9)
    assert after.quantiles[441] != pytest.approx(before.quantiles[441], rel=1e-6)


def test_every_model_is_a_contestant_under_its_own_name():
    names = [entry.key for entry in registry.MODELS if entry.family == "volatility"]
    assert [(CONTESTANTS[name].model, CONTESTANTS[name].settings) for name in names] == [(name, {}) for name in names]


def test_the_offer_follows_the_file_and_the_columns_of_the_track_page():
    def offered(choices, series):
        return {each.key: each for each in on_offer(choices, series)}

    plain, fed = VolatilityChoices(), {"sv-range", "sv-realised"}
    assert fed < offered(plain, with_companions(RETURNS)).keys() and not fed & offered(plain, dated(RETURNS)).keys()
    for model in ("auto", "ewma"):
        choices = VolatilityChoices(model, {"auto": Specification({"measure": "VIX"})})
        found = offered(choices, dated(RETURNS))
        assert found["sv-realised"].settings == found["auto"].settings == {"measure": "VIX"} and "yours" not in found
        assert current(adopted(found["sv-realised"], choices)) == found["sv-realised"]
    yours = VolatilityChoices("sv-range", {"sv-range": Specification({"factors": 1})})
    assert "yours" in offered(yours, dated(RETURNS))
    assert not {*fed, "yours", "combination"} & offered(yours, None).keys()
