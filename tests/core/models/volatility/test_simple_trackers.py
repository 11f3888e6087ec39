"""The rolling window, the EWMA and Bayesian updating, against pandas, arch, SciPy and Bayes' rule on a grid."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import EWMAVariance, ZeroMean
from scipy import stats

import core
from core.analysis.scoring.losses import qlike
from core.distributions.normal import NORMAL
from core.job import Job
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import FitRequest
from tests.support.data import dated, sv_returns

RETURNS = sv_returns(600, seed=3)[0] + 5e-4
MODELS = ("rolling", "ewma", "bayes-variance")


def study(name, returns=RETURNS, settings=None, train=None, **fixed):
    series = returns if isinstance(returns, core.Series) else dated(returns)
    return VolatilityStudy(FitRequest.of(series, name, settings or {}, fixed, train).answer(Job()), Job())


@pytest.mark.parametrize("window", [2, 7, 20, 300, 590])
def test_rolling_agrees_with_pandas(window):
    run, expected = study("rolling", window=window), pd.Series(RETURNS).rolling(window).var(ddof=0)
    expected = expected.clip(lower=run.model.floor)
    np.testing.assert_allclose(run.track.filtered.mean, expected, rtol=1e-7)
    np.testing.assert_allclose(run.track.predicted.mean, expected.shift(), rtol=1e-7)
    assert run.model.observations == 600 - window
    terms = stats.norm.logpdf(RETURNS, RETURNS.mean(), np.sqrt(expected.shift()))
    assert run.loglik == pytest.approx(np.nansum(terms), rel=1e-7)


def test_an_outlier_leaves_no_trace_once_it_drops_out():
    spiked = RETURNS.copy()
    spiked[100] = 1e8
    clean, after = (study("rolling", r, train=90).track.filtered.mean[120:] for r in (RETURNS, spiked))
    np.testing.assert_allclose(after, clean, rtol=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_a_late_outlier_does_not_inflate_the_start(name):
    spiked, fixed = RETURNS.copy(), {"d": 0.94} if name == "bayes-variance" else {}
    spiked[500] = 3.0
    clean, early = (study(name, r, **fixed).track.filtered.mean[:500] for r in (RETURNS, spiked))
    np.testing.assert_allclose(early, clean, rtol=1e-10)


def test_rolling_reproduces_the_notebooks_error(reference):
    table = reference("heston_path.csv")
    variance = study("rolling", np.diff(np.log(table["price"]))).track.filtered.mean / (10 / 2499)
    error = np.mean((variance[1500:] - table["true_variance"].to_numpy()[1501:]) ** 2)
    assert error == pytest.approx(3.7912e-4, abs=5e-9)


def test_the_window_must_be_whole_and_fit_the_sample():
    for window in (20.5, 1, 591):
        with pytest.raises(core.InputError, match="whole number between 2 and 590"):
            study("rolling", window=window)
    short = study("rolling", RETURNS[:24])
    assert short.values[0] == 14
    assert "the window is 14" in short.warnings[0]


def test_conventions_are_held_unless_asked():
    assert (study("rolling").status, study("rolling").values[0]) == ("fixed", 20)
    assert (study("ewma").status, study("ewma").values[0]) == ("fixed", 0.94)
    assert [estimate.fixed for estimate in study("bayes-variance").estimates.values()] == [True, True, False]


def test_ewma_agrees_with_pandas():
    squares = (RETURNS - RETURNS[:400].mean()) ** 2
    expected = pd.Series([squares[:30].mean(), *squares]).ewm(alpha=0.1, adjust=False).mean()
    track = study("ewma", settings={"mean": "constant"}, train=400, decay=0.9).track
    np.testing.assert_allclose(track.predicted.mean, expected[:-1], rtol=1e-12)
    np.testing.assert_allclose(track.filtered.mean, expected[1:], rtol=1e-12)


def test_the_fitted_decay_agrees_with_arch():
    returns = 100 * RETURNS
    theirs = ZeroMean(returns, volatility=EWMAVariance(None)).fit(
        disp="off", backcast=np.mean(returns[:30] ** 2), tol=1e-12
    )
    ours = study("ewma", returns, {"fit_decay": True})
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-6)
    assert ours.values[0] == pytest.approx(theirs.params["lam"], abs=1e-5)
    assert ours.estimates["decay"].stderr == pytest.approx(theirs.std_err["lam"], rel=0.01)


def test_ewma_reproduces_the_qlike_on_realised_variance(reference):
    """The reference value is for returns less their training mean."""
    table = reference("spx_realized_2000_2019.csv")
    predicted = study("ewma", table["open_to_close"].to_numpy(), {"mean": "constant"}, train=2500).track.predicted.mean
    assert qlike(predicted, 1.2032 * table["rv5"].to_numpy())[2500:].mean() == pytest.approx(0.354, abs=5e-4)


@pytest.mark.parametrize(("a", "b", "d"), [(0, 1, 1), (0.2, 1.01, 1), (0, 1, 0.9), (-0.1, 0.99, 0.93)])
def test_bayes_agrees_with_bayes_rule_on_a_grid(a, b, d):
    """Discounting raises the density of log variance to the power d, and growth shifts it by 2 ln b."""
    returns = RETURNS[:60]
    track = study("bayes-variance", returns, a=a, b=b, d=d).track
    h = np.linspace(-16, 6, 22_001)
    logs = stats.invgamma.logpdf(np.exp(h), 3, scale=2 * np.mean(returns[:30] ** 2)) + h
    lower, upper = track.filtered.band(0.9)
    for t, y in enumerate(returns - a * np.append(0, returns[:-1])):
        h, logs = h + 2 * np.log(b), d * (logs - logs.max())
        prior = np.exp(logs) / np.exp(logs).sum()
        fit = -0.5 * (np.log(2 * np.pi) + h + y * y * np.exp(-h))
        posterior, logs = prior * np.exp(fit), logs + fit
        assert track.loglik_terms[t] == pytest.approx(np.log(posterior.sum()), abs=1e-8)
        posterior /= posterior.sum()
        assert track.predicted.mean[t] == pytest.approx((prior * np.exp(h)).sum(), rel=1e-6)
        assert track.filtered.mean[t] == pytest.approx((posterior * np.exp(h)).sum(), rel=1e-6)
        edges = np.exp(np.interp([0.05, 0.95], np.cumsum(posterior) - posterior / 2, h))
        assert (lower[t], upper[t]) == pytest.approx(edges, rel=1e-5)


def test_bayes_recovers_all_three_parameters_from_its_own_law():
    random, (a, b, d), shape, rate, returns = np.random.default_rng(1), (0.15, 1.002, 0.95), 10.0, 1e-3, [0.0]
    for _ in range(3000):
        shape, rate = d * shape, d * b * b * rate
        shock = np.sqrt(rate / shape) * random.standard_t(2 * shape)
        returns.append(a * returns[-1] + shock)
        shape, rate = shape + 0.5, rate + shock**2 / 2
    returns = np.array(returns[1:])
    run = study("bayes-variance", returns, {"fit_a": True, "fit_b": True})
    assert run.status == "converged"
    for estimate, truth in zip(run.estimates.values(), (a, b, d), strict=True):
        assert abs(estimate.value - truth) < 3 * estimate.stderr


def test_the_search_reaches_the_papers_discount_when_variance_is_constant():
    run = study("bayes-variance", 0.01 * np.tile([1.0, -1.2, 0.8, -1.0], 100))
    assert (run.status, run.values[2]) == ("boundary", 1)
    assert any("nothing is forgotten" in warning for warning in run.warnings)


@pytest.mark.parametrize(("name", "fixed"), [("rolling", {}), ("ewma", {}), ("bayes-variance", {"a": 0.2, "b": 1.01})])
class TestLookingAhead:
    def test_the_predictive_law_gives_the_likelihood(self, name, fixed):
        track = study(name, **fixed).track
        law = track.predictive()
        spread = np.sqrt(law.variances[:-1, 0])
        if law.errors == NORMAL:
            terms = stats.norm.logpdf(RETURNS, law.location[:-1], spread)
        else:
            nu = law.errors.nu[:-1, 0]
            terms = stats.t.logpdf(RETURNS, nu, law.location[:-1], spread * np.sqrt(1 - 2 / nu))
        np.testing.assert_allclose(np.nan_to_num(terms), track.loglik_terms, atol=1e-10)

    def test_futures_average_to_the_forecast(self, name, fixed):
        track = study(name, **fixed).track
        futures, law = track.futures(600, 10, 100_000, np.random.default_rng(0)), track.predictive()
        np.testing.assert_allclose(futures.variances.mean(axis=1), track.forecast(10), rtol=0.01)
        assert futures.returns[0].var() == pytest.approx(law.variances[-1, 0], rel=0.02)
        assert futures.returns[0].mean() == pytest.approx(law.location[-1], abs=0.015 * futures.returns[0].std())

    def test_futures_use_no_later_return(self, name, fixed):
        whole, cut = (
            study(name, r, train=300, **fixed).track.futures(450, 5, 10, np.random.default_rng(0))
            for r in (RETURNS, RETURNS[:450])
        )
        np.testing.assert_array_equal(whole, cut)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("still", [0.0, 0.003])
def test_a_long_standstill_stays_finite(name, still):
    run = study(name, np.r_[RETURNS[:200], np.full(15_000, still), RETURNS[200:]], settings={"zeros": "keep"})
    assert np.isfinite(run.track.loglik_terms).all()
    assert (run.track.predicted.mean[20:] > 0).all()
    if still == 0 or name == "rolling":
        assert "floored" in [item.name for item in run.derived]
        assert "floor" in run.walk.explain(15_000, run.walk.forward[-1]).sentence


@pytest.mark.parametrize("name", MODELS)
def test_levels_are_measured_from_their_average(name):
    levels = core.Series("level", np.arange(600), 100 + RETURNS, "levels")
    assert np.nanmean(study(name, levels).track.filtered.mean) == pytest.approx(RETURNS.var(), rel=0.2)


@pytest.mark.parametrize("name", MODELS)
def test_the_pictured_shares_make_up_the_estimate(name):
    walk = study(name).walk
    shares = walk.explain(400, walk.forward[-1]).pictures[-1].curves[0].y
    assert shares.sum() == pytest.approx(100, abs=1e-9) if name == "rolling" else 80 < shares.sum() < 100


def test_the_pictured_posterior_is_the_prior_times_the_likelihood():
    walk = study("bayes-variance").walk
    prior, likelihood, posterior = walk.explain(151, walk.forward[-1]).pictures[0].curves
    x = posterior.x[35:-60]
    ratio = np.interp(x, prior.x, prior.y) * np.interp(x, likelihood.x, likelihood.y) / posterior.y[35:-60]
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.01)
