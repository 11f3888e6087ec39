"""Files that have been through other programs and other hands."""

import numpy as np
import pandas as pd
import pytest

from core.data.reading.decoding import decode
from core.data.reading.reader import parse_table
from core.data.series.selection import NO_TIME, AmbiguousDates, Selection, SeveralSeries, to_series
from core.errors import InputError

DAYS = pd.bdate_range("2023-03-01", periods=45)
MONTHS = pd.date_range("2001-01-01", periods=45, freq="MS")


def read(header, rows, **chosen):
    return to_series(parse_table("\n".join([header, *rows])), Selection(**chosen))


def dated(cells, header="Date", **chosen):
    return read(f"{header};Value", [f"{cell};{row}.5" for row, cell in enumerate(cells)], meaning="levels", **chosen)


def valued(header, cells):
    return read(f"Date;{header}", [f"{day:%F};{cell}" for day, cell in zip(DAYS, cells, strict=False)])


def since(start):
    return lambda day: (day - pd.Timestamp(start)).days


@pytest.mark.parametrize(
    ("times", "spell"),
    [
        *((pd.bdate_range(f"{year}-03-01", periods=45), "{:%y%m%d}".format) for year in (1998, 2004, 2020, 2023)),
        (DAYS, "{:%d%m%Y}".format),
        (DAYS, lambda day: int(f"{day:%m%d%Y}")),
        (DAYS, since("1960-01-01")),
        (DAYS, since("1970-01-01")),
        (pd.bdate_range("1963-03-01", periods=45), since("1899-12-30")),
        (pd.bdate_range("2023-03-01", periods=45, freq="C", weekmask="Sun Mon Tue Wed Thu"), since("1899-12-30")),
        (MONTHS, "{:%Y%m}".format),
        (MONTHS, "{:%b-%y}".format),
        (MONTHS, lambda day: f"{day:%Y.%m}".rstrip("0")),
        (MONTHS, lambda day: f"{day.year + (day.month - 1) / 12:.3f}"),
        (MONTHS[::3], lambda day: f"{day.quarter}Q{day:%y}"),
    ],
)
def test_coded_times_read_back(times, spell):
    np.testing.assert_array_equal(dated(map(spell, times)).times, times)


def test_a_month_by_name_beside_its_year():
    np.testing.assert_array_equal(dated(MONTHS.strftime("%Y;%b"), "Year;Month").times, MONTHS)


def test_packed_dates_that_read_both_ways_are_a_question():
    cells = MONTHS.strftime("%d%m%Y")
    with pytest.raises(AmbiguousDates):
        dated(cells)
    np.testing.assert_array_equal(dated(cells, day_first=True).times, MONTHS)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("spell", "message"),
    [
        (lambda day: f"{day:%m/%d/%Y}" if day.day <= 12 else f"{day:%d/%m/%Y}", "day and month are swapped"),
        (lambda day: f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%F}", "day and month are swapped"),
        ("{:%b-%d}".format, "without a year"),
    ],
)
def test_mangled_dates_are_refused_and_not_sorted(spell, message, step):
    cells = [spell(day) for day in DAYS[::step]]
    with pytest.raises(InputError, match=message):
        dated(cells)
    assert len(dated(cells, time_column=NO_TIME).values) == len(DAYS)


def test_short_months_of_several_series_are_not_mangled():
    rows = [f"{month:%b-%y};{ticker};1.5" for pair in ("ABC", "DEF") for month in MONTHS for ticker in pair]
    with pytest.raises(SeveralSeries):
        read("Date;Ticker;Close", rows)


def test_a_wide_quoted_table_is_refused_at_its_first_row():
    with pytest.raises(InputError, match="20,001 columns"):
        parse_table('"1.5",' * 20_000 + "\n" + '"1.5",' * 30_000)


def test_dates_sorted_as_text_are_put_in_order():
    np.testing.assert_array_equal(dated(sorted(DAYS.strftime("%d/%m/%Y"))).times, DAYS)


@pytest.mark.parametrize("cell", ["110.5*", "110.5†", "110.5p", "Rs. 110.5", "110.5 TL"])
def test_marks_beside_a_price(cell):
    assert valued("Close", ["100.0", cell]).values == pytest.approx([np.log(1.105)])


@pytest.mark.parametrize("cell", ["#N/D", "#Н/Д", "#¡VALOR!", "#BEZUG!", "#DIV/0!", "#NOM?"])
def test_spreadsheet_errors_are_missing_in_any_language(cell):
    assert valued("Close", ["100.0", cell, "110.5"]).values == pytest.approx([np.log(1.105)])


@pytest.mark.parametrize("cell", ["1.#IND", "-1.#IND00", "1.#QNAN0", "-1.#INF", "1,#INF", "1.#J", "-nan(ind)"])
def test_what_windows_prints_for_no_number_is_missing(cell):
    assert valued("Close", ["100.0", cell, "110.5"]).values == pytest.approx([np.log(1.105)])


def test_an_unadjusted_close_gives_way():
    assert valued("Unadjusted Close;Close", ["200.5;100.5", "101.5;101.5"]).name == "Close"


@pytest.mark.parametrize(("header", "scale"), [("Return (bps)", 1e4), ("ret_bps", 1e4), ("BP return", 100)])
def test_basis_points(header, scale):
    np.testing.assert_allclose(valued(header, [12, -7, 3]).values, np.array([12, -7, 3]) / scale)


def test_thirty_seconds_get_a_warning_and_swiss_thousands_none():
    assert "32nds" in valued("Last", ["110'160", "110'315", "111'020"]).warnings[0]
    assert not valued("Last", ["110'160", "110'715", "111'020"]).warnings


def test_a_stray_byte_does_not_spoil_the_other_letters():
    text, notes = decode("Société Générale, clôture\n".encode() + b"caf\xe9\n" + b"1.5\n" * 20, "file")
    assert text.startswith("Société Générale") and notes
