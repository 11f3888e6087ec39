"""Files: encodings, archives, workbooks, large files, and what cannot be read."""

import datetime
import gzip
import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from core.data.reading import bulk, limits
from core.data.reading.overrides import Reading
from core.data.reading.reader import parse_table, read_table
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from tests.core.data.reading.fuzzing import is_read

INPUTS = Path(__file__).parents[3] / "inputs"


@pytest.fixture
def read(tmp_path):
    def read_bytes(data, **options):
        (tmp_path / "prices.csv").write_bytes(data)
        return read_table(tmp_path / "prices.csv", **options)

    return read_bytes


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index + 2, 1, row)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((code, "Clôture") for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Цена закрытия торгов"),
        ("cp932", "調整後の終値"),
    ],
)
def test_encodings(read, encoding, name):
    table = read(f"Date;{name}\n2023-01-02;1,5\n2023-01-03;2,5\n".encode(encoding))
    assert table.column_names == ("Date", name)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_packed_files(read, pack):
    assert len(read(pack((INPUTS / "fred.csv").read_bytes()))) == 61


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)) * 4, "not a text table"),
        (b"%PDF-1.7\n1 0 obj\n", "not a text table"),
        (b"<!DOCTYPE html><p>404</p>", "web page"),
        (b"PAR1\x15\x04" + bytes(50) + b"PAR1", "a Parquet file.*save it as CSV"),
        (b"Dear all,\nsee the attachment.\n", "no table of numbers"),
        ((INPUTS / "bloomberg.xlsx").read_bytes()[:3000], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped({"a.csv": "1", "b.csv": "2"}), "archive of 2 files"),
        (workbook({"Empty": []}), "no table of numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_content(read, data, message):
    with pytest.raises(InputError, match=f"prices.csv .*{message}"):
        read(data)


def test_unusable_paths(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "absent.csv")


def test_the_size_limit_counts_unpacked_bytes(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for data in (b"1\n" * 501, gzip.compress(b"1\n" * 501)):
        with pytest.raises(InputError, match="holds more than"):
            read(data)


def test_sheets(read):
    days = [[datetime.date(2023, 1, day), 1.234] for day in range(1, 12)]
    data = workbook({"Cover": [["Version", 2]], "Prices": [["Date", "Close"], *days], "Notes": [["Text"]]})
    table = read(data)
    assert (table.sheet, table.sheets, table.line(0)) == ("Prices", ("Cover", "Prices", "Notes"), 4)
    series = to_series(table, Selection(meaning="levels"))
    assert (series.times[1], series.values[1]) == (np.datetime64("2023-01-02"), 1.234)
    assert read(data, sheet="cover").sheet == "Cover"
    with pytest.raises(InputError, match='no sheet "Rates"; its sheets are "Cover"'):
        read(data, sheet="Rates")


def test_a_csv_squeezed_into_one_column_of_a_sheet(read):
    table = read(workbook({"A": [["Date,Close"], ["2023-01-02,1.5"], ["2023-01-03,2.5"]]}))
    assert table.numbers("Close").values.tolist() == [1.5, 2.5]


def test_opendocument(read):
    cell = '<table:table-cell office:value-type="{0}" office:{1}="{2}"/>'.format
    rows = "".join(
        f"<table:table-row>{cell('date', 'date-value', day)}{cell('float', 'value', price)}</table:table-row>"
        for day, price in (("2023-01-02", 1.5), ("2023-01-03", 3))
    )
    content = f'<office:document-content><table:table table:name="A">{rows}</table:table></office:document-content>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    table = read(zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content}))
    assert to_series(table, Selection(meaning="prices")).values == pytest.approx([np.log(2)])


def outcome(table):
    try:
        series = to_series(table(), Selection())
    except InputError as problem:
        return str(problem)
    return series.times.tolist(), series.values.tolist(), series.notes


@pytest.mark.parametrize(
    ("middle", "takes_short_cut"),
    [
        ("{},101.25", True),
        ("{},", True),
        ("{},0", True),
        ("{},halted", True),
        *((f"{{}},{mark}", True) for mark in ("1.#IND", "-1.#QNAN", "1.#INF", "-1.#IND00")),
        ("{},inf", True),
        ("{},1,5", False),
        ("2023,101.25", False),
        ("", False),
    ],
)
def test_the_short_cut_for_large_files_changes_nothing(read, monkeypatch, middle, takes_short_cut):
    monkeypatch.setattr(bulk, "MIN_BYTES", 0)
    times = np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(5000)
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 1e-3, 5000).cumsum())
    lines = [f"{time},{price}" for time, price in zip(times, prices, strict=True)]
    lines[2500] = middle.format(times[2500])
    text = "\r\n".join(["Title", "Time,Close", *lines, "", ""])
    assert outcome(lambda: read(text.encode())) == outcome(lambda: parse_table(text))
    if middle != "{},1,5":
        assert isinstance(read(text.encode()).grid, bulk.BulkGrid) == takes_short_cut


@pytest.mark.parametrize("name", ["two_sheets.xls", "two_sheets.ods"])
def test_older_and_open_workbooks(name):
    table = read_table(INPUTS / name)
    series = to_series(table, Selection(meaning="levels"))
    assert (table.sheet, table.line(0), series.name) == ("Prices", 4, "Závěr")
    days = np.delete(np.arange(12), 5)
    np.testing.assert_array_equal(series.times, np.datetime64("2023-01-02", "us") + days.astype("timedelta64[D]"))
    assert series.values.tolist() == (100 + 1.125 * days).tolist()
    assert table.reading == Reading(sheet="Prices")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((page, "Zamknięcie") for page in ("cp1250", "cp852")),
        *(("cp1250", name) for name in ("Závěr", "Kurs (zł)", "Měřítko", "Hőerőmű", "Preţ", "Příbram", "Łódź")),
        ("iso8859-2", "Wartość"),
        ("cp1254", "Kapanış"),
        ("cp850", "Eröffnung"),
        ("mac-roman", "Clôture"),
        *(("cp1252", name) for name in ("Price (£)", "Kurs €", "Gas m³", "Ørsted Nestlé", "Año", "Société", "L’Oréal")),
    ],
)
def test_latin_code_pages_are_told_apart(read, encoding, name):
    assert read(f"Date;{name}\n2023-01-02;1,5\n".encode(encoding)).column_names == ("Date", name)


def test_each_override_is_obeyed_and_remembered(read, tmp_path):
    reading = Reading(encoding="cp1251", separator="~", header_row=2)
    table = read("1~2~3\nДень~5~10\n2023-01-02~1.5~2.5\n".encode("cp1251"), reading=reading)
    assert (table.column_names, table.line(0), table.reading) == (("День", "5", "10"), 3, reading)
    assert read_table(tmp_path / "prices.csv", reading=table.reading).column_names == table.column_names
    assert table.reread(replace(reading, header_row=0)).column_names[0] == "Column 1"


def test_a_header_row_reaches_a_second_table():
    text = "Date,A\n" + "".join(f"2023-01-0{day},1\n" for day in range(1, 6)) + "\nYearly\nDate,B\n2022-12-31,7\n"
    assert parse_table(text).column_names == ("Date", "A")
    assert parse_table(text, reading=Reading(header_row=9)).numbers("B").values.tolist() == [7]


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (Reading(encoding="klingon"), "no encoding"),
        (Reading(encoding="base64"), "no encoding"),
        (Reading(encoding="utf-8"), "Row 2 .* not written in utf-8"),
        (Reading(separator="ab"), "separator must be"),
        (Reading(header_row=1), "Row 1 .* is empty"),
        (Reading(header_row=10**30), "no rows below"),
        (Reading(header_row=-1), "row number"),
    ],
)
def test_impossible_overrides(read, reading, message):
    with pytest.raises(InputError, match=message):
        read(b"\nDate,Cl\xf4ture\n2023-01-02,1.5\n", reading=reading)


@pytest.mark.parametrize(("limit", "noun"), [("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns"), ("MAX_CELLS", "cells")])
def test_limits_on_shape(read, monkeypatch, limit, noun):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(limits.TooLarge, match=f"{noun}, and at most 3 are read"):
        read(b"1.5;2.5;3.5;4.5\n" * 6)


def test_a_stray_cell_in_the_far_corner_is_refused(read):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 2)
    with pytest.raises(limits.TooLarge, match="stray cells"):
        read(buffer.getvalue())


def test_a_workbook_in_an_archive_counts_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 8000)
    with pytest.raises(limits.TooLarge):
        read(zipped({"prices.xlsx": workbook({"A": [[1.5]]})}))


@pytest.mark.parametrize(
    ("kind", "count"), [("text", 300), ("workbook", 20), ("json", 150), ("page", 60), ("stata", 60)]
)
def test_damaged_files_give_a_series_or_a_refusal(tmp_path, kind, count):
    assert 0 < sum(is_read(kind, seed, tmp_path) for seed in range(count)) < count
