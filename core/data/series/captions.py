"""What a file says about a column besides its heading: a title, a description, a unit, a tenor within a code."""

import re
from dataclasses import dataclass

from core.data.reading.above import Caption
from core.data.reading.parsing import vocabulary as known
from core.data.reading.table import Table

_HIGHEST_RATE, _LOWEST_BOND_PRICE = 30, 70
_PERCENT = r"(?:%|per ?cent(?:age)?|pct|pcpa|prozent|pour ?cent(?:age)?|por ?c[ie]+nto|porcentaje|procent)"
_AS_UNIT = re.compile(rf"(?:^|[(\[,;:] ?|\b(?:in|en) )(?:annual )?{_PERCENT}(?![a-z])")
_BASIS_POINTS = re.compile(r"(?<![a-z])bps\b|[(\[]bp[)\]]|\bin bp\b|basis.?points")
_OF_A_FUND = re.compile(r"\b(?:high|dividend|floating|fixed).(?:yield|rate)|\b(?:etf|fund|trust|futures?|inc|plc)\b")
_OF_STOCKS = frozenset({"stock", "stocks", "shares", "equity", "equities"})
_FACT = re.compile(r"([\w ]{1,24})[:,].*")
_FIGURE = re.compile(r"[^:,]*[:,] *-?\d+(?:[.,]\d+)? ?%?")
"""Such as "Yield: 4.5%", which tells nothing of the columns."""
_CURRENCY_PAIR = re.compile(r"\b[A-Z]{3} ?(?:/|per) ?[A-Z]{3}\b")
_YEARS = re.compile(r"(?<![\d.])[0-5]?\d[ -]?(?:yt?|yrs?|years?|jahre|ans)(?![a-z])|\d[mw]t=")
_MONTHS = re.compile(r"(?<![\d.])0?[01]?\d[ -]?(?:m|mo|months?)(?![a-z\d])")


@dataclass(frozen=True)
class Sign:
    """Words which suggest that a column holds rates, although its numbers could be prices."""

    text: str
    is_firm: bool
    """Whether nothing speaks against them."""


@dataclass(frozen=True)
class _Said:
    percent: str = ""
    """Each of these is the text that says so."""
    basis_points: str = ""
    other_unit: str = ""
    interest: str = ""
    rate: str = ""
    price: str = ""


def says_basis_points(text: str) -> bool:
    """A bare "BP" is a company."""
    return _BASIS_POINTS.search(known.fold(text)) is not None


def in_basis_points(table: Table, column: str) -> bool:
    return says_basis_points(column) or bool(_own(table, column).basis_points)


def captioned_percent(table: Table, column: str) -> bool:
    own = _own(table, column)
    return bool(own.percent or (_shared(table).percent and not own.other_unit))


def sign_of_rates(table: Table, column: str, size: float) -> Sign | None:
    """`size` is the column's typical value. The column's own unit counts most, and the table's title least."""
    own, shared, words = _own(table, column), _shared(table), known.words(column)
    is_small, is_price = size < _HIGHEST_RATE, bool(words & (known.PRICE | known.ADJUSTED))
    is_quote = is_price or bool(words & (known.CLOSE | known.SIDE_PRICE))
    if unit := own.percent or own.basis_points:
        # Bonds are priced in percent too.
        return Sign(unit, not is_price and (is_small or not (is_quote or own.price)))
    if own.other_unit or words & known.EXCHANGE:
        return None
    heading = _OF_A_FUND.search(known.fold(column)) is None and column not in table.unnamed
    if heading and size < _LOWEST_BOND_PRICE and _YEARS.search(known.fold(column)):
        # A range of tenors is more often a fund's.
        return Sign(column, is_small and not is_price and not re.search(r"\d-\d", column))
    if own.interest and (size < _LOWEST_BOND_PRICE or not (is_quote or own.price)):
        return Sign(own.interest, is_small and not is_price and not own.price)
    if not is_small or own.price or shared.other_unit:
        return None
    if text := shared.percent or shared.interest:
        is_explained = table.once("rate headings", lambda: any(map(_names_rate, table.column_names)))
        return None if is_explained and is_quote else Sign(text, not (is_quote or shared.price or is_explained))
    if heading and not is_quote and _MONTHS.search(known.fold(column)):
        return Sign(column, False)
    text = own.rate or ("" if shared.price or is_quote else shared.rate)
    return Sign(text, False) if text else None


def _names_rate(heading: str) -> bool:
    return bool(known.words(heading) & (known.LEVEL | known.PERCENT))


def _own(table: Table, column: str) -> _Said:
    return _read(table.above.captions[table.find(column)])


def _shared(table: Table) -> _Said:
    """The titles, and the columns of a long table that give one unit or code throughout."""

    def read() -> _Said:
        lines = [("", title) for title in table.above.titles]
        for name in table.of_kind("text"):
            words = known.words(name)
            texts = table.sample().choices(name) if words & (known.UNIT | known.IDENTIFIER) else ()
            if len(texts) == 1 and (words & known.UNIT or _YEARS.search(known.fold(texts[0]))):
                lines.append((name, texts[0]))
        return _read(lines)

    return table.once("said", read)


def _read(lines: list[Caption]) -> _Said:
    found: dict[str, str] = {}
    for label, text in lines:
        labels, words, folded = known.words(label), known.words(text), known.fold(text).replace("_", " ")
        if not label and (fact := _FACT.fullmatch(text)):
            labels = known.words(fact[1])
        if labels & known.PROVENANCE or _FIGURE.fullmatch(text):
            continue
        is_unit = bool(labels & known.UNIT) and not labels & {"multiplier", "mult"}
        is_price = bool(words & (known.PRICE | known.EXCHANGE | _OF_STOCKS) or _CURRENCY_PAIR.search(text))
        is_fund, is_rate = _OF_A_FUND.search(folded) is not None, bool(words & known.RATE)
        has_tenor = _YEARS.search(folded) and (len(text.split()) == 1 or words & (known.INTEREST | {"index"}))
        is_interest = bool(words & known.YIELD or (is_rate and words & known.INTEREST) or has_tenor)
        if labels & {"ticker", "symbol"}:
            is_interest, is_rate = bool(has_tenor), False
        says = {
            "percent": re.search(_PERCENT, folded) if is_unit else _AS_UNIT.search(folded),
            "basis_points": says_basis_points(text) or (is_unit and folded == "bp"),
            "interest": is_interest and not is_fund and not words & (known.RETURN | known.EXCHANGE),
            "rate": is_rate and not is_fund and not is_price,
            "price": is_price or is_fund,
        }
        says["other_unit"] = is_unit and not (says["percent"] or says["basis_points"] or says["interest"] or is_rate)
        found = {key: text for key, holds in says.items() if holds} | found
    return _Said(**found)
