"""The conventions of CRSP's stock files, which many research files inherit."""

import re

import numpy as np

from core.arrays import Mask, Vector
from core.data.reading.parsing import vocabulary
from core.data.reading.table import Table

_RETURN_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
_LETTER_CODE = re.compile(r"\.?[A-EPST]")


def is_price(column: str) -> bool:
    """Such a price is not adjusted for splits. It is 0 if there is none, and negative if it is a bid/ask average."""
    return re.fullmatch(r"(?:dly|mth|alt)?prc", "".join(filter(str.isalpha, vocabulary.fold(column)))) is not None


def is_return(column: str) -> bool:
    return re.fullmatch(r"(?:dly|mth|dl)?retx?", vocabulary.fold(column)) is not None


def is_stock_file(table: Table) -> bool:
    return table.once(is_stock_file, lambda: any(is_price(n) or n.casefold() == "permno" for n in table.column_names))


def return_codes(values: Vector) -> Mask:
    """Where decimal returns hold a code for a missing one. No such return is below -1, and no log return near -44."""
    is_code = np.isin(values, _RETURN_CODES) if (values <= max(_RETURN_CODES)).any() else np.zeros(len(values), bool)
    return is_code & ~(values[~is_code] < -5).any() if is_code.any() else is_code


def letter_codes(table: Table, column: str, unreadable: Mask) -> Mask:
    """Which of the `unreadable` cells hold the letter that stands for such a code."""
    is_code = unreadable.copy()
    texts = table.take(np.flatnonzero(unreadable)).texts(column)
    is_code[unreadable] = [_LETTER_CODE.fullmatch(text) is not None for text in texts]
    return is_code
