"""Which columns of a table look like a market or a risk-free rate."""

import re

from core.data.reading.parsing import vocabulary
from core.data.series.selection import Origin, complete
from core.data.series.series import Meaning

_MARKET = re.compile(
    r"market|mkt|rmrf|^rm$|benchmark|s ?& ?p|sp ?500|spx|^spy|gspc|vwret|sprtrn|msci|stoxx|ftse|dax|index"
)
_RISKFREE = re.compile(r"^(rf|rkfree|r_f|cash)$|risk.?free|t.?bill|^(dtb|dgs|tb)\d|sofr|libor|euribor|sonia|fedfunds")
_EXCESS = re.compile(r"(mkt|market|rm)\W*_?(minus)?_?rf|excess|exret|premium")


def market_beside(asset: Origin, column: str) -> Origin:
    """Another column, read as the asset is, unless one plainly holds prices and the other returns."""
    own = complete(asset.table, asset.selection).meaning
    guess = complete(asset.table, asset.sibling(column).selection).meaning
    differs = "levels" not in (own, guess) and (own == "prices") != (guess == "prices")
    if guess == "prices":
        # A few returns that are all gains look like prices, but no market is priced in cents.
        differs &= bool((asset.table.sample().rough_numbers(column).values > 0.5).any())
    meaning: Meaning | None = guess if differs else own
    return asset.sibling(asset.table.find(column), meaning)


def other_columns(origin: Origin) -> list[str]:
    """The table's columns of numbers, besides the origin's own and its times."""
    chosen = origin.selection
    if chosen.column is None or chosen.time_column is None:
        chosen = complete(origin.table, chosen)
    taken = {chosen.column, chosen.time_column, *(name for name, _ in chosen.where)}
    return [name for name, kind in origin.table.kinds.items() if kind == "number" and name not in taken]


def guess_market(asset: Origin) -> str | None:
    """A column named like a market, or else the only other series. The open, high and low of a price are none."""
    aside = vocabulary.SIDE_PRICE | vocabulary.QUANTITY | vocabulary.IDENTIFIER | vocabulary.TIME
    own = vocabulary.CLOSE | vocabulary.ADJUSTED | vocabulary.PRICE | vocabulary.RETURN | vocabulary.PERCENT
    candidates = [
        name
        for name in other_columns(asset)
        if not (words := vocabulary.words(name)) & aside and not words <= own and not names_riskfree(name)
    ]
    named = [name for name in candidates if names_market(name)]
    return named[0] if named else candidates[0] if len(candidates) == 1 else None


def guess_riskfree(origin: Origin) -> str | None:
    return next((name for name in other_columns(origin) if names_riskfree(name)), None)


def names_market(heading: str) -> bool:
    return bool(_MARKET.search(vocabulary.fold(heading)))


def names_riskfree(heading: str) -> bool:
    """Mkt-RF mentions the rate and is not one."""
    return bool(_RISKFREE.search(vocabulary.fold(heading))) and not names_excess(heading)


def names_excess(heading: str) -> bool:
    return bool(_EXCESS.search(vocabulary.fold(heading)))
