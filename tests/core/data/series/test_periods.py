"""Weeks, halves, years beside their periods, early Unix times, and dates written in two ways."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from core.data.reading.reader import parse_table
from core.data.series.selection import Selection, SeveralSeries, to_series
from core.errors import InputError

WEEKS = pd.date_range("2019-11-04", periods=330, freq="W-MON")
MONTHS = pd.date_range("2001-01-01", periods=72, freq="MS")
DAYS = pd.bdate_range("2023-03-01", periods=40)


def times(heading, cells):
    rows = [f"{cell};{row % 7}.5" for row, cell in enumerate(cells)]
    series = to_series(parse_table("\n".join([f"{heading};Output", *rows])), Selection(meaning="levels"))
    assert series.name == "Output"
    return series.times


@pytest.mark.parametrize(
    ("heading", "pattern"),
    [
        *(("Week", each) for each in ("{}-W{:02}", "{}W{:02}", "{}w{}", "{}-W{:02}-1", "KW {1}/{0}", "Week {1} {0}")),
        *(("Year week", each) for each in ("{}{:02}", "{}-{:02}")),
        *((each, "{};{}") for each in ("year;week", "Jahr;KW", "ISO year;Week no", "Year;Period")),
        ("Week;Year", "W{1:02};{0}"),
    ],
)
def test_iso_weeks_begin_on_monday(heading, pattern):
    cells = [pattern.format(*date.isocalendar(day)[:2]) for day in WEEKS]
    np.testing.assert_array_equal(times(heading, cells), WEEKS)


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Week", ["2021-W51", "2021-W52", "2021-W53"], "Row 4"),
        ("Year;Week", ["2021;51", "2021;52", "2021;53"], '"53" in column "Week"'),
        ("Year;Period", ["2021;M11", "2021;M12", "2021;M13"], '"M13" in column "Period"'),
    ],
)
def test_a_period_that_the_year_lacks_is_refused(heading, cells, message):
    with pytest.raises(InputError, match=message):
        times(heading, cells)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("heading", "pattern", "months"),
    [
        ("year;quarter", "{}.0;{}.0", 3),
        ("Qtr;Year", "Q{1};{0}", 3),
        ("Année;Trimestre", "{};T{}", 3),
        ("Year;Period", "{};{}", 3),
        ("Year;Period", "{};M{:02}", 1),
        ("Year;Period", "{};{}", 1),
        *((each, "{};{}", 3) for each in ("yr;q", "fyearq;fqtr", ";")),
        *((each, "{};{}", 1) for each in ("Year;Mo", ";")),
        *(("Quarter", each, 3) for each in ("{}{}", "{}.{}", "{}-{}")),
        ("Year;Half", "{};H{}", 6),
        ("Jahr;Halbjahr", "{};{}", 6),
        *(("Date", pattern, 6) for pattern in ("{}H{}", "{}-S{}", "H{1} {0}")),
    ],
)
def test_parts_of_a_year(heading, pattern, months, order):
    cells = [pattern.format(day.year, (day.month - 1) // months + 1) for day in MONTHS[::months]]
    np.testing.assert_array_equal(times(heading, cells[::order]), MONTHS[::months])


def test_the_finest_period_counts_and_a_year_may_be_written_once():
    cells = [f"{day.year if day.month == 1 else ''};{day.quarter};{day.month}" for day in MONTHS]
    np.testing.assert_array_equal(times("Year;Quarter;Month", cells), MONTHS)


@pytest.mark.parametrize("spell", ["{:%Y-%m}".format, "{:%Y%m}".format, lambda day: day.year + (day.month - 1) / 12])
def test_a_quarter_may_be_written_as_its_first_month(spell):
    np.testing.assert_array_equal(times("Quarter", map(spell, MONTHS[::3])), MONTHS[::3])


def test_day_counts_under_week_stay_day_counts():
    weeks = pd.date_range("1955-01-03", periods=20, freq="W-MON")
    np.testing.assert_array_equal(times("Week", (weeks - pd.Timestamp("1899-12-30")).days), weeks)


def test_four_firms_are_not_quarters():
    with pytest.raises(SeveralSeries):
        times("Year;Firm", [f"{day.year};{day.quarter}" for day in MONTHS[::3]])


@pytest.mark.parametrize("unit", [1, 1000, 10**9])
@pytest.mark.parametrize(
    ("start", "step"), [("1927-12-30", "B"), ("1969-12-01", "B"), ("1970-01-02", "B"), ("1960-01-01", "MS")]
)
def test_unix_times_around_1970(start, step, unit):
    days = pd.date_range(start, periods=200, freq=step)
    cells = [(int(day.timestamp()) + 52_200) * unit for day in days]
    np.testing.assert_array_equal(times("time", cells), days)


def test_days_around_an_event_stay_numbers():
    np.testing.assert_array_equal(times("Day", range(-20, 20)), np.arange(-20, 20))


@pytest.mark.parametrize("change", [3, 20, 37])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("written", ["{:%F}".format, "{:%d %b %Y}".format, "{:%Y%m%d}".format])
@pytest.mark.parametrize("coded", ["{:%Y%m%d}".format, lambda day: (day - pd.Timestamp("1899-12-30")).days])
def test_dates_written_in_two_ways(coded, written, order, change):
    first, second = (coded, written)[::order]
    np.testing.assert_array_equal(times("Date", [*map(first, DAYS[:change]), *map(second, DAYS[change:])]), DAYS)


def test_a_stray_number_among_dates_is_refused():
    with pytest.raises(InputError, match="15000"):
        times("Date", [*DAYS[:20].strftime("%F"), 15000, *DAYS[20:].strftime("%F")])
