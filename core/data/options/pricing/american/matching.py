"""Put-call parity for American options: the carry at which a call and a put of one strike share a volatility.

The option that is out of the money gives the volatility, and the tree then prices its partner. Near the money the
misses show the forward. Further in they show the rate, the spot and when dividends are paid.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Indices, Matrix, Vector, median
from core.data.options.pricing.american.carry import STEPS, Carry, Payments
from core.data.options.pricing.parity import Pairs, ParityRate
from core.data.options.rows import Rows

_MOST_PAIRS, _MOST_TRADED_PAIRS = 20, 80
_ROUNDS, _HALVINGS = 15, 4
_NUDGE, _LONGEST_STEP = 1e-4, 0.1
_TAILS = 4
"""The degrees of freedom of every error, so that neither a stale quote nor a stale spot moves the result."""
_SPOT_ERROR = 5e-4
"""The spot is seldom of quite the same moment as the quotes."""
USUAL_RATE, _USUAL_YIELD = 0.03, 0.01
_LEAST_PAIRS_FOR_DATES, _LARGE_DIVIDEND = 6, 0.02
_EVIDENCE = 3.0
"""The gain in log likelihood that dividends on certain days must show over a steady yield."""


@dataclass(frozen=True, eq=False)
class CarryFit:
    carry: Carry
    cost: float
    """Minus the log posterior."""
    room: float
    """Roughly how far the cost would fall if the misses were mere noise, with no pattern across the strikes."""
    interest_error: float
    """By the prices alone."""
    payout_error: float
    doubt: float = 0.0
    """How far other dividend days, which fit about as well, would move the forward, as a share of it."""

    def rate(self, years: float) -> ParityRate:
        return ParityRate(self.carry.interest / years, self.interest_error / years, self.interest_error / years)


class CarrySearch:
    """`level` is each row's underlying over the last. `start` is rough, and `spot` is None if it is not known."""

    def __init__(
        self, rows: Rows, pairs: Pairs, level: Vector, start: Carry, spot: float | None, *, on_future: bool
    ) -> None:
        self._years, self._start, self._spot, self._on_future = float(rows.years[-1]), start, spot, on_future
        most = _MOST_PAIRS if (np.diff(pairs.strike) > 0).all() else _MOST_TRADED_PAIRS
        some = np.argsort(pairs.strike, kind="stable")[_evenly(len(pairs), most)]
        calls, puts, slack = pairs.calls[some], pairs.puts[some], pairs.slack[some]
        is_high = rows.strike[calls] >= start.forward * level[calls]
        outer, inner = np.where(is_high, calls, puts), np.where(is_high, puts, calls)
        self._outer, self._inner = ((rows.strike[at], rows.is_call[at], level[at]) for at in (outer, inner))
        self._prices = rows.price[outer], rows.price[inner]
        self._slack = median(slack)
        self._shape = (1 + slack / self._slack) / 2 if self._slack else np.ones(len(some))
        self._floor = float(np.hypot(pairs.tick / np.sqrt(6), start.forward * (2e-5 + 1e-4 * self._years)))

    def best(self, rate: float | None) -> CarryFit:
        """With the rate held, if it is given."""
        is_free, start = rate is None, self._start if rate is None else self._start.at(rate * self._years)
        steady = self._solve(start, is_free)
        # Nobody pays a dividend below zero, but a steady yield may need one to mimic a dividend on a certain day.
        is_credible = steady.carry.payout > -2 * (steady.payout_error + _SPOT_ERROR)
        if (is_credible and steady.room < _EVIDENCE) or len(self._shape) < _LEAST_PAIRS_FOR_DATES:
            return steady
        # A dividend that is too small to exercise for leaves no trace, so the search comes from above.
        start, quarter = replace(start, payout=max(start.payout, _LARGE_DIVIDEND)), STEPS / 4 / self._years
        rivals = [replace(steady, cost=steady.cost + (-_EVIDENCE if is_credible else _EVIDENCE))]
        for every, tries in [(quarter, 2)] * bool(STEPS / 10 < quarter < STEPS) + [(STEPS, 10)]:
            dated = self._dated(start, every, tries, is_free, steady.cost + _EVIDENCE)
            rivals += [dated] * bool(dated.carry.payout > 0)
        best = min(rivals, key=lambda each: each.cost)
        forwards = [each.carry.forward for each in rivals if each.cost < best.cost + _EVIDENCE]
        return replace(best, doubt=float(np.abs(np.log(forwards) - np.log(best.carry.forward)).max()))

    def held(self, match: CarryFit, rate: float) -> CarryFit:
        """The same dividend days at another rate."""
        return replace(self._solve(match.carry.at(rate * self._years), is_free=False), doubt=match.doubt)

    def _dated(self, start: Carry, every: float, tries: int, is_free: bool, to_beat: float) -> CarryFit:
        """The best of a few days for the last dividend, and then ever closer around it while that has promise."""
        places = [int(STEPS - every * (place + 0.5) / tries) for place in range(tries)]
        tried = {last: self._solve(replace(start, payments=Payments(last, every)), is_free) for last in places}
        best, stride = min(tried, key=lambda last: tried[last].cost), round(every / tries / 2)
        while stride:
            for last in (best - stride, best + stride):
                if 0 <= last < STEPS and last not in tried:
                    tried[last] = self._solve(replace(tried[best].carry, payments=Payments(last, every)), is_free)
            best = min(tried, key=lambda last: tried[last].cost)
            has_promise = tried[best].cost < to_beat or stride > every / tries / 3
            stride = (stride + 1) // 2 if stride > 1 and has_promise else 0
        return tried[best]

    def _misses(self, carry: Carry) -> Vector:
        deviation, _ = carry.implied(self._prices[0], *self._outer)
        return self._prices[1] - carry.priced(deviation, *self._inner)[0]

    def _noise(self, misses: Vector) -> Vector:
        """From the misses, but for the largest. Where there are few, a quarter of the spreads stands in."""
        count = len(misses)
        size = np.sort(np.abs(misses) / self._shape)[(4 * count) // 5] / 1.28
        variance = (count * size**2 + (self._slack / 4) ** 2) / max(count - 2, 1)
        return np.asarray(np.maximum(np.sqrt(variance) * self._shape, self._floor))

    def _beliefs(self) -> tuple[Matrix, Vector]:
        """Weak ones, as rows of `matrix @ (log forward, interest, payout) ≈ target` in standard deviations.

        They settle what the prices leave open. The first row is the spot's.
        """
        years = self._years
        spot_weight = 0.0 if self._spot is None else 1 / _SPOT_ERROR
        payout_weight = 1 / np.hypot(0.04 * years, 0.005) / (1 if self._spot is None else 3)
        matrix = np.array([[1, -1, 1], [0, 1, 0], [0, -self._on_future, 1]], float)
        target = np.array([np.log(self._spot or 1), USUAL_RATE * years, _USUAL_YIELD * years * (not self._on_future)])
        weights = np.array([spot_weight, 1 / (0.04 * years), payout_weight])
        return matrix * weights[:, None], target * weights

    def _solve(self, carry: Carry, is_free: bool) -> CarryFit:
        """Gauss-Newton steps, each with the noise and the weights that the last misses show."""
        beliefs, target = self._beliefs()
        free, payments = [0, 1, 2] if is_free else [0, 2], carry.payments

        def at(point: Vector) -> Carry:
            return Carry(float(np.exp(point[0])), float(point[1]), float(point[2]), payments)

        def scores(point: Vector, misses: Vector, noise: Vector) -> Vector:
            return np.concatenate([misses / noise, beliefs @ point - target])

        point = np.array([np.log(carry.forward), carry.interest, carry.payout])
        misses, axes = self._misses(carry), np.eye(3)[free]
        noise = self._noise(misses)
        for _ in range(_ROUNDS):
            now = scores(point, misses, noise)
            slopes = np.array([self._misses(at(point + _NUDGE * axis)) - misses for axis in axes]) / (_NUDGE * noise)
            roots = np.sqrt((_TAILS + 1) / (_TAILS + now**2))
            design = np.vstack([slopes.T, beliefs[:, free]]) * roots[:, None]
            step = np.linalg.lstsq(design, -roots * now)[0]
            step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
            for _ in range(_HALVINGS):
                trial = point + step @ axes
                tried = self._misses(at(trial))
                if _cost(scores(trial, tried, noise)) < _cost(now):
                    point, misses = trial, tried
                    break
                step /= 3
            before, noise = noise, self._noise(misses)
            if point is not trial or (np.linalg.norm(design @ step) < 0.5 and noise.sum() > 0.95 * before.sum()):
                break
        now = scores(point, misses, noise)
        plain = self._noise(np.diff(misses, prepend=0) / np.sqrt(2))
        return CarryFit(
            at(point),
            _cost(now) + float(np.log(noise).sum()),
            max(_cost(now[:-3]) - len(misses) / 2 + float(np.log(noise / plain).sum()), 0) + _cost(now[-3:]),
            _errors(design[:-2])[1] if is_free else 0.0,
            _errors(design)[-1],
        )


def _cost(scores: Vector) -> float:
    return (_TAILS + 1) / 2 * float(np.log1p(scores**2 / _TAILS).sum())


def _errors(design: Matrix) -> Vector:
    """Standard errors. What the rows leave open gets one of 1, which is vast."""
    return np.sqrt(np.abs(np.diag(np.linalg.inv(design.T @ design + np.eye(design.shape[1])))))


def _evenly(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
