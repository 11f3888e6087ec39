"""Past days carry the correlations of their time. This brings a book's risk on them up to the recent ones.

The factor is the book's volatility under the correlations of the window's days weighted by recency, divided by that
under the same days weighted alike. It is 1 for one asset, and holdings that cancel have no effect on it.
"""

from dataclasses import dataclass

import numpy as np

from core.analysis.portfolio.margins import Margins
from core.analysis.risk.standardised import WINDOW
from core.arrays import Indices, Matrix, Stack, Vector

DECAY = 0.98
"""A day's weight halves in 34 days."""
CANCELLED = 1e-12
"""A variance below this share of what it would be at correlations of 1 is rounding."""
_WEIGHTS = np.array([DECAY ** np.arange(WINDOW)[::-1], np.ones(WINDOW)])
"""The recent and the even ones, from the oldest day on."""


@dataclass(frozen=True, eq=False)
class CorrelationShift:
    shocks: Matrix
    """The standardised returns of the days in some start's window."""
    weights: Stack
    """Of shape (2, starts, days): recent and even."""
    scales: Matrix
    """Predicted at each start."""
    inverses: Stack
    """Of shape (2, starts, assets): what gives each asset's shocks a weighted sum of squares of 1."""

    @classmethod
    def before(cls, margins: Margins, starts: Indices) -> "CorrelationShift":
        """The `starts` ascend, and should lie close together."""
        stops = np.searchsorted(margins.days, starts)
        first = max(stops[0] - WINDOW, 0)
        shocks = margins.standardised[margins.days[first : stops[-1]]]
        weights = np.zeros((2, len(starts), len(shocks)))
        for place, stop in enumerate((stops - first).tolist()):
            weights[:, place, max(stop - WINDOW, 0) : stop] = _WEIGHTS[:, max(WINDOW - stop, 0) :]
        sizes = np.sqrt(weights @ shocks**2)
        return cls(shocks, weights, margins.scales[starts], 1 / np.where(sizes > 1e-100, sizes, np.inf))

    def _moves(self, values: Vector) -> tuple[Stack, Matrix]:
        """The book's move on each day, and its variance, which is NaN where the holdings cancel."""
        exposures = values * self.scales
        moves = (exposures * self.inverses) @ self.shocks.T
        variances = np.einsum("ksd,ksd,ksd->ks", self.weights, moves, moves)
        return moves, np.where(variances > CANCELLED * np.abs(exposures).sum(axis=1) ** 2, variances, np.nan)

    def factors(self, values: Vector) -> Vector:
        """One for each start."""
        recent, even = self._moves(values)[1]
        return np.nan_to_num(np.sqrt(recent / even), nan=1.0)

    def slopes(self, values: Vector) -> Matrix:
        """For each start, the derivative of the factor's logarithm by each value."""
        moves, variances = self._moves(values)
        recent, even = (self.weights * moves) @ self.shocks * self.inverses * self.scales / variances[..., None]
        return np.nan_to_num(recent - even)
