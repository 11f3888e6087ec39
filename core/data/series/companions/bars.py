"""The high and the low of each period: finding their columns, checking them, and measuring them from the last close."""

import numpy as np

from core.arrays import Mask, Vector, run_lengths
from core.data.reading.parsing import vocabulary as known
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.data.series.companions.side_column import Remarks, SeriesRows, origin_of
from core.data.series.panel import Column, Need
from core.data.series.series import Series
from core.errors import InputError

_CLOSING = known.CLOSE | known.PRICE | known.ADJUSTED
_FIELDS = _CLOSING | known.HIGH | known.LOW | known.RETURN | known.PERCENT | known.VALUE
_ROUNDING = 2e-5
"""A close that is outside the range by a smaller share of the price is on its edge."""
_RUN = 5
"""So many closes in a row outside the range are on another basis."""
_LONG_RUN = 20
_WILD = 25
"""A range of this many median ranges, which the day's move does not explain, is a bad price."""
_FEW_GAPS = 0.02


def guess_bars(series: Series) -> tuple[str, str] | None:
    """The headings of the series' high and low."""
    if series.origin is None or series.meaning == "levels":
        return None
    table, own = series.origin.table, str(series.origin.selection.column)
    words = known.words(own)
    if own in table.unnamed:
        place = table.column_names.index(own)
        pair = table.column_names[max(place - 2, 0) : place]
        return (pair[0], pair[1]) if len(pair) == 2 and _enclose(series.origin.rows, *pair, own) else None
    if words & known.SIDE_PRICE:
        return None
    sides = table.once("highs and lows", lambda: [_by_security(table, side) for side in (known.HIGH, known.LOW)])
    for security in (words - _FIELDS, frozenset()):
        if all(security in side for side in sides):
            adjusted = bool(words & known.ADJUSTED)
            high, low = (
                min(side[security], key=lambda name: bool(known.words(name) & known.ADJUSTED) != adjusted)
                for side in sides
            )
            if security == words - _FIELDS or _enclose(series.origin.rows, high, low, own):
                return high, low
    return None


def _by_security(table: Table, field: frozenset[str]) -> dict[frozenset[str], list[str]]:
    """The columns of one field, by the other words of their headings."""
    found: dict[frozenset[str], list[str]] = {}
    for name in table.of_kind("number"):
        if (words := known.words(name)) & field:
            found.setdefault(words - _FIELDS, []).append(name)
    return found


def _enclose(table: Table, *columns: str) -> bool:
    high, low, close = (table.sample().rough_numbers(name).values for name in columns)
    return bool(np.mean((low <= close) & (close <= high)) > 0.8)


def read_bars(series: Series, high: Need, low: Need, remarks: Remarks) -> list[Column]:
    """ln(high / previous close) and ln(low / previous close) of each return, with NaN where there is no range."""
    guess = None if high.column and low.column else guess_bars(series)
    if guess is None and high.optional and not (high.column or low.column):
        return []
    origin = origin_of(series, "a high and a low")
    if guess is None and not (high.column and low.column):
        raise InputError(
            f"Found no high and low for {series.name} in {origin.table.name}. "
            "Name their columns (high=, low=), or choose a model that needs closes alone."
        )
    top, bottom = (origin.table.find(need.column or (guess or "  ")[side]) for side, need in enumerate((high, low)))
    if top == bottom:
        raise InputError(f"Column {quoted(top)} cannot be both the high and the low.")
    if guess:
        remarks.notes.append(f"Took the high from column {quoted(top)} and the low from {quoted(bottom)}.")
    rows = SeriesRows.of(series, origin)
    highs, lows = _checked(rows, top, bottom, remarks)
    above, below = _around_the_close(rows, highs, lows, top, remarks)
    path = np.cumsum(rows.moves)
    if (rows.stops - rows.starts == 1).all():
        path, start = rows.moves, np.zeros(len(series))
    else:
        start = (path - rows.moves)[rows.starts]
    extremes = rows.gathered(np.fmax, path + above) - start, rows.gathered(np.fmin, path + below) - start
    return [
        Column(need.role, name, Series(name, series.times, values), "level", True)
        for need, name, values in zip((high, low), (top, bottom), extremes, strict=True)
    ]


def _checked(rows: SeriesRows, top: str, bottom: str, remarks: Remarks) -> tuple[Vector, Vector]:
    """The logarithms of the highs and the lows. A row that has no sound range has NaN in both."""
    used, both = rows.used, f"{quoted(top)} and {quoted(bottom)}"
    highs, lows = (np.log(np.where(used & (x > 0), x, np.nan)) for x in map(rows.numbers, (top, bottom)))
    if np.count_nonzero(highs < lows) > 9 * np.count_nonzero(highs > lows):
        remarks.warn("range-swapped", f"Column {quoted(top)} is under {quoted(bottom)}, so the two were swapped.")
        highs, lows = lows, highs
    width = highs - lows
    if not (sound := width > 0).any():
        why = "are equal on every row" if (width == 0).any() else "have no prices above zero"
        raise InputError(f"Columns {both} {why}, so there is no range.")
    if (crossed := width < 0).any():
        remarks.warn("range-crossed", f"The high is under the low in {rows.named(crossed)}. The range is a gap there.")
    typical = float(np.median(width[sound]))
    if (wild := (width > _WILD * typical) & (width > 10 * np.abs(rows.moves))).any():
        remarks.warn(
            "range-wild",
            f"The range is over {_WILD} times the typical one in {rows.named(wild)}, though the close moved little. "
            "That looks like a bad price, so the range is a gap there.",
        )
    if (absent := used & ~sound & ~crossed).any():
        text = f"There is no range in {rows.named(absent)}: {both} are equal, empty or not above zero."
        if (longest := int(run_lengths(absent).max())) >= _LONG_RUN:
            text += f" The longest stretch without one has {longest:,} rows."
        text += " Those are gaps, through which the estimate is carried."
        if longest >= _LONG_RUN or absent.sum() > _FEW_GAPS * used.sum():
            remarks.warn("range-gaps", text)
        else:
            remarks.notes.append(text)
    kept = sound & ~wild
    return np.where(kept, highs, np.nan), np.where(kept, lows, np.nan)


def _around_the_close(
    rows: SeriesRows, highs: Vector, lows: Vector, top: str, remarks: Remarks
) -> tuple[Vector, Vector]:
    """ln(high / close) and ln(low / close), which no adjustment for a split or a dividend changes."""
    own = str(rows.origin.selection.column)
    closes = {own: rows.values} if rows.origin.selection.meaning == "prices" else {}

    def outside(name: str) -> Mask:
        with np.errstate(divide="ignore", invalid="ignore"):
            level = np.log(np.abs(closes[name]))
        return ~np.isnan(highs) & ~((lows - _ROUNDING <= level) & (level <= highs + _ROUNDING))

    if not closes or outside(own).any():
        others = rows.table.once("closes", lambda: _by_security(rows.table, _CLOSING))
        for name in others.get(known.words(top) - _FIELDS, []):
            if name != own and not known.words(name) & (known.SIDE_PRICE | known.RETURN | known.PERCENT):
                closes[name] = rows.table.rough_numbers(name).values[rows.rows]
    # Without a close inside it, the range is centred on the day's move, and stretched if it is shorter than that.
    width = np.maximum(highs - lows, np.abs(rows.moves))
    centred = (width - rows.moves) / 2, (-width - rows.moves) / 2
    if not closes:
        remarks.notes.append("Found no closing price, so the range leaves out the gap from one day to the next.")
        return centred
    close = min(closes, key=lambda name: int(outside(name).sum()))
    if close != own and own in closes:
        remarks.notes.append(
            f"The high and the low are on the basis of {quoted(close)}, and were scaled to {quoted(own)}."
        )
    astray = outside(close)
    rebased = run_lengths(astray) >= _RUN
    repair = "There the range is the ratio of the high to the low, or the day's move if that is larger."
    if rebased.any():
        remarks.warn(
            "range-basis",
            f"The high and the low are on another basis than {quoted(close)}, as before a split, in "
            f"{rows.named(astray)}. {repair}",
        )
    elif astray.any():
        remarks.warn("close-outside", f"{quoted(close)} is outside the range in {rows.named(astray)}. {repair}")
    level = np.log(np.where(astray | np.isnan(highs), np.nan, np.abs(closes[close])))
    return np.where(astray, centred[0], highs - level), np.where(astray, centred[1], lows - level)
