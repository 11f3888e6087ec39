"""Halts and thin trading, under every model."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import core
from core.analysis.risk.figures import risk_figures
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.predictive import tail_losses
from core.data.series.stale import Halt, find_halts
from core.job import Job
from core.workspace.analyses.compare.runs import run_contestant
from core.workspace.analyses.risk.backtest import backtest
from core.workspace.analyses.volatility.contestants import Contestant
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Cache, FitRequest
from core.workspace.project.choices import Holdout
from main import main
from tests.support.data import dated, sv_returns

FITS = Path(__file__).parents[3] / "inputs" / "fits"
RETURNS = sv_returns(700, seed=5)[0]
MODELS = [(name, {}) for name in ("sv", "sv-qml", "garch", "bayes-variance", "ewma", "rolling")]
every_model = pytest.mark.parametrize(("model", "settings"), [*MODELS, ("sv", {"engine": "particle"})])


def studied(model, settings, series, train=None):
    series = series if isinstance(series, core.Series) else dated(series)
    return VolatilityStudy(FitRequest.of(series, model, settings, {}, train).answer(Job()), Job())


def quoted(returns, traded):
    """The returns of a price that is seen only when it trades."""
    prices = pd.Series(np.cumsum(returns)).where(traded).ffill().fillna(0.0)
    return np.diff(prices, prepend=0.0)


def halted(start, stop):
    return quoted(RETURNS, ~np.isin(np.arange(len(RETURNS)), range(start, stop)))


def test_a_run_is_judged_by_how_common_zeros_are():
    rare = RETURNS.copy()
    common = np.where(np.random.default_rng(0).random(len(rare)) < 0.4, 0, rare)
    rare[100:106] = common[100:106] = 0
    assert find_halts(rare, len(rare)) == (Halt(100, 106),)
    assert find_halts(common, len(common)) == ()
    common[300:360] = 0
    assert [halt.start <= 300 and halt.stop >= 360 for halt in find_halts(common, len(common))] == [True]


@pytest.mark.parametrize("share", [0.02, 0.1, 0.6])
def test_scattered_zeros_are_seldom_a_halt(share):
    draws = np.random.default_rng(1).random((200, 2000)) > share
    assert sum(bool(find_halts(row.astype(float), len(row))) for row in draws) <= 2


@every_model
def test_a_flat_end_is_named_and_is_not_calm(model, settings):
    series = core.read_series(FITS / "halted.csv")
    study, before = (studied(model, settings, each) for each in (series, series.values[:-60]))
    assert any(each.code == "stale" and "has not moved since 2023-07-10" in each for each in study.warnings)
    assert study.summary.headline.endswith("but the price has not moved since 2023-07-10")
    assert_allclose(study.values, before.values, rtol=1e-3)
    table = study.series_table()
    assert len(table) == len(series) and table.innovation[-60:].isna().all()
    assert table.volatility_filtered[-60:].between(0.15, 0.26).all()
    now, then = (
        risk_figures(Forecaster(each.track, each.series.values), [0.99], [1, 10], Job()) for each in (study, before)
    )
    # SV drifts back to its long-run level meanwhile, which is higher here.
    assert all(0.95 < a.value_at_risk / b.value_at_risk < 1.6 for a, b in zip(now, then, strict=True))


@every_model
@pytest.mark.parametrize("start", [0, 300])
def test_neither_a_halt_nor_its_catch_up_moves_the_estimates(model, settings, start):
    stop = start + 80
    returns = halted(start, stop)
    returns[stop] = 9 * RETURNS[stop]
    study, whole = studied(model, settings, returns), studied(model, settings, RETURNS)
    assert any("did not move from" in each and "80 returns" in each for each in study.warnings)
    ratio = (study.track.filtered.mean / whole.track.filtered.mean)[stop + 20 :] ** 0.5
    assert 0.6 < ratio.min() < ratio.max() < 1.6
    for time in (start, stop - 1, stop, len(returns) - 1):
        assert all(study.walk.explain(time, phase).sentence for phase in (*study.walk.forward, *study.walk.backward))
    assert "counts for 81 trading days" in study.walk.explain(stop, study.walk.forward[1]).sentence


def test_garch_over_a_halt_is_garch_without_it():
    returns = halted(300, 380)
    cut = np.r_[returns[:300], returns[380] / 9, returns[381:]]
    assert_allclose(studied("garch", {}, returns).values, studied("garch", {}, cut).values)
    kept = studied("garch", {"zeros": "keep"}, returns)
    assert kept.model.observations == 700 and any("They are kept" in each for each in kept.warnings)


@every_model
@pytest.mark.parametrize("edge", [398, 420, 500])
def test_a_halt_lets_nothing_look_ahead(model, settings, edge):
    returns = halted(edge - 30, edge + 30) if edge != 398 else halted(398, 460)
    study = studied(model, settings, returns, 400)
    assert_array_equal(study.values, studied(model, settings, returns[:400]).values)
    end = int(np.flatnonzero(returns == 0)[-1]) + 1
    returns[end] = 0.5
    other = studied(model, settings, returns, 400)
    assert_array_equal(study.track.predicted.mean[: end + 1], other.track.predicted.mean[: end + 1])


@every_model
def test_the_thinly_traded_file_has_its_realised_volatility(model, settings):
    study = studied(model, settings, core.read_series(FITS / "thinly_traded.csv"))
    long_run = [item.value for item in study.derived if item.name == "long_run_volatility"]
    variances = np.nanmean(study.track.predicted.mean), study.track.filtered.mean[-1], study.track.forecast(20)[-1]
    assert_allclose([*long_run, *map(study.units.annual, variances)], 0.273, rtol=0.1)


@pytest.mark.parametrize(("model", "settings"), MODELS[:5])
@pytest.mark.parametrize("catches_up", [True, False])
def test_thin_trading_has_the_variance_and_the_breaches_of_its_returns(model, settings, catches_up):
    moves, traded = sv_returns(5000, seed=2, sigma=0.1)[0], np.random.default_rng(3).random(5000) < 0.4
    returns = quoted(moves, traded) if catches_up else moves * traded
    track = studied(model, settings, returns).track
    assert track.predicted.mean.mean() == pytest.approx(np.mean(returns**2), rel=0.1)
    drawn = track.futures(len(returns), 60, 4000, np.random.default_rng(0)).returns[20:]
    assert np.mean(drawn**2) == pytest.approx(track.forecast(60)[20:].mean(), rel=0.05)
    assert np.mean(drawn == 0) == pytest.approx(0.6, abs=0.03)
    for level in (0.95, 0.99):
        breaches, expected = np.sum(returns < -tail_losses(track.predictive(), level)[0][:-1]), 5000 * (1 - level)
        assert abs(breaches - expected) < 3 * math.sqrt(expected)


def test_a_halt_is_neither_scored_nor_backtested():
    series, garch = dated(halted(500, 560)), Contestant("garch", "GARCH", "garch")
    run = run_contestant(series, garch, Holdout(400), Cache(), Job())
    assert_array_equal(np.flatnonzero(run.untestable), range(500, 561))
    tested = backtest(series, garch, Holdout(400), [0.99], [1, 10], 0, Cache(), Job())
    assert [case.windows for case in tested.cases] == [300 - 61, 30 - 7]
    assert {each.code for each in tested.warnings} == {"halt", "windows-skipped"}


def test_batch_names_the_halt(tmp_path):
    assert main(["batch", "garch", str(FITS / "halted.csv"), "--out", str(tmp_path / "out.csv")]) == 0
    row = pd.read_csv(tmp_path / "out.csv").iloc[0]
    assert "has not moved since 2023-07-10" in row.message and 0.15 < row.volatility < 0.26


@pytest.mark.parametrize("riskfree", ["", "rf"])
def test_beta_names_a_halt(riskfree):
    market = sv_returns(700, seed=6)[0]
    table = pd.DataFrame({"acme": halted(640, 700), "index": market, "rf": 1e-4}, dated(market).times)
    result = core.fit("beta", table, settings={"market": "index", "riskfree": riskfree}, column="acme")
    assert any("acme has not moved since 2017-06-16: the last 60" in each for each in result.warnings)


def ticked(tick):
    """The returns of a price near 1 that is rounded to `tick`."""
    prices = np.exp(np.cumsum(RETURNS - RETURNS.mean()))
    return np.diff(np.log(np.round(prices / tick) * tick))


@pytest.mark.parametrize("tick", [0.003, 0.01, 0.02, 0.05])
def test_the_kalman_level_of_rounded_prices_is_the_realised_one(tick):
    returns = ticked(tick)
    study = studied("sv-qml", {}, returns)
    assert math.sqrt(study.track.smoothed.mean.mean()) == pytest.approx(returns.std(), rel=0.1)
    [warning] = [each for each in study.warnings if each.code == "rounded-prices"]
    assert f"{returns.std() * math.sqrt(252):.1%} a year" in warning


def test_prices_that_are_not_rounded_keep_the_log_chi_square():
    rare = quoted(RETURNS, np.random.default_rng(2).random(len(RETURNS)) < 0.5)
    for returns in (rare, RETURNS):
        study = studied("sv-qml", {}, returns)
        assert math.sqrt(study.track.smoothed.mean.mean()) == pytest.approx(returns.std(), rel=0.15)
        assert all(each.code != "rounded-prices" for each in study.warnings)


def test_a_kalman_level_far_above_the_realised_one_is_named():
    returns = ticked(0.02)
    high = FitRequest.of(dated(returns), "sv-qml", {}, {"mu": -6.0, "phi": 0.5, "sigma_eta": 0.1}, None)
    [warning] = [each for each in VolatilityStudy(high.answer(Job()), Job()).warnings if each.code == "above-realised"]
    assert f"realised {returns.std() * math.sqrt(252):.1%}" in warning
    assert all(each.code != "above-realised" for each in studied("sv-qml", {}, returns).warnings)


def test_a_few_zeros_that_lift_the_kalman_estimate_are_warned_of():
    returns = np.random.default_rng(0).normal(0, 0.01, 1500)
    returns[::25] = 0
    returns[returns != 0] -= returns[returns != 0].mean() - 1e-9
    high = FitRequest.of(dated(returns), "sv-qml", {}, {"mu": -7.0, "phi": 0.5, "sigma_eta": 0.1}, None)
    assert "above-realised" in [each.code for each in VolatilityStudy(high.answer(Job()), Job()).warnings]
