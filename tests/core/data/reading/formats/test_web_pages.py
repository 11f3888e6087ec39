"""Tables in HTML."""

import pandas as pd
import pytest

from core.data.reading.reader import parse_table
from core.errors import InputError
from tests.core.data.reading.formats.making import DAYS, PRICES, ROWS, assert_prices, read


def rows(pattern):
    return "".join(pattern.format(day, price) for day, price in ROWS)


HEAD, BODY = "<tr><th>Date</th><th>Close</th></tr>", rows("<tr><td>{}</td><td>{}</td></tr>\n")
PAGES = {
    "bare": f"<table>{HEAD}{BODY}</table>",
    "no end tags": "<TABLE border=1><TR><TH>Date<TH>Close" + rows("<TR><TD>{}<TD align=right>{}") + "</TABLE>",
    "no end of the table": f"<html><body><table>{HEAD}{BODY}</body></html>",
    "inside a layout": f"<!DOCTYPE html><table><tr><td>Menu<td><table>{HEAD}{BODY}</table></table>",
    "entities": f"<table>{HEAD}" + rows("<tr><td>&nbsp;{}<td>&#36;<b>{}</b>&#xA0;") + "</table>",
    "unseen digits": f"<table>{HEAD}"
    + rows('<tr><td>{}<td><span style="display: none"><span>0</span>7</span>{}<sup>1</sup><!-- 5 -->')
    + "</table>",
    "scripts": f"<script>write('<table><tr><td>1')</script><table>{HEAD}{BODY}</table>",
    "a title and a remark": f"<table><tr><td colspan=2>Acme{HEAD}{BODY}<tr><td colspan=2>Source: us</table>",
    "pandas": pd.DataFrame({"Open": 1.5, "Close": PRICES}, pd.Index(DAYS, name="Date")).to_html(),
}


@pytest.mark.parametrize("page", PAGES)
def test_pages(tmp_path, page):
    assert_prices(read(tmp_path, PAGES[page]))


def test_spans():
    head = (
        "<tr><th rowspan=2>Market<th rowspan=2>Date<th colspan=2>A&amp;B<th colspan='2'>C<tr>" + "<th>Open<th>Close" * 2
    )
    body = rows("<tr><td>{}<td colspan=2>-<td>1<td>{}").replace("<tr>", "<tr><td rowspan=30>Oslo", 1)
    table = parse_table(f"<table>{head}{body}</table>")
    assert table.column_names == ("Market", "Date", "A&B Open", "A&B Close", "C Open", "C Close")
    assert_prices(table.where("Market", "Oslo"), column="C Close")


def test_several_tables_are_sheets(tmp_path):
    page = f"<table><tr><td>Year<td>2023</table><table><caption>Daily <i>prices</i></caption>{HEAD}{BODY}</table>"
    table = read(tmp_path, page)
    assert (table.sheet, table.sheets) == ("Daily prices", ("Table 1", "Daily prices"))
    assert len(read(tmp_path, page, sheet="Table 1")) == 1


@pytest.mark.parametrize(("encoding", "name"), [("koi8-r", "Цена"), ("windows-1257", "Ā"), ("utf-16", "终值")])
def test_the_pages_own_encoding_and_decimal_mark(tmp_path, encoding, name):
    page = f'<meta charset="{encoding}"><table><tr><td>Date<td>{name}<tr><td>2023-01-02<td>1.234,5</table>'
    assert read(tmp_path, page.encode(encoding)).numbers(name).values.tolist() == [1234.5]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        (f"<table>{HEAD}{BODY}"[:-13], "ends in the middle of a table"),
        (f"<table>{HEAD}<!-- {BODY}</table>", "ends in the middle of a table"),
        ('<html><frameset><frame src="prices_files/sheet001.htm"></frameset></html>', "without a table"),
        ('<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet>', "2003"),
    ],
    ids=["cut", "comment", "frames", "xml"],
)
def test_refusals(page, message):
    with pytest.raises(InputError, match=message):
        parse_table(page)
