"""Numbers and times in the ways they are written."""

import numpy as np
import pytest

from core.data.reading.reader import parse_table
from core.data.series.selection import AmbiguousDecimal, Selection, to_series
from core.errors import InputError


def series_of(rows, header="Date\tValue", **choices):
    return to_series(parse_table("\n".join([header, *rows])), Selection(meaning="levels", **choices))


def values_of(*cells, **choices):
    return series_of([f"2023-01-{day:02}\t{cell}" for day, cell in enumerate(cells, 1)], **choices).values


def times_of(*cells, header="Date\tValue"):
    return series_of([f"{cell}\t{row}.5" for row, cell in enumerate(cells)], header).times


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234,567.25", 1234567.25),
        ("1.234.567,25", 1234567.25),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("0,125", 0.125),
        ("−1.5", -1.5),
        ("1.5-", -1.5),
        ("($1,234.50)", -1234.5),
        ("-€1,5", -1.5),
        ("12.5 USD", 12.5),
        ("+.5", 0.5),
        ("4,25 %", 4.25),
        ("24.8K", 24800),
        ("1,5E-03", 0.0015),
        ("0.016312154752123456", 0.016312154752123456),
        ("１２.５", 12.5),
    ],
)
def test_number_spellings(text, value):
    assert values_of(text, "7").tolist() == [value, 7]


@pytest.mark.parametrize("text", ["12abc", "1.2.3", "1,5", "--1", "(1", "inf", "1e999", "1 2", "TRUE"])
def test_near_numbers_are_refused_with_their_row(text):
    with pytest.raises(InputError, match=r"Row 4 has .* not a number"):
        values_of("1.5", "2.5", text, "3.5")


@pytest.mark.parametrize("text", ["", ".", "-", "NA", "n/a", "#N/A N/A", "#DIV/0!", "null", "NaN", "-99.99"])
def test_missing_values_are_skipped(text):
    assert values_of("1.5", text, "2.5").tolist() == [1.5, 2.5]


def test_a_missing_code_among_values_of_its_size_is_a_value():
    assert values_of("-101.5", "-99.99", "-98.5").tolist() == [-101.5, -99.99, -98.5]


def test_three_digits_after_the_only_mark_is_a_question():
    with pytest.raises(AmbiguousDecimal, match=r'row 2, "1\.234" could be 1\.234 or 1234'):
        values_of("1.234", "1.250")
    assert values_of("1.234", "1.250", decimal=",").tolist() == [1234, 1250]
    assert values_of("1.234", "1.250", decimal=".").tolist() == [1.234, 1.25]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Date;Close;Change\n2023-01-02;1.234;0,5\n2023-01-03;1.250;0,7", 1234),
        ("Date,Close\n2023-01-02,1.234\n2023-01-03,1.250", 1.234),
    ],
)
def test_the_rest_of_the_file_can_settle_the_mark(text, value):
    assert parse_table(text).numbers("Close").values[0] == value


@pytest.mark.parametrize(
    "text",
    [
        *("2023/3/27", "2023.03.27", "20230327", "27.03.2023", "3/27/2023", "27-03-23", "27MAR2023"),
        *("27-Mar-23", "Mar 27, 2023", "Monday, March 27th, 2023", "27. März 2023", "lun. 27 mars 2023"),
        *("27 de marzo de 2023", "27 mrt 2023", "2023年3月27日", "27 марта 2023 г.", "Mo, 27.03.2023"),
        *("45012", "1679875200", "1679875200000", "1679875200000000000", "2023-03-27T00:00:00Z"),
        *("2023-03-27 00:00:00+09:00", "2023-03-27 23:00:00-05:00", "3/27/2023 4:00 PM"),
        "Mon Mar 27 16:00:00 EDT 2023",
    ],
)
def test_date_spellings(text):
    assert times_of(text)[0] == np.datetime64("2023-03-27")


@pytest.mark.parametrize("text", ["2023-04", "202304", "2023M04", "04/2023", "Apr-23", "2023Q2", "2023.04"])
def test_periods_are_stamped_with_their_first_day(text):
    assert times_of(text)[0] == np.datetime64("2023-04-01")


@pytest.mark.parametrize(
    ("cells", "header"),
    [
        (("2023-03-27 09:30", "2023-03-27 13:05"), "Date\tValue"),
        (("3/27/2023 9:30 AM", "3/27/2023 1:05 PM"), "Date\tValue"),
        (("20230327 093000", "20230327T130500"), "Date\tValue"),
        (("202303270930", "202303271305"), "Date\tValue"),
        (("45012.395833333", "45012.545138889"), "Date\tValue"),
        (("2023-03-27T09:30:00-04:00", "2023-03-27T13:05:00-04:00"), "Date\tValue"),
        (("2023-03-27T10:30:00+01:00", "2023-03-27T15:05:00+02:00"), "Date\tValue"),
        (("27.03.2023\t09:30:00", "27.03.2023\t13:05:00"), "Datum\tZeit\tValue"),
        (("20230327\t093000", "20230327\t130500"), "<DATE>\t<TIME>\t<CLOSE>"),
    ],
)
def test_times_of_day(cells, header):
    expected = np.array(["2023-03-27T09:30", "2023-03-27T13:05"], "datetime64[us]")
    np.testing.assert_array_equal(times_of(*cells, header=header), expected)


def test_year_month_and_day_in_three_columns():
    times = times_of("1969\t12\t31", "1970\t1\t2", header="Year\tMonth\tDay\tValue")
    assert times.astype("datetime64[D]").astype(str).tolist() == ["1969-12-31", "1970-01-02"]


def test_a_two_digit_year_may_come_first():
    assert times_of("23-01-16", "23-01-17", "23-01-18")[0] == np.datetime64("2023-01-16")
    assert times_of("16-01-23", "17-01-23", "18-01-23")[0] == np.datetime64("2023-01-16")


@pytest.mark.parametrize("text", ["2023-02-30", "2023-O1-05", "2023-01-05 25:00", "soon", ""])
def test_a_bad_date_is_refused_with_its_row(text):
    with pytest.raises(InputError, match="Row 4 has"):
        times_of("2023-01-02", "2023-01-03", text, "2023-01-06", "2023-01-09")
