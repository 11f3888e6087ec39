"""The short cut for large, clean files: pandas' C parser converts the rows, and the ends give the layout.

Whatever is in doubt is left to the general reader, so a file reads the same either way.
"""

import io
import re
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Indices
from core.data.reading.delimited import split_text
from core.data.reading.parsing.cells import Cells, Grid

MIN_BYTES = 8 << 20
"""Below this, importing pandas takes longer than it saves."""
END_LINES = 600
"""Lines kept from each end: more than a table's usual sample holds."""

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")


class BulkGrid:
    """Stands in for a `Grid`. Cells far from both ends are cut out of the file only if someone asks."""

    def __init__(self, data: bytes, ends: Grid, first: int, columns: dict[int, NDArray[Any]]) -> None:
        self._data, self._ends, self._first, self._columns = data, ends, first, columns
        self.lines: Indices = np.arange(1, first + len(next(iter(columns.values()))) + 1)

    def column(self, index: int, rows: Indices) -> Cells:
        in_head, left_out = rows < END_LINES, len(self.lines) - len(self._ends)
        if (in_head | (rows >= END_LINES + left_out)).all():
            return self._ends.column(index, np.where(in_head, rows, rows - left_out))
        return self._whole.column(index, rows)

    def converted(self, index: int, rows: Indices) -> NDArray[Any] | None:
        """A column as pandas read it, numbers with a decimal point or ISO times, if all of it is clean."""
        return self._columns[index][rows - self._first] if index in self._columns else None

    @cached_property
    def _whole(self) -> Grid:
        return split_text(self._data.decode("utf-8-sig")).grid


def ends_of(data: bytes) -> str | None:
    """The first and last lines of a file that is large, unquoted and in UTF-8."""
    if len(data) < MIN_BYTES or b'"' in data or b"\0" in data:
        return None
    head, tail = 0, _content_end(data)
    for _ in range(END_LINES):
        head, tail = data.find(b"\n", head) + 1, data.rfind(b"\n", 0, tail)
        if not 0 < head < tail:
            return None
    try:
        return (data[:head] + data[tail + 1 : _content_end(data)]).decode("utf-8-sig")
    except UnicodeDecodeError:
        return None


def read_bulk(data: bytes, ends: Grid, rows: Indices, separator: str, anchor: int) -> BulkGrid | None:
    """The whole file, if its middle is as regular as its `ends`, whose data are in `rows`."""
    first = int(rows[0])
    if len(ends) != 2 * END_LINES or len(rows) != len(ends) - first or len(separator.strip(" ")) != 1:
        return None
    import pandas as pd

    is_dated = _ISO.fullmatch(ends.column(anchor, rows[:1]).text(0)) is not None
    try:
        with warnings.catch_warnings():
            # A column of mixed types is left to the general reader below.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                header=None,
                skiprows=first,
                skip_blank_lines=False,
                parse_dates=[anchor] if is_dated else False,
                date_format="ISO8601",
            )
    except ValueError:
        return None
    count = len(frame) - max(0, data.count(b"\n", _content_end(data)) - 1)
    columns = {}
    for index in frame.columns:
        dtype = frame[index].dtype
        if isinstance(dtype, np.dtype) and dtype.kind in "ifM":
            values = frame[index].to_numpy("datetime64[us]" if dtype.kind == "M" else np.float64)[:count]
            if _is_clean(values, index == anchor):
                columns[index] = values
    return BulkGrid(data, ends, first, columns) if anchor in columns else None


def _is_clean(values: NDArray[Any], is_anchor: bool) -> bool:
    if values.dtype.kind == "f":
        return bool(np.isfinite(values).all() if is_anchor else not np.isinf(values).any())
    # pandas takes "2023" and "now" for times too; such a stray cell breaks the order.
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _content_end(data: bytes) -> int:
    last = data[-256:]
    return len(data) - len(last) + len(last.rstrip(b"\r\n"))
