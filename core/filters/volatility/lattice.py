"""Summaries of distributions on the lattice h = origin + k spacing.

Distribution n has the masses `mass[ends[n]:ends[n + 1]]`, from the lattice point `first[n]` on. They add up to 1.
"""

import math

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.jit.kernel import kernel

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
