"""The forward and the discount of one date and expiry, from the best evidence that there is."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Indices, Vector
from core.data.options import parity
from core.data.options.parity import Pairs, Parity
from core.data.options.rows import Rows
from core.errors import InputError
from core.wording import counted, number, percent

_RATE_GAP = 0.005
"""Rates that differ by less agree."""
_TERM_GAP = 0.02
"""The same, for rates of different expiries."""
_FORWARD_GAP = 5e-4
_RECENT_PAIRS = 5


@dataclass(frozen=True)
class Typed:
    """What the user has put in place of the file's values."""

    rate: float | None = None
    spot: float | None = None
    days: float | None = None


@dataclass(eq=False)
class Market:
    """Of usable `rows`. `nearby_rate` gives the rate that parity shows at another expiry of the same day."""

    rows: Rows
    typed: Typed
    nearby_rate: Callable[[], float | None]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    forward: Vector = field(init=False)
    discount: Vector = field(init=False)
    spot: float | None = field(init=False)
    basis: str = field(init=False)
    discordant: Indices = field(init=False)
    """A chain's calls and puts that contradict parity, one pair a row."""

    def of_chain(self) -> "Market":
        rows, years = self.rows, float(self.rows.years[-1])
        pairs = parity.chain_pairs(rows)
        line = parity.fit_parity(pairs)
        self._check_slope(line, years)
        # Early exercise bends the line, so a stated rate is the better one.
        is_bent = bool((rows.american == 1).any()) and _typical(rows.rate) is not None
        rate, rate_origin = self._rate(None if is_bent else line, years, trust_parity=True)
        discount = float(np.exp(-rate * years))
        self.spot = self.typed.spot or _typical(rows.spot[rows.spot > 0])
        self.discordant = np.empty((0, 2), np.int64)
        if len(pairs):
            if line is None or rate != line.rate(years):
                line = parity.fit_forward(pairs, discount)
            forward, origin = line.forward, f"put-call parity at {counted(int(line.kept.sum()), 'strike')}"
            self.discordant = np.column_stack([pairs.calls, pairs.puts])[~line.kept]
            self._check_forward(forward, discount, years)
        else:
            forwards, origin = self._stated_forwards(np.full(len(rows), discount))
            forward = float(np.median(forwards))
            self._warn_of_dividends(origin)
        self.forward, self.discount = np.full(len(rows), forward), np.full(len(rows), discount)
        self.basis = f"The forward comes from {origin}, and the discount from {rate_origin}."
        return self

    def of_trades(self) -> "Market":
        """Trades are never simultaneous, so the file's rate and underlying come first and parity checks them."""
        rows, years = self.rows, float(self.rows.years[-1])
        pairs, spots = parity.trade_pairs(rows), _filled(rows.spot)
        levels = spots if spots is not None else _filled(rows.forward)
        line = None
        if levels is not None:
            moved = _between(levels, pairs) - levels.mean()
            line = parity.fit_parity(replace(pairs, difference=pairs.difference - moved))
        rate, rate_origin = self._rate(line, years, trust_parity=False)
        is_stated = rate == _typical(rows.rate)
        rates = np.where(np.abs(rows.rate - rate) < _RATE_GAP, rows.rate, rate) if is_stated else rate
        self.discount = np.exp(-rates * rows.years)
        implied = pairs.strike + pairs.difference / self.discount[pairs.calls]
        if levels is None and self.typed.spot is None and len(pairs):
            self.forward = _recent(implied, np.maximum(pairs.calls, pairs.puts), len(rows))
            origin = f"put-call parity in {counted(len(pairs), 'pair')} of trades"
            self.warnings.append("The file has no price of the underlying, so the forward follows it only roughly.")
        else:
            self.forward, origin = self._stated_forwards(self.discount)
            origin += self._correct_forwards(implied / _between(self.forward, pairs) - 1, origin)
        if self.typed.spot and levels is not None and np.ptp(levels):
            self.warnings.append("The typed spot holds all day, although the file's underlying moves.")
        self.spot = self.typed.spot or (None if spots is None else float(spots[-1]))
        self.discordant = np.empty((0, 2), np.int64)
        self.basis = f"The forward comes from {origin}, and the discount from {rate_origin}."
        return self

    def _rate(self, line: Parity | None, years: float, *, trust_parity: bool) -> tuple[float, str]:
        is_typed = self.typed.rate is not None
        stated = self.typed.rate if is_typed else self._file_rate()
        name = "the typed rate" if is_typed else "the file's rate"
        if line is not None and line.identifies_rate(years):
            implied = line.rate(years)
            gap = _RATE_GAP if trust_parity else _TERM_GAP
            disagrees = stated is not None and abs(stated - implied) > gap + 3 * line.rate_error(years)
            uses_parity = not is_typed and (trust_parity or stated is None or disagrees)
            if stated is not None and disagrees:
                self.warnings.append(
                    f"Put-call parity gives a rate of {percent(implied)}, but {name} is {percent(stated)}. "
                    + ("Parity's was used." if uses_parity else "Check it.")
                )
            if uses_parity:
                return implied, "put-call parity"
        elif not is_typed and (nearby := self.nearby_rate()) is not None:
            if stated is not None and abs(stated - nearby) > _TERM_GAP:
                self.warnings.append(
                    f"The file's rate is {percent(stated)}, but put-call parity at a nearby expiry gives "
                    f"{percent(nearby)}, which was used."
                )
            if stated is None or abs(stated - nearby) > _TERM_GAP:
                return nearby, "the rate that parity gives at a nearby expiry"
        if stated is None:
            remarks = self.warnings if years > 0.02 else self.notes
            remarks.append("Neither the file nor put-call parity gives a rate, so 0% was used. Type the rate.")
            return 0.0, "a rate of 0%"
        if not is_typed and not -0.02 < stated < 0.12:
            self.warnings.append(f"The file's rate was read as {percent(stated)}; check its unit, or type the rate.")
        return stated, name

    def _file_rate(self) -> float | None:
        rates = self.rows.rate
        typical = _typical(rates)
        if typical is not None and (odd := np.abs(rates - typical) >= _RATE_GAP).any():
            self.warnings.append(
                f"The rate is far from the usual {percent(typical)} in {counted(int(odd.sum()), 'row')}, starting "
                f"with row {self.rows.lines[odd].min()}, and was not used there."
            )
        if typical is not None and not parity.PLAUSIBLE_RATES[0] < typical < 1:
            raise InputError(f"The file's rate reads as {percent(typical)} a year; choose its unit, or type the rate.")
        return typical

    def _stated_forwards(self, discount: Vector) -> tuple[Vector, str]:
        if self.typed.spot:
            return self.typed.spot / discount, "the typed spot"
        if (forwards := _filled(self.rows.forward)) is not None:
            return forwards, "the file"
        if (spots := _filled(self.rows.spot)) is not None:
            return spots / discount, "the file's spot"
        raise InputError(
            "The forward is unknown: the file has no spot, and no strike has both a call and a put. Type the spot."
        )

    def _correct_forwards(self, gaps: Vector, origin: str) -> str:
        """Move the forwards by the typical relative gap to parity's if it is beyond doubt, as with dividends."""
        if len(gaps) < _RECENT_PAIRS:
            self._warn_of_dividends(origin)
            return ""
        gap = float(np.median(gaps))
        if abs(gap) < max(_FORWARD_GAP, 5 * parity.spread_of(gaps - gap) / np.sqrt(len(gaps))):
            return ""
        self.forward = self.forward * (1 + gap)
        remarks = self.warnings if abs(gap) > 0.01 + 0.1 * self.rows.years[-1] else self.notes
        remarks.append(f"Put-call parity moved the forward by {percent(gap)} from what {origin} gives.")
        return " and put-call parity"

    def _warn_of_dividends(self, origin: str) -> None:
        if origin.endswith("spot"):
            self.notes.append("Too few calls and puts share a strike to show dividends, so none were assumed.")

    def _check_slope(self, line: Parity | None, years: float) -> None:
        if line and not np.exp(-parity.PLAUSIBLE_RATES[1] * years) - 0.2 < line.discount < 1.2 + 0.05 * years:
            raise InputError(
                f"Put-call parity gives a discount factor of {number(line.discount)}, which is impossible. Check that "
                "prices and strikes are in the same unit, and what the strikes are divided by."
            )

    def _check_forward(self, forward: float, discount: float, years: float) -> None:
        if forward <= 0:
            raise InputError("Put-call parity gives a forward below zero; check the columns of strike and type.")
        if self.spot is None:
            return
        payout = float(np.log(self.spot / (forward * discount)))
        if not -0.01 - 0.05 * years < payout < 0.02 + 0.15 * years:
            self.warnings.append(
                f"The spot, {number(self.spot, 6)}, is far from the forward that put-call parity gives, "
                f"{number(forward, 6)}. The forward was used."
            )
        elif years > 0.05:
            self.notes.append(f"Spot and forward imply a dividend yield of {percent(payout / years)}.")


def _typical(values: Vector) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def _filled(prices: Vector) -> Vector | None:
    """Each missing price is the one before it."""
    known = prices > 0
    if not known.any():
        return None
    return prices[np.maximum.accumulate(np.where(known, np.arange(len(prices)), known.argmax()))]


def _between(values: Vector, pairs: Pairs) -> Vector:
    return (values[pairs.calls] + values[pairs.puts]) / 2


def _recent(values: Vector, known_from: Indices, count: int) -> Vector:
    """For each of `count` trades, the median of the last few values; the first few serve from the start."""
    medians = np.median(sliding_window_view(values, min(_RECENT_PAIRS, len(values))), axis=1)
    latest = np.searchsorted(known_from, np.arange(count), side="right") - _RECENT_PAIRS
    return np.asarray(medians[np.maximum(latest, 0)])
