"""Stata's .dta files, of any release, through pandas."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from core.data.reading import limits
from core.data.reading.formats.sheet import Book, Sheet
from core.data.reading.parsing.cells import Grid
from core.errors import InputError

_OLD = re.compile(rb"[\x66-\x73](?P<order>[\x00-\x02])\x01\x00(?P<columns>..)(?P<rows>....)", re.DOTALL)
_NEW = re.compile(
    rb"<stata_dta><header><release>\d+</release><byteorder>(?P<order>[LM])SF</byteorder>"
    rb"<K>(?P<columns>..|....)</K><N>(?P<rows>.{4}|.{8})</N>",
    re.DOTALL,
)
_CELLS_AT_ONCE = 1_000_000
_AFTER_LEAP_SECONDS = np.sort(
    [np.datetime64(f"{1900 + year}-01", "ms") for year in (*range(73, 81), 88, 90, 91, 96, 99, 106, 109, 117)]
    + [np.datetime64(f"{1900 + year}-07", "ms") for year in (72, 81, 82, 83, 85, 92, 93, 94, 97, 112, 115)]
)


def is_stata(data: bytes) -> bool:
    return data.startswith(b"<stata_dta>") or _OLD.match(data) is not None


def stata_book(data: bytes, name: str) -> Book:
    damaged = InputError(f"{name} is a damaged or incomplete Stata file; save it again, or export it as CSV.")
    if not (head := _NEW.match(data) or _OLD.match(data)):
        raise damaged
    order: Literal["big", "little"] = "big" if head["order"] in b"M\x01" else "little"
    rows, columns = (int.from_bytes(head[part], order) for part in ("rows", "columns"))
    if data[0] == 102:
        rows &= 0xFFFF
    if not 0 < columns <= len(data) or rows * columns > len(data):
        raise damaged
    limits.check_shape(name, rows=rows, columns=columns)
    limits.check_values(name, rows * columns, limits.MAX_SHEET_CELLS)
    try:
        with warnings.catch_warnings(action="ignore"):
            grid = Grid.from_rows(_rows(data, max(1, _CELLS_AT_ONCE // columns)))
            labels = _variable_labels(data)
    except Exception:
        # pandas does not check a file, so damage shows as any error at all.
        raise damaged from None
    return {"Data": lambda: Sheet(grid, header_row=1, labels=labels)}


def _variable_labels(data: bytes) -> dict[str, str]:
    from pandas.io.stata import StataReader

    with StataReader(io.BytesIO(data)) as reader:
        return {name: label.strip() for name, label in reader.variable_labels().items() if label.strip()}


def _rows(data: bytes, size: int) -> Iterator[Sequence[str]]:
    from pandas.io.stata import StataReader

    with StataReader(io.BytesIO(data), convert_categoricals=False, chunksize=size) as reader:
        yield list(reader.variable_labels())
        # pandas has no public list of the formats. It overlooks a date that is aligned left or counts leap seconds.
        formats = [each.replace("%-", "%") for each in reader._fmtlist]
        reader._fmtlist = [each.replace("%tC", "%tc") for each in formats]
        # Asking for the labels first would keep pandas from reading the long texts.
        for frame in reader:
            labels = [reader.value_labels().get(each, {}) for each in reader._lbllist]
            columns = (frame.iloc[:, place].to_numpy() for place in range(len(formats)))
            yield from zip(*map(_texts, columns, formats, labels), strict=True)


def _texts(values: Any, shown_as: str, labels: dict[int, str]) -> list[str]:
    """Numbers have the fewest digits that give them back, so the float 61.22 does not become 61.220001."""
    if values.dtype.kind == "M":
        if shown_as.startswith("%tC"):
            leaps = _AFTER_LEAP_SECONDS + np.arange(1, len(_AFTER_LEAP_SECONDS) + 1).astype("timedelta64[s]")
            values = values - np.searchsorted(leaps, values, side="right").astype("timedelta64[s]")
        texts = np.datetime_as_string(values, "ms" if shown_as.lower().startswith("%tc") else "D").tolist()
        return ["" if text == "NaT" else text.removesuffix(".000") for text in texts]
    if values.dtype.kind not in "iuf":
        return [str(value)[: limits.MAX_LABEL] for value in values]
    texts = ["" if text == "nan" else text.removesuffix(".0") for text in values.astype(str).tolist()]
    if not labels:
        return texts
    return [labels.get(value, text)[: limits.MAX_LABEL] for value, text in zip(values.tolist(), texts, strict=True)]
