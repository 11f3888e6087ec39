"""JSON in the shapes that pandas and web services write."""

import json

import numpy as np
import pandas as pd
import pytest

from core.data.reading import bulk
from core.data.reading.reader import parse_table, read_table
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from tests.core.data.reading.formats.making import DAYS, INPUTS, PRICES, ROWS, assert_prices, read

DATES, CLOSES = DAYS.astype(str).tolist(), PRICES.tolist()
SECONDS = DAYS.astype("datetime64[s]").astype(int).tolist()
RECORDS = [{"date": day, "close": price} for day, price in ROWS]
PAIRS = [[1000 * second, price] for second, price in zip(SECONDS, CLOSES, strict=True)]
OTHER = [[day, 7 + number] for number, day in enumerate(DATES)]
SHAPES = {
    "records": RECORDS,
    "pairs": PAIRS,
    "rows under a heading": [["Date", "Close"], *ROWS],
    "columns": {"status": "ok", "volume": list(range(30)), "close": CLOSES, "date": DATES},
    "letters": {"c": CLOSES, "s": "ok", "t": SECONDS},
    "bars": [{"v": 9e5 + p, "o": p + 1, "c": p, "h": p + 2, "l": p - 2, "t": t} for t, p in reversed(PAIRS)],
    "beside a lone list": {"sizes": list(range(40)), "inner": {"rows": RECORDS}},
    "two levels of headings": {
        "columns": [["Close", "A"], ["Open", "A"]],
        "index": DATES,
        "data": [[p, 1] for p in CLOSES],
    },
    "two lists": [SECONDS, CLOSES],
    "by date": dict(ROWS),
    "records by date": {
        "Meta": {"1. Symbol": "A", "2. Refreshed": "2024-05-06"},
        "Daily": {day: {"1. open": "1", "4. close": str(price)} for day, price in reversed(ROWS)},
    },
    "rows by date": {day: [price] for day, price in ROWS},
    "a ticker that is a number": {"7203": dict(ROWS)},
    "wrapped": {"count": 30, "asked": "2024-05-06", "result": {"errors": [], "items": RECORDS}},
    "after a page count": [{"page": 1, "pages": 1}, RECORDS],
    "named rows": {"set": {"column_names": ["Date", "Close"], "data": ROWS}},
    "described rows": {"data": ROWS, "fields": [{"name": "Date", "type": "day"}, {"name": "Close", "type": "real"}]},
    "columns further in": {
        "result": [{"meta": {"ranges": ["1d", "5d"]}, "timestamp": SECONDS, "more": {"quote": [{"close": CLOSES}]}}]
    },
    "nested records": [{"time": day, "mid": {"close": price}, "flags": [1, 2], "ok": True} for day, price in ROWS],
    "records in records": [{"date": day, "rates": [{"code": "USD", "price": price}]} for day, price in ROWS],
    "named series": {"series": [{"name": "A", "data": PAIRS}, {"name": "B", "data": OTHER}]},
    "dates as keys of a record": [{"name": "Close", **dict(ROWS)}],
    "dates of the request": {"rows": [{"realtime_start": "2024-05-06", "date": d, "value": str(p)} for d, p in ROWS]},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(tmp_path, shape):
    assert_prices(read(tmp_path, json.dumps(SHAPES[shape])))


@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "values", "table", "lines", "series"])
@pytest.mark.filterwarnings("ignore:.*epoch")
def test_what_pandas_writes(tmp_path, orient, dates):
    frame = pd.DataFrame({"Close": PRICES, "Volume": 5}, pd.Index(DAYS, name="Date"))
    options = {"orient": orient, "date_format": "iso" if orient == "table" else dates}
    if orient == "series":
        texts = [frame["Close"].to_json(**options | {"orient": each}) for each in ("split", "index")]
    elif orient == "lines":
        texts = [frame.reset_index().to_json(**options | {"orient": "records"}, lines=True)]
    else:
        frames = [frame.reset_index()] + [frame] * (orient not in ("records", "values"))
        texts = [each.to_json(**options) for each in frames]
    for text in texts:
        assert_prices(read(tmp_path, text))


def test_pairs_of_time_and_price():
    series = to_series(read_table(INPUTS / "formats" / "pairs.json"), Selection())
    assert (len(series), series.times[0]) == (59, np.datetime64("2022-01-04"))
    assert series.values[[0, -1]] == pytest.approx([0.02213158741934329, -0.007682496172016329], abs=1e-14)


def test_several_tables_are_sheets(tmp_path):
    text = json.dumps({"caps": OTHER, "A": {"c": CLOSES[::-1], "t": SECONDS[::-1]}, "B": {"c": CLOSES, "t": SECONDS}})
    table = read(tmp_path, text)
    assert (table.sheet, table.sheets) == ("caps", ("caps", "A", "B"))
    for sheet in "AB":
        assert_prices(read(tmp_path, text, sheet=sheet))


def test_sheets_keep_their_order_after_the_prices():
    table = parse_table(json.dumps({"daily": RECORDS, "market_caps": OTHER, "prices": PAIRS}))
    assert table.sheets == ("prices", "daily", "market_caps")
    assert_prices(table)


def test_the_key_of_pairs_says_what_they_hold():
    series = to_series(parse_table(json.dumps({"yield": [[time, price / 25] for time, price in PAIRS]})), Selection())
    assert (series.meaning, series.values.tolist()) == ("levels", (PRICES / 25).tolist())


def test_records_of_several_tickers_make_a_long_table():
    table = parse_table(json.dumps([{"symbol": "A", "history": RECORDS[:12]}, {"symbol": "B", "history": RECORDS}]))
    assert_prices(table.where("symbol", "B"))


def test_values_stay_as_written():
    table = parse_table('[{"t":1,"x":1.234},{"t":2,"x":null},{"t":3},{"x":NaN,"t":4},{"t":5,"x":-1E-7}]')
    np.testing.assert_array_equal(table.numbers("x").values, [1.234, np.nan, np.nan, np.nan, -1e-7])
    assert parse_table("[1.5, 2.5]").numbers("Column 1").values.tolist() == [1.5, 2.5]


def test_a_large_file_of_pairs_is_not_taken_for_csv(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "MIN_BYTES", 0)
    text = "[\n" + ",\n".join(f"[{n},{n},{n}]" for n in range(5000)) + "\n]"
    assert read(tmp_path, text).numbers("Column 3").values.tolist() == list(range(5000))


@pytest.mark.parametrize("text", ["[Date],[Close]\n2023-01-02,1.5\n", "[1,] 1.5\n[2,] 2.5\n", "<D>,<C>\n20230102,1.5"])
def test_brackets_in_a_text_table(text):
    table = parse_table(text)
    assert (table.sheets, table.text(0, table.column_names[-1])) == ((), "1.5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RECORDS)[:-30], "incomplete JSON at line 1, column"),
        ('{"Note": "Too many requests"}', "without a table.*Too many requests"),
        ("[]", "without a table"),
        ('{"2023-01-02": 1, "2023-01-02": 2}', 'gives "2023-01-02" twice'),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text)
