"""Edits against pandas and hand arithmetic, and the other columns under them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.data.reading.questions import RepeatedTimes
from core.data.reading.reader import parse_table
from core.data.series.aligning import aligned
from core.data.series.edits import Edits
from core.data.series.joining import BetaInputs, join
from core.data.series.panel import Need
from core.data.series.selection import Origin, Selection, to_series
from core.errors import InputError
from core.workspace.analyses.compare.truth import read_truth
from core.workspace.carry_over import CarryOver
from core.workspace.fitting.cache import Cache
from core.workspace.project.beta_choices import BetaChoices, Columns
from core.workspace.project.choices import CompareChoices
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source

DAYS = pd.bdate_range("2019-01-10", "2023-06-14", name="Date")
STEPS = np.random.default_rng(3).normal(0, 0.01, len(DAYS))
FRAME = pd.DataFrame(
    {
        "Close": 50 * np.exp(2 * np.cumsum(STEPS)),
        "Market": 100 * np.exp(np.cumsum(STEPS)),
        "log return": STEPS,
        "Return": np.expm1(STEPS),
        "true variance": 4e-4,
    },
    index=DAYS,
)
TABLE = parse_table(FRAME.to_csv())
REPAIRS = Edits(excluded_values=("2020-03-31", "2020-06-10"), excluded_returns=("2021-02-17", "2021-04-30"))
EDITS = [REPAIRS, replace(REPAIRS, period="month"), replace(REPAIRS, period="week", start="2020-02-12", end="2022")]


def source(edits=None, column="Close", meaning="prices", table=TABLE):
    selection = Selection(column, meaning, "Date", edits=edits or Edits())
    return Source(table, selection, to_series(table, selection))


@pytest.mark.parametrize(("period", "rule"), [("week", "W"), ("month", "ME"), ("quarter", "QE"), ("year", "YE")])
def test_resampling_agrees_with_pandas_and_leaves_out_partial_periods(period, rule):
    closes, edits = FRAME["Market"].resample(rule).last().to_numpy()[:-1], Edits(period=period)
    assert source(edits, "Market", "levels").series.values == pytest.approx(closes)
    assert source(edits, "Market").series.values == pytest.approx(np.diff(np.log(closes)))
    assert source(edits, "log return", "returns").series.values == pytest.approx(np.diff(np.log(closes)))
    assert source(edits, "Return", "returns").series.values == pytest.approx(closes[1:] / closes[:-1] - 1)


def test_a_range_includes_its_ends_and_whole_months_are_kept():
    series = source(Edits("2020", "2020-05", "month"), "Return", "returns").series
    assert [str(time)[5:10] for time in series.times] == ["01-31", "02-28", "03-31", "04-30", "05-29"]
    assert "Kept the rows from 2020 to 2020-05." in series.notes


def test_the_two_exclusions_are_different_repairs():
    table = parse_table("Date,Close\n2024-01-15,100\n2024-01-16,50\n2024-01-17,51\n2024-01-18,52")
    over = source(Edits(excluded_values=("2024-01-16",)), table=table).series
    cut = source(Edits(excluded_returns=("2024-01-16",)), table=table).series
    assert over.values == pytest.approx(np.log([51 / 100, 52 / 51]))
    assert cut.values == pytest.approx(np.log([51 / 50, 52 / 51]))


@pytest.mark.parametrize("start", ["soon", "20200101", "2020-13", "NaT", "today", "2030"])
def test_a_bad_range_is_refused(start):
    with pytest.raises(InputError, match=r"is not a date|Fewer than two"):
        source(Edits(start))


@pytest.mark.parametrize("edits", EDITS)
@pytest.mark.parametrize(("column", "meaning"), [("Market", "prices"), ("log return", "returns")])
@pytest.mark.parametrize("apart", [False, True])
def test_beta_pairs_returns_over_the_same_days(edits, column, meaning, apart):
    own = source(edits).series
    other = Origin(parse_table(FRAME[[column]].to_csv()), Selection(column, meaning))
    pairing = join(BetaInputs(own.origin, other if apart else own.origin.sibling(column, meaning)))
    assert pairing.asset.values == pytest.approx(2 * pairing.market.values)
    assert np.array_equal(pairing.asset.times, own.times)
    assert pairing.asset.values == pytest.approx(own.values)


@pytest.mark.parametrize("edits", EDITS)
@pytest.mark.parametrize("regressor", ["Market", "log return"])
def test_regressors_span_the_same_days(edits, regressor):
    series = source(edits).series
    y, x = (
        column.series.values for column in aligned(series, [Need("observed"), Need("regressor", regressor)]).columns
    )
    seen = ~np.isnan(y)
    assert y[seen] == pytest.approx(series.values)
    assert 2 * x[seen] == pytest.approx(series.values)
    assert seen.all() or not edits.period


@pytest.mark.parametrize("edits", EDITS)
def test_the_true_variance_is_summed_over_each_return(edits):
    edited = source(edits)
    ends = edited.series.times.astype("datetime64[D]")
    cut = np.searchsorted(np.array(edits.excluded_returns, "datetime64[D]"), ends, "right")
    days = np.busday_count(ends[:-1], ends[1:]) - np.diff(cut)
    assert read_truth(edited, CompareChoices(), 10, 12 if edits.period else 252).variance[1:] == pytest.approx(
        4e-4 * days
    )


def test_repeated_times_are_a_question():
    table = parse_table("Date,Level\n2024-01-15,1\n2024-01-16,2\n2024-01-16,3\n2024-01-16,4\n2024-01-17,5")
    with pytest.raises(RepeatedTimes):
        to_series(table, Selection("Level", "levels"))
    for keep, kept in (("first", 2), ("last", 4)):
        assert to_series(table, Selection("Level", "levels", repeats=keep)).values.tolist() == [1, kept, 5]


def test_loaded_series_do_not_pile_up_and_are_swapped_everywhere():
    first, again, market = source(), source(table=parse_table(FRAME.to_csv())), source(column="Market")
    project = Setup().with_source(first).with_source(market).with_source(again)
    assert project.loaded == (again, market)
    assert len(project.with_source(source(table=parse_table((2 * FRAME).to_csv()))).loaded) == 3
    project = replace(project, beta=BetaChoices(columns=Columns().with_file("market", market), window=40))
    swapped = project.replacing({market: (new := market.edited(REPAIRS))})
    assert swapped.sources == (again, new)
    assert (swapped.beta.columns.market.file, swapped.beta.window) == (new, 40)
    assert CarryOver(project, Cache()).remove(again).setup.source is market
