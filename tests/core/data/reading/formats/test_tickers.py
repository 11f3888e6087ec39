"""A ticker that stands above several columns."""

import io

import openpyxl
import pytest

from core.errors import InputError
from tests.core.data.reading.formats.making import ROWS, assert_prices, read


def body(fields, best):
    """Only the second ticker's column `best` holds the prices."""
    return [
        [day, *(price + 7 for _ in fields), *(price if field == best else price + 3 for field in fields)]
        for day, price in ROWS
    ]


def text(fields, best, place=0, corner=""):
    above = [ticker if at == place else "" for ticker in ("AAPL", "LOW") for at in range(len(fields))]
    return "\n".join(",".join(map(str, row)) for row in [[corner, *above], ["Date", *fields * 2], *body(fields, best)])


def centred(fields, best):
    return text(fields, best, place=1, corner="Ticker")


def repeated(fields, best):
    above = ",".join(["Ticker", *["AAPL"] * len(fields), *["LOW"] * len(fields)])
    return above + "\n" + text(fields, best).partition("\n")[2]


def page(fields, best):
    above = "".join(f"<th colspan={len(fields)}>{ticker}</th>" for ticker in ("AAPL", "LOW"))
    rows = ("".join(f"<td>{cell}</td>" for cell in row) for row in [["Date", *fields * 2], *body(fields, best)])
    return f"<table><tr><th></th>{above}</tr>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def workbook(fields, best):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [[None], ["Date", *fields * 2], *body(fields, best)]:
        book.active.append(row)
    for ticker, left in (("AAPL", 2), ("LOW", 2 + len(fields))):
        book.active.cell(1, left, ticker)
        book.active.merge_cells(start_row=1, end_row=1, start_column=left, end_column=left + len(fields) - 1)
    book.save(buffer)
    return buffer.getvalue()


MAKERS = [text, centred, repeated, page, workbook]


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize(
    ("fields", "best"),
    [
        (["Open", "High", "Low", "Close"], "Close"),
        (["Adj Open", "Close", "Adj Close", "Volume"], "Adj Close"),
        (["Eröffnung", "Schlusskurs", "Umsatz"], "Schlusskurs"),
        (["Volume", "Price"], "Price"),
    ],
)
def test_a_ticker_gives_its_best_price(tmp_path, make, fields, best):
    table = read(tmp_path, make(fields, best))
    assert_prices(table, column="LOW")
    assert table.find("aapl") == table.column_names[1 + fields.index(best)]
    assert table.find(f"LOW {fields[0]}") == table.column_names[1 + len(fields)]


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("fields", [["Bid", "Ask"], ["Close EUR", "Close USD"]])
def test_a_ticker_without_one_best_price_is_refused(tmp_path, make, fields):
    with pytest.raises(InputError, match=f"several columns.*{fields[0]}.*{fields[1]}"):
        read(tmp_path, make(fields, None)).find("LOW")


def test_a_lone_ticker(tmp_path):
    rows = "".join(f"{day},{price + 3},{price}\n" for day, price in ROWS)
    assert_prices(read(tmp_path, ",MSFT,\nDate,Open,Close\n" + rows), column="MSFT")


def test_tickers_above_their_own_dates(tmp_path):
    rows = "".join(f"{day},{price + 1},{price + 2},{day},{price + 3},{price}\n" for day, price in ROWS)
    table = read(tmp_path, "AAPL,,,MSFT,,\nDate,PX_OPEN,PX_LAST,Date,PX_OPEN,PX_LAST\n" + rows)
    assert_prices(table, column="MSFT")
    assert table.find("AAPL") == "PX_LAST"
