"""How large a table may be. Each check runs before the work that the size would make slow."""

from core.errors import InputError

MAX_BYTES = 1 << 30
"""Of a file, and again of all that it unpacks to."""
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
"""In the rectangle around a sheet's filled cells, and in a Stata file."""
MAX_MARKUP_BYTES = 256 << 20
"""Of JSON or a web page. This and the next two are lower, since each value becomes an object of its own."""
MAX_VALUES = 10_000_000
MAX_TAGS = 5_000_000
MAX_TAG_LENGTH = 1 << 20
MAX_TABLES = 5000
MAX_DEPTH = 50
MAX_LABEL = 200
"""Letters kept of a text that a file gives once for many cells."""


class TooLarge(InputError):
    """No other way of reading the file would help."""


def check_bytes(size: int, name: str, most: int | None = None) -> None:
    if size > (most := most or MAX_BYTES):
        raise TooLarge(f"{name} holds more than {most >> 20:,} MB of data; save a shorter period.")


def check_values(name: str, count: int, most: int | None = None, noun: str = "values") -> None:
    if count > (most := most or MAX_VALUES):
        raise TooLarge(f"{name} has more than {most:,} {noun}, too many for its format; save the table as CSV.")


def check_depth(name: str, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise TooLarge(f"{name} is nested more than {MAX_DEPTH} levels deep; save the table as CSV.")


def check_shape(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, most, noun, cure in (
        (rows, MAX_ROWS, "rows", "a shorter period"),
        (columns, MAX_COLUMNS, "columns", "fewer series"),
        (cells, MAX_CELLS, "cells", "fewer series or a shorter period"),
    ):
        if count > most:
            raise TooLarge(f"{name} has {count:,} {noun}, and at most {most:,} are read; save {cure}.")
