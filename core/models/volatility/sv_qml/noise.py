"""The noise in the log squares of rounded prices.

Rounding turns the small moves into zeros. Once those are left out, ln e^2 has lost its long left tail, and the mean of
a log chi-square would put the volatility up to 1.9 times too high.
"""

import math

import numpy as np

from core.arrays import Vector
from core.models.volatility import log_chi_square

_BLOCK = 10
"""Over so many moves the volatility is taken as constant."""
_SPREAD = math.sqrt(log_chi_square.VARIANCE - 2)
"""The standard deviation of ln e^2 - e^2 for a normal e. Over the root of n, it is the error of the measured mean."""


def rounded_noise_mean(deviations: Vector) -> float | None:
    """The mean of ln e^2 where e^2 has mean 1, or None unless it is clearly above that of a normal e."""
    squares = deviations[~np.isnan(deviations)] ** 2
    if len(squares) < _BLOCK:
        return None
    blocks = np.lib.stride_tricks.sliding_window_view(squares, _BLOCK)
    level = blocks.mean(axis=1)
    # The log of an average is too low by about half of its relative variance.
    log_level = np.log(level) + (blocks / level[:, None]).var(axis=1, ddof=1) / (2 * _BLOCK)
    mean = float(np.mean(np.log(blocks).mean(axis=1) - log_level))
    return mean if mean > log_chi_square.MEAN + 2 * _SPREAD / math.sqrt(len(squares)) else None
