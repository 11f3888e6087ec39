"""Files: encodings, archives, workbooks, large files, and what cannot be read."""

import csv
import datetime
import gzip
import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from core.data import bulk, limits
from core.data.reader import parse_table, read_table
from core.data.selection import Selection, to_series
from core.errors import InputError

INPUTS = Path(__file__).parents[2] / "inputs"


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


@given(
    cents=st.lists(st.integers(1, 10**9), min_size=15, max_size=30),
    start=st.dates(datetime.date(1951, 1, 1), datetime.date(2048, 1, 1)),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","), ("'", ".")]),
    date_format=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Prices of 2023, daily\n\n"]),
    step=st.sampled_from([1, -1]),
)
def test_any_dialect_reads_back(cents, start, separator, marks, date_format, quoting, title, step):
    days = [start + datetime.timedelta(day) for day in range(len(cents))]
    respell = str.maketrans({",": marks[0], ".": marks[1]})
    rows = [(f"{d:{date_format}}", f"{c / 100:,.2f}".translate(respell)) for d, c in zip(days, cents, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([("Date", "Close"), *rows[::step]])
    series = to_series(parse_table(title + text.getvalue()), Selection(meaning="levels"))
    np.testing.assert_array_equal(series.times, np.array(days, "datetime64[us]"))
    assert series.values.tolist() == [c / 100 for c in cents]


@pytest.mark.filterwarnings("error")
def test_damaged_files_give_a_series_or_a_refusal(read):
    chance = random.Random(0)
    originals = [path.read_bytes()[:700] for path in sorted(INPUTS.glob("*.csv"))]
    refusals = 0
    for _ in range(300):
        data = bytearray(chance.choice(originals))
        for _ in range(chance.choice([1, 2, 10])):
            start = chance.randrange(len(data) + 1)
            insert = bytes(chance.choices(b'0199,,;.-"\n\r\t e:/%\0\xff', k=chance.randrange(3)))
            data[start : start + chance.choice([0, 1, 30, 300])] = insert
        try:
            series = to_series(read(bytes(data)), Selection())
        except InputError:
            refusals += 1
        else:
            assert np.isfinite(series.values).all() and (series.times[1:] > series.times[:-1]).all()
    assert 0 < refusals < 300
