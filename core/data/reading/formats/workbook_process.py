"""The program that parses a workbook for `workbook.open_workbook`. It imports little, to start quickly.

Requests and answers are pickles on the standard streams. The first request is the file and the most cells that a
sheet may span, and is answered by the sheets' names. Each further request names a sheet. An answer is a pair of
"ok" and a value, or of a fault and None.
"""

import io
import os
import pickle
import sys
import threading
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import TypeVar

from python_calamine import PasswordError

from core.data.reading.formats.cell_formats import CellFormats, cell_formats
from core.data.reading.formats.parsers import Parser, parsers

_MEMORY = 8 << 30
_SECONDS, _SECONDS_PER_BYTE = 5, 20e-6
"""Of processor time for one request. A damaged file can send a parser round in a circle."""
_Value = TypeVar("_Value")


class _Refusal(Exception):
    """Its argument is the fault."""


class _Server:
    def __init__(self, data: bytes, most_cells: int) -> None:
        self._data, self._most_cells = data, most_cells
        self._parsers = parsers(data)
        self._opened = cache(lambda parser: parser(data))
        self._deadline = 0.0
        self._allow_time()
        threading.Thread(target=self._watch, daemon=True).start()

    def sheets(self) -> tuple[str, ...]:
        return tuple(name for name, _ in sorted(self._ask(lambda parser: parser.sheets()), key=lambda each: each[1]))

    def sheet(self, name: str) -> tuple[object, ...]:
        """The first row's number, the cells, the merged ones among them, and two facts for `Sheet`."""
        self._allow_time()
        values, top, left, merged = self._ask(lambda parser: parser.block(name, self._most_cells))
        try:
            formats = cell_formats(self._data, name, self._most_cells)
        except MemoryError:
            raise
        except Exception:
            # The values are sound, and are then read as they are stored.
            formats = CellFormats()
        rows, powers = [[_text(cell) for cell in row] for row in values], {}
        for row, column, power in formats.percent:
            row, column = row - top, column - left
            if 0 <= row < len(rows) and 0 <= column < len(rows[row]) and type(values[row][column]) in (int, float):
                rows[row][column], powers[column] = _shifted(_text(values[row][column]), power) + "%", power
        spans = [(a - top, b - left, c - top, d - left) for a, b, c, d in (*merged, *formats.merged)]
        return top + 1, rows, [span for span in spans if min(span) >= 0], list(powers.items()), formats.counts_from_1904

    def _ask(self, question: Callable[[Parser], _Value]) -> _Value:
        """The answer of the first parser that has one."""
        for parser in self._parsers:
            try:
                return question(self._opened(parser))
            except MemoryError:
                raise
            except BaseException as error:  # A panic in calamine is no Exception.
                if isinstance(error, PasswordError) or str(error) == "Workbook is encrypted" or self._is_encrypted():
                    raise _Refusal("password") from None
                if "limit exceeded" in str(error).lower():
                    raise MemoryError from None
        raise _Refusal("damage")

    def _is_encrypted(self) -> bool:
        """Excel wraps an encrypted xlsx in the container of an xls. OpenDocument says so in its list of parts."""
        if not self._data.startswith(b"PK"):
            return "EncryptedPackage".encode("utf-16-le") in self._data
        with suppress(Exception):
            return b"encryption-data" in zipfile.ZipFile(io.BytesIO(self._data)).read("META-INF/manifest.xml")
        return False

    def _allow_time(self) -> None:
        self._deadline = time.process_time() + _SECONDS + _SECONDS_PER_BYTE * len(self._data)

    def _watch(self) -> None:
        while time.process_time() < self._deadline:
            time.sleep(0.2)
        os._exit(1)


def _shifted(number: str, power: int) -> str:
    """With the decimal point moved, so that no digit changes."""
    moved = Decimal(number).scaleb(power)
    return f"{moved:f}" if abs(moved.adjusted()) < 20 else str(moved)


def _text(cell: object) -> str:
    """A cell spelled so that reading it back loses nothing."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell).replace("\r", "")


def _answer(status: str, value: object = None) -> None:
    pickle.dump((status, value), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def main() -> None:
    # openpyxl imports NumPy, whose idle threads would count as time and memory.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    try:
        server = _Server(*pickle.load(sys.stdin.buffer))
        _answer("ok", server.sheets())
        while True:
            _answer("ok", server.sheet(pickle.load(sys.stdin.buffer)))
    except MemoryError:
        _answer("size")
    except _Refusal as refusal:
        _answer(str(refusal))
