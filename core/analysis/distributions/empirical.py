"""A sample's histogram and distribution function, and how closely a distribution follows them."""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.distributions.fitted import DistributionFit
from core.arrays import Indices, Vector
from core.distributions.normal import NORMAL

_MOST_BINS = 400
_POINTS = 500


@dataclass(frozen=True, eq=False)
class Empirical:
    """Only `ordered` grows with the sample. The rest is small enough to draw."""

    ordered: Vector
    centres: Vector
    width: float
    density: Vector
    beyond: int
    """How many values are so far out that the histogram leaves them off."""
    body: tuple[float, float]
    """The range of all but the rarest values."""
    grid: Vector
    """Where the distributions' densities are drawn."""
    ranks: Indices
    """The positions in `ordered` that are drawn: all of them in the tails, and fewer between."""
    scores: Vector
    """The standard normal quantiles of those."""

    @property
    def points(self) -> Vector:
        return self.ordered[self.ranks]

    @property
    def shares(self) -> Vector:
        """The empirical distribution function at the `points`."""
        return (self.ranks + 1) / len(self.ordered)


@dataclass(frozen=True, eq=False)
class Match:
    """A distribution against a sample. The curves are at the sample's `grid` and `ranks`."""

    fit: DistributionFit
    loglik: float
    aic: float
    euclidean: float
    """The root of the sum over the sample of (F - ECDF)^2."""
    kolmogorov: float
    """The largest gap between F and the ECDF."""
    log10_density: Vector
    cdf: Vector
    gaps: Vector
    """F less the ECDF."""
    quantiles: Vector

    @property
    def density(self) -> Vector:
        return 10**self.log10_density


def _thinned(count: int) -> Indices:
    if count <= 2 * _POINTS:
        return np.arange(count)
    tail = np.r_[np.arange(50), np.geomspace(50, count / 2, _POINTS // 3)].astype(np.int64)
    return np.unique(np.r_[tail, np.linspace(0, count - 1, _POINTS).astype(np.int64), count - 1 - tail])


def describe(values: Vector) -> Empirical:
    """Bins follow Freedman and Diaconis's rule. The values must not all be equal."""
    ordered, count = np.sort(values), len(values)
    first, lower, upper, last = np.quantile(ordered, [0.01, 0.25, 0.75, 0.99], method="nearest")
    margin = 3 * (last - first) or math.inf
    inside = ordered[(ordered >= first - margin) & (ordered <= last + margin)]
    low, high = float(inside[0]), float(inside[-1])
    width = max(2 * (upper - lower) / count ** (1 / 3), (high - low) / _MOST_BINS)
    counts, edges = np.histogram(inside, max(round((high - low) / width), 8))
    width = float(edges[1] - edges[0])
    near, far = np.quantile(inside, [0.005, 0.995])
    body = max(low, near - 0.1 * (far - near) - width), min(high, far + 0.1 * (far - near) + width)
    ranks = _thinned(count)
    return Empirical(
        ordered=ordered,
        centres=edges[:-1] + width / 2,
        width=width,
        density=counts / (count * width),
        beyond=count - len(inside),
        body=body,
        grid=np.union1d(np.linspace(low, high, 200), np.linspace(*body, 400)),
        ranks=ranks,
        scores=NORMAL.quantile((ranks + 0.5) / count),
    )


def match(fit: DistributionFit, sample: Empirical) -> Match:
    distribution, count = fit.distribution, len(sample.ordered)
    cdf = distribution.cdf(sample.ordered)
    gaps = cdf - np.arange(1, count + 1) / count
    loglik = float(distribution.log_density(sample.ordered).sum()) if fit.bounded else math.nan
    return Match(
        fit=fit,
        loglik=loglik,
        aic=math.nan if fit.estimated is None else 2 * fit.estimated - 2 * loglik,
        euclidean=float(np.linalg.norm(gaps)),
        kolmogorov=float(max(gaps.max() + 1 / count, -gaps.min())),
        log10_density=distribution.log_density(sample.grid) / math.log(10),
        cdf=cdf[sample.ranks],
        gaps=gaps[sample.ranks],
        quantiles=distribution.quantile((sample.ranks + 0.5) / count),
    )
