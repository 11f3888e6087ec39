"""What a file says about a column besides its heading: a title, a description, a unit, a tenor within a code."""

import re
from dataclasses import dataclass

import numpy as np

from core.data.reading.above import Caption
from core.data.reading.parsing import vocabulary as known
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.table import Table

_HIGHEST_RATE, _LOWEST_BOND_PRICE = 30, 70
_FOOTNOTE_ROWS, _FOOTNOTE_CELLS, _LONGEST_FOOTNOTE = 12, 4, 500
_PERCENT = (
    r"(?:%|per ?cent(?:age|o|ual[ei]?)?|pct|pcpa|prozent|pour ?cent(?:age)?|por ?c[ie]+nto|porcentaje"
    r"|procent(?:ach|ech|en)?|proc\.|процент\w*)"
)
_OF_PAR = re.compile(rf"{_PERCENT} (?:of|du|des|vom|del?) (?:the )?(?:par\b|pair\b|face|nominal|principal|nennwert)")
_AS_UNIT = re.compile(rf"(?:^|[(\[,;:] ?|\b(?:in|en|em|i|w|v|в|valori) )(?:annual )?{_PERCENT}(?![a-z])")
_BASIS_POINTS = re.compile(r"(?<![a-z])bps\b|[(\[]bp[)\]]|\bin bp\b|basis.?points")
_OF_A_FUND = re.compile(r"\b(?:high|dividend|floating|fixed).(?:yield|rate)|\b(?:etf|fund|trust|futures?|inc|plc)\b")
_OF_STOCKS = frozenset({"stock", "stocks", "shares", "equity", "equities"})
_FACT = re.compile(r"([\w ]{1,24})[:,].*")
_FIGURE = re.compile(r"[^:,]*[:,] *-?\d+(?:[.,]\d+)? ?%?")
"""Such as "Yield: 4.5%", which tells nothing of the columns."""
_CURRENCY_PAIR = re.compile(r"\b[A-Z]{3} ?(?:/|per) ?[A-Z]{3}\b")
_YIELD_CODE = re.compile(r"[\^$.](?:tnx|irx|fvx|tyx)(?![a-z])|(?<![a-z\d])\d{1,2}[ym]?[a-z]{2}y[._ ]b(?![a-z])")
"""Tickers of yields that are quoted as if they were prices."""
_YEARS = re.compile(rf"(?<![\d.])[0-5]?\d[ -]?(?:yt?|yrs?|years?|jahre|ans)(?![a-z])|\d[mw]t=|{_YIELD_CODE.pattern}")
_NOTE = re.compile(r"^\W*(?:not[ea]s?|comment|nb)\b\W*", re.IGNORECASE)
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
    is_explained = table.once("rate headings", lambda: any(map(_names_rate, table.column_names)))
    if text := shared.percent or shared.interest:
        return None if is_explained and is_quote else Sign(text, not (is_quote or shared.price or is_explained))
    if heading and not is_quote and _MONTHS.search(known.fold(column)):
        return Sign(column, False)
    if _is_currency_pair(column):
        return None
    remarks = table.once("remarks", lambda: _read([("", text) for text in _remarks(table)]))
    # A note may be about anything, so it only raises the question. Beside a quote, a percentage is often its change.
    if not is_explained and (text := remarks.interest or ("" if is_quote or remarks.price else remarks.percent)):
        return Sign(text, False)
    text = own.rate or ("" if shared.price or is_quote else shared.rate)
    return Sign(text, False) if text else None


def _is_currency_pair(heading: str) -> bool:
    pair = re.match(r"([a-z]{3})[ /_.-]?([a-z]{3})(?![a-z])", known.fold(heading))
    return pair is not None and known.CURRENCY.issuperset(pair.groups())


def _remarks(table: Table) -> list[str]:
    """The notes above the table, the lines of text that end the file, and the file's name if it is a yield's ticker."""
    texts = [title for title in table.above.titles if _NOTE.match(title)]
    end = len(table.grid.lines)
    rows = np.arange(max(int(table.grid_rows.max()) + 1, end - _FOOTNOTE_ROWS), end)
    columns = [table.grid.column(at, rows) for at in range(_FOOTNOTE_CELLS)] if len(rows) else []
    for row in reversed(range(len(rows))):
        cells = [text for cells in columns if (text := cells.text(row)[:_LONGEST_FOOTNOTE])]
        if any(cell_kind(cell) in ("number", "date") for cell in cells):
            break
        texts.append(", ".join(cells))
    return [_NOTE.sub("", text) for text in texts] + [table.name] * bool(_YIELD_CODE.search(known.fold(table.name)))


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
        has_tenor = _YIELD_CODE.search(folded) or (
            _YEARS.search(folded) and (len(text.split()) == 1 or words & (known.INTEREST | {"index"}))
        )
        is_interest = bool(words & known.YIELD or (is_rate and words & (known.INTEREST | known.BOND)) or has_tenor)
        if labels & {"ticker", "symbol"}:
            is_interest, is_rate = bool(has_tenor), False
        is_of_par = _OF_PAR.search(folded) is not None
        says = {
            "percent": not is_of_par and (re.search(_PERCENT, folded) if is_unit else _AS_UNIT.search(folded)),
            "basis_points": says_basis_points(text) or (is_unit and folded == "bp"),
            "interest": is_interest and not is_fund and not words & (known.RETURN | known.EXCHANGE),
            "rate": is_rate and not is_fund and not is_price,
            "price": is_price or is_fund or is_of_par,
        }
        says["other_unit"] = is_unit and not (says["percent"] or says["basis_points"] or says["interest"] or is_rate)
        found = {key: text for key, holds in says.items() if holds} | found
    return _Said(**found)
