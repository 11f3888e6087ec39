"""The high, the low, a measure and regressors, as a model gets them from a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

import core
from core.data.reading.reader import parse_table
from core.data.series.companions.assembly import accompanied
from core.data.series.companions.bars import guess_bars
from core.data.series.companions.measures import guess_measure
from core.data.series.edits import Edits
from core.data.series.panel import Need
from core.data.series.selection import Selection, to_series
from tests.support.data import sv_returns

BARS = sp500.load().iloc[-300:][["High", "Low", "Close"]]
RANGE = Need("return"), Need("high", ""), Need("low", "")
INPUTS = Path(__file__).parents[3] / "inputs"


def series_of(frame, column="Close", meaning="prices", **choices):
    return to_series(parse_table(frame.to_csv(), "file.csv"), Selection(column, meaning, **choices))


def ranges(frame, **choices):
    panel = accompanied(series_of(frame, **choices), RANGE)
    return np.column_stack([column.series.values for column in panel.columns[1:]]), panel


def expected(frame):
    return np.log(frame[["High", "Low"]].div(frame["Close"].shift(), axis=0)).to_numpy()[1:]


def only_warning(panel):
    (warning,) = panel.warnings
    return warning


def test_the_extremes_are_measured_from_the_previous_close_in_either_order_of_rows():
    for frame in (BARS, BARS[::-1]):
        found, panel = ranges(frame)
        np.testing.assert_allclose(found, expected(BARS), atol=1e-12)
        assert not panel.warnings


def test_an_adjusted_close_scales_the_others_across_a_split():
    raw = BARS.mul(np.where(np.arange(300) < 120, 4.0, 1.0), axis=0).assign(**{"Adj Close": BARS["Close"]})
    found, panel = ranges(raw, column="Adj Close")
    np.testing.assert_allclose(found, expected(BARS), atol=1e-12)
    assert not panel.warnings
    assert 'on the basis of "Close", and were scaled to "Adj Close"' in panel.columns[1].notes[-1]


def test_a_range_on_another_basis_is_named_and_does_not_inflate():
    frame = BARS.copy()
    frame.iloc[:120, :2] *= 2
    found, panel = ranges(frame)
    assert only_warning(panel).code == "range-basis"
    assert "119 rows, starting with row 3 (" in only_warning(panel)
    plain = np.maximum(np.log(BARS.High / BARS.Low), np.log(BARS.Close).diff().abs()).to_numpy()[1:]
    np.testing.assert_allclose((found[:, 0] - found[:, 1])[:119], plain[:119], atol=1e-12)
    np.testing.assert_allclose(found[119:], expected(BARS)[119:], atol=1e-12)


@pytest.mark.parametrize(
    ("cells", "code", "is_gap"),
    [
        ({"High": 0.9}, "range-crossed", True),
        ({"Low": 0.001}, "range-wild", True),
        ({"High": 0.98, "Low": 0.98}, "close-outside", False),
    ],
)
def test_a_faulty_row_is_named_and_spoils_no_other(cells, code, is_gap):
    frame = BARS.copy()
    for name, factor in cells.items():
        frame.loc[frame.index[40], name] *= factor
    found, panel = ranges(frame)
    assert only_warning(panel).code == code
    assert f"row 42 ({BARS.index[40]:%Y-%m-%d})" in only_warning(panel)
    assert np.isnan(found[39]).all() == is_gap
    np.testing.assert_allclose(np.delete(found, 39, 0), np.delete(expected(BARS), 39, 0), atol=1e-12)


def test_swapped_columns_are_put_right():
    found, panel = ranges(BARS.rename(columns={"High": "Low", "Low": "High"}))
    assert only_warning(panel).code == "range-swapped"
    np.testing.assert_allclose(found, expected(BARS), atol=1e-12)


def test_rows_without_a_range_are_gaps_and_a_file_without_any_says_so():
    frame = BARS.copy()
    frame.iloc[:100, 0] = frame.iloc[:100, 1] = frame.iloc[:100, 2]
    frame.iloc[200, 0] = np.nan
    found, panel = ranges(frame)
    assert np.flatnonzero(np.isnan(found[:, 0])).tolist() == [*range(99), 199]
    assert "no range in 100 rows" in only_warning(panel)
    with pytest.raises(core.InputError, match="are equal on every row, so there is no range"):
        ranges(BARS.assign(High=BARS.Close, Low=BARS.Close))
    with pytest.raises(core.InputError, match="Found no high and low for Close"):
        ranges(BARS[["Close"]])


def test_a_week_has_the_extremes_of_its_days():
    found, _ = ranges(BARS, edits=Edits(period="week"))
    weeks = BARS.resample("W").agg({"High": "max", "Low": "min", "Close": "last"})
    np.testing.assert_allclose(found, expected(weeks)[: len(found)], atol=1e-12)
    assert len(found) > 55


def test_exclusions_take_the_range_with_them():
    days = [f"{day:%Y-%m-%d}" for day in BARS.index]
    found, _ = ranges(BARS, edits=Edits(start=days[10], excluded_values=(days[50],), excluded_returns=(days[80],)))
    kept = BARS.iloc[10:].drop(BARS.index[50])
    np.testing.assert_allclose(found, np.delete(expected(kept), 68, 0), atol=1e-12)


@pytest.mark.parametrize("name", ["binance", "investing_de", "investing_en", "nasdaq", "yahoo", "yfinance"])
def test_the_range_of_each_vendor_is_found(name):
    panel = accompanied(core.read_series(INPUTS / f"{name}.csv"), RANGE)
    high, low = (column.series.values for column in panel.columns[1:])
    np.testing.assert_allclose(high - low, np.log(1.01 / 0.99), atol=2e-5)
    assert not panel.warnings


def test_a_series_gets_no_other_securitys_columns():
    other = BARS * 0.4
    wide = pd.concat([BARS.add_prefix("KO "), other.add_prefix("PEP ")], axis=1).assign(**{"PEP rv": 1.0, "XOM": 5.0})
    assert guess_bars(series_of(wide, "PEP Close")) == ("PEP High", "PEP Low")
    assert guess_measure(series_of(wide, "PEP Close")) == "PEP rv"
    assert guess_measure(series_of(wide, "KO Close")) is None
    assert guess_bars(series_of(wide, "XOM")) is None
    assert guess_bars(series_of(BARS.assign(XOM=other.Close), "XOM")) is None
    assert guess_bars(series_of(BARS.rename(columns={"High": "52 Week High", "Low": "52 Week Low"}))) is None


RETURNS, LOG_VARIANCE = sv_returns(600, seed=3)
DAYS = pd.bdate_range("2020-01-06", periods=600, name="Date")
VARIANCE = np.exp(LOG_VARIANCE + 0.3 * np.random.default_rng(0).normal(size=600))


def measured(values, heading="rv", unit="guess", **choices):
    series = series_of(pd.DataFrame({"ret": RETURNS, heading: values}, DAYS), "ret", "returns", **choices)
    panel = accompanied(series, (Need("return"), Need("measure", heading, unit=unit)))
    return panel.columns[1].series.values, panel


@pytest.mark.parametrize(("heading", "power", "warns"), [("rv", 1, 0), ("vol", 0.5, 0), ("rv", 0.5, 1), ("vol", 1, 1)])
def test_a_volatility_is_told_from_a_variance(heading, power, warns):
    values, panel = measured(VARIANCE**power, heading)
    np.testing.assert_allclose(values, VARIANCE)
    assert [warning.code for warning in panel.warnings] == ["measure-units"] * warns


def test_a_volatility_given_as_a_variance_is_obeyed_and_questioned():
    values, panel = measured(VARIANCE**0.5, unit="variance")
    np.testing.assert_allclose(values, VARIANCE**0.5)
    assert "behaves like a volatility" in only_warning(panel)


def test_a_negative_measure_is_named_with_its_row():
    values, panel = measured(np.where(np.arange(600) == 7, -1e-4, VARIANCE))
    assert np.flatnonzero(np.isnan(values)).tolist() == [7]
    assert "negative in row 9 (2020-01-15)" in only_warning(panel)
    with pytest.raises(core.InputError, match="negative in 600 rows, starting with row 2"):
        measured(np.log(VARIANCE))


def test_a_month_has_the_sum_of_its_variances():
    values, panel = measured(VARIANCE**0.5, unit="volatility", edits=Edits(period="month"))
    months = pd.Series(VARIANCE, DAYS).resample("ME").sum()
    np.testing.assert_allclose(values, months[pd.DatetimeIndex(panel.series.times) + pd.offsets.MonthEnd(0)])


def test_regressors_have_no_gaps_and_keep_their_later_values():
    frame = BARS.assign(VIX=np.arange(300.0) + 10, Event=np.where(np.arange(300) % 7, np.nan, 1), Index=BARS.High)
    frame.iloc[20, 3] = frame.iloc[-3:, 2] = np.nan
    level = Need("variance-regressor", "VIX", "level")
    needs = Need("return"), level, replace(level, column="Event"), Need("regressor", "Index")
    panel = accompanied(series_of(frame), needs)
    vix, event, index = panel.columns[1:]
    np.testing.assert_array_equal(vix.series.values, frame.VIX.ffill()[1:-3])
    np.testing.assert_array_equal(vix.ahead.values, [307, 308, 309])
    np.testing.assert_array_equal(event.series.values, frame.Event.fillna(0)[1:-3])
    np.testing.assert_allclose(index.series.values, np.log(BARS.High).diff()[1:-3])
    assert 'Column "VIX" has no value at 1 step' in only_warning(panel)
