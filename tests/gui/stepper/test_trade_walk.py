"""The stepper for option trades shows the filter's own numbers, and its sums hold."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from core.data.options.book import read_book
from core.data.options.simulation import simulate_day
from core.data.reading.reader import read_table
from core.job import Job
from core.models.density.explain.sums import chance_above, price, price_gains
from core.models.explain.walk import Cursor, Stage
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.fitting.cache import FitRequest
from gui.widgets.math.tex import typeset
from tests.core.models.volatility.test_walks import arithmetic

INPUTS = Path(__file__).parents[2] / "inputs"
MODELS = ("spd-smooth", "spd-linear", "spd-extended")
CASES = [(model, kind) for model in MODELS for kind in ("trades", "chain")]


@cache
def study_of(model, kind):
    book = simulate_day(trades=200) if kind == "trades" else read_book(read_table(INPUTS / "options_optionmetrics.csv"))
    return DensityStudy(FitRequest.of(book, model, {"use": "both"}, {}, None).answer(Job()), Job())


def steps(walk):
    return 0, 1, len(walk) // 2, len(walk) // 2 + 1, len(walk) - 2, len(walk) - 1


def result(explanation, name):
    (equation,) = (each for each in explanation.equations if each.name == name)
    return arithmetic(equation.numbers.rpartition("=")[2])


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_every_equation_is_typeset_and_adds_up(case):
    walk, checked = study_of(*case).walk, 0
    for t in steps(walk):
        for phase in (*walk.forward, *walk.backward):
            told = walk.explain(t, phase)
            assert told.sentence.endswith(".") and not re.search(r"\bnan\b|\binf\b", told.sentence)
            assert all(np.isfinite(curve.y).all() for picture in told.pictures for curve in picture.curves)
            for equation in told.equations:
                assert typeset(equation.symbols).width > 0 and typeset(equation.numbers).width >= 0
                *workings, last = re.split(r"=|\\approx", equation.numbers)[1:] or [""]
                for working in workings:
                    # A difference is as exact as its larger term, which is shown to four digits.
                    terms = [abs(arithmetic(term)) for term in re.split(r" [+-] ", working) if "(" not in working]
                    expected = pytest.approx(arithmetic(last), rel=4e-3, abs=1e-3 * max(terms, default=0))
                    assert arithmetic(working) == expected, equation
                    checked += 1
    assert checked >= 24


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_the_numbers_are_the_filters(case):
    study = study_of(*case)
    walk, run, quotes = study.walk, study.run, study.quotes
    assert Cursor(walk).moved(10**6).loglik == pytest.approx(run.terms.sum())
    for t in steps(walk):
        predict, observe, _, update = (walk.explain(t, phase) for phase in walk.forward)
        assert result(predict, "Predicted price") == pytest.approx(run.predicted[t], rel=1e-3)
        assert result(observe, "Surprise") == pytest.approx(quotes.price[t] - run.predicted[t], rel=1e-3)
        assert result(observe, "Its variance") == pytest.approx(run.surprise_variance[t], rel=1e-3)
        after = run.density(0.9, t)
        assert result(update, "Chance above") == pytest.approx(chance_above(after, quotes.strike[t]), rel=1e-3)
        assert update.pictures[0].curves[1].y.max() == pytest.approx(after.density.max())


@pytest.mark.parametrize("model", MODELS)
def test_the_prior_that_is_drawn_gives_the_predicted_price(model):
    study = study_of(model, "trades")
    for t in range(0, 200, 9):
        drawn = price(study.run.update(t, 0.9).prior, study.quotes.strike[t], study.quotes.is_call[t])
        assert drawn == pytest.approx(study.run.predicted[t], abs=1e-5 * study.quotes.forward[t])


def test_the_linear_filters_prices_move_by_their_gain_times_the_surprise():
    study, t = study_of("spd-linear", "trades"), 120
    update, quotes, strikes = study.run.update(t, 0.9), study.quotes, np.unique(study.quotes.strike)
    weight = update.state_variance / study.run.surprise_variance[t]
    moved = [price(update.posterior, strike, True) - price(update.prior, strike, True) for strike in strikes]
    gains = price_gains(update, strikes, quotes.strike[t], weight)
    np.testing.assert_allclose(moved, gains * (quotes.price[t] - study.run.predicted[t]), atol=1e-7)


def test_the_smooth_filters_weight_is_the_share_of_a_small_surprise_that_its_price_follows():
    study = study_of("spd-smooth", "trades")
    quotes, surprise = study.quotes, study.quotes.price - study.run.predicted
    t = 100 + int(np.abs(surprise / np.sqrt(study.run.surprise_variance))[100:].argmin())
    update = study.run.update(t, 0.9)
    old, new = (price(each, quotes.strike[t], quotes.is_call[t]) for each in (update.prior, update.posterior))
    weight = result(study.walk.explain(t, study.walk.forward[2]), "Weight")
    assert weight == pytest.approx((new - old) / surprise[t], rel=0.02)


def test_only_a_state_that_moves_is_smoothed():
    assert study_of("spd-smooth", "chain").walk.backward == ()
    study = study_of("spd-smooth", "trades")
    (phase,) = study.walk.backward
    assert phase.stage is Stage.SMOOTH
    drawn = study.walk.explain(40, phase).pictures[0].curves[1]
    np.testing.assert_array_equal(drawn.y, study.run.density(0.9, 40, smoothed=True).density)
