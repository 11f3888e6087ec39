"""Cells as slices of one byte buffer, and their grouping by shape.

A cell's *shape* is its text with every digit turned into 9: `27.03.2023` has the shape `99.99.9999`.
A column of a million cells has a handful of shapes. The number and date readers study each shape once, in
plain Python, and convert all its cells with array arithmetic, so an unusual spelling is as fast as any.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.arrays import Indices

Bytes = NDArray[np.uint8]

WIDEST = 128
"""Bytes of a cell that take part in conversions. No number or date is this long."""

_UNIT = "\x1f"
_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff", ""),
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
}
_LOOKALIKE = re.compile(f"[{''.join(_LOOKALIKES)}]")


def plain(text: str) -> str:
    """The text with ordinary spaces and digits, and without invisible marks."""
    return text if text.isascii() else _LOOKALIKE.sub(lambda match: _LOOKALIKES[match[0]], text)


def shape_of(text: str) -> str:
    return text.strip().encode(errors="replace").translate(_NINES).decode()


def whole_numbers(digits: Bytes) -> Indices:
    """The integer that each row of up to 18 digits spells."""
    total = np.zeros(len(digits), np.int64)
    for column in digits.T:
        total *= 10
        total += column
    return total


@dataclass(frozen=True, eq=False)
class ShapeGroup:
    """The cells that share a shape: where they are, and their digits (0 to 9), one row a cell."""

    shape: str
    rows: Indices
    digits: Bytes


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of one column."""

    buffer: Bytes
    starts: Indices
    ends: Indices

    def __len__(self) -> int:
        return len(self.starts)

    def text(self, row: int) -> str:
        return self.buffer[self.starts[row] : self.ends[row]].tobytes().decode(errors="replace").strip()

    def take(self, rows: Indices) -> "Cells":
        return Cells(self.buffer, self.starts[rows], self.ends[rows])

    def sample(self, size: int = 400) -> "Cells":
        """The first cells, and as many again spread over the rest."""
        return self.take(spread(len(self), size))

    def texts(self) -> NDArray[np.object_]:
        texts = np.empty(len(self), object)
        for rows in _equal_rows(self._matrix()):
            texts[rows] = self.text(rows[0])
        return texts

    def groups(self) -> list[ShapeGroup]:
        matrix = self._matrix()
        shapes = np.frombuffer(matrix.tobytes().translate(_NINES), np.uint8).reshape(matrix.shape)
        groups = []
        for rows in _equal_rows(shapes):
            shape = shapes[rows[0]]
            members = matrix if len(rows) == len(matrix) else matrix[rows]
            digits = members[:, shape == ord("9")] - np.uint8(ord("0"))
            groups.append(ShapeGroup(shape.tobytes().rstrip(b"\0").decode(errors="replace").strip(), rows, digits))
        return groups

    def _matrix(self) -> Bytes:
        """One row of bytes a cell, padded with zeros to whole 8-byte words."""
        lengths = np.minimum(self.ends - self.starts, WIDEST).astype(np.uint8)
        width = -(-int(lengths.max(initial=1)) // 8) * 8
        matrix = sliding_window_view(self.buffer, width)[self.starts]
        matrix *= np.arange(width, dtype=np.uint8) < lengths[:, None]
        return matrix


@lru_cache(maxsize=8)
def spread(count: int, size: int) -> Indices:
    """About `size` of the positions below `count`: the first ones, and others evenly to the last."""
    if count <= size:
        return np.arange(count)
    return np.union1d(np.arange(size // 2), np.linspace(0, count - 1, size // 2).astype(np.int64))


def _equal_rows(matrix: Bytes) -> Iterator[Indices]:
    """The positions of each set of equal rows, ascending within the set."""
    if not len(matrix):
        return
    words = [word for word in matrix.view(np.uint64).T if (word != word[0]).any()]
    if not words:
        yield np.arange(len(matrix))
        return
    order = np.lexsort(words)
    changes = np.any([np.diff(word[order]) != 0 for word in words], axis=0)
    yield from np.split(order, np.flatnonzero(changes) + 1)


class Grid:
    """Every row of a file or sheet, titles and trailers included. Rows may differ in length."""

    def __init__(self, text: str, separator: str, lines: Sequence[int] | None = None) -> None:
        """Cut unquoted `text` at each line feed and separator. `lines` are the rows' numbers in the file."""
        ending = b"" if text.endswith("\n") else b"\n"
        self._buffer = np.frombuffer(text.encode(errors="replace") + ending + bytes(WIDEST), np.uint8)
        is_cut = self._buffer == ord("\n")
        self._separator = separator or "\n"
        is_cut |= self._buffer == ord(self._separator)
        # Cell k lies between cuts k and k + 1.
        self._cuts = np.concatenate([[-1], np.flatnonzero(is_cut)])
        row_ends = np.flatnonzero(self._buffer[self._cuts[1:]] == ord("\n")) + 1
        self.widths: Indices = np.diff(row_ends, prepend=0)
        self._first_cells = row_ends - self.widths
        self.lines: Indices = np.asarray(lines) if lines else np.arange(1, len(row_ends) + 1)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]], lines: Sequence[int] | None = None) -> "Grid":
        text = "".join(_UNIT.join(row).replace("\n", " ") + "\n" for row in rows)
        return cls(plain(text), _UNIT, lines)

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        first = self._first_cells[index]
        line = self._buffer[self._cuts[first] + 1 : self._cuts[first + self.widths[index]]]
        return [cell.strip() for cell in line.tobytes().decode(errors="replace").split(self._separator)]

    def column(self, index: int, rows: Indices) -> Cells:
        """The cells of one column, empty where a row is too short to have one."""
        present = self.widths[rows] > index
        cells = np.where(present, self._first_cells[rows] + index, 0)
        starts = self._cuts[cells] + 1
        return Cells(self._buffer, starts, np.where(present, self._cuts[cells + 1], starts))
