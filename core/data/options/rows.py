"""An option table in one shape, whatever its layout: one option a row."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.data.options.columns import PRICES, OptionColumns, block_columns, option_rows
from core.data.options.fields import Fields
from core.data.options.headings import side_of
from core.data.options.sections import section_sides
from core.data.options.symbols import Symbols, distinct, read_symbols
from core.data.options.terms import Terms
from core.data.options.title import Title
from core.data.reading.quoting import listed, quoted
from core.data.reading.table import Table
from core.errors import InputError
from core.messages import Message
from core.wording import counted, number, percent

_LADDER_GAP = 5
"""Strikes at or below zero are real if they continue the others, within so many of their widest steps."""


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
    signed: Mask
    """Whether the underlying can fall below zero, as a spread can: some of its strikes are zero or less."""

    def __len__(self) -> int:
        return len(self.lines)

    def size(self, forward: Vector | float) -> Vector:
        """What small amounts are a share of: the forward, or the range of the strikes if it may be near zero."""
        return np.where(self.signed, np.ptp(self.strike), forward)

    def take(self, kept: Mask | Indices) -> "Rows":
        return Rows(*(getattr(self, each.name)[kept] for each in fields(self)))


def read_rows(table: Table, columns: OptionColumns) -> tuple[Rows, tuple[str, ...], tuple[Message, ...]]:
    """By completed columns, with the notes and the warnings."""
    whole = option_rows(table)
    chosen = whole.matching(columns.where)
    _check_roles(chosen, columns)
    if columns.layout != "blocks":
        readers = [RowReader(whole, chosen, columns)]
    elif blocks := block_columns(chosen, columns):
        readers = [RowReader(whole, _filled(chosen, own), own, block.title) for block, own in blocks]
    else:
        raise _refusal(chosen, "no heading of prices that is repeated", "choose another layout")
    notes = [*chosen.notes, *(note for each in readers for note in each.read.notes)]
    if len(readers) > 1:
        notes.append(f"{len(readers)} blocks of columns were read, each with its own type, strikes and expiry.")
    warnings = [*chosen.warnings, *(warning for each in readers for warning in each.read.warnings)]
    rows = Rows(*(np.concatenate([getattr(each.rows, part.name) for each in readers]) for part in fields(Rows)))
    if (below := rows.strike <= 0).any():
        rows = replace(rows, signed=np.isin(rows.root, rows.root[below]))
    if _in_underlying(rows):
        level = np.where(rows.forward > 0, rows.forward, rows.spot)
        rows = replace(rows, price=rows.price * level, bid=rows.bid * level, ask=rows.ask * level)
        notes.append("Prices are in units of the underlying, such as coins, and were multiplied by its price.")
    return rows, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings))


def _filled(table: Table, columns: OptionColumns) -> Table:
    """One block may be shorter than the others."""
    cells = table.cells(columns.strike or columns.symbol or "")
    return table.take(np.flatnonzero(cells.texts() != "")) if (cells.texts() != "").any() else table


def _in_underlying(rows: Rows) -> bool:
    """Whether prices are far too small as they stand, and right as shares of the underlying."""
    level, price = np.where(rows.forward > 0, rows.forward, rows.spot), np.fmax(rows.ask, rows.price)
    known = (level > 0) & (price > 0) & ~rows.signed
    if not known.any():
        return False
    level, price, strike = level[known], price[known], rows.strike[known]
    intrinsic = np.where(rows.is_call[known], level - strike, strike - level)
    if (deep := intrinsic > 0.03 * level).sum() > 2:
        shares = price[deep] / intrinsic[deep]
        return bool(np.median(shares) < 0.2 and 0.8 < np.quantile(shares * level[deep], 0.2) < 5)
    is_around = (strike < level).any() and (strike > level).any() and (np.abs(strike / level - 1) < 0.03).any()
    return bool(is_around and price.max() < 1 and (price / level).max() < 1e-4)


class RowReader:
    """Reads the `rows` of one block. `read` keeps what there is to say about them."""

    def __init__(self, whole: Table, chosen: Table, columns: OptionColumns, block: Title | None = None) -> None:
        self._columns, self._is_block = columns, block is not None
        kept = _has_strike(Fields(chosen, columns))
        self.read = self._fields = Fields(chosen.take(np.flatnonzero(kept)), columns)
        self._table, self._notes = self.read.table, self.read.notes
        if not kept.all():
            count, first = counted(int((~kept).sum()), "row"), chosen.line(int(kept.argmin()))
            text = f"Skipped {count} without a strike, starting with row {first}."
            self.read.warnings.append(Message("no-strike", text))
        self._symbols = self._read_symbols()
        self._terms = Terms(self.read, whole, self._symbols, block)
        self.rows = self._read()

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
        terms = self._terms
        american = read.is_american()
        shared: dict[str, Any] = {
            "lines": self._table.grid.lines[self._table.grid_rows],
            **{"date": terms.date, "clock": terms.clock, "expiry": terms.expiry, "years": terms.years},
            **{"strike": strike, "signed": np.zeros(len(strike), bool)},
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
            which = (
                f"The prices in {quoted(str(columns.ask or columns.price))}" if self._is_block else "All the options"
            )
            self._notes.append(f"{which} were taken to be {columns.layout}.")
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

    def _spots(self, strike: Vector) -> Vector:
        if self._columns.spot:
            return self._fields.numbers(self._columns.spot)
        spot = self._terms.title.spot(self._columns.decimal, float(np.median(strike)))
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


def _has_strike(read: Fields) -> Mask:
    """Sub-headings, totals and rows for the underlying have none, or a zero."""
    columns = read.columns
    if not columns.strike:
        return np.ones(len(read.table), bool)
    strikes = read.numbers(columns.strike)
    above, rest = np.unique(strikes[strikes > 0]), np.unique(strikes[strikes <= 0])
    is_signed = len(rest) > 2
    if len(rest) and len(above) > 1 and above[0] - rest[-1] <= _LADDER_GAP * np.diff(above).max():
        # A put at zero is worth something only if the underlying can fall further.
        zero = Fields(read.table.take(np.flatnonzero(strikes == rest[-1])), columns)
        puts = zero.numbers(columns.put_bid or columns.put_price or columns.bid or columns.price) > 0
        if columns.type and columns.layout == "long":
            puts &= [side_of(text) is False for text in zero.table.texts(columns.type)]
        is_signed |= len(rest) > 1 or (columns.layout != "calls" and bool(puts.any()))
    if not is_signed and not len(above):
        raise InputError(f"Column {quoted(columns.strike)} holds no strike above zero; choose another column.")
    return np.isfinite(strikes) if is_signed else strikes > 0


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
