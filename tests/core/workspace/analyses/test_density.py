import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from core.analysis.density.payoffs import Payoff
from core.data.options.book import read_book
from core.data.options.simulation import simulate_day
from core.data.reading.reader import parse_table
from core.job import Job
from core.models.catalogue import models
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.fitted.analysis import study_of
from core.workspace.fitting.cache import FitRequest
from core.workspace.fitting.tables import sheets
from core.workspace.result import Result

NAMES = [model.name for model in models("density")]
YEARS = 73 / 365
DISCOUNT = math.exp(-0.05 * YEARS)
FORWARD, DEVIATION = 100 / DISCOUNT, 0.3 * math.sqrt(YEARS)


def study(book, model, **settings):
    return study_of(FitRequest.of(book, model, settings, {}, None).answer(Job()), Job()).prepared()


@cache
def day(model):
    return study(simulate_day(trades=400), model)


def d2(strike):
    return math.log(FORWARD / strike) / DEVIATION - DEVIATION / 2


def call(strike):
    return DISCOUNT * (FORWARD * stats.norm.cdf(d2(strike) + DEVIATION) - strike * stats.norm.cdf(d2(strike)))


def chain(low=70, high=140):
    """Black-Scholes at 30%, and one crossed quote."""
    rows = ["date,expiry,type,strike,bid,ask,spot", "2024-01-01,2024-03-14,C,101,6,5,100"]
    for strike in range(low, high + 1, 2):
        for kind, fair in (("C", call(strike)), ("P", call(strike) - DISCOUNT * (FORWARD - strike))):
            rows.append(f"2024-01-01,2024-03-14,{kind},{strike},{fair - 0.005:.4f},{fair + 0.005:.4f},100")
    return read_book(parse_table("\n".join(rows)))


def test_a_black_scholes_chain_gives_black_scholes_answers():
    found = study(chain(), "spd-smooth")
    assert found.moments.volatility == pytest.approx(0.3, abs=0.002)
    assert found.flat.volatility == pytest.approx(0.3, abs=1e-4)
    assert_allclose(found.smile.market, 0.3, atol=0.001)
    assert_allclose(found.smile.fitted, 0.3, atol=0.003)
    assert found.law.between(90, 110).value == pytest.approx(np.ptp(stats.norm.cdf([d2(90), d2(110)])), abs=0.002)
    assert found.price(Payoff.call_spread(95, 107)).value == pytest.approx(call(95) - call(107), abs=0.005)
    assert found.repricing.inside_spread > 0.95 and found.repricing.rmse < 0.005
    assert all(condition.met for condition in found.arbitrage.conditions)
    assert Result(found).to_dict()["rmse_one_step"] is None and found.accuracy is None
    dropped = found.tables["Dropped quotes"]()
    assert dropped[["line", "type", "strike"]].to_numpy().tolist() == [[2, "call", 101]]


def test_a_narrow_chain_warns_of_its_tails():
    found = study(chain(94, 108), "spd-smooth")
    assert any("beyond the traded strikes" in text for text in found.warnings)
    assert [each.beyond for each in found.quantiles] == [True, True, True, False, True, True, True]


@pytest.mark.parametrize("model", NAMES)
def test_a_call_is_priced_as_the_filter_prices_it(model):
    found = day(model)
    strikes = found.strikes
    theirs = found.run.call_prices(strikes, np.full(len(strikes), found.density.forward))
    assert_allclose([found.price(Payoff.call(each)).value for each in strikes], found.discount * theirs, atol=0.05)


@pytest.mark.parametrize("model", NAMES)
def test_exports_and_json(model, tmp_path):
    found = day(model)
    result = Result(found)
    facts = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    errors = (found.quotes.price - found.run.predicted)[100:]
    assert facts["rmse_one_step"] == pytest.approx(math.sqrt(np.mean(errors**2)))
    assert facts["mean"] == pytest.approx(facts["forward"], rel=0.01) and "aic" not in facts["derived"]
    assert "risk-neutral" in found.summary.detail
    assert list(sheets(found)) == ["Density", "Estimates", "Quotes", "Dropped quotes", "Runs", "Steps"]
    result.export(tmp_path / "all.xlsx")
    result.export(tmp_path / "density.csv")
    table = pd.read_csv(tmp_path / "density.csv")
    assert list(table)[:7] == ["strike", "mass", "density", "lower", "upper", "mass_lower", "mass_upper"]
    assert table.mass.sum() == pytest.approx(facts["total_mass"])
    assert ((table.lower <= table.density + 1e-15) & (table.density <= table.upper + 1e-15)).all()


@pytest.mark.parametrize("model", NAMES)
def test_the_day_ends_at_the_density_and_can_be_stepped_through(model):
    found = day(model)
    for smoothed in (False, True):
        prices, rows = found.day(smoothed)
        last = np.interp(prices, found.density.points, found.density.density)
        assert_allclose(rows[-1], last, atol=0.01 * last.max())
        assert rows.shape == (min(len(found.quotes), 240), len(prices))
    assert len(found.walk) == len(found.quotes)


def test_the_simulated_skew_is_found():
    found = day("spd-smooth")
    assert found.moments.skewness == pytest.approx(-1.5 / math.sqrt(3), abs=0.2) and "fall" in found.summary.detail
    assert found.accuracy.l1 < day("spd-extended").accuracy.l1 / 2


@pytest.mark.parametrize("kept", [True, False])
def test_divergence_shows_everywhere_and_fails_only_without_a_sound_run(kept, monkeypatch):
    fitted = day("spd-extended").fitted
    run = fitted.model.run(fitted.fit.values, (), Job())
    run.sweeps = replace(run.sweeps[0], diverged=not kept), replace(run.sweeps[1], diverged=True)
    run.reported, run.divergence = 0, "Run 2 diverged."
    monkeypatch.setattr(fitted.model, "run", lambda *_: run)
    found = DensityStudy(fitted, Job())
    assert (found.status, found.failed, found.warnings[0]) == ("diverged", not kept, "Run 2 diverged.")
    assert set(Result(found).series_table().status) == {"diverged"}
    assert found.tables["Runs"]().diverged.tolist() == [not kept, True]
    assert ("diverged" in found.summary.headline) != kept


def test_tuning_replaces_the_warnings_of_the_fitted_run(reference_path):
    book = read_book(parse_table(reference_path("dax_option_trades_2001_01_02.csv").read_text()))
    fitted = study(book, "spd-linear")
    tuned = DensityStudy(fitted.fitted, Job(), tuned={"var_state": 1e-9})
    assert any("negative at 4" in text for text in fitted.warnings)
    assert tuned.status == "tuned" and not any("negative at 4 strikes of 21, by 0.360" in t for t in tuned.warnings)
