"""A run over the periods with trading, laid out again over every period of the series."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Indices, Mask, Matrix, Vector
from core.models.base import Derived
from core.models.explain.equations import Equation, equals, tex
from core.models.explain.walk import Explanation, Phase, Stage, Walk
from core.models.volatility.track import Band, Futures, Predictive, Track, VarianceEstimate
from core.models.volatility.trading import Trading
from core.models.volatility.units import Units


@dataclass(frozen=True, eq=False)
class _Picked(VarianceEstimate):
    """Some `places` of the values of `parts`, taken end to end."""

    parts: tuple[VarianceEstimate, ...]
    places: Indices

    @cached_property
    def mean(self) -> Vector:  # type: ignore[override]
        return np.concatenate([part.mean for part in self.parts])[self.places]

    def band(self, coverage: float) -> Band | None:
        if not (bands := [band for part in self.parts if (band := part.band(coverage))]):
            return None
        lower, upper = np.hstack(bands)[:, self.places]
        return lower, upper


class TradingTrack(Track):
    """`inner` has a step for each period that is `kept`. Between them its estimates stand still."""

    def __init__(self, inner: Track, trading: Trading, kept: Mask, returns: Vector) -> None:
        self.inner, self.trading, self.kept, self.returns = inner, trading, kept, returns
        self.steps = np.append(0, np.cumsum(kept))
        """How many steps of `inner` come before each period."""
        self._pace = 1.0 if kept.all() else trading.chance
        count, before, after = len(inner.loglik_terms), self.steps[:-1], self.steps[1:]
        both = inner.predicted, inner.filtered
        self.predicted = _Picked(both, np.where(before < count, before, 2 * count - 1))
        self.filtered = _Picked(both, np.where(after > 0, count + after - 1, 0))
        self.smoothed = inner.smoothed and _Picked((inner.smoothed,), np.maximum(after - 1, 0))
        self.loglik_terms = self.spread(inner.loglik_terms, 0.0)

    def spread(self, values: Vector, gap: float = math.nan) -> Vector:
        full = np.full(len(self.kept), gap)
        full[self.kept] = values
        return full

    def findings(self) -> tuple[Derived, ...]:
        trading = self.trading
        why = "Periods without trading. They stay in charts and exports, but are no evidence of calm."
        found = [Derived.of("idle", "Periods left out", int(trading.idle.sum()), why, "{:,}".format)]
        if trading.chance < 1:
            meaning = "The share of an idle period's variance that the next move makes up for."
            found.append(Derived.of("catch_up", "Catch-up", trading.catch_up, meaning, "{:.0%}".format))
        return (*self.inner.findings(), *found)

    def innovations(self) -> Vector:
        return self.spread(self.inner.innovations())

    def predictive(self) -> Predictive:
        """No move, or else one that spans the time since the last."""
        law, trading, steps = self.inner.predictive(), self.trading, self.steps
        shape = len(law.location), law.variances.shape[1]
        variances, weights = (np.broadcast_to(part, shape)[steps] for part in (law.variances, law.weights))
        variances *= trading.spans[:, None]
        if trading.chance < 1:
            variances = np.pad(variances, ((0, 0), (0, 1)))
            weights = np.pad(weights * trading.chance, ((0, 0), (0, 1)), constant_values=1 - trading.chance)
        variances[:-1][trading.untestable] = np.nan
        # A drift would move the likeliest return, which is zero, and turn it into a breach.
        location = law.location[steps] * (trading.chance > 0.5)
        return Predictive(location, variances, weights, law.errors.rows(steps))

    def forecast(self, horizon: int) -> Vector:
        """Averaged over how many steps the inner run has taken by then."""
        ahead, pace = self.inner.forecast(horizon), self._pace
        if pace < 1:
            for period in range(1, horizon):
                ahead[period:] = pace * ahead[period:] + (1 - pace) * ahead[period - 1 : -1]
        return ahead

    def forecasts(self, horizon: int, start: int, stop: int) -> Vector:
        """Over the steps that the inner run takes on average. After its last step the estimate stands still."""
        steps, taken = self.steps[start:stop], max(round(horizon * self._pace), 1)
        first = min(int(self.steps[start]), len(self.inner.loglik_terms) - 1)
        last = min(int(steps[-1]) + 1, len(self.inner.loglik_terms))
        growth = self.inner.forecasts(taken, first, last) / (taken * self.inner.predicted.mean[first:last])
        return horizon * self.predicted.mean[start:stop] * growth[np.minimum(steps - first, len(growth) - 1)]

    def futures(
        self, seen: int, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> Futures:
        """Given shocks have their own share of periods without a move, so none is added to them."""
        trading = self.trading
        variances, returns = self.inner.futures(int(self.steps[seen]), horizon, paths, random, shocks)
        if shocks is not None:
            returns[0] *= math.sqrt(trading.spans[seen] * trading.chance)
            return Futures(variances, np.where((shocks == 0) & (trading.chance < 1), 0.0, returns))
        moved = random.random((horizon, paths)) < trading.chance
        if self._pace < 1:
            steps = moved.cumsum(axis=0) - moved
            variances, returns = (np.take_along_axis(each, steps, axis=0) for each in (variances, returns))
        span = np.full(paths, trading.spans[seen])
        for period in range(horizon):
            returns[period] = np.where(moved[period], returns[period] * np.sqrt(span), 0.0)
            span = np.where(moved[period], trading.first_span, span + trading.catch_up * trading.first_span)
        return Futures(variances, returns)

    def walk(self, units: Units) -> Walk:
        return _TradingWalk(self, units)


class _TradingWalk(Walk):
    def __init__(self, track: TradingTrack, units: Units) -> None:
        self._track, self._units = track, units
        self._inner = inner = track.inner.walk(units)
        self.forward, self.backward, self.glossary = inner.forward, inner.backward, inner.glossary
        self.columns = tuple(replace(column, values=track.spread(column.values)) for column in inner.columns)
        self.running_loglik = np.cumsum(track.loglik_terms)

    def prepare(self) -> None:
        self._inner.prepare()

    def explain(self, time: int, phase: Phase) -> Explanation:
        track, units = self._track, self._units
        step, span = int(track.steps[time]), float(track.trading.spans[time])
        if not track.kept[time]:
            held = units.volatility(track.filtered.mean[time])
            stays = "" if math.isnan(track.filtered.mean[time]) else f", and the estimate stays at {held} a year"
            return Explanation(
                (Equation("Log-likelihood", r"\ell_t", equals(0)),),
                f"The price did not move, so this period is left out{stays}.",
                self._inner.explain(min(step, len(self._inner) - 1), self.forward[0]).pictures,
            )
        told = self._inner.explain(step, phase)
        if phase.stage is not Stage.OBSERVE or track.trading.idle[time] or span == 1:
            return told
        r = track.returns[time]
        worked = rf"= {tex(r)} / \sqrt{{{tex(span)}}} {equals(r / math.sqrt(span))}"
        scaled = f"The return of {units.move(r)} counts for {units.duration(span)}, so it is scaled to one."
        equations = (Equation("One period's move", "r_t", worked), *told.equations)
        return replace(told, equations=equations, sentence=f"{scaled} {told.sentence}")
