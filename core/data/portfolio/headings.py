"""What the headings of a holdings table say about their columns."""

import re

from core.data.portfolio.holdings import Measure
from core.data.reading.parsing import vocabulary as known


def _set(text: str) -> frozenset[str]:
    return frozenset(known.fold(text).split())


_NAMES = (
    _set("ticker tickers symbol symbols ric"),
    _set("name names asset security stock instrument holding underlying issuer wertpapier titre nom nombre"),
    known.IDENTIFIER | known.TITLE | _set("position share fund company"),
)
_GROUPS = _set("class type sector account portfolio book manager country currency")
_VALUES = known.VALUE - {"level"} | _set(
    "amount amounts exposure notional mv mtm money marketvalue mktval marktwert kurswert betrag montant importe"
)
_QUANTITIES = _set("quantity quantities qty shares units stück stückzahl anzahl menge quantité cantidad aantal")
_WEIGHTS = known.PERCENT | _set("weight weights weighting wt wgt allocation gewicht gewichtung anteil poids peso")
_UNCLEAR = _set("position positions holding holdings size")
_NOT_HELD = known.TIME | _set(
    "cost book par face price gain loss pnl profit change chg return yield benchmark bench target active "
    "prev previous prior per risk limit"
)
_SIDES = _set("side direction ls seite sens")
_CURRENCIES = _set("currency ccy curr währung devise")
_BEFORE_SCALE = r"(?:[($€£'] ?|\b(?:in|usd|eur|gbp|chf|jpy) |\b(?=thous|[mb]illion|000))"
_SCALES = ((r"000s?|thousands?|k", 1e3), (r"m|mm|mn|mio|millions?", 1e6), (r"bn|billions?", 1e9))

LONG, SHORT = _set("long l buy b bought bot + kauf achat"), _set("short s sell sold sld - verkauf vente")


def name_rank(heading: str) -> int | None:
    """Lower for a column that is likelier to hold the names under which prices are filed."""
    words = known.words(heading)
    return None if words & _GROUPS else next((rank for rank, names in enumerate(_NAMES) if words & names), None)


def measure_of(heading: str) -> Measure | None:
    words = known.words(heading)
    if words & _NOT_HELD:
        return None
    if words & _WEIGHTS:
        return "weights"
    if words & _VALUES or (words and words <= known.CURRENCY):
        return "values"
    return "quantities" if words & _QUANTITIES else None


def may_be_held(heading: str) -> bool:
    """Whether a column of numbers under an unknown heading could be what is held."""
    return not known.words(heading) & (_NOT_HELD | known.PRICE | known.CLOSE | known.IDENTIFIER | known.COUNTER)


def names_position(heading: str) -> bool:
    """ "Position" is money in some books and a quantity in others."""
    return bool(known.words(heading) & _UNCLEAR) and may_be_held(heading)


def names_price(heading: str) -> bool:
    return bool(known.words(heading) & (known.PRICE | known.CLOSE))


def names_side(heading: str) -> bool:
    words = known.words(heading)
    return bool(words & _SIDES) or bool(words & LONG and words & SHORT)


def names_currency(heading: str) -> bool:
    return bool(known.words(heading) & _CURRENCIES) and measure_of(heading) is None


def preference(heading: str) -> tuple[bool, bool, bool]:
    """Lower for the one of several columns of one measure that states the position best."""
    words = known.words(heading)
    return bool(words & {"local", "gross"}), "base" not in words, not words & {"market", "mkt", "mv"}


def scale_of(heading: str) -> float:
    """1,000 for "Value ($000)"."""
    text = known.fold(heading)
    return next((scale for marks, scale in _SCALES if re.search(rf"{_BEFORE_SCALE}(?:{marks})\b", text)), 1.0)
