"""Summaries of laws on the lattice h = origin + k spacing.

Law n has the masses `mass[ends[n]:ends[n + 1]]`, from the lattice point `first[n]` on. They add up to 1.
"""

import math

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.filters.jit import kernel


@kernel
def _straightened(p: float) -> float:
    """Polya's likeness of the normal quantile, up to a factor. A bell's distribution function is nearly linear in it."""
    p = min(max(p, 1e-15), 1 - 1e-15)
    return math.copysign(math.sqrt(max(-math.log(4 * p * (1 - p)), 0.0)), p - 0.5)


@kernel
def describe(first: Indices, ends: Indices, mass: Vector, origin: float, spacing: float, levels: Vector) -> Matrix:
    """A row for each law: E exp(h), the mean and variance of h, and its quantiles at the rising `levels`, less the mean.

    Running sums of samples of a density trace a law whose variance is spacing^2 / 12 too small, which is put back.
    """
    out = np.empty((len(first), 3 + len(levels)))
    targets = np.array([_straightened(level) for level in levels])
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
    """Each law as `count` evenly strided lattice indices and their weights: a coarser trapezoid rule for it."""
    points, weights = np.empty((len(first), count)), np.zeros((len(first), count))
    for n in range(len(first)):
        p = mass[ends[n] : ends[n + 1]]
        kept = np.flatnonzero(p > 1e-13 * p.max())
        stride = (kept[-1] - kept[0]) // count + 1
        for k in range(count):
            i = kept[0] + k * stride
            points[n, k] = first[n] + min(i, kept[-1])
            if i <= kept[-1]:
                weights[n, k] = p[i]
        weights[n] /= weights[n].sum()
    return points, weights
