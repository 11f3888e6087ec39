"""Least-squares betas: over a whole sample, and over a window that moves or grows."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector


@dataclass(frozen=True)
class OlsFit:
    alpha: float
    beta: float
    beta_stderr: float
    """Robust to a changing variance (HC1)."""
    r_squared: float


def ols(y: Vector, x: Vector, intercept: bool = True) -> OlsFit:
    """y = alpha + beta x. Everything is NaN if x does not vary."""
    mean_y, mean_x = (float(y.mean()), float(x.mean())) if intercept else (0.0, 0.0)
    v, u = y - mean_y, x - mean_x
    spread, freedom = float(u @ u), len(y) - 1 - intercept
    if spread <= 1e-20 * float(x @ x) or freedom < 1:
        return OlsFit(math.nan, math.nan, math.nan, math.nan)
    beta = float(u @ v) / spread
    e = v - beta * u
    stderr = float(np.linalg.norm(u * e)) / spread * math.sqrt(len(y) / freedom)
    return OlsFit(mean_y - beta * mean_x, beta, stderr, 1 - float(e @ e) / float(v @ v) if v.any() else math.nan)


def moving_beta(y: Vector, x: Vector, window: int | None, intercept: bool = True) -> Vector:
    """The slope over the `window` steps that end at each step, or over all steps so far. NaN until there is one."""
    import pandas as pd

    def means(values: Vector) -> Vector:
        column = pd.Series(values)
        return np.asarray((column.expanding(3) if window is None else column.rolling(window)).mean())

    v, u = (y - np.median(y), x - np.median(x)) if intercept else (y, x)
    cross, square = means(u * v), means(u * u)
    least = 1e-10 * square
    if intercept:
        mean_u = means(u)
        cross, square = cross - mean_u * means(v), square - mean_u**2
    return np.divide(cross, square, out=np.full(len(y), np.nan), where=square > least)
