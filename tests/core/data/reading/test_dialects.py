"""One series, written in many ways, reads back the same."""

import csv
import datetime
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.data.reading.overrides import Reading
from core.data.reading.reader import parse_table, read_table
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from tests.core.data.reading.fuzzing import INPUTS

MONTHS = {
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "cs": "ledna února března dubna května června července srpna září října listopadu prosince",
    "fi": "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
}
FORMATS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT23:00:00-05:00"]


def spelled(day, style):
    if style in MONTHS:
        return f"{day.day} {MONTHS[style].split()[day.month - 1]} {day.year}"
    serial = (day - datetime.date(1899, 12, 30)).days
    return {"serial": str(serial), "epoch": str((serial - 25569) * 86400)}.get(style) or f"{day:{style}}"


@given(
    cents=st.lists(st.integers(1, 10**9), min_size=15, max_size=30),
    signs=st.sampled_from(["{}", "-{}", "\u2212{}", "({})", "{}-"]),
    start=st.dates(datetime.date(1975, 1, 1), datetime.date(2048, 1, 1)),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","), ("'", ".")]),
    style=st.sampled_from([*FORMATS, *MONTHS, "serial", "epoch"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Prices of 2023, daily\n\n"]),
    trailer=st.sampled_from(["", "\nSource: made up\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    step=st.sampled_from([1, -1]),
    is_across=st.booleans(),
)
def test_any_dialect_reads_back(
    tmp_path_factory,
    cents,
    signs,
    start,
    separator,
    marks,
    style,
    quoting,
    title,
    trailer,
    ending,
    encoding,
    step,
    is_across,
):
    days = [start + datetime.timedelta(day) for day in range(len(cents))]
    respell = str.maketrans({",": marks[0], ".": marks[1]})
    values = [signs.format(f"{cent / 100:,.2f}".translate(respell)) for cent in cents]
    rows = [("Date", "Close"), *[(spelled(day, style), value) for day, value in zip(days, values, strict=True)][::step]]
    if is_across and style not in ("serial", "epoch"):
        rows = zip(*rows, strict=True)
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes((title + text.getvalue() + trailer).replace("\n", ending).encode(encoding))
    series = to_series(read_table(path), Selection(meaning="levels"))
    np.testing.assert_array_equal(series.times, np.array(days, "datetime64[us]"))
    assert series.values.tolist() == [cent / (100 if signs == "{}" else -100) for cent in cents]


def test_years_across_with_two_labels():
    text = 'Updated,2024-01-01\n\nRegion,Name,2001,2002,2003,2004,2005,\nA,"B, C",,2,3,4,5,\nA,D,6,7,8,9,10,\n'
    series = to_series(parse_table(text), Selection("B, C", "levels"))
    assert (series.times[0], series.values.tolist()) == (np.datetime64("2002-01-01"), [2, 3, 4, 5])
    with pytest.raises(InputError, match="more cells than there are dates"):
        parse_table(text.replace('"', ""))
    assert len(parse_table(text, reading=Reading(header_row=3))) == 2


def test_a_calendar_is_one_series():
    rows = [f"{year}," + ",".join(f"{month}.5%" for month in range(12)) + ",99%" for year in (2021, 2020)]
    text = "\n".join(["Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,YTD", *rows, "Mean,1%"])
    series = to_series(parse_table(text), Selection(meaning="percent"))
    np.testing.assert_array_equal(series.times, np.arange("2020-01", "2022-01", dtype="datetime64[M]"))
    np.testing.assert_allclose(series.values, np.tile(np.arange(12) + 0.5, 2) / 100)


def test_expiries_over_dated_rows_are_names():
    table = parse_table("Date,Mar-23,Jun-23,Sep-23\n2023-01-02,1,2,3\n2023-01-03,4,5,6\n")
    assert table.column_names == ("Date", "Mar-23", "Jun-23", "Sep-23")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Date,Close,Note\n2023-01-02,1,010.50\n2023-01-03,1,120.25\n", "halves of one number"),
        ("Date,Close,\n2023-01-02,10,50\n2023-01-03,11,25\n", "halves of one number"),
        ("Close\n10.5\n11.5\n12.5\n\n34.5\n", "if it is a total"),
    ],
)
def test_likely_misreadings_get_a_warning(text, warning):
    assert warning in " ".join(to_series(parse_table(text), Selection()).warnings)


@pytest.mark.parametrize("name", ["options_yfinance.csv", "options_optionmetrics.csv"])
def test_an_option_table_is_not_taken_for_a_series(name):
    with pytest.raises(InputError, match="looks like a table of option prices"):
        core.read_series(INPUTS / name)
