"""Future times against calendars that pandas generates."""

import numpy as np
import pandas as pd
import pytest

from core.data.series.future import future_times

SUNDAY_TO_THURSDAY = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")
SIX_DAYS = pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat")
THRICE_A_WEEK = pd.offsets.CustomBusinessDay(weekmask="Mon Wed Fri")
RULES = [
    *("B", "D", "2B", "3D", "10D", "30D", SUNDAY_TO_THURSDAY, SIX_DAYS, THRICE_A_WEEK, "W-FRI", "2W-WED", "4W-MON"),
    *("MS", "ME", "BME", "BMS", "SMS", "SME", "WOM-3FRI", "LWOM-THU", "QS", "QE", "BQE", "6ME", "YS", "YE", "BYE"),
    *("h", "4h", "15min", "s", "bh", pd.DateOffset(months=1)),
]


def stamps(values):
    return np.asarray(values, dtype="datetime64[us]")


def continues(times, known):
    times = stamps(times)
    found = future_times(times[:known], len(times) - known)
    assert found.dtype == times.dtype
    np.testing.assert_array_equal(found, times[known:])


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_a_regular_calendar_continues(rule):
    for start in ("1961-03-15", "2019-12-10"):
        for known in (60, 61, 150):
            continues(pd.date_range(start, periods=known + 40, freq=rule), known)


def test_after_a_friday_comes_monday_or_saturday():
    for rule, following in (("B", "2024-03-04"), ("D", "2024-03-02")):
        assert future_times(stamps(pd.date_range(end="2024-03-01", periods=21, freq=rule)), 1) == stamps([following])


def test_holidays_do_not_upset_the_pattern():
    continues(np.delete(pd.bdate_range("2023-01-02", periods=120), [5, 30, 31, 60, 98]), 95)
    fridays = stamps(pd.date_range("2023-01-06", periods=40, freq="W-FRI")).copy()
    fridays[[10, 29]] -= np.timedelta64(1, "D")
    continues(fridays, 30)
    ends = stamps(pd.date_range("2020-01-01", periods=60, freq="BME")).copy()
    ends[[16, 39]] -= np.timedelta64(3, "D")
    continues(ends, 40)


def test_a_daily_clock_time_is_kept():
    continues(pd.bdate_range("2023-01-02", periods=60) + pd.Timedelta(hours=16), 40)


@pytest.mark.parametrize("known", [40, 200, 220, 225])
def test_sessions_skip_lunch_nights_and_weekends(known):
    clocks = pd.to_timedelta([9, 9.5, 10, 10.5, 11, 12.5, 13, 13.5, 14, 14.5, 15], unit="h")
    continues([day + clock for day in pd.bdate_range("2024-01-08", periods=30) for clock in clocks], known)


def test_a_currency_week_opens_on_sunday_evening():
    hours = pd.date_range("2024-01-01", periods=24 * 70, freq="h")
    into_week = 24 * hours.day_of_week + hours.hour
    continues(hours[(into_week < 4 * 24 + 22) | (into_week >= 6 * 24 + 22)], 900)


def test_numbered_rows():
    assert future_times(np.arange(1, 50), 3).tolist() == [50, 51, 52]
    assert future_times(np.array([0, 5, 10, 20, 25]), 2).tolist() == [30, 35]


@pytest.mark.parametrize("seconds", [0.01, 40, 5000, 60_000, 3e5, 2e6, 4e7])
@pytest.mark.parametrize("count", [1, 2, 25, 400])
def test_irregular_times_still_increase(seconds, count):
    gaps = 1 + np.random.default_rng(count).exponential(seconds * 1e6, count)
    times = np.datetime64("1990-01-05T10", "us") + np.cumsum(gaps).astype("timedelta64[us]")
    found = future_times(times, 300)
    assert len(found) == 300
    assert (np.diff(np.append(times[-1], found)) > np.timedelta64(0)).all()
