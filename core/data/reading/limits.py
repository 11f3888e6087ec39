"""How large a table may be. Each check runs before the work that the size would make slow."""

from core.errors import InputError

MAX_BYTES = 1 << 30
"""Of a file, and again of all that it unpacks to."""
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
"""In the rectangle around a sheet's filled cells."""


class TooLarge(InputError):
    """No other way of reading the file would help."""


def check_bytes(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise TooLarge(f"{name} holds more than {MAX_BYTES >> 20:,} MB of data; save a shorter period.")


def check_shape(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, most, noun, cure in (
        (rows, MAX_ROWS, "rows", "a shorter period"),
        (columns, MAX_COLUMNS, "columns", "fewer series"),
        (cells, MAX_CELLS, "cells", "fewer series or a shorter period"),
    ):
        if count > most:
            raise TooLarge(f"{name} has {count:,} {noun}, and at most {most:,} are read; save {cure}.")
