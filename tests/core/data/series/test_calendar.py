import numpy as np
import pandas as pd
import pytest

from core import InputError, Series
from core.data.series.calendar import TimeLabels, format_times, rhythm


def trading_hours():
    times = pd.date_range("2024-01-01", periods=24 * 12 * 30, freq="5min")
    return times[(times.day_of_week < 5) & (times.hour >= 9) & (times.hour < 17)]


@pytest.mark.parametrize(
    ("times", "periods"),
    [
        (pd.bdate_range("2020-01-01", periods=300), 252),
        (pd.bdate_range("2020-01-01", periods=300, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2020-01-01", periods=300), 365),
        (pd.date_range("2020-01-01", periods=80, freq="W-FRI"), 52),
        (pd.date_range("1950-01-01", periods=80, freq="ME"), 12),
        (pd.date_range("1950-01-01", periods=80, freq="QS"), 4),
        (pd.date_range("1871-01-01", periods=80, freq="YS"), 1),
        (pd.date_range("2024-01-01", periods=1000, freq="h"), 24 * 365),
        (trading_hours(), 96 * 252),
    ],
)
def test_periods_a_year(times, periods):
    assert rhythm(times.to_numpy().astype("datetime64[us]")).periods_per_year == periods


def test_without_dates_the_assumption_is_named():
    assert "assumed" in rhythm(np.arange(100)).basis


def test_times_are_written_as_finely_as_the_series_needs():
    times = np.array(["1969-12-31", "1970-01-01", "1970-01-01T09:30"], dtype="datetime64[us]")
    assert format_times(times[:2]) == ["1969-12-31", "1970-01-01"]
    assert format_times(times)[0] == "1969-12-31T00:00:00"
    assert TimeLabels(times)[0] == "1969-12-31 00:00:00"


@pytest.mark.parametrize(
    ("values", "times"),
    [([1, np.nan], None), ([1, 2], ["2020-01-02", "2020-01-01"]), ([1, 2], [1]), (["a"], None)],
)
def test_a_series_from_bad_arrays_is_refused(values, times):
    with pytest.raises(InputError):
        Series.from_returns(values, times)
