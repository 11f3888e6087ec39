"""A GARCH run: its variances, forecasts and simulated futures."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from core.arrays import Matrix, Vector
from core.models.explain.walk import Walk
from core.models.volatility.garch.explain.walk import GarchWalk
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.track import Certain, Futures, Predictive, Track
from core.models.volatility.units import Units


class GarchTrack(Track):
    """Predicted is h_t. Filtered is h_{t+1}, the variance once r_t is known."""

    def __init__(self, record: GarchRecord) -> None:
        self.record = record
        self._variances = record.variances[record.lead :]
        self.predicted, self.filtered = Certain(self._variances[:-1]), Certain(self._variances[1:])

    @property
    def loglik_terms(self) -> Vector:  # type: ignore[override]
        return self.record.loglik

    def innovations(self) -> Vector:
        return self.record.innovations

    def predictive(self) -> Predictive:
        c, h = self.record.coefficients, self._variances
        return Predictive(np.full(len(h), c.mu), h[:, None], np.ones((1, 1)), self.record.errors)

    def _continue(self, seen: int, out: Matrix, shock: Callable[[int], tuple[Any, Any]]) -> None:
        """Fill `out` with the variances after `seen` returns. `shock(step)` is z^2 and I z^2 of that step."""
        record, c = self.record, self.record.coefficients
        now = record.lead + seen
        squares = deque(record.squares[now - len(c.alpha) : now], len(c.alpha))
        variances = deque(record.variances[now - len(c.beta) : now], len(c.beta))
        weights = [*c.alpha[::-1], *c.beta[::-1], c.gamma]
        h = record.variances[now]
        with np.errstate(over="ignore", invalid="ignore"):
            for step in range(len(out)):
                out[step] = h
                square, fall = shock(step)
                squares.append(h * square)
                variances.append(h)
                terms = zip(weights, (*squares, *variances, h * fall), strict=True)
                h = c.omega + sum(weight * term for weight, term in terms if weight)
        out[np.isnan(out)] = math.inf

    def forecast(self, horizon: int) -> Vector:
        """Exact, because the recursion is linear in z^2 and I z^2, which are independent of the past."""
        means = np.empty(horizon)
        self._continue(len(self.record.returns), means, lambda step: (1.0, self.record.errors.fall_share))
        return means

    def futures(self, seen: int, horizon: int, paths: int, random: np.random.Generator) -> Futures:
        c, size = self.record.coefficients, (horizon, paths)
        z, variances = self.record.errors.draw(size, random), np.empty(size)
        self._continue(seen, variances, lambda step: (z[step] ** 2, np.minimum(z[step], 0) ** 2))
        return Futures(variances, c.mu + np.sqrt(variances) * z)

    def walk(self, units: Units) -> Walk:
        return GarchWalk(self.record, units)
