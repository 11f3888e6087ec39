"""An option table in one shape, whatever its layout: one option a row."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.data.options.columns import PRICES, OptionColumns, chosen_rows
from core.data.options.fields import Fields
from core.data.options.sections import section_sides
from core.data.options.symbols import Symbols, distinct, read_symbols
from core.data.options.title import Title
from core.data.reading.parsing import dates
from core.data.reading.quoting import listed, quoted
from core.data.reading.table import Table
from core.errors import InputError
from core.messages import Message
from core.wording import counted, number, percent

YEAR = 365.0
"""Calendar days."""
_DAYS = "datetime64[D]"
_QUIET = np.timedelta64(7, "D")


@dataclass(frozen=True, eq=False)
class Rows:
    """In the file's order. What the file does not say is NaN or NaT."""

    lines: Indices
    date: Times
    clock: Times
    """Time since midnight."""
    expiry: Times
    years: Vector
    root: Times
    is_call: Mask
    strike: Vector
    price: Vector
    bid: Vector
    ask: Vector
    spot: Vector
    forward: Vector
    rate: Vector
    american: Vector
    """1 or 0."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, kept: Mask | Indices) -> "Rows":
        return Rows(*(getattr(self, each.name)[kept] for each in fields(self)))


class RowReader:
    """Reads `rows` by completed columns, and keeps what it has to say about them."""

    def __init__(self, table: Table, columns: OptionColumns) -> None:
        self._title, self._columns = Title(table), columns
        table = chosen_rows(table, columns)
        _check_roles(table, columns)
        self.warnings = list(table.warnings)
        self._fields = Fields(self._with_strikes(table), columns)
        self._table, self._notes = self._fields.table, self._fields.notes
        self._symbols = self._read_symbols()
        self.rows = self._read()
        self.warnings += self._fields.warnings
        self.notes = tuple(dict.fromkeys([*table.notes, *self._notes]))

    def _with_strikes(self, table: Table) -> Table:
        """Without sub-headings, totals and rows for the underlying."""
        column = self._columns.strike
        if not column:
            return table
        has_strike = Fields(table, self._columns).numbers(column) > 0
        if not has_strike.any():
            raise InputError(f"Column {quoted(column)} holds no strike above zero; choose another column.")
        if not has_strike.all():
            count, first = counted(int((~has_strike).sum()), "row"), table.line(int(has_strike.argmin()))
            self.warnings.append(Message("no-strike", f"Skipped {count} without a strike, starting with row {first}."))
        return table.take(np.flatnonzero(has_strike))

    def _read_symbols(self) -> Symbols | None:
        if not self._columns.symbol:
            return None
        symbols = read_symbols(self._table, self._columns.symbol)
        problem = "which is not a contract symbol like SPX230616C04000000; correct it"
        self._fields.refuse(np.isnat(symbols.expiry), self._columns.symbol, problem)
        return symbols

    def _read(self) -> Rows:
        columns, read = self._columns, self._fields
        strike = self._strikes()
        date, clock = self._moments()
        expiry, years = self._terms(date)
        american = read.is_american()
        shared: dict[str, Any] = {
            "lines": self._table.grid.lines[self._table.grid_rows],
            **{"date": date, "clock": clock, "expiry": expiry, "years": years, "strike": strike},
            **{"root": self._roots(), "spot": self._spots(strike), "rate": self._rates()},
            "forward": read.numbers(columns.forward),
            "american": read.numbers("") if american is None else american.astype(float),
        }
        own: dict[str, Any] = {role: read.numbers(getattr(columns, role)) for role in PRICES}
        if columns.layout != "side":
            return Rows(**shared, **own, is_call=self._types())
        both: dict[str, Any] = {
            role: np.column_stack([own[role], read.numbers(getattr(columns, f"put_{role}"))]).ravel() for role in PRICES
        }
        doubled = {name: np.repeat(values, 2) for name, values in shared.items()}
        return Rows(**doubled, **both, is_call=np.tile([True, False], len(strike)))

    def _strikes(self) -> Vector:
        scale = self._columns.strike_scale or 1.0
        if not 0 < scale < np.inf:
            raise InputError(f"Strikes must be divided by a number above zero, not {scale:g}.")
        if scale != 1:
            self._notes.append(f"Strikes were divided by {scale:,g}.")
        if self._symbols and not self._columns.strike:
            return self._symbols.strike / scale
        return self._fields.numbers(self._columns.strike) / scale

    def _types(self) -> Mask:
        columns = self._columns
        if columns.layout != "long":
            self._notes.append(f"All the options were taken to be {columns.layout}.")
            return np.full(len(self._table), columns.layout == "calls")
        if columns.type:
            return self._fields.is_call(columns.type)
        sides = self._symbols.is_call if self._symbols else section_sides(self._table)
        if sides is None:
            raise _refusal(
                self._table,
                "no column that tells calls from puts",
                'add a column "type" with C or P, or choose the layout',
            )
        return sides

    def _roots(self) -> Times:
        if self._columns.root:
            texts, codes = distinct(self._table, self._columns.root)
            # Two classes of one ticker may differ in their symbols alone.
            if not self._symbols or len(texts) >= len(np.unique(self._symbols.root)):
                return np.array(texts)[codes]
        return self._symbols.root if self._symbols else np.full(len(self._table), "")

    def _moments(self) -> tuple[Times, Times]:
        columns, read = self._columns, self._fields
        moments = read.dates(columns.date)
        clock = read.clocks(columns.time) if columns.time else moments - moments.astype(_DAYS)
        if columns.date:
            return moments.astype(_DAYS), clock
        day, origin = self._title.date(read.day_first, of_expiry=False), "the lines above the table"
        latest = read.latest_day(columns.last_trade) if columns.last_trade else dates.NOT_A_TIME
        # A title's date that is far from the latest trade is that of an export, or of something else.
        if not np.isnat(latest) and not latest <= day <= latest + _QUIET:
            day, origin = latest, f"the latest trade in column {quoted(str(columns.last_trade))}"
        if not np.isnat(day):
            self._notes.append(f"The date, {day.astype(_DAYS)}, was taken from {origin}.")
        return np.full(len(clock), day).astype(_DAYS), clock

    def _terms(self, date: Times) -> tuple[Times, Vector]:
        """Each row's expiry, and its time to expiry: from the years, else the days, else the two dates."""
        columns, read = self._columns, self._fields
        years = read.numbers(columns.years)
        years = np.where(np.isnan(years), read.numbers(columns.days) / YEAR, years)
        term = columns.years or columns.days
        if self._symbols and not columns.expiry:
            expiry = self._symbols.expiry
        elif columns.expiry:
            expiry = read.expiries(columns.expiry)
        elif term:
            read.refuse(np.isnan(years), term, "but every option needs its time to expiry")
            expiry = np.full(len(date), dates.NOT_A_TIME)
        else:
            expiry = np.full(len(date), self._title.date(read.day_first, of_expiry=True))
            years = np.full(len(date), self._title.days() / YEAR)
        expiry = expiry.astype(_DAYS)
        days = (expiry - date) / np.timedelta64(1, "D")
        if term and (differs := np.abs(years * YEAR - days) > 3 + 0.1 * days).any():
            row = int(differs.argmax())
            text = (
                f"In row {self._table.line(row)}, column {quoted(term)} gives {counted(years[row] * YEAR, 'day')} "
                f"to expiry but the dates give {days[row]:,.0f}. Where they disagree so much, the dates were used."
            )
            self.warnings.append(Message("term-differs", text))
            years = np.where(differs, np.nan, years)
        return expiry, np.where(np.isnan(years), days / YEAR, years)

    def _spots(self, strike: Vector) -> Vector:
        if self._columns.spot:
            return self._fields.numbers(self._columns.spot)
        spot = self._title.spot(self._columns.decimal, float(np.median(strike)))
        if not np.isnan(spot):
            self._notes.append(f"The spot, {number(spot, 6)}, was taken from the lines above the table.")
        return np.full(len(strike), spot)

    def _rates(self) -> Vector:
        written = self._fields.numbers(self._columns.rate)
        rates = written / (100 if self._columns.rate_unit == "percent" else 1)
        if np.isfinite(rates).any():
            row = np.isfinite(rates).argmax()
            self._notes.append(f"The rate {written[row]:g} was read as {percent(rates[row])} a year.")
        return rates


def _check_roles(table: Table, columns: OptionColumns) -> None:
    if not columns.strike and not columns.symbol:
        raise _refusal(table, "no column of strikes", 'head one "strike", or choose it')
    sides = {"": "call ", "put_": "put "} if columns.layout == "side" else {"": ""}
    for prefix, side in sides.items():
        price, bid, ask = (getattr(columns, prefix + role) for role in PRICES)
        if not price and not (bid and ask):
            raise _refusal(table, f"no {side}prices", 'it needs a column "price", or both "bid" and "ask"')


def _refusal(table: Table, lack: str, cure: str) -> InputError:
    return InputError(f"{table.name} has {lack}; {cure}. Its columns are {listed(table.column_names)}.")
