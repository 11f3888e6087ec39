"""An option table's columns as checked numbers, dates, times and types."""

import re
from contextlib import suppress
from functools import cached_property

import numpy as np

from core.arrays import Mask, Times, Vector
from core.data.options.columns import OptionColumns
from core.data.options.headings import PUT, side_of, words
from core.data.options.short_dates import third_fridays
from core.data.options.symbols import distinct
from core.data.reading.parsing import dates
from core.data.reading.parsing.dates import Dates
from core.data.reading.questions import AmbiguousDates
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.data.series import guessing
from core.errors import InputError
from core.messages import Message

_MONTH = re.compile(r"\d{4}\D{0,2}\d\d|\d\d?\D\d{4}|\d{4}\D\d|\D{3,}\d{2,4}|\d{4}\D{3,}")


class Fields:
    """A column named "" is absent, and reads as missing in every row."""

    def __init__(self, table: Table, columns: OptionColumns) -> None:
        self.table, self.columns = table, columns
        self.notes: list[str] = []
        self.warnings: list[Message] = []

    def refuse(self, faulty: Mask, column: str, problem: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            text = self.table.text(row, column)
            raise InputError(
                f"Row {self.table.line(row)} has {quoted(text) if text else 'nothing'} in column {quoted(column)}, "
                f"{problem}."
            )

    def numbers(self, column: str | None) -> Vector:
        if not column:
            return np.full(len(self.table), np.nan)
        read = self.table.numbers(column, self.columns.decimal)
        self.refuse(read.unreadable, column, "which is not a number; correct it or leave the cell empty")
        return guessing.without_missing_codes(read.values)

    def dates(self, column: str | None) -> Times:
        if not column:
            return np.full(len(self.table), dates.NOT_A_TIME)
        values = self._times(column).values
        self.refuse(np.isnat(values), column, "which is not a valid date like 2024-12-31; correct it")
        return values

    def trade_days(self, column: str) -> Times:
        """In UTC if the cells give a zone: every large exchange closes within its own day by that clock."""
        read = self._times(column)
        moments = read.values if read.offsets is None else read.values - read.offsets.view("timedelta64[us]")
        return moments.astype("datetime64[D]")

    def _times(self, column: str) -> Dates:
        try:
            read = self.table.times(column, self.columns.day_first)
        except AmbiguousDates:
            if self.day_first is None:
                raise
            read = self.table.times(column, self.day_first)
        self.notes += read.notes
        return read

    def expiries(self, column: str) -> Times:
        days = self.dates(column).astype("datetime64[D]")
        text = self.table.text(0, column)
        if not _MONTH.fullmatch(text) or (days != days.astype("datetime64[M]")).any():
            return days
        self.warn_of_third_friday(text)
        return third_fridays(days)

    def warn_of_third_friday(self, text: str) -> None:
        remark = (
            f"An expiry such as {quoted(text)} names no day, so the month's third Friday was taken. If that is "
            "wrong, type the days to expiry."
        )
        self.warnings.append(Message("expiry-day-assumed", remark))

    @cached_property
    def day_first(self) -> bool | None:
        """As the user says, or as any column of dates shows: they were written by the same hand."""
        if self.columns.day_first is not None:
            return self.columns.day_first
        for column in filter(None, (self.columns.date, self.columns.expiry, self.columns.last_trade)):
            with suppress(AmbiguousDates):
                evident = self.table.times(column).values
                orders = [
                    first
                    for first in (True, False)
                    if np.array_equal(self.table.times(column, first).values, evident, equal_nan=True)
                ]
                if len(orders) == 1:
                    return orders[0]
        return None

    def clocks(self, column: str) -> Times:
        """Time since midnight."""
        kind = self.table.kinds[column]
        numbers = self.table.rough_numbers(column).values
        if kind == "date" or (kind == "number" and (numbers > 1e9).any()):
            moments = self.dates(column)
            return moments - moments.astype("datetime64[D]")
        clocks = _numeric_clocks(numbers) if kind == "number" else dates.read_clocks(self.table.cells(column).groups())
        self.refuse(np.isnat(clocks), column, "which is not a time of day like 14:30:05; correct it")
        return clocks

    def is_call(self, column: str) -> Mask:
        if self.table.kinds[column] == "number" and column != self.columns.strike:
            flags = self.numbers(column)
            self.refuse(~np.isin(flags, (1, 0, -1)), column, "which is not 1, 0 or -1; write C or P")
            marks_puts = side_of(column) is False and bool(words(column) & PUT)
            self.notes.append(f"In column {quoted(column)}, 1 was taken for a {'put' if marks_puts else 'call'}.")
            return np.asarray((flags == 1) != marks_puts)
        texts, codes = distinct(self.table, column)
        sides = [side_of(text) for text in texts]
        unknown = np.array([side is None for side in sides])
        self.refuse(unknown[codes], column, "which says neither call nor put; write C or P")
        return np.array(sides, bool)[codes]

    def is_american(self) -> Mask | None:
        if not self.columns.style:
            return None
        texts, codes = distinct(self.table, self.columns.style)
        return np.array([not text.casefold().startswith("e") for text in texts])[codes]


def _numeric_clocks(numbers: Vector) -> Times:
    """Shares of a day, hours, HHMM, HHMMSS, or seconds or milliseconds since midnight: the first that all fit."""
    known = numbers >= 0
    numbers = np.where(known, numbers, 0)
    largest, whole = numbers.max(), numbers.astype(np.int64)
    clocks = dates.packed_clocks(whole * 100 if largest <= 2400 else whole)
    clocks = clocks + np.rint((numbers - whole) * dates.SECOND).astype("timedelta64[us]")
    if largest <= 24 or np.isnat(clocks).any():
        seconds = next((unit for limit, unit in ((1, 86_400), (24, 3600), (86_400, 1)) if largest <= limit), 1e-3)
        known &= numbers * seconds <= 86_400
        clocks = np.rint(numbers * seconds * dates.SECOND).astype("timedelta64[us]")
    return np.where(known, clocks, np.timedelta64("NaT", "us"))
