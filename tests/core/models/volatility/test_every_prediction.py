"""A model's three ways of predicting agree with each other, and none looks ahead."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from core.analysis.risk import predictive
from core.analysis.risk.standardised import Standardised
from core.job import Job
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Cache, FitRequest
from core.workspace.project.choices import Holdout
from tests.support.data import data_for, setup_name, setups, sv_returns

RETURNS, TRAIN = sv_returns(430, seed=5, sigma=0.15)[0], 400
SETUPS = setups()

pytestmark = pytest.mark.parametrize("place", range(len(SETUPS)), ids=[setup_name(setup) for setup in SETUPS])


@cache
def study_of(place):
    return VolatilityStudy(
        FitRequest.of(data_for(SETUPS[place], RETURNS), *SETUPS[place], {}, TRAIN).answer(Job()), Job()
    )


def test_a_return_moves_no_value_at_risk_up_to_its_own(place):
    contestant, t = Contestant("", "", *SETUPS[place], study_of(place).fitted.values), 415
    changed = RETURNS.copy()
    changed[t] = -0.06
    before, after = (
        backtest(data_for(SETUPS[place], returns), contestant, Holdout(TRAIN), [0.99], [1, 5], 0, Cache(), Job())
        for returns in (RETURNS, changed)
    )
    for old, new in zip(before.cases, after.cases, strict=True):
        earlier = old.starts <= t
        np.testing.assert_array_equal(new.value_at_risk[earlier], old.value_at_risk[earlier])
        np.testing.assert_array_equal(new.shortfall[earlier], old.shortfall[earlier])
        assert new.value_at_risk[~earlier][0] > old.value_at_risk[~earlier][0]


def test_simulated_variances_average_to_the_forecast(place):
    track, paths = study_of(place).track, 20_000
    variances = track.futures(len(RETURNS), 12, paths, np.random.default_rng(1)).variances
    forecast = track.forecast(12)
    assert (np.abs(variances.mean(axis=1) - forecast) <= 4 * variances.std(axis=1) / paths**0.5 + 1e-9 * forecast).all()
    law = predictive.rows(track.predictive(), slice(-1, None))
    assert (law.variances * law.weights).sum() == pytest.approx(forecast[0], rel=1e-6)


@pytest.mark.parametrize("seen", [TRAIN, len(RETURNS)])
def test_the_first_simulated_return_follows_the_predictive_law(place, seen):
    track = study_of(place).track
    draws = track.futures(seen, 2, 100_000, np.random.default_rng(2)).returns[0]
    law = predictive.rows(track.predictive(), slice(seen, seen + 1))
    edges = [0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99]
    counts = np.bincount(np.searchsorted([predictive.quantile(law, p)[0] for p in edges], draws))
    assert stats.chisquare(counts, len(draws) * np.diff([0, *edges, 1])).pvalue > 1e-4


def test_log_densities_add_up_to_the_likelihood(place):
    study = study_of(place)
    densities = predictive.log_density(study.track.predictive(), RETURNS)
    assert np.isfinite(densities[TRAIN:]).all()
    if study.model.settings.get("engine") == "particle":
        # Its predictive law is the cloud gathered into bins, so the two differ by the binning.
        assert densities.sum() == pytest.approx(study.track.loglik_terms.sum(), abs=0.05)
    elif study.posterior:
        # Its predictive law mixes over the parameters, and its likelihood is that at their means.
        assert np.abs(densities - study.track.loglik_terms).mean() < 0.02
    elif study.model.likelihood_of_returns:
        np.testing.assert_allclose(np.nan_to_num(densities), study.track.loglik_terms, rtol=1e-8, atol=1e-8)


def test_a_forecast_from_an_earlier_origin_is_that_of_the_shorter_series(place):
    study, seen = study_of(place), 415
    totals = study.track.forecasts(5, TRAIN, 420)
    np.testing.assert_allclose(totals[10:], study.track.forecasts(5, TRAIN + 10, len(RETURNS))[:10], rtol=1e-12)
    shorter = FitRequest.of(data_for(SETUPS[place], RETURNS[:seen]), *SETUPS[place], {}, TRAIN).answer(Job())
    expected = VolatilityStudy(shorter, Job()).track.forecast(5).sum()
    simulated = study.model.settings.get("engine") == "particle" or study.model.name == "aparch"
    assert totals[seen - TRAIN] == pytest.approx(expected, rel=0.05 if simulated else 1e-6)


def test_given_shocks_take_the_place_of_the_models_own(place):
    track, shocks = study_of(place).track, np.tile([[-3.0, 3.0]], (2, 200))
    falls, rises = track.futures(len(RETURNS), 2, 400, np.random.default_rng(3), shocks).returns[0].reshape(-1, 2).T
    past = Standardised.of(track, RETURNS)
    for moves, shock in ((falls, -3), (rises, 3)):
        sizes = (moves - past.location[-1]) / (shock * past.scale[-1])
        assert sizes.min() > 0 and np.mean(sizes**2) == pytest.approx(1, rel=0.2)


def test_the_moments_are_those_of_the_predictive_law(place):
    track = study_of(place).track
    law = predictive.rows(track.predictive(), slice(None))
    np.testing.assert_allclose(track.moments(), [law.location, (law.variances * law.weights).sum(axis=1)], rtol=1e-6)
