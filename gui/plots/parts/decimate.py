"""Thinning a long curve to what a screen can show, without losing a spike or closing a gap."""

import numpy as np

from core.arrays import Vector

_FOLD = 8
"""Blocks are powers of this, and a bucket that uses them holds at least this many."""


class Envelope:
    """The room between two curves, or around one that is given twice.

    It remembers the extremes of whole blocks of steps, so a view of a million steps reads only some thousands.
    """

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self.lower, self.upper = lower, upper
        self._blocks = {1: (lower, upper)}

    def line(self, steps: range, columns: int) -> tuple[Vector, Vector]:
        """The x and y of the curve, as the lowest and highest point of each of about `columns` buckets."""
        if len(steps) <= 2 * columns:
            return np.arange(steps.start, steps.stop, dtype=float), self.lower[steps.start : steps.stop]
        x, low, high = self.band(steps, columns)
        pairs = np.column_stack([low, high])
        falling = np.append((low + high)[1:] < (low + high)[:-1], False)
        pairs[falling] = pairs[falling, ::-1]
        quarter = len(steps) / len(x) / 4
        return np.column_stack([x - quarter, x + quarter]).ravel().clip(steps.start, steps.stop - 1), pairs.ravel()

    def band(self, steps: range, columns: int) -> tuple[Vector, Vector, Vector]:
        """The x, lower and upper edge of a band that contains the true one. An all-NaN bucket stays NaN."""
        first, stop = steps.start, steps.stop
        if len(steps) <= columns:
            return np.arange(first, stop, dtype=float), self.lower[first:stop], self.upper[first:stop]
        width, block = -(-len(steps) // columns), 1
        while block * _FOLD**2 <= width:
            block *= _FOLD
        width += -width % block
        # Edges stay put during a pan, so nothing shimmers.
        starts = np.arange(first - first % width, stop, width)
        starts[0] = first
        within = slice(first // block, -(-stop // block))
        offsets = starts // block - within.start
        lower, upper = self._extremes(block)
        low, high = np.fmin.reduceat(lower[within], offsets), np.fmax.reduceat(upper[within], offsets)
        # The outermost blocks may reach past `steps`, into what the stepper has not revealed.
        for end, part in ((0, slice(first, min(first - first % width + width, stop))), (-1, slice(starts[-1], stop))):
            low[end], high[end] = np.fmin.reduce(self.lower[part]), np.fmax.reduce(self.upper[part])
        return np.minimum(starts + (width - 1) / 2, stop - 1), low, high

    def _extremes(self, block: int) -> tuple[Vector, Vector]:
        if block not in self._blocks:
            starts = np.arange(0, len(self.lower), block)
            self._blocks[block] = np.fmin.reduceat(self.lower, starts), np.fmax.reduceat(self.upper, starts)
        return self._blocks[block]


def outline(x: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """A closed loop around each stretch of a band, with a gap after each loop."""
    points = np.hstack([[x, upper], [x, lower], np.full((2, 1), np.nan)])
    order: list[int] = []
    for run in finite_runs(lower, upper):
        order += [*range(run.start, run.stop), *reversed(range(len(x) + run.start, len(x) + run.stop)), run.start, -1]
    return points[0, order], points[1, order]


def finite_runs(*curves: Vector) -> list[slice]:
    """The stretches in which every curve has a value."""
    present = np.logical_and.reduce([np.isfinite(curve) for curve in curves])
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
