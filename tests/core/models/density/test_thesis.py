from functools import cache

import numpy as np
import pytest

from core.data.options.book import read_book
from core.data.options.simulation import simulate_day
from core.data.reading.reader import parse_table, read_table
from core.errors import InputError
from core.job import Cancelled, Job
from core.models.density.thesis import passes
from core.models.density.thesis.model import SpdExtended, SpdLinear
from tests.support.thesis import black_calls, dense_runs, fitted, link, trades

STRIKES = (70, 80, 90, 95, 100, 105, 110, 120)
both = pytest.mark.parametrize("model", [SpdLinear, SpdExtended])


@cache
def day():
    return trades(STRIKES)


@cache
def book_at(path):
    return read_book(read_table(path))


def chain(strikes, prices):
    rows = (f"2024-03-04,2024-06-03,C,{k},{c:.8f},100,0" for k, c in zip(strikes, prices, strict=True))
    return read_book(parse_table("\n".join(["date,expiry,type,strike,price,underlying,rate", *rows])))


def masses(model, state):
    return (link(state) if model.extended else state)[:0:-1]


@pytest.fixture(autouse=True)
def short_strides(monkeypatch):
    monkeypatch.setattr(passes, "_SHORTEST_STRIDE", 60)


@pytest.mark.parametrize(
    ("model", "runs", "var_price", "var_state", "total", "negative", "rmse"),
    [
        (SpdLinear, 1, 71.72596, 1.103018e-6, 0.923540, 1, 2.69),
        (SpdLinear, 2, 21.64327, 9.301714e-5, 1.050024, 4, 3.73),
        (SpdExtended, 1, 91.75503, 6.069973e-4, 1, 0, 2.69),
        (SpdExtended, 2, 23.99304, 1.148057e-2, 1, 0, 3.92),
    ],
)
def test_dax_day(reference_path, model, runs, var_price, var_state, total, negative, rmse):
    _, fit, run = fitted(model, book_at(reference_path("dax_option_trades_2001_01_02.csv")), runs=runs)
    sweep = run.sweeps[run.reported]
    assert (len(run.quotes), fit.status, sweep.negative_masses) == (561, "converged", negative)
    assert [*fit.values, run.density(0.9).mass.sum()] == pytest.approx([var_price, var_state, total], rel=1e-6)
    assert sweep.rmse == pytest.approx(rmse, abs=0.005)
    said = " ".join(fit.warnings)
    assert ("negative" in said, "sum to" in said, "not out of sample" in said) == (negative > 0, total != 1, runs > 1)


@both
@pytest.mark.parametrize(
    ("fixed", "per_strike"), [({}, False), ({}, True), ({"var_price": 0.5}, False), ({"var_state": 1e-3}, False)]
)
def test_agrees_with_dense_matrices(model, fixed, per_strike):
    _, fit, run = fitted(model, day(), fixed, per_strike=per_strike)
    dense = dense_runs(run.quotes.strike, run.quotes.price, model.extended, 2, per_strike=per_strike, **fixed)
    assert run.reported == 1
    assert run.predicted == pytest.approx(dense.predicted, rel=1e-7)
    assert run.surprise_variance == pytest.approx(dense.variances, rel=1e-6)
    steps = np.array([0, 1, 59, 60, 61, 200, 239])
    expected = np.array([masses(model, dense.states[step]) for step in steps])
    assert run.history(steps)[1] * run.density(0.9).width == pytest.approx(expected, abs=1e-8)
    assert {name: each.value for name, each in fit.estimates.items() if each.fixed} == fixed


@both
def test_smoother_agrees_with_rauch_tung_striebel(model):
    _, _, run = fitted(model, day(), {"var_price": 0.5, "var_state": 1e-3}, runs=1)
    dense = dense_runs(run.quotes.strike, run.quotes.price, model.extended, var_price=0.5, var_state=1e-3)
    state, covariance = dense.states[-1], dense.covariances[-1]
    for step in range(239, -1, -1):
        if step < 239:
            ahead = dense.covariances[step] + 1e-3 * np.eye(8)
            back = dense.covariances[step] @ np.linalg.inv(ahead)
            state = dense.states[step] + back @ (state - dense.states[step])
            covariance = dense.covariances[step] + back @ (covariance - ahead) @ back.T
        if step in (0, 58, 59, 60, 179, 238, 239):
            density = run.density(0.6826894921370859, step, smoothed=True)
            assert density.mass == pytest.approx(masses(model, state), abs=1e-8)
            assert run.history(np.array([step]), smoothed=True)[1][0] == pytest.approx(density.density)
            if not model.extended:
                assert density.mass_upper - density.mass == pytest.approx(np.sqrt(np.diag(covariance))[:0:-1], rel=1e-5)


@both
def test_an_update_shows_the_filters_own_numbers(model):
    _, _, run = fitted(model, day())
    for step in (0, 60, 239):
        update, surprise = run.update(step, 0.9), run.quotes.price[step] - run.predicted[step]
        assert update.state_variance + update.price_variance == pytest.approx(run.surprise_variance[step], rel=1e-12)
        assert np.array_equal(update.posterior.mass, run.density(0.9, step).mass)
        assert update.posterior.mass - update.prior.mass == pytest.approx(update.gain * surprise, rel=0.05, abs=1e-5)
        assert update.state_noise == run.sweeps[0].var_state


@both
def test_sliders_start_from_the_fits_likelihood(model):
    bound, fit, _ = fitted(model, day())
    assert bound.likelihood(Job())(fit.values) == fit.loglik
    held = dict(zip(fit.estimates, fit.values, strict=True))
    _, again, run = fitted(model, day(), held, runs=1)
    assert again.status == "fixed"
    assert run.terms.sum() == pytest.approx(fit.loglik)
    tuned = bound.run(np.array([0.5, 1e-3]), ["var_price"], Job()).update(5, 0.9)
    assert tuned.price_variance == pytest.approx(0.5)
    assert tuned.state_noise != 1e-3


def test_puts_enter_through_parity():
    _, _, calls = fitted(SpdLinear, day())
    _, _, puts = fitted(SpdLinear, trades(STRIKES, kind="P"), use="puts")
    assert puts.predicted == pytest.approx(calls.predicted - 100 + calls.quotes.strike, abs=1e-4)


@both
def test_a_chains_state_does_not_move(model):
    strikes = np.array(STRIKES, dtype=float)
    _, fit, run = fitted(model, chain(strikes, black_calls(strikes)), runs=1)
    dense = dense_runs(strikes, run.quotes.price, model.extended, moves=False)
    assert (list(fit.estimates), run.sweeps[0].rmse, run.update(2, 0.9).state_noise) == (["var_price"], None, 0)
    assert run.density(0.9, 0, smoothed=True).mass == pytest.approx(masses(model, dense.states[-1]))


def test_only_the_training_trades_set_the_variances():
    _, fit, run = fitted(SpdLinear, day(), train=150, runs=1)
    assert fit.values[0] == pytest.approx(np.mean((run.quotes.price - run.predicted)[:150] ** 2))


@both
@pytest.mark.parametrize("today", [STRIKES, (65, 80, 90, 97, 100, 110, 115), (80, 85, 90, 100, 105, 120, 125)])
def test_carry_starts_from_the_day_before(model, today):
    book = trades(STRIKES, today)
    _, _, before = fitted(model, book, date="2024-03-04", runs=1)
    _, _, fresh = fitted(model, book, runs=1)
    bound, _, carried = fitted(model, book, runs=1, carry=True)
    start = carried.update(0, 0.9).before
    assert not bound.warnings
    assert start.mass.sum() == pytest.approx(before.density(0.9).mass.sum())
    assert abs(start.mass @ start.points + start.beyond - 100) < 3
    assert carried.sweeps[0].var_price < fresh.sweeps[0].var_price
    if today == STRIKES:
        assert start.mass == pytest.approx(before.density(0.9).mass)


def test_carry_says_when_there_is_no_day_before():
    assert "Nothing was carried over" in fitted(SpdLinear, day(), carry=True)[0].warnings[0]


def test_no_sound_run_is_said():
    _, fit, run = fitted(SpdExtended, day(), {"var_price": 1e-6, "var_state": 1e-8})
    assert fit.status == "diverged"
    assert "no run was sound" in fit.warnings[0]
    assert np.isfinite(run.density(0.9).mass).all()


def test_a_diverged_run_leaves_the_last_sound_one():
    book = simulate_day(seed=4)
    _, first, _ = fitted(SpdExtended, book, runs=1)
    _, fit, run = fitted(SpdExtended, book)
    assert (first.status, fit.status, run.reported) == ("converged", "diverged", 0)
    assert run.sweeps[1].rmse > 10 * run.sweeps[0].rmse
    assert np.array_equal(fit.values, first.values)
    assert "run 1, the last sound one" in fit.warnings[0]


def test_a_cancelled_job_stops_the_run():
    seen = []
    job = Job(lambda share: (seen.append(share), job.cancel()))
    with pytest.raises(Cancelled):
        SpdLinear(day(), {}).fit({}, job)
    assert len(seen) == 1


@pytest.mark.parametrize("name", ["dax_option_daily_1997_01.csv", "cboe_spx_quotetable_2023_02_07.csv"])
def test_real_chains_give_a_sound_density_or_a_message(reference_path, name):
    book, random = book_at(reference_path(name)), np.random.default_rng(5)
    markets = [{"date": date, "expiry": expiry} for date in book.dates() for expiry in book.expiries(date)]
    checked = 0
    for market in random.choice(markets, 8, replace=False):
        for model in (SpdLinear, SpdExtended):
            try:
                _, fit, run = fitted(model, book, carry=bool(random.integers(2)), **market)
            except InputError:
                continue
            density, quotes, checked = run.density(0.9), run.quotes, checked + 1
            assert np.isfinite([density.mass, density.mass_lower, density.mass_upper]).all()
            miss = quotes.as_calls - run.call_prices(quotes.strike, quotes.forward)
            time_value = quotes.as_calls - np.maximum(quotes.forward - quotes.strike, 0)
            codes = {warning.code for warning in fit.warnings}
            assert "negative-mass" in codes or density.mass.min() >= 0
            assert "total-mass" in codes or abs(density.mass.sum() - 1) <= 0.02
            excuse = "diverged" if run.sweeps[run.reported].diverged else "poor-fit"
            assert excuse in codes or miss @ miss <= 0.01 * time_value @ time_value
    assert checked >= 8
