"""What the columns of an option table mean: the user's choices, and guesses for the rest."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from core.arrays import Vector
from core.data.options.headings import Headings, side_of, words
from core.data.options.sections import section_sides, with_damaged_ends, with_sections
from core.data.options.symbols import read_symbols
from core.data.reading.parsing import vocabulary
from core.data.reading.table import Table

Layout = Literal["long", "side", "calls", "puts"]
LAYOUTS: dict[Layout, str] = {
    "long": "One option a row",
    "side": "Calls and puts side by side",
    "calls": "Calls only",
    "puts": "Puts only",
}
PRICES = ("price", "bid", "ask")
_LARGEST_DECIMAL_RATE = 0.2
_LARGEST_CHAIN = 30_000
_GUESSED_FIRST = (
    *("symbol", "type", "strike", "expiry", "date", "last_trade", "days", "years", "time"),
    *("spot", "forward", "rate", "style"),
)
"""In this order: a column plays only one role."""


class Role(NamedTuple):
    key: str
    label: str
    meaning: str


ROLES = (
    Role("strike", "Strike", "The exercise price."),
    Role("type", "Call or put", "C or P, Call or Put, or 1 for a call and 0 or -1 for a put."),
    Role("price", "Price", "The traded or settlement price. Side by side: the call's."),
    Role("bid", "Bid", "Side by side: the call's."),
    Role("ask", "Ask", "Side by side: the call's."),
    Role("put_price", "Put price", "Only where calls and puts stand side by side."),
    Role("put_bid", "Put bid", "Only where calls and puts stand side by side."),
    Role("put_ask", "Put ask", "Only where calls and puts stand side by side."),
    Role("date", "Date", "The day of the trade or quote, with or without its time."),
    Role("time", "Time", "The time of day of a trade."),
    Role("last_trade", "Last traded", "When each contract last traded. The latest stands in for a missing date."),
    Role("expiry", "Expiry", "The expiry date."),
    Role("days", "Days to expiry", "Calendar days."),
    Role("years", "Years to expiry", "Often called tau."),
    Role("symbol", "Contract symbol", "Such as SPX230616C04000000. It gives root, expiry, type and strike."),
    Role("root", "Root", "The ticker or option class. Different ones are kept apart."),
    Role("spot", "Spot", "The underlying's price."),
    Role("forward", "Forward", "The forward or futures price for the expiry."),
    Role("rate", "Rate", "The continuous yearly interest rate."),
    Role("style", "Exercise style", "American or European."),
)


@dataclass(frozen=True)
class OptionColumns:
    """For each of the `ROLES` a column's name, "" if there is none, or None to leave it to the importer."""

    strike: str | None = None
    type: str | None = None
    price: str | None = None
    bid: str | None = None
    ask: str | None = None
    put_price: str | None = None
    put_bid: str | None = None
    put_ask: str | None = None
    date: str | None = None
    time: str | None = None
    last_trade: str | None = None
    expiry: str | None = None
    days: str | None = None
    years: str | None = None
    symbol: str | None = None
    root: str | None = None
    spot: str | None = None
    forward: str | None = None
    rate: str | None = None
    style: str | None = None
    layout: Layout | None = None
    strike_scale: float | None = None
    """What the file's strikes are divided by."""
    rate_unit: Literal["decimal", "percent"] | None = None
    day_first: bool | None = None
    decimal: str | None = None
    where: tuple[tuple[str, str], ...] = ()
    """Pairs of column and text that a row must match."""


def chosen_rows(table: Table, columns: OptionColumns) -> Table:
    return with_damaged_ends(with_sections(table)).matching(columns.where)


def complete(table: Table, columns: OptionColumns) -> OptionColumns:
    """Fill in every choice but `day_first` and `decimal`. What is missing is left to `read_book` to report."""
    rows = chosen_rows(table, columns)
    headings = Headings(rows, columns.decimal)
    given = {role.key: getattr(columns, role.key) for role in ROLES}
    found: dict[str, Any] = {key: name and table.find(name) for key, name in given.items() if name is not None}

    def free(names: list[str]) -> list[str]:
        return [name for name in names if name not in found.values()]

    for role in _GUESSED_FIRST:
        if role not in found:
            found[role] = next(iter(free(headings.suiting(role))), "")
    found.setdefault("root", next(iter(free(headings.root(found["strike"]))), ""))

    prices = {role: free(headings.suiting(role)) for role in PRICES}
    strikes = _strikes(headings, found)
    pairs = {role: _pair(headings, names, strikes) for role, names in prices.items()}
    is_side = any(pairs.values()) and not _has_both_types(headings, found)
    is_side |= any(found.get(f"put_{role}") for role in PRICES)
    is_side = columns.layout == "side" if columns.layout else is_side
    for role, names in prices.items():
        call, put = _sides(names, pairs[role]) if is_side else (next(iter(names), ""), "")
        found.setdefault(role, call)
        found.setdefault(f"put_{role}", put)
    if columns.date is None and not found["last_trade"] and _dates_are_last_trades(rows, found):
        found |= {"date": "", "last_trade": found["date"]}
    return replace(
        columns,
        **found,
        layout=columns.layout or ("side" if is_side else _single_layout(rows, headings, found, strikes)),
        strike_scale=columns.strike_scale or _strike_scale(headings, found, strikes),
        rate_unit=columns.rate_unit or _rate_unit(headings, found["rate"]),
        where=tuple((table.find(name), value) for name, value in columns.where),
    )


def looks_like_options(table: Table) -> bool:
    """Whether the table has strikes and prices, and is no price history of a single contract."""
    headings = Headings(table)
    strike, symbol = (next(iter(names), "") for names in (headings.strike(), headings.symbol()))
    strikes = _strikes(headings, {"strike": strike, "symbol": symbol})
    has_sides = {True, False} <= set(map(side_of, headings.price()))
    is_evident = bool(symbol or has_sides or headings.type() or headings.expiry()) or not words(strike) <= {"k", "x"}
    has_prices = any(headings.suiting(role) for role in PRICES)
    return is_evident and has_prices and len(np.unique(strikes[strikes > 0])) > 1


def _strikes(headings: Headings, found: dict[str, str]) -> Vector:
    if found["strike"]:
        return headings.values(found["strike"])
    if found["symbol"]:
        return read_symbols(headings.table, found["symbol"]).strike
    return np.full(len(headings.table), np.nan)


def _has_both_types(headings: Headings, found: dict[str, str]) -> bool:
    if found["type"]:
        return len(headings.table.choices(found["type"])) > 1
    if not found["symbol"]:
        return False
    symbols = read_symbols(headings.table, found["symbol"])
    return len(set(symbols.is_call[~np.isnat(symbols.expiry)])) > 1


def _dates_are_last_trades(rows: Table, found: dict[str, str]) -> bool:
    """Whether each contract is quoted once, although those of one expiry have several dates."""
    if not (found["date"] and found["bid"] and found["ask"]) or len(rows) > _LARGEST_CHAIN:
        return False

    def keys(*roles: str) -> list[tuple[str, ...]]:
        return list(zip([""] * len(rows), *(rows.texts(found[role]) for role in roles if found[role]), strict=True))

    terms = keys("expiry") if found["expiry"] else keys("days", "years")
    if found["symbol"]:
        terms = [(str(day),) for day in read_symbols(rows, found["symbol"]).expiry]
    contracts = list(zip(terms, keys("strike", "type", "symbol", "root"), strict=True))
    days = [re.sub(r"[ T]+\d\d?:\d\d.*", "", text) for text in rows.texts(found["date"])]
    # One odd date is more likely mistyped.
    counts = Counter(zip(terms, days, strict=True)).most_common(len(set(terms)))
    return len(set(contracts)) == len(rows) and len(rows) - sum(count for _, count in counts) > 1


def _trend(strikes: Vector, values: Vector) -> float:
    """From -1 to 1: the share of steps from row to row in which the values rise with the strike, less the rest."""
    known = np.isfinite(strikes + values)
    signs = np.sign(np.diff(strikes[known]) * np.diff(values[known]))
    return float(signs.sum() / max(np.count_nonzero(signs), 1))


def _pair(headings: Headings, names: list[str], strikes: Vector) -> tuple[str, str] | None:
    """The call's and the put's column. Of two with the same heading, the call's falls as the strike rises."""
    calls, puts = ([name for name in names if side_of(name) is side] for side in (True, False))
    if calls and puts:
        return calls[0], puts[0]
    for first in names:
        for second in names:
            if first != second and words(first) == words(second):
                rises = _trend(strikes, headings.values(first) - headings.values(second)) > 0
                return (second, first) if rises else (first, second)
    return None


def _sides(names: list[str], pair: tuple[str, str] | None) -> tuple[str, str]:
    call, put = (next((name for name in names if side_of(name) is side), "") for side in (True, False))
    return pair or (call, put)


def _single_layout(rows: Table, headings: Headings, found: dict[str, str], strikes: Vector) -> Layout:
    price = found["ask"] or found["price"]
    if found["type"] or found["symbol"] or not price or section_sides(rows) is not None:
        return "long"
    if (side := side_of(price)) is not None:
        return "calls" if side else "puts"
    order = np.argsort(strikes, kind="stable")
    values = headings.values(price)
    # Calls and puts in turn would pass in the file's order, and one after the other in order of strike.
    half = len(order) // 2
    trends = [_trend(strikes, values), *(_trend(strikes[part], values[part]) for part in (order[:half], order[half:]))]
    if trends[0] < -0.9 and max(trends) < 0:
        return "calls"
    return "puts" if trends[0] > 0.9 and min(trends) > 0 else "long"


def _strike_scale(headings: Headings, found: dict[str, str], strikes: Vector) -> float:
    """1000 if the strikes dwarf the underlying, or if prices change far too little from one to another."""
    strikes = strikes[strikes > 0]
    if not len(strikes) or np.median(strikes) < 1000 or (strikes % 1).any():
        return 1.0
    if underlying := found["spot"] or found["forward"]:
        levels = headings.values(underlying)
        if (levels > 0).any():
            return 1000.0 if np.median(strikes) > 100 * np.median(levels[levels > 0]) else 1.0
    names = [found[side + role] for side in ("", "put_") for role in PRICES if found[side + role]]
    dearest = max((np.nan_to_num(headings.values(name)).max() for name in names), default=0)
    return 1000.0 if 0 < dearest < min(0.004 * np.ptp(strikes), 0.002 * strikes.max()) else 1.0


def _rate_unit(headings: Headings, column: str) -> Literal["decimal", "percent"]:
    if not column:
        return "decimal"
    rates = headings.values(column)
    sizes = np.abs(rates[np.isfinite(rates)])
    is_marked = headings.table.rough_numbers(column).percent.any() or vocabulary.words(column) & vocabulary.PERCENT
    return "percent" if is_marked or (len(sizes) and np.median(sizes) > _LARGEST_DECIMAL_RATE) else "decimal"
