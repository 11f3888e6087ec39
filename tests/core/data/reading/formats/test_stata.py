"""Stata's files."""

import numpy as np
import pandas as pd
import pytest

from core.data.reading.formats import stata as reader
from core.data.series.selection import Selection, to_series
from core.errors import InputError
from tests.core.data.reading.formats.making import DAYS, PRICES, assert_prices, read, stata

FRAME = pd.DataFrame({"date": DAYS, "close": PRICES.astype("float32")})


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_releases(tmp_path, version, order):
    assert_prices(read(tmp_path, stata(FRAME, version=version, byteorder=order, convert_dates={"date": "td"})))


@pytest.mark.parametrize(
    ("code", "stored", "time"),
    [
        ("%td", 23012, "2023-01-02"),
        ("%-td", -1, "1959-12-31"),
        ("%d", 0, "1960-01-01"),
        ("%tw", 53, "1961-01-08"),
        ("%tm", 757, "2023-02-01"),
        ("%tq", 253, "2023-04-01"),
        ("%th", 127, "2023-07-01"),
        ("%ty", 2023, "2023-01-01"),
        ("%tc", 23012 * 86_400_000 + 34_200_500, "2023-01-02T09:30:00.5"),
        ("%tC", 23012 * 86_400_000 + 27_000, "2023-01-02"),
    ],
)
def test_date_formats(tmp_path, code, stored, time):
    data = stata(pd.DataFrame({"when": [float(stored), np.nan], "x": [1, 2]}))
    table = read(tmp_path, data.replace(b"%10.0g", code.encode().ljust(6, b"\0"), 1))
    assert table.times("when").values[0] == np.datetime64(time)


def test_missing_values_labels_and_long_texts(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_CELLS_AT_ONCE", 10)
    frame = pd.DataFrame(
        {
            "date": DAYS[:4],
            "count": np.array([1, 77, 78, 4], "int8"),
            "x": [1.5, np.nan, 0.1, 2],
            "ticker": pd.Categorical(["B", "A", "B", "A"]),
            "note": ["é", "b", "c", "d"],
        }
    )
    data = stata(frame, version=118, convert_strl=["note"])
    # In a byte, 101 is the plain missing value, and 127 is ".z".
    half = np.float64(0.1).tobytes()
    table = read(
        tmp_path, data.replace(b"\x4e" + half, b"\x7f" + half).replace(b"\x4d\0\0\0\0\0\0\xe0", b"\x65\0\0\0\0\0\0\xe0")
    )
    assert [table.texts(name).tolist() for name in ("count", "x", "ticker", "note")] == [
        ["1", "", "", "4"],
        ["1.5", "", "0.1", "2"],
        ["B", "A", "B", "A"],
        ["é", "b", "c", "d"],
    ]


@pytest.mark.parametrize("version", [114, 118])
def test_a_file_cut_short(tmp_path, version):
    with pytest.raises(InputError, match="incomplete Stata file"):
        read(tmp_path, stata(FRAME, version=version)[:-150])


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("order", [["date", "x"], ["x", "date"], ["x"]])
@pytest.mark.parametrize(
    ("label", "values", "expected"),
    [
        ("Daily return, percent", np.resize([0.08, -0.1, 0.05], 30), np.resize([0.0008, -0.001, 0.0005], 30)),
        ("10-year yield, percent", PRICES / 30, PRICES / 30),
        ("Closing price", PRICES / 30, np.diff(np.log(PRICES))),
    ],
)
def test_a_variable_label_tells_the_meaning(tmp_path, version, order, label, values, expected):
    frame = pd.DataFrame({"date": DAYS, "x": values})[order]
    table = read(tmp_path, stata(frame, version=version, variable_labels={"x": label}))
    np.testing.assert_allclose(to_series(table, Selection()).values, expected, rtol=2e-3)
