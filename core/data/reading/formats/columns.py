"""What a workbook's formats mean for a whole column, which can only be judged once the table is found."""

from dataclasses import replace

import numpy as np

from core.data.reading.formats.sheet import Sheet
from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.cells import Grid
from core.data.reading.parsing.coded_dates import coded_dates
from core.data.reading.quoting import quoted
from core.data.reading.table import Table

_DAY_ZERO = np.datetime64("1904-01-01", "s")
_DATED = ("exp", "matur", "verfall", "datum")


def settled(table: Table, sheet: Sheet) -> Table:
    """The table with one unit in each column, and with the day counts of a 1904 workbook as dates."""
    changes: dict[str, dict[int, str]] = {}
    notes = []
    for column in table.of_kind("number") if sheet.percent_formats or sheet.counts_from_1904 else ():
        if sheet.counts_from_1904 and (dates := _dates_from_1904(table, column)):
            changes[column] = dates
            notes.append(f"Column {quoted(column)} was read as days since 1904, which is this workbook's date system.")
        elif sheet.percent_formats and (numbers := _in_one_unit(table, column)):
            changes[column] = numbers
    moved = {place for place, power in sheet.percent_formats.items() if power}
    places = zip(table.column_names, table.grid_columns, strict=True)
    # The columns of a table that was turned are the sheet's rows.
    fractions = (name for name, place in places if (place in moved if table.grid is sheet.grid else moved))
    table = replace(table, stored_as_fractions=frozenset(fractions))
    if not changes or not isinstance(table.grid, Grid):
        return table
    rows = [table.grid.row(index) for index in range(len(table.grid))]
    for column, texts in changes.items():
        place = table.grid_columns[table.column_names.index(column)]
        for row, text in texts.items():
            rows[table.grid_rows[row]][place] = text
    return replace(table, grid=Grid.from_rows(rows, table.grid.lines.tolist()), notes=(*table.notes, *notes))


def _in_one_unit(table: Table, column: str) -> dict[int, str]:
    """A format often stops short of the newest rows, or strays onto a price. The stored numbers share a unit."""
    read = table.rough_numbers(column)
    plain = np.flatnonzero(~read.percent & ~np.isnan(read.values))
    marked = np.flatnonzero(read.percent)
    if not len(plain) or not len(marked):
        return {}
    if len(marked) >= len(plain) and np.abs(read.values[plain]).max() <= 1:
        return {row: f"{100 * read.values[row]:.15g}%" for row in plain.tolist()}
    return {row: f"{read.values[row] / 100:.15g}" for row in marked.tolist()}


def _dates_from_1904(table: Table, column: str) -> dict[int, str]:
    """A bare number is a date if its heading says so, or if it leads the table and runs one way."""
    counts = table.rough_numbers(column).values
    rows = np.flatnonzero((counts > 2200) & (counts < 2e5))
    words, steps = vocabulary.words(column), np.diff(counts[rows])
    is_named = words & vocabulary.TIME or any(word.startswith(_DATED) for word in words)
    leads = column == table.column_names[0] and len(table.column_names) > 1 and not table.of_kind("date")
    if not (is_named or (leads and ((steps >= 0).all() or (steps <= 0).all()))) or not len(rows):
        return {}
    seconds = np.rint(counts[rows] * 86_400).astype("timedelta64[s]")
    # Years and packed digits are no counts of days, whose distances are the same from any day zero.
    if not (coded := coded_dates(counts[rows])) or (np.diff(coded[0]) != np.diff(seconds)).any():
        return {}
    texts = np.datetime_as_string(_DAY_ZERO + seconds).tolist()
    return {row: text.removesuffix("T00:00:00") for row, text in zip(rows.tolist(), texts, strict=True)}
