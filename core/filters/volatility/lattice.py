"""Summaries of distributions on the lattice h = origin + k spacing.

Distribution n has the masses `mass[ends[n]:ends[n + 1]]`, from the lattice point `first[n]` on. They add up to 1.
"""

import math

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.jit.kernel import kernel, kernel_step

_NEGLIGIBLE = 1e-14


@kernel
def _straightened(p: float) -> float:
    """Polya's likeness of the normal quantile, up to a factor. It makes a bell's running sum nearly linear."""
    p = min(max(p, 1e-15), 1 - 1e-15)
    return math.copysign(math.sqrt(max(-math.log(4 * p * (1 - p)), 0.0)), p - 0.5)


@kernel
def describe(first: Indices, ends: Indices, mass: Vector, origin: float, spacing: float, levels: Vector) -> Matrix:
    """A row for each distribution: E exp(h), the mean and variance of h, and its quantiles at `levels`, less the mean.

    Running sums of samples of a density give a variance that is spacing^2 / 12 too small, which is put back.
    """
    out = np.empty((len(first), 3 + len(levels)))
    targets = np.empty(len(levels))
    for k in range(len(levels)):
        targets[k] = _straightened(levels[k])
    shrink = math.exp(-spacing)
    for n in range(len(first)):
        p = mass[ends[n] : ends[n + 1]]
        mean = square = growth = 0.0
        for i in range(len(p)):
            mean += p[i] * i
            square += p[i] * i * i
            growth = growth * shrink + p[i]
        variance = max(square - mean * mean, 0.0)
        out[n, 0] = math.exp(origin + (first[n] + len(p) - 1) * spacing + math.log(growth))
        out[n, 1], out[n, 2] = origin + (first[n] + mean) * spacing, variance * spacing**2
        stretch = spacing * math.sqrt(variance / (variance - 1 / 12)) if variance > 0.25 else spacing
        i, known, below, low, high = 0, -2, 0.0, 0.0, 0.0
        for k in range(len(levels)):
            while i < len(p) - 1 and below + p[i] < levels[k]:
                below += p[i]
                i += 1
            if i != known:
                low, high = high if i == known + 1 else _straightened(below), _straightened(below + p[i])
                known = i
            out[n, 3 + k] = (i - 0.5 + (targets[k] - low) / (high - low) - mean) * stretch
    return out


@kernel
def thin(first: Indices, ends: Indices, mass: Vector, count: int) -> tuple[Matrix, Matrix]:
    """Each distribution as `count` evenly strided lattice indices and their weights: a coarser trapezoid rule."""
    points, weights = np.empty((len(first), count)), np.zeros((len(first), count))
    for n in range(len(first)):
        p = mass[ends[n] : ends[n + 1]]
        low, high, total = 0, len(p) - 1, 0.0
        while p[low] < _NEGLIGIBLE:
            low += 1
        while p[high] < _NEGLIGIBLE:
            high -= 1
        stride = (high - low) // count + 1
        for i in range(low, high + 1, stride):
            total += p[i]
        for k in range(count):
            i = low + k * stride
            points[n, k], weights[n, k] = first[n] + min(i, high), p[i] / total if i <= high else 0.0
    return points, weights


@kernel_step
def _along(x: float, xs: Vector, ys: Vector, k: int) -> tuple[float, int]:
    """The broken line through (xs, ys) at x, continued beyond both ends, and its segment, sought from k upwards."""
    while k < len(xs) - 2 and xs[k + 1] < x:
        k += 1
    return ys[k] + (x - xs[k]) * (ys[k + 1] - ys[k]) / max(xs[k + 1] - xs[k], 1e-12), k


@kernel
def add_tails(shifts: Vector, offsets: Matrix, scores: Vector, probes: Matrix, sides: Vector, tails: Matrix) -> None:
    """Add to `tails` the probability below each rising probe, or above it where its side is -1.

    Distribution n has the quantiles `shifts[n] + offsets[n]` at the normal `scores`.
    """
    for n in range(len(shifts)):
        k, quantiles = 0, offsets[n]
        for i in range(len(sides)):
            score, k = _along(probes[n, i] - shifts[n], quantiles, scores, k)
            tails[n, i] += 0.5 * math.erfc(-sides[i] * score * math.sqrt(0.5))


@kernel
def at_scores(scores: Matrix, quantiles: Matrix, wanted: Vector) -> Matrix:
    """Each row's quantiles at the `wanted` normal scores, from as many at its own `scores`."""
    out = np.empty_like(quantiles)
    for n in range(len(scores)):
        k = 0
        for i in range(len(wanted)):
            out[n, i], k = _along(wanted[i], scores[n], quantiles[n], k)
    return out


@kernel
def condense(points: Matrix, weights: Matrix, bins: int) -> tuple[Matrix, Matrix]:
    """Each row of weighted values of h as 2 `bins` values of exp(h), and their probabilities.

    Each of the even bins of h gets the two-point Gauss rule, which keeps its mass and three moments of exp(h). One
    point a bin would lose as much spread as the doubt about the parameters adds.
    """
    variances, shares = np.empty((len(points), 2 * bins)), np.empty((len(points), 2 * bins))
    sums = np.empty((bins, 4))
    for n in range(len(points)):
        low, high, total = math.inf, -math.inf, 0.0
        for i in range(points.shape[1]):
            low, high, total = min(low, points[n, i]), max(high, points[n, i]), total + weights[n, i]
        width = max(high - low, 1e-9) / bins
        sums.fill(0.0)
        for i in range(points.shape[1]):
            b = min(int((points[n, i] - low) / width), bins - 1)
            u, term = math.exp(points[n, i] - low - b * width) - 1, weights[n, i] / total
            for power in range(4):
                sums[b, power] += term
                term *= u
        for b in range(bins):
            mass = max(sums[b, 0], 1e-300)
            mean, square = sums[b, 1] / mass, sums[b, 2] / mass
            variance, below, above, share = square - mean * mean, 0.0, 0.0, 0.5
            if variance > 1e-6 * square:
                lean = (sums[b, 3] / mass - mean * (3 * variance + mean * mean)) / (2 * variance)
                above = lean + math.sqrt(lean * lean + variance)
                below, share = variance / above, variance / (variance + above * above)
            edge = math.exp(low + b * width)
            variances[n, 2 * b], variances[n, 2 * b + 1] = (
                edge * (1 + max(mean - below, 0.0)),
                edge * (1 + mean + above),
            )
            shares[n, 2 * b], shares[n, 2 * b + 1] = sums[b, 0] * (1 - share), sums[b, 0] * share
    return variances, shares
