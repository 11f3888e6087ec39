"""Finding the table, and guessing what its columns are."""

import numpy as np
import pytest

from core.data.reading.reader import parse_table
from core.data.series.selection import NO_TIME, Selection, SeveralSeries, complete, to_series
from core.errors import InputError

PRICES = [1480.61, 1504.96, 1527.25, 1517.92, 1512.5, 1502.96]
DATES = [f"2023-01-{day}" for day in (13, 16, 17, 18, 19, 20)]


def rows(pattern):
    return "".join(
        pattern.format(d=date, p=price, c=str(price).replace(".", ","), i=i, v=90_000 + 37 * i**2) + "\n"
        for i, (date, price) in enumerate(zip(DATES, PRICES, strict=True))
    )


BODY = rows("{d},{p}").splitlines(keepends=True)
TOP, BOTTOM = "Date,Close\n" + "".join(BODY[:3]), "".join(BODY[3:])
DATED = {
    "no header": rows("{d},{p}"),
    "title without header": "Closing prices\n" + rows("{d},{p}"),
    "dated title": "2023-03-31\nDate,Close\n" + rows("{d},{p}"),
    "facts above": "Rows,6\nFrom,2023-01-13\n\nDate,Close\n\n" + rows("{d},{p}"),
    "summary above": "Latest\n2023-01-20,1502.96\n\nDate,Close\n" + rows("{d},{p}"),
    "long preamble": "Terms, conditions; and more of 2023\n" * 300 + "Date,Close\n" + rows("{d},{p}"),
    "units row": "Date,Volume,Close\n,shares,USD\n" + rows("{d},{v},{p}"),
    "totals": TOP + BOTTOM + "Average,1507.7\n,9046.2\n",
    "comment inside": TOP + "# holiday, closed\n" + BOTTOM,
    "repeated header": TOP + "\nDate,Close\n" + BOTTOM,
    "page break": TOP + "\nPage 2\nDate,Close\n" + BOTTOM,
    "second table": TOP + BOTTOM + "\nDividends\nDate,Amount\n2023-01-17,0.5\n2023-01-25,0.5\n",
    "margin": ",,\n,Date,Close\n" + rows(",{d},{p}"),
    "date last": "Close|Date\n" + rows("{p}|{d}"),
    "declared separator": "sep=;\nDatum;Kurs\n" + rows("{d};{c}"),
    "aligned": "Date        Adj Close   Volume\n" + rows("{d}    {p}    {v}"),
    "spaces and commas": rows("{d} {c}"),
    "markdown": "| Date | Close |\n|---|---|\n" + rows("| {d} | {p} |"),
    "pandas index": ",Date,ACME\n" + rows("{i},{d},{p}"),
    "r row names": '"Volume" "Close"\n' + rows('"{d}" {v} {p}'),
    "number as name": "Date,7203\n" + rows("{d},{p}"),
    "name with line break": 'Date,Volume,"Adj\nClose"\n' + rows("{d},{v},{p}"),
    "fields over tickers": "Price,Open,Open,Close,Close\nTicker,A,B,A,B\nDate,,,,\n" + rows("{d},{v},{v},{p},{v}"),
    "spaces inside times": "Date Time Close\n" + rows("{d} 4:00 PM {p}"),
    "whole lines in quotes": '"Date,Close"\n' + rows('"{d},{p}"'),
    "single quotes": rows("'{d}','{p}'"),
    "old line ends": (TOP + BOTTOM).replace("\n", "\r"),
}
UNDATED = {
    "bare column": rows("{p}"),
    "bare column with commas": rows("{c}"),
    "column with header": "Schlusskurs\n" + rows("{c}"),
    "column with title": "ACME, daily\n\nClose\n" + rows("{p}"),
    "counter": rows("{i},{p}"),
    "pandas series": ",0\n" + rows("{i},{p}"),
    "pandas frame": "Unnamed: 0,ACME\n" + rows("{i},{p}"),
    "labels": "Label,ACME\n" + rows("day {i},{p}"),
}


@pytest.mark.parametrize("name", [*DATED, *UNDATED])
def test_layouts(name):
    series = to_series(parse_table((DATED | UNDATED)[name]), Selection())
    np.testing.assert_allclose(series.values, np.diff(np.log(PRICES)))
    expected = np.array(DATES[1:], "datetime64[us]") if name in DATED else np.arange(2, 7)
    np.testing.assert_array_equal(series.times, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOP + "2023-01-21,0\n" + BOTTOM, 'Row 5 has "0" .* above zero'),
        (TOP.replace("Close", "ACME") + "2023-01-21,-3.5\n" + BOTTOM, 'Row 5 has "-3.5" .* above zero'),
        ("Title\n\n" + TOP + "2023-01-21,halted\n" + BOTTOM, 'Row 7 has "halted"'),
        ("Date,Close\n2023-01-12,halted\n" + "".join(BODY), 'Row 2 has "halted"'),
        (TOP + "oops,halted\n" + BOTTOM, 'Row 5 has "halted"'),
        (TOP + BOTTOM + "2023-O1-23,1500.5\n", 'Row 8 has "2023-O1-23"'),
        (TOP + BOTTOM + BODY[1], 'Row 8 repeats the time "2023-01-16" of row 3'),
        (TOP + "2023-01-21,1,480.5\n" + BOTTOM, "Row 5 .* has 3 cells"),
        ("Date,Close\n" + rows("{d},{c}"), "Row 2 .* has 3 cells"),
        (TOP + '2023-01-21,"1480.5\n' + BOTTOM, "Row 5 opens a quotation mark"),
        ("Date Open Close\n" + rows("{d} {v} {p}") + "2023-01-23 1500.5\n", "Row 8 .* has 2 cells"),
        (rows("{p}") + "halted\n" + rows("{p}"), 'Row 7 has "halted"'),
        ("Date,Close\n" + rows("week {i},{p}"), 'Row 2 has "week 0"'),
        ("Date,Close,Volume\n" + rows("{d},{p} pts,{v}"), 'Row 2 has "1480.61 pts"'),
        ("Date,Close\n2023-01-13,1480.61\n", "only one price"),
        ("Date,Close\n", "no table of numbers"),
    ],
)
def test_faults_name_their_row(text, message):
    with pytest.raises(InputError, match=message):
        to_series(parse_table(text), Selection())


def guess(name, values, suffix=""):
    days = np.datetime64("2020-01-01") + np.arange(len(values))
    text = f"Date,{name}\n" + "".join(f"{d},{x:.5f}{suffix}\n" for d, x in zip(days, values, strict=True))
    return complete(parse_table(text), Selection()).meaning


def test_meaning_follows_name_and_behaviour():
    shocks = np.random.default_rng(1).normal(0, 0.01, 300)
    walk = np.exp(shocks.cumsum())
    assert guess("ACME", 100 * walk) == guess("Exchange rate", walk) == "prices"
    assert guess("Total Return Index", 100 * walk) == "prices"
    assert guess("ACME", shocks) == guess("Return", shocks) == "returns"
    assert guess("ACME", 100 * shocks) == guess("Change", shocks, "%") == "percent"
    for name in ("10Y yield", "DGS10", "3 Mo", "Rendite", "Interest rate"):
        assert guess(name, 4 * walk) == "levels", name
    assert guess("Bund", 4 * walk, "%") == guess("ACME", walk - np.median(walk)) == "levels"


def test_percent_signs_are_never_taken_for_decimal_returns():
    table = parse_table("Return\n1.5%\n-0.5%\n")
    for meaning in ("returns", "percent"):
        assert to_series(table, Selection(meaning=meaning)).values.tolist() == [0.015, -0.005]


def test_prices_read_as_returns_get_a_warning():
    assert "check that" in to_series(parse_table(TOP + BOTTOM), Selection(meaning="returns")).warnings[0]


def test_whole_prices_are_not_taken_for_serial_dates():
    table = parse_table("44950\t7.5\n45012\t7.25\n45100\t7.75\n45020\t7.5\n45300\t7.0\n")
    assert complete(table, Selection()).time_column == NO_TIME


def test_rows_can_be_numbered_instead_of_dated():
    series = to_series(parse_table(TOP + BOTTOM), Selection(meaning="levels", time_column=NO_TIME))
    assert series.times.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_table_with_two_keys_asks_twice():
    body = "".join(rows(f"{{d}},{ticker},{field},{{p}}") for ticker in "AB" for field in ("bid", "ask"))
    table = parse_table("Date,Ticker,Field,Value\n" + body)
    with pytest.raises(SeveralSeries, match="Ticker"):
        to_series(table, Selection())
    with pytest.raises(SeveralSeries, match="Field"):
        to_series(table, Selection(where=(("Ticker", "A"),)))
    assert len(to_series(table, Selection(where=(("Ticker", "A"), ("Field", "bid"))))) == 5


def test_securities_that_share_no_date_get_a_warning():
    text = "Date,Ticker,Close\n" + rows("{d},A,{p}") + rows("{d},B,{p}").replace("2023", "2024")
    assert '"A", "B"' in to_series(parse_table(text), Selection()).warnings[0]


def test_a_second_table_of_some_size_gets_a_warning():
    text = TOP + BOTTOM + "\nEqual weighted\nDate,Close\n" + rows("{d},{v}")
    series = to_series(parse_table(text), Selection())
    assert len(series) == 5
    assert "Only rows 2 to 7 were read; 6 more" in series.warnings[0]


def test_series_side_by_side_keep_their_own_dates():
    body = rows("{d},{v},,{d},{p}").replace(",,2023", ",,2024") + ",,,2024-01-21,1510.5\n"
    table = parse_table("Date,A,,Date,B\n" + body)
    first, second = (to_series(table, Selection(name)) for name in "AB")
    assert (first.times[-1], second.times[-1]) == (np.datetime64("2023-01-20"), np.datetime64("2024-01-21"))


def test_dates_in_an_unknown_language_get_a_warning():
    series = to_series(parse_table("Pvm;Kurssi\n" + rows("1{i}. sausio 2023;{c}")), Selection())
    assert '"Pvm" may hold dates' in series.warnings[0]


def test_any_column_reads_as_numbers_times_or_texts():
    table = parse_table("Expiry,Type,Bid,Bid\n2023-06-16,C,1.5,\n2023-09-15,P,n/a,2\n")
    assert table.column_names == ("Expiry", "Type", "Bid", "Bid (2)")
    np.testing.assert_array_equal(table.numbers("bid").values, [1.5, np.nan])
    assert table.texts("Type").tolist() == ["C", "P"]
    assert table.times("Expiry").values[1] == np.datetime64("2023-09-15")
    with pytest.raises(InputError, match='no column "Ask"; its columns are "Expiry"'):
        table.numbers("Ask")


@pytest.mark.parametrize("untraded", [{0}, {0, 1}, {8, 9}, {0, 4, 9}])
@pytest.mark.parametrize("mark", ["N/A", "-", "", "3:59 PM"])
@pytest.mark.parametrize(
    "line", ["{k},1.5,1.7,Call,{d}", "{d},Call,{k},1.5,1.7", "{k},{d},1.5,1.7,0", "C{k}X,{d},{k},1.5,1.7"]
)
def test_rows_without_a_date_at_either_end_are_data(line, mark, untraded):
    body = [line.format(k=60 + row, d=mark if row in untraded else "01/22/24") for row in range(10)]
    table = parse_table("\n".join(["Date: 2024-01-23", "A,B,C,D,E", *body, "Total,,15,17,"]))
    assert (table.column_names, len(table), table.line(0)) == (tuple("ABCDE"), 10, 3)


@pytest.mark.parametrize("total", [",,9046.2,5", "Total,,9046.2,5", "Summe,N/A,9046.2,5"])
def test_a_total_without_a_date_is_no_data(total):
    assert len(parse_table("Ticker,Date,Close,Volume\n" + rows("ACME,{d},{p},{v}") + total)) == len(PRICES)


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Calls,,Strike,Puts,\nBid,Ask,,Bid,Ask", ("Bid", "Ask", "Strike", "Bid (2)", "Ask (2)")),
        ("Strike,Calls,,Puts,\n,Bid,Ask,Bid,Ask", ("Strike", "Bid", "Ask", "Bid (2)", "Ask (2)")),
        ("Calls,,Puts,,Strike\nBid,Ask,Bid,Ask", ("Bid", "Ask", "Bid (2)", "Ask (2)", "Strike")),
        ("A,B,,D,E\n,,Strike,,", ("A", "B", "Strike", "D", "E")),
        ("Prices of the day,,,,\n,B,C,D,E", ("Column 1", "B", "C", "D", "E")),
    ],
)
def test_a_heading_in_only_one_of_two_rows_is_kept(heading, names):
    assert parse_table(heading + "\n" + rows("{p},{p},{p},{p},{p}")).column_names == names
