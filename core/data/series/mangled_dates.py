"""Dates that are valid one by one, but whose order shows that they are not what their author meant."""

import re

import numpy as np

from core.arrays import Indices, Times
from core.data.reading.parsing.dates import calendar_days
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.errors import InputError

_FEW = 10


def refuse_mangled(table: Table, column: str, rows: Indices, times: Times) -> None:
    """Sorting such rows would shuffle the series. `times` are those of `rows`, in the file's order."""
    if len(times) < _FEW or _against_the_flow(times) == 0:
        return
    months = times.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    year, month, day = year + 1970, month + 1, (times - months).astype("timedelta64[D]").astype(np.int64) + 1

    text = table.text(rows[0], column)
    years_run_through_months = np.mean((np.diff(month) == 0) & (np.diff(year) != 0)) > 0.6
    if re.fullmatch(r"\D+\d\d", text) and years_run_through_months and (year % 100 <= 31).all():
        raise InputError(
            f"Row {table.line(rows[0])} has {quoted(text)} in column {quoted(column)}, which seems to be a month and "
            "a day without a year; save the dates in full, like 2024-12-31."
        )
    swapped = np.where(day <= 12, calendar_days(year, day, month), calendar_days(year, month, day))
    if (day > 12).any() and len(np.unique(swapped)) >= _FEW and _against_the_flow(swapped) == 0:
        row = rows[((day <= 12) & (day != month)).argmax()]
        raise InputError(
            f"Row {table.line(row)} has {quoted(table.text(row, column))} in column {quoted(column)}, but the rows' "
            "order shows that day and month are swapped up to the 12th of each month. A spreadsheet does this to "
            "dates from another country; open the original download instead."
        )


def _against_the_flow(times: Times) -> int:
    return int(min((times[1:] > times[:-1]).sum(), (times[1:] < times[:-1]).sum()))
