import numpy as np
import pandas as pd
import pytest

from core.data.reading.reader import parse_table
from core.data.series.selection import Selection, complete, to_series
from core.errors import InputError
from core.workspace.analyses.compare.truth import read_truth, truth_column
from core.workspace.project.choices import CompareChoices
from core.workspace.project.source import Source
from tests.support.data import sv_returns

RETURNS, LOG_VARIANCE = sv_returns(400)
VARIANCE = np.exp(LOG_VARIANCE)
DAYS = np.busday_offset("2015-01-05", np.arange(400))


def opened(frame, column="r", meaning="returns", **choices):
    table = parse_table(frame.to_csv(index=False))
    selection = complete(table, Selection(column, meaning, **choices))
    return Source(table, selection, to_series(table, selection))


def beside(name, values):
    return opened(pd.DataFrame({"date": DAYS, "r": RETURNS, name: values}))


def truth(source, column=None, units=None):
    return read_truth(source, CompareChoices((), column, units), 250, 252)


@pytest.mark.parametrize("name", ["true_variance", "rv5", "RV", "realised", "Realized Vol", "trueVolatility"])
def test_names_that_suggest_a_truth(name):
    assert truth_column(beside(name, VARIANCE), CompareChoices()) == name
    assert truth(beside(name, VARIANCE), column="") is None


@pytest.mark.parametrize("name", ["Volume", "Vol.", "realised_pnl", "variance_predicted", "true_range"])
def test_names_that_do_not(name):
    assert truth(beside(name, VARIANCE)) is None


@pytest.mark.parametrize(
    ("units", "name", "values"),
    [
        ("variance", "x", VARIANCE),
        ("annual-variance", "x", 252 * VARIANCE),
        ("annual-volatility", "x", np.sqrt(252 * VARIANCE)),
        ("annual-percent", "x", 100 * np.sqrt(252 * VARIANCE)),
        ("volatility", "realised_vol", np.sqrt(VARIANCE)),
    ],
)
def test_units_are_guessed(units, name, values):
    found = truth(beside(name, values), name)
    assert (found.units.key, found.warnings) == (units, ())
    np.testing.assert_allclose(found.variance, VARIANCE)


def test_scaling_looks_only_at_the_training_sample():
    found = truth(beside("rv5", 1e4 * VARIANCE))
    assert found.units.key == "scaled"
    np.testing.assert_allclose(found.variance, VARIANCE * RETURNS[:250].var() / VARIANCE[:250].mean())


def test_wrong_units_earn_a_warning():
    assert "Check its units" in truth(beside("rv5", VARIANCE), units="annual-variance").warnings[0]


def test_it_is_aligned_by_time_across_gaps_in_a_file_that_runs_backwards():
    prices, values = 100 * np.exp(np.cumsum(RETURNS)), VARIANCE.copy()
    prices[10], values[300], values[310] = np.nan, np.nan, 0
    frame = pd.DataFrame({"date": DAYS, "close": prices, "true_variance": values})[::-1]
    found = truth(opened(frame, "close", "prices"))
    np.testing.assert_allclose(found.variance, np.delete(np.where(values > 0, values, np.nan), [0, 10]))
    assert "taken as a gap (1 value)" in found.warnings[0]


def test_a_column_with_its_own_dates():
    frame = pd.DataFrame({"Date": DAYS[:-5], "r": RETURNS[:-5], "Date 2": DAYS[5:], "true_variance": VARIANCE[5:]})
    np.testing.assert_allclose(truth(opened(frame)).variance, [np.nan] * 5 + [*VARIANCE[5:-5]])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (RETURNS, "is negative at"),
        (np.where(np.arange(400) < 253, VARIANCE, np.nan), "3 values in the test period"),
        (np.where(np.arange(400) > 245, VARIANCE, np.nan), "too few training values"),
    ],
)
def test_a_column_that_cannot_serve_is_refused_with_the_cause(values, words):
    with pytest.raises(InputError, match=words):
        truth(beside("rv5", values))


OTHER = np.random.default_rng(5).normal(0, 0.01, 400)


@pytest.mark.parametrize(
    ("name", "returns", "reason"),
    [("Open", OTHER, "heading"), ("ACME", 0.8 * RETURNS + OTHER, "rises and falls"), ("Gold", OTHER, "size of the")],
)
def test_a_price_is_refused_as_the_truth(name, returns, reason):
    with pytest.raises(InputError, match=f'"{name}" holds prices, not a variance: .*{reason}'):
        truth(beside(name, 25 * np.exp(returns.cumsum())), name)


@pytest.mark.parametrize("name", ["VIX Close", "fear"])
def test_an_index_of_volatility_is_no_price(name):
    assert truth(beside(name, 100 * np.sqrt(252 * VARIANCE)), name).units.key == "annual-percent"
