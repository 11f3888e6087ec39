"""Put-call parity, call − put = discount × (forward − strike), fitted so that wrong quotes do not move it."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Indices, Mask, Vector
from core.data.options.rows import Rows

_LEAST_PAIRS = 4
_MOST_FOR_START = 300
_SHARP = 0.01
"""A rate in greater doubt gives way to other evidence."""
_LEAN = 0.08
"""Of a typical spread."""
PLAUSIBLE_RATES = (-0.05, 0.6)
_NEAR_THE_MONEY = 8
_PAIRED_WITHIN = np.timedelta64(5, "m")


@dataclass(frozen=True, eq=False)
class Pairs:
    """Calls and puts of the same strike, as positions among some rows."""

    calls: Indices
    puts: Indices
    strike: Vector
    difference: Vector
    """Call less put."""
    slack: Vector
    """How far from parity the spreads allow the difference to be."""
    signed: bool
    """Whether the forward may be below zero."""

    def __len__(self) -> int:
        return len(self.strike)


@dataclass(frozen=True, eq=False)
class Parity:
    forward: float
    discount: float
    kept: Mask
    """The pairs that agree with the line."""
    error: float = np.inf
    """The standard error of the discount."""
    lean: float = 0.0
    """Its likely further error, from middles that lean to one side of their spreads together."""

    def rate(self, years: float) -> "ParityRate":
        scale = self.discount * years
        return ParityRate(
            float(-np.log(self.discount) / years), self.error / scale, np.hypot(self.error, self.lean) / scale
        )


@dataclass(frozen=True)
class ParityRate:
    """The interest rate that a parity line implies."""

    value: float
    error: float
    doubt: float
    """The error with the lean."""

    @property
    def is_usable(self) -> bool:
        return self.error < 3 * _SHARP and PLAUSIBLE_RATES[0] < self.value < PLAUSIBLE_RATES[1]

    @property
    def is_sharp(self) -> bool:
        return self.is_usable and self.doubt < _SHARP


def chain_pairs(rows: Rows) -> Pairs:
    calls, puts = np.flatnonzero(rows.is_call), np.flatnonzero(~rows.is_call)
    _, of_calls, of_puts = np.intersect1d(rows.strike[calls], rows.strike[puts], return_indices=True)
    return _pairs(rows, calls[of_calls], puts[of_puts])


def trade_pairs(rows: Rows) -> Pairs:
    """Of trades in time order: each with the one before at its strike, if that is recent and of the other type."""
    order = np.argsort(rows.strike, kind="stable")
    earlier, later = order[:-1], order[1:]
    is_pair = (rows.strike[earlier] == rows.strike[later]) & (rows.is_call[earlier] != rows.is_call[later])
    is_pair &= ~(rows.clock[later] - rows.clock[earlier] > _PAIRED_WITHIN)
    in_time = np.argsort(later[is_pair])
    earlier, later = earlier[is_pair][in_time], later[is_pair][in_time]
    call_first = rows.is_call[earlier]
    return _pairs(rows, np.where(call_first, earlier, later), np.where(call_first, later, earlier))


def _pairs(rows: Rows, calls: Indices, puts: Indices) -> Pairs:
    spread = np.nan_to_num(rows.ask - rows.bid)
    difference = rows.price[calls] - rows.price[puts]
    return Pairs(
        calls, puts, rows.strike[calls], difference, (spread[calls] + spread[puts]) / 2, bool(rows.signed.any())
    )


def fit_parity(pairs: Pairs) -> Parity | None:
    """Least squares on the pairs that lie near a repeated-median line. None if no falling line is found."""
    strike, difference = pairs.strike, pairs.difference
    if len(np.unique(strike)) < _LEAST_PAIRS:
        return None
    slope = _repeated_median(strike, difference)
    level = float(np.median(difference - slope * strike))
    for _ in range(3):
        kept = _agreeing(pairs, difference - level - slope * strike)
        if len(np.unique(strike[kept])) < _LEAST_PAIRS - 1:
            return None
        slope, level = np.polyfit(strike[kept], difference[kept], 1)
    if slope >= 0 or (level <= 0 and not pairs.signed):
        return None
    residuals = (difference - level - slope * strike)[kept]
    # Rounded prices can lie on a line by chance.
    noise = max(np.sqrt(residuals @ residuals / (kept.sum() - 2)), _tick(difference) / np.sqrt(6))
    width, lean = strike[kept].std(), _LEAN * np.median(pairs.slack)
    return Parity(float(level / -slope), float(-slope), kept, noise / (width * np.sqrt(kept.sum())), lean / width)


def fit_forward(pairs: Pairs, discount: float) -> Parity:
    """With a known discount: the median forward of the pairs nearest the money, where early exercise matters least."""
    implied = pairs.strike + pairs.difference / discount
    nearest = np.argsort(np.abs(pairs.strike - np.median(implied)), kind="stable")[:_NEAR_THE_MONEY]
    forward = float(np.median(implied[nearest]))
    return Parity(forward, discount, _agreeing(pairs, (implied - forward) * discount))


def spread_of(values: Vector) -> float:
    """The standard deviation that the median distance from zero implies for a normal sample."""
    return 1.4826 * float(np.median(np.abs(values)))


def _agreeing(pairs: Pairs, residuals: Vector) -> Mask:
    # A stale quote's own wide spread does not excuse it.
    slack = np.minimum(pairs.slack, 3 * np.median(pairs.slack))
    floor = max(4 * spread_of(residuals), 1.5 * _tick(pairs.difference))
    return np.asarray(np.abs(residuals) <= np.maximum(1.5 * slack, floor))


def _tick(prices: Vector) -> float:
    """The coarsest usual step of which all the prices are multiples."""
    steps = (1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.005, 0.001, 0.0001)
    return next((step for step in steps if np.abs(prices / step - np.rint(prices / step)).max() < 1e-4), 1e-6)


def _repeated_median(x: Vector, y: Vector) -> float:
    """The median over the points of the median slope from each to the others."""
    some = np.argsort(x, kind="stable")[np.unique(np.linspace(0, len(x) - 1, _MOST_FOR_START).astype(np.int64))]
    run, rise = (values[some] - values[some, None] for values in (x, y))
    return float(np.median(np.nanmedian(rise / np.where(run == 0, np.nan, run), axis=1)))
