"""Thinning a long curve to what a screen can show, without losing a spike or closing a gap."""

import numpy as np

from core.arrays import Indices, Vector


def _buckets(steps: range, columns: int) -> tuple[int, Indices]:
    """The bucket width, and where each bucket starts. Edges stay put during a pan, so nothing shimmers."""
    width = -(-len(steps) // columns)
    starts = np.arange(steps.start - steps.start % width, steps.stop, width)
    starts[0] = steps.start
    return width, starts


def thin_line(values: Vector, steps: range, columns: int) -> tuple[Vector, Vector]:
    """The x and y of `values[steps]`, as the lowest and highest point of each of about `columns` buckets."""
    if len(steps) <= 2 * columns:
        return np.arange(steps.start, steps.stop, dtype=float), values[steps.start : steps.stop]
    x, low, high = thin_band(values, values, steps, columns)
    pairs = np.column_stack([low, high])
    falling = np.append((low + high)[1:] < (low + high)[:-1], False)
    pairs[falling] = pairs[falling, ::-1]
    quarter = len(steps) / len(x) / 4
    return np.column_stack([x - quarter, x + quarter]).ravel().clip(steps.start, steps.stop - 1), pairs.ravel()


def thin_band(lower: Vector, upper: Vector, steps: range, columns: int) -> tuple[Vector, Vector, Vector]:
    """The x, lower and upper edge of a band that contains the true one. An all-NaN bucket stays NaN."""
    lower, upper = lower[steps.start : steps.stop], upper[steps.start : steps.stop]
    if len(steps) <= columns:
        return np.arange(steps.start, steps.stop, dtype=float), lower, upper
    width, starts = _buckets(steps, columns)
    x = np.minimum(starts + (width - 1) / 2, steps.stop - 1)
    offsets = (starts - steps.start).astype(np.intp)
    return x, np.fmin.reduceat(lower, offsets), np.fmax.reduceat(upper, offsets)


def finite_runs(*curves: Vector) -> list[slice]:
    """The stretches in which every curve has a value."""
    present = np.logical_and.reduce([np.isfinite(curve) for curve in curves])
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
