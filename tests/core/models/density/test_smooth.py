from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from core.data.options.book import read_book
from core.data.options.simulation import simulate_day
from core.data.reading.reader import read_table
from core.errors import InputError
from core.job import Cancelled, Job
from core.models.density.smooth.model import SpdSmooth
from core.models.density.thesis.model import SpdExtended
from tests.support.smooth import OneDay, TrueDensity, distance, estimate, share_inside

HELD = {"var_price": 4e-4, "var_state": 1e-6, "noise_power": 0.0}


@cache
def book(path):
    return read_book(read_table(path))


@cache
def simulated(seed):
    return estimate(simulate_day(seed, trades=700))


def assert_sound(density):
    assert (density.mass_lower >= 0).all() and (density.mass_lower <= density.mass).all()
    assert (density.mass <= density.mass_upper).all() and (density.mass_upper <= 1).all()
    assert (np.diff(density.points) > 0).all()
    assert density.mass.sum() == pytest.approx(1, abs=1e-8)
    assert density.mass @ density.points == pytest.approx(density.forward, rel=1e-8)


def test_the_dax_day_is_predicted_one_step_ahead(reference_path):
    quotes = book(reference_path("dax_option_trades_2001_01_02.csv")).quotes()
    for use, most in (("calls", 1.4), ("both", 2.7)):
        fit, run = estimate(quotes, use=use)
        assert (fit.status, fit.warnings) == ("converged", ())
        assert run.sweeps[0].rmse == pytest.approx(np.sqrt(np.mean((run.quotes.price - run.predicted)[100:] ** 2)))
        assert run.sweeps[0].rmse < most
        assert run.terms.sum() == pytest.approx(fit.loglik)
        assert_sound(run.density(0.95))


@pytest.mark.parametrize("date", ["2013-04-19", "2013-06-24"])
def test_the_2013_chains_are_repriced_inside_their_spreads(reference_path, date):
    _, run = estimate(book(reference_path("spx_option_chains_2013.csv")), date=date)
    assert share_inside(run) >= 0.85
    assert run.sweeps[0].rmse is None
    assert_sound(run.density(0.95))


@pytest.mark.parametrize("name", ["options_optionmetrics.csv", "options_yfinance.csv"])
def test_black_scholes_chains_give_their_volatility(name):
    _, run = estimate(book(Path(__file__).parents[3] / "inputs" / name))
    density = run.density(0.95)
    variance = np.cov(np.log(density.points), aweights=density.mass, ddof=0)
    assert np.sqrt(variance / run.quotes.years) == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize(
    ("name", "count"), [("dax_option_daily_1997_01.csv", 6), ("cboe_spx_quotetable_2023_02_07.csv", 2)]
)
def test_real_chains_give_a_sound_density(reference_path, name, count):
    whole = book(reference_path(name))
    choices = [(date, expiry) for date in whole.dates() for expiry in whole.expiries(date) if expiry != date]
    for date, expiry in np.random.default_rng(5).choice(choices, count, replace=False):
        fit, run = estimate(whole, date=str(date), expiry=str(expiry))
        assert fit.status == "converged"
        assert not any("poor" in warning for warning in fit.warnings)
        assert_sound(run.density(0.95))


def test_simulated_days_are_nearer_the_truth_than_the_extended_filter_and_inside_the_bands():
    covered = []
    for seed in (1, 2, 3):
        run = simulated(seed)[1]
        density, truth = run.density(0.95), run.quotes.truth
        rival = SpdExtended(OneDay(run.quotes.take(run.quotes.is_call)), {})
        coarse = rival.run(rival.fit({}, Job()).values, (), Job()).density(0.95)
        # The rival's last mass is a whole tail, and is left out in its favour.
        assert distance(density, truth) < np.abs(coarse.mass - truth(coarse.points) * coarse.width)[:-1].sum() / 2
        true, body = truth(density.points) * density.width, np.abs(np.cumsum(density.mass) - 0.5) < 0.49
        covered.append(((density.mass_lower <= true) & (true <= density.mass_upper))[body].mean())
    assert np.mean(covered) > 0.75


@pytest.mark.parametrize("trades", [0, 300])
@pytest.mark.parametrize(
    ("law", "strikes", "most"),
    [
        (TrueDensity("lognormal", 0.007, 0.1, 1 / 365), 25, 0.05),
        (TrueDensity("lognormal", 60_000, 1.5, 5), 25, 0.2),
        (TrueDensity("skewed", 50, 0.8, 1), 25, 0.05),
        (TrueDensity("skewed"), 4, 0.15),
        (TrueDensity("bimodal"), 25, 0.1),
        (TrueDensity("bimodal"), 5, 0.15),
    ],
)
def test_known_laws_are_recovered(law, strikes, most, trades):
    density = estimate(law.quotes(strikes, trades))[1].density(0.95)
    assert_sound(density)
    assert distance(density, law.density) < most


def test_a_chain_depends_on_neither_order_nor_units():
    quotes = TrueDensity().quotes(noise=5e-3)
    fit, run = estimate(quotes)
    shuffled = quotes.take(np.random.default_rng(0).permutation(len(quotes)))
    scaled = replace(shuffled, **{name: 1000 * getattr(shuffled, name) for name in ("strike", "price", "forward")})
    other_fit, other = estimate(scaled)
    assert other_fit.values == pytest.approx(fit.values * [1e6, 1, 1], rel=1e-3)
    assert other.density(0.9).mass_upper == pytest.approx(run.density(0.9).mass_upper, abs=1e-6)
    assert fit.estimates["var_state"].fixed and fit.values[1] == 0
    assert np.array_equal(run.density(0.9, 0, smoothed=True).mass, run.density(0.9).mass)


def test_no_later_price_enters_a_prediction():
    quotes = TrueDensity().quotes(trades=300, noise=5e-3)
    changed = replace(quotes, price=quotes.price * np.where(np.arange(300) >= 150, 1.2, 1))
    first, second = (estimate(each, HELD)[1].predicted for each in (quotes, changed))
    assert np.array_equal(first[:151], second[:151])
    assert first[151] != second[151]


@pytest.mark.parametrize("trades", [0, 300])
def test_wild_prices_are_damped(trades):
    quotes = TrueDensity().quotes(trades=trades, noise=3e-3)
    wild = [2, len(quotes) // 2, len(quotes) - 4]
    price = quotes.price.copy()
    price[wild] += 3
    _, run = estimate(replace(quotes, price=price))
    assert distance(run.density(0.9), quotes.truth) < 0.06
    assert run.update(wild[1], 0.9).damping > 20


def test_a_jump_in_volatility_is_followed_and_not_damped_for_ever():
    calm, wild = (TrueDensity(volatility=each).quotes(trades=400, noise=5e-3) for each in (0.2, 0.3))
    joined = {name: np.r_[getattr(calm, name)[:200], getattr(wild, name)[200:]] for name in ("strike", "price")}
    _, run = estimate(replace(wild, **joined))
    assert distance(run.density(0.9), wild.truth) < 0.1
    assert distance(run.density(0.9, 150), calm.truth) < 0.1


def test_doubtful_densities_come_with_a_warning():
    quotes = TrueDensity().quotes()
    assert estimate(quotes)[0].warnings == ()
    scrambled = replace(quotes, price=quotes.price * np.random.default_rng(0).uniform(0.6, 1.4, len(quotes)))
    assert "are missed by more than" in estimate(scrambled)[0].warnings[0]
    tight = replace(quotes, bid=quotes.price - 1e-4, ask=quotes.price + 1e-4)
    assert "inside their spread" in estimate(tight)[0].warnings[0]


def test_prices_without_time_value_are_refused():
    quotes = TrueDensity().quotes()
    calls = quotes.take(quotes.is_call & (quotes.strike < 100))
    with pytest.raises(InputError, match="implies a volatility"):
        estimate(replace(calls, price=calls.forward - calls.strike))


def test_carrying_over_improves_the_opening_and_says_when_it_cannot():
    days = simulate_day(2, trades=200, days=2)
    fresh, carried = (estimate(days, carry=carry)[1] for carry in (False, True))
    assert carried.terms[:20].sum() > fresh.terms[:20].sum() + 5
    assert "Nothing was carried over" in SpdSmooth(days, {"carry": True, "date": days.dates()[0]}).warnings[0]


def test_a_further_run_starts_from_the_smoothed_opening():
    _, run = estimate(TrueDensity().quotes(trades=200, noise=5e-3), HELD, runs=2)
    assert (len(run.sweeps), run.reported) == (2, 1)
    assert distance(run.update(0, 0.9).before, run.quotes.truth) < 0.05


def test_updates_and_history_show_the_numbers_of_the_run():
    run, step = simulated(1)[1], 300
    update = run.update(step, 0.9)
    assert np.array_equal(update.before.mass, run.density(0.9, step - 1).mass)
    assert np.array_equal(update.posterior.mass, run.density(0.9, step).mass)
    undamped = update.price_variance / update.damping
    assert update.state_variance + undamped == pytest.approx(run.surprise_variance[step])
    moved = np.interp(update.prior.points, update.posterior.points, update.posterior.density) - update.prior.density
    first_order = update.gain / update.prior.width * (run.quotes.price - run.predicted)[step]
    assert first_order == pytest.approx(moved, abs=0.05 * np.abs(moved).max())
    for smoothed in (False, True):
        prices, rows = run.history(np.array([0, step]), smoothed)
        density = run.density(0.9, step, smoothed)
        assert rows[1] == pytest.approx(np.interp(prices, density.points, density.density), abs=1e-3 * rows.max())


@pytest.mark.parametrize("trades", [0, 300])
def test_fits_and_runs_can_be_cancelled(trades):
    model, job = SpdSmooth(OneDay(TrueDensity().quotes(trades=trades)), {}), Job()
    job.cancel()
    with pytest.raises(Cancelled):
        model.fit({}, job)
    with pytest.raises(Cancelled):
        model.run(np.array(list(HELD.values())), (), job)
