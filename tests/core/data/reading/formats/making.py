"""What the tests of the formats share."""

import io
import zipfile
from pathlib import Path

import numpy as np

from core.data.reading.reader import read_table
from core.data.series.selection import Selection, to_series

INPUTS = Path(__file__).parents[4] / "inputs"
DAYS = np.busday_offset("2023-01-02", np.arange(30))
PRICES = np.round(100 * np.exp(np.random.default_rng(1).normal(0, 0.01, 30).cumsum()), 2)
ROWS = list(zip(DAYS.astype(str).tolist(), PRICES.tolist(), strict=True))


def read(folder, data, **options):
    """The file's name says nothing of its format."""
    path = folder / "prices.xls"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read_table(path, **options)


def assert_prices(table, **choices):
    series = to_series(table, Selection(**choices))
    np.testing.assert_array_equal(series.times, DAYS[1:])
    np.testing.assert_allclose(series.values, np.diff(np.log(PRICES)), atol=1e-14)


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def stata(frame, **options):
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, time_stamp=DAYS[0].astype("datetime64[s]").item(), **options)
    return buffer.getvalue()
