"""Workbooks: the second parser, formats of cells, merged cells, 1904 and passwords."""

import io
import struct

import numpy as np
import pytest
import xlsxwriter

from core.data.reading.formats.parsers import parsers
from core.data.reading.reader import read_table
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from tests.core.data.reading.formats.making import DAYS, INPUTS, ROWS, assert_prices, read, unzipped, zipped

FORMATS = INPUTS / "formats"
SERIALS_1904 = (DAYS - np.datetime64("1904-01-01")).astype(int).tolist()


def xlsx(rows, merged=(), **options):
    """A cell is a value, or a value and its format."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet()
        for area in merged:
            sheet.merge_range(area, "")
        for index, row in enumerate(rows):
            for place, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(index, place, value, book.add_format({"num_format": code}))
    return buffer.getvalue()


def styled_xlsx():
    head = [[], ["", "Date", "AAA", "", "BBB"], ["", "", *["Close", "Change"] * 2]]
    body = [["", 43466 + n, 10 + n, (0.0107 * (n - 1), "0.00%"), 20 + n, (0.07, "0%")] for n in range(3)]
    return xlsx(head + body, ["B2:B3", "C2:D2", "E2:F2"], date_1904=True)


def styled_ods():
    def cell(value, kind="float", more=""):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    covered, wide = "<table:covered-table-cell/>", 'table:number-columns-spanned="2"'
    rows = [
        cell("Date", more='table:number-rows-spanned="2"')
        + "".join(cell(name, more=wide) + covered for name in ("AAA", "BBB")),
        covered + (cell("Close") + cell("Change")) * 2,
        *(
            cell(43466 + n)
            + cell(10 + n)
            + cell(0.0107 * (n - 1), "percentage")
            + cell(20 + n)
            + cell(0.07, "percentage")
            for n in range(3)
        ),
    ]
    body = "".join(f"<table:table-row><table:table-cell/>{row}</table:table-row>" for row in rows)
    blank = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    zero = '<table:null-date table:date-value="1904-01-01"/>'
    content = f'<d>{zero}<table:table table:name="A">{blank}{body}</table:table></d>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def styled_xlsb():
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def styles(start, formats):
        entries = b"".join(record(47, struct.pack("<HH12x", 0, number)) for number in formats)
        return record(start, struct.pack("<I", len(formats))) + entries + record(start + 1)

    rows = [["Date", "AAA", None, "BBB"], [None, *["Close", "Change"] * 2]]
    rows += [[43466 + n, 10 + n, 0.0107 * (n - 1), 20 + n, 0.07] for n in range(3)]
    sheet = record(129) + record(148, struct.pack("<4I", 1, 5, 1, 5)) + record(145)
    for index, row in enumerate(rows, 1):
        sheet += record(0, struct.pack("<I13x", index))
        for place, value in enumerate(row, 1):
            if isinstance(value, str):
                sheet += record(6, struct.pack("<II", place, 0) + wide(value))
            elif value is not None:
                sheet += record(5, struct.pack("<IId", place, {3: 1, 5: 2}.get(place, 0), value))
    sheet += record(146)
    sheet += b"".join(record(176, struct.pack("<4I", *area)) for area in [(1, 2, 1, 1), (1, 1, 2, 3), (1, 1, 4, 5)])
    book = record(153, struct.pack("<III", 1, 0, 0)) + record(156, bytes(8) + wide("rId1") + wide("A"))
    codes = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + wide("0.0%")) + record(616)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'.format
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link(kind, "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": book + record(144) + record(157, bytes(26)) + record(132),
        "xl/_rels/workbook.bin.rels": link(kind, "worksheet", "worksheets/sheet1.bin"),
        "xl/styles.bin": codes + styles(626, [9]) + styles(617, [0, 164, 9]),
        "xl/worksheets/sheet1.bin": sheet + record(130),
    }
    return zipped(parts)


@pytest.mark.parametrize(
    ("name", "column", "count", "first", "last"),
    [
        ("percent_cells.xlsx", "%Chg", 60, ("2023-02-01", 0.01073), ("2023-04-25", 0.01513)),
        ("zip_times_differ.xlsx", None, 59, ("2020-06-02", 0.002719240288753), ("2020-08-21", -0.016098832537241)),
        ("stream_order.xls", None, 59, ("2005-02-28", 0.029521043418909), ("2009-12-31", 0.020662581758586)),
    ],
)
def test_awkward_workbooks(name, column, count, first, last):
    series = to_series(read_table(FORMATS / name), Selection(column=column))
    assert len(series) == count
    for row, (day, value) in ((0, first), (-1, last)):
        assert (series.times[row], series.values[row]) == (np.datetime64(day), pytest.approx(value, abs=1e-14))


@pytest.mark.parametrize("name", ["bloomberg.xlsx", "two_sheets.xls", "formats/styled.xls"])
def test_all_parsers_agree(name):
    data = (INPUTS / name).read_bytes()
    first, *others = (parser(data) for parser in parsers(data))
    for other in others:
        assert other.sheets() == first.sheets()
        for sheet, _ in first.sheets():
            assert other.block(sheet, 1000) == first.block(sheet, 1000)
        with pytest.raises(MemoryError):
            other.block(sheet, 0)


def test_a_sheet_that_only_the_last_parser_reads(tmp_path):
    parts = unzipped(xlsx([["Date", "Close"], *ROWS]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</row>", b'<c r="C1" t="text"><v>Note</v></c></row>', 1)
    data = zipped(parts)
    with pytest.raises(Exception, match="text"):
        parsers(data)[0](data).block("Sheet1", 1000)
    assert_prices(read(tmp_path, data))


@pytest.mark.parametrize("make", [styled_xlsx, styled_xlsb, styled_ods, (FORMATS / "styled.xls").read_bytes])
def test_percent_merging_and_1904_in_every_kind_of_workbook(tmp_path, make):
    table = read(tmp_path, make())
    assert table.column_names == ("Date", "AAA Close", "AAA Change", "BBB Close", "BBB Change")
    assert [*table.texts("AAA Change"), table.text(0, "BBB Change")] == ["-1.07%", "0%", "1.07%", "7%"]
    assert [table.find(name) for name in ("Close", "Change (2)")] == ["AAA Close", "BBB Change"]
    series = to_series(table, Selection(column="BBB Close", meaning="levels"))
    assert (series.times[0], series.values.tolist()) == (np.datetime64("2023-01-02"), [20, 21, 22])


@pytest.mark.parametrize(
    ("heading", "cells", "values"),
    [
        ("Yield", [(0.0425, "0.00%"), (0.0431, "0.00%"), (0.0429, "0.00%")], [0.0425, 0.0431, 0.0429]),
        ("Yield", [(4.25, '0.00"%"'), (4.31, '0.00"%"'), (4.29, '0.00"%"')], [4.25, 4.31, 4.29]),
        ("Return", [(0.001, "0.0%"), (-0.0005, "0.0%;[Red]-0.0%"), (0, "0%")], [0.001, -0.0005, 0]),
        ("Return", [(0.1, '0.0"%"'), (-0.05, r"0.0\%"), (0.02, '0.0" %"')], [0.001, -0.0005, 0.0002]),
        ("Return", [(0.01, "0.00_%"), (-0.02, "0.00_%"), (0.03, "0.00_%")], [0.01, -0.02, 0.03]),
        ("Return %", [(0.01, "0%"), (-0.02, "0%"), 0.03], [0.01, -0.02, 0.03]),
        ("Close", [50, (100, "0%"), 25], np.log([2, 0.25])),
    ],
)
def test_percent_formats(tmp_path, heading, cells, values):
    table = read(tmp_path, xlsx([["Date", heading], *zip(DAYS.astype(str), cells, strict=False)]))
    assert to_series(table, Selection()).values == pytest.approx(values, abs=1e-15)


@pytest.mark.parametrize(("heading", "code"), [("Date", "General"), ("", "0"), ("Date", "yyyy-mm-dd")])
def test_days_since_1904(tmp_path, heading, code):
    rows = [[(serial, code), price, 40_000 + serial] for serial, (_, price) in zip(SERIALS_1904, ROWS, strict=True)]
    table = read(tmp_path, xlsx([[heading, "Close", "Volume"], *rows], date_1904=True))
    assert_prices(table)
    assert table.text(0, "Volume") == "83466"


def test_packed_dates_are_no_days_since_1904(tmp_path):
    table = read(tmp_path, xlsx([["Month", "Close"], [199811, 1.5], [199812, 2], [199901, 3]], date_1904=True))
    assert table.times("Month").values[2] == np.datetime64("1999-01-01")


def test_a_merged_title_names_nothing_and_a_merged_ticker_holds_for_its_rows(tmp_path):
    rows = [
        [None if n else ticker, day, price * k]
        for k, ticker in ((2, "A"), (1, "B"))
        for n, (day, price) in enumerate(ROWS)
    ]
    table = read(tmp_path, xlsx([["Prices"], ["Ticker", "Date", "Close"], *rows], ["A1:C1", "A3:A32", "A33:A62"]))
    assert table.column_names == ("Ticker", "Date", "Close")
    assert_prices(table.where("Ticker", "B"))


def _encrypted_xls():
    data = (FORMATS / "styled.xls").read_bytes()
    # The record FilePass takes the place of the one that names the author, and asks for RC4.
    return data.replace(b"\x5c\x00\x70\x00None", b"\x2f\x00\x70\x00\x01\x00\x01\x00", 1)


def _encrypted_ods(part):
    entry = f'<manifest:file-entry manifest:full-path="{part}"><manifest:encryption-data/></manifest:file-entry>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, part: bytes(range(256)), "META-INF/manifest.xml": f"<m>{entry}</m>"})


def _encrypted_zip():
    data = bytearray(zipped({"prices.csv": "1"}))
    data[6] = data[data.index(b"PK\x01\x02") + 8] = 1
    return bytes(data)


@pytest.mark.parametrize(
    "data",
    [
        (FORMATS / "password.xlsx").read_bytes(),
        _encrypted_xls(),
        _encrypted_ods("content.xml"),
        _encrypted_ods("encrypted-package"),
        _encrypted_zip(),
    ],
    ids=["xlsx", "xls", "ods", "newer ods", "zip"],
)
def test_a_password_is_called_that(tmp_path, data):
    with pytest.raises(InputError, match="is protected by a password"):
        read(tmp_path, data)
