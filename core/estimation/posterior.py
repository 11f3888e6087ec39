"""The posterior of a model's parameters, kept as equally weighted draws."""

from dataclasses import dataclass, field

import numpy as np

from core.arrays import Matrix
from core.estimation.search import Fit

CREDIBLE = (0.025, 0.975)
"""The probabilities below the two ends of a credible interval."""
_CANDIDATES = 2000
_SWEEPS = 4


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Matrix
    """One a row, with a column for every parameter, fixed or not. They are resampled, so some repeat."""
    effective_draws: float
    """How many independent draws the weighted ones were worth."""
    tail_index: float
    """The shape of a generalised Pareto distribution fitted to the largest weights."""
    log_evidence: float
    """The log of the likelihood averaged over the prior."""
    mean_loglik: float
    """The posterior mean of the log-likelihood."""

    def representatives(self, count: int) -> Matrix:
        """A few of the draws, picked so that they have nearly the centre, spread, correlations and tails of all.

        So few draws picked at random would miss the centre by 1 / sqrt(count) standard deviations. Here each in turn
        is exchanged for the draw that best mends the moments of the set.
        """
        candidates = self.draws[:: -(-len(self.draws) // _CANDIDATES)]
        moments = _moments(candidates)
        moments -= moments.mean(axis=0)
        sizes = (moments**2).sum(axis=1)
        picked = np.linspace(0, len(candidates) - 1, count).astype(int)
        for place in list(range(count)) * _SWEEPS:
            others = moments[picked].sum(axis=0) - moments[picked[place]]
            picked[place] = np.argmin(sizes + 2 * moments @ others)
        return candidates[picked]


def _moments(draws: Matrix) -> Matrix:
    """For each draw, the powers and products of its normal scores, weighted by how much each matters."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    z = ndtri((rankdata(draws, axis=0) - 0.5) / len(draws))
    first, second = np.triu_indices(z.shape[1])
    return np.hstack([3 * z, z[:, first] * z[:, second], (z**3 - 3 * z) / 6, (z**4 - 6 * z**2) / 12])


@dataclass(frozen=True, eq=False)
class PosteriorFit(Fit):
    """Its values are posterior means, and its log-likelihood is that at the means.

    The standard error of an estimate is its posterior standard deviation, and the interval is a credible one.
    """

    posterior: Posterior = field(kw_only=True)


def posterior_of(fit: Fit) -> Posterior | None:
    return fit.posterior if isinstance(fit, PosteriorFit) else None
