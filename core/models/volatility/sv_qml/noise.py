"""The noise in the log squares of rounded prices.

Rounding turns the small moves into zeros. Once those are left out, ln e^2 has lost its long left tail, and the mean of
a log chi-square would put the volatility up to 1.9 times too high.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Vector
from core.models.volatility import log_chi_square

_BLOCK = 10
"""Over so many moves the volatility is taken as constant."""
_MEMORY = 60
"""The mean is measured over so many blocks, since a price can move far against its tick."""
_SPREAD = math.sqrt(log_chi_square.VARIANCE - 2)
"""The standard deviation of ln e^2 - e^2 for a normal e. Over the root of n, it is the error of the measured mean."""


def rounded_noise_means(deviations: Vector, train: int) -> Vector | None:
    """For each period, the recent mean of ln e^2 where e^2 has mean 1.

    None unless it is clearly above that of a normal e in the first `train` periods.
    """
    moved = ~np.isnan(deviations)
    if (moves := int(np.count_nonzero(moved[:train]))) < _BLOCK:
        return None
    blocks = sliding_window_view(deviations[moved] ** 2, _BLOCK)
    level = blocks.mean(axis=1)
    # The log of an average is too low by about half of its relative variance.
    log_level = np.log(level) + (blocks / level[:, None]).var(axis=1, ddof=1) / (2 * _BLOCK)
    means = np.log(blocks).mean(axis=1) - log_level
    trained = means[: moves - _BLOCK + 1]
    if trained.mean() <= log_chi_square.MEAN + 2 * _SPREAD / math.sqrt(moves):
        return None
    memory = min(_MEMORY, len(trained))
    recent = sliding_window_view(means, memory).mean(axis=1)
    return recent[np.maximum(np.cumsum(moved) - (_BLOCK + memory - 1), 0)]
