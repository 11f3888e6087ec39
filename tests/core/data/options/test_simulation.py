import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from core.data.options.book import read_book
from core.data.options.simulation import simulate_day
from core.data.options.truth import TrueDensity, truth_at
from core.data.reading.reader import parse_table
from core.errors import InputError

PRICES, STEP = np.linspace(1000, 10_000, 1801, retstep=True)


def test_the_truth_is_scipys_normal_inverse_gaussian_with_the_forward_as_its_mean():
    truth = TrueDensity(5000.0, 35.0, -17.0, 0.1)
    location = 0.1 * (math.sqrt(35**2 - 16**2) - math.sqrt(35**2 - 17**2))
    theirs = stats.norminvgauss(3.5, -1.7, location, 0.1).pdf(np.log(PRICES / 5000)) / PRICES
    assert_allclose(truth(PRICES), theirs, rtol=1e-9)
    assert (STEP * truth(PRICES).sum(), STEP * truth(PRICES) @ PRICES) == pytest.approx((1, 5000))
    assert not truth(np.array([-1.0, 0.0])).any()


def test_prices_are_the_true_ones_with_noise_on_a_tick():
    book = simulate_day(trades=300)
    quotes = book.quotes()
    densities = [STEP * truth_at(book.table, line)(PRICES) for line in quotes.lines]
    payoffs = np.maximum(np.where(quotes.is_call, 1, -1)[:, None] * (PRICES - quotes.strike[:, None]), 0)
    fair, paid = quotes.discount * (payoffs * densities).sum(axis=1), quotes.discount * quotes.price
    noise = (paid - fair) / (0.05 + 0.05 * np.sqrt(fair))
    assert abs(noise.mean()) < 0.2 and 0.85 < noise.std() < 1.15
    assert_allclose(10 * paid, np.round(10 * paid), atol=1e-6)
    assert STEP * quotes.truth(PRICES) @ PRICES == pytest.approx(quotes.forward[-1], rel=1e-4)
    assert not quotes.is_chain and 0.2 < quotes.is_call.mean() < 0.8 and np.ptp(quotes.forward) > 10
    assert len(set(np.diff(np.unique(quotes.strike)))) > 2


def test_a_seed_repeats_and_the_table_alone_holds_the_truth():
    first, again, other = (simulate_day(seed, 100) for seed in (3, 3, 4))
    assert_array_equal(first.quotes().price, again.quotes().price)
    assert first.quotes().price[-1] != other.quotes().price[-1]
    names = first.table.column_names
    rows = [names, *zip(*(first.table.texts(name) for name in names), strict=True)]
    reread = read_book(parse_table("\n".join(",".join(row) for row in rows)))
    assert_array_equal(reread.quotes().truth(PRICES), first.quotes().truth(PRICES))


def test_days_share_an_expiry_but_not_their_strikes():
    book = simulate_day(trades=200, days=3)
    days = [book.quotes(date) for date in book.dates()]
    assert len(days) == 3 and len({day.expiry for day in days}) == 1
    assert set(days[0].strike) != set(days[2].strike)


def test_it_lists_as_many_strikes_as_asked():
    assert len(set(simulate_day(trades=8000, strikes=200).quotes().strike)) == 200
    with pytest.raises(InputError, match="strikes must be from 5"):
        simulate_day(strikes=2)


@pytest.mark.parametrize("name", ["spot", "days"])
@pytest.mark.parametrize("text", ["1e-320", "1e308", "0", "nan"])
def test_a_typed_value_that_would_overflow_is_refused(name, text):
    with pytest.raises(InputError, match="must be a"):
        simulate_day(trades=200).quotes(**{name: text})
