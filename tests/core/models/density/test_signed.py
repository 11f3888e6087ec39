"""Options on a spread, against Bachelier's formula."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from core.analysis.density.payoffs import Payoff
from core.data.options.book import read_book
from core.data.reading.reader import parse_table
from tests.core.workspace.analyses.test_density import study

YEARS, RATE = 73 / 365, 0.04
DISCOUNT = np.exp(-RATE * YEARS)


def bachelier(strike, is_call, forward, deviation):
    gain = np.where(is_call, 1, -1) * (forward - strike)
    return DISCOUNT * (gain * norm.cdf(gain / deviation) + deviation * norm.pdf(gain / deviation))


def read(**columns):
    return read_book(parse_table(pd.DataFrame({"date": "2024-01-01", "days": 73, **columns}).to_csv(index=False)))


def chain(forward, deviation):
    strike, is_call = np.repeat(forward + deviation * np.linspace(-3, 3, 25), 2), np.tile([True, False], 25)
    tick = deviation / 2000
    price = tick * np.rint(bachelier(strike, is_call, forward, deviation) / tick)
    return read(type=np.where(is_call, "C", "P"), strike=strike.round(9), price=price)


@pytest.mark.parametrize(("forward", "deviation"), [(0, 2), (-0.3, 0.2), (-500, 40), (6, 2)])
def test_a_chain_gives_the_normal_law_wherever_its_forward_lies(forward, deviation):
    found, law = study(chain(forward, deviation), "spd-smooth"), norm(forward, deviation)
    derived, close = {each.name: each.value for each in found.derived}, 0.005 * deviation
    assert not found.warnings and not found.quotes.dropped and found.quotes.rate == pytest.approx(RATE, abs=1e-3)
    assert (derived["mean"], derived["standard_deviation"]) == pytest.approx((forward, deviation), abs=close)
    assert (derived["quantile_05"], derived["quantile_75"]) == pytest.approx(law.ppf([0.05, 0.75]), abs=close)
    assert derived["volatility"] is None and derived["skewness"] == pytest.approx(0, abs=0.01)
    assert found.smile.market[8:-8] == pytest.approx(deviation / np.sqrt(YEARS), rel=0.005)
    assert all(condition.met for condition in found.arbitrage.conditions)
    strike = forward - deviation
    assert found.price(Payoff.put(strike)).value == pytest.approx(
        bachelier(strike, False, forward, deviation), rel=0.01
    )
    assert found.tables["Quotes"]().implied_volatility.isna().all()


@pytest.mark.parametrize("model", ["spd-linear", "spd-extended"])
def test_a_grid_of_strikes_may_lie_around_zero(model):
    found, raised = (study(chain(forward, 2), model) for forward in (0, 100))
    assert found.quotes.signed and not raised.quotes.signed
    assert found.density.mass == pytest.approx(raised.density.mass, abs=1e-6)
    assert found.law.quantile(0.25) == pytest.approx(raised.law.quantile(0.25) - 100, abs=1e-4)
    assert "%" not in found.arbitrage.conditions[2].text


def test_trades_follow_a_forward_through_zero():
    random, count = np.random.default_rng(3), 300
    forward, strike = np.linspace(0.5, -0.5, count).round(4), random.integers(-5, 6, count)
    is_call = random.random(count) < 0.5
    price = bachelier(strike, is_call, forward, 2) + random.normal(0, 0.001, count)
    clock = pd.date_range("2024-01-01 09:00", periods=count, freq="20s").strftime("%H:%M:%S")
    kinds = np.where(is_call, "C", "P")
    found = study(read(time=clock, type=kinds, strike=strike, price=price, future=forward, rate=RATE), "spd-smooth")
    assert found.quotes.forward == pytest.approx(forward)
    prices, rows = found.day(smoothed=True)
    assert rows[0] == pytest.approx(norm(0.5, 2).pdf(prices), abs=0.004)
    assert rows[-1] == pytest.approx(norm(-0.5, 2).pdf(prices), abs=0.004)
