"""What a pair of series must be like for a beta to be estimated from it."""

import numpy as np

from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.data.series.series import Series
from core.data.series.stale import zeros_code
from core.errors import InputError
from core.messages import Message
from core.models.base import short_sample
from core.models.beta.regression import LeastSquares
from core.wording import counted, number

FEWEST = 20
"""Fewer returns than this are refused."""
FEW = 60
"""Fewer than this earn a warning."""
_STALE_SHARE = 0.2
_WILD = 35
"""A return of this many median sizes is suspect."""
_TINY = 1e-9
_FLAT = 1e-5
"""A market that varies by less than this share of its size is a second constant, as far as rounding can tell."""


def why_no_beta(asset: Series, market: Series, alpha: bool, train: int | None) -> str:
    """Why nothing can be estimated from the pair or its first `train` returns, if that is so.

    Raises `InputError` if they cannot even be filtered.
    """
    if train is not None and not 0 < train <= len(asset):
        raise InputError(f"The training sample must have 1 to {len(asset):,} returns, not {train:,}.")
    for series in (asset, market):
        if 0 < np.abs(series.values[:train]).max() <= 1e-30 or np.abs(series.values).max() >= 1e30:
            raise InputError(f"The returns of {series.name} are too large or too small to work with. Rescale them.")
    y, x = asset.values[:train], market.values[:train]
    where = "" if len(y) == len(asset) else " in the training sample"
    if len(y) < FEWEST:
        return (
            f"{asset.name} and {market.name} share only {counted(len(y), 'return')}{where}. "
            f"Estimating beta needs at least {FEWEST}."
        )
    if np.ptp(y) <= _TINY * np.abs(y).max():
        return f"{asset.name} is constant{where}: every return is {y[0]:.6g}, so it has no beta."
    if not x.any():
        return f"{market.name} is zero throughout{where}, so it says nothing about beta."
    if not resolves_beta(x, alpha):
        return (
            f"{market.name} is constant{where}: every return is {x[0]:.6g}, so beta cannot be told from alpha. "
            "Choose another market, or set alpha to none."
        )
    line = LeastSquares.of(y, x, alpha)
    if line.variance <= 1e-14 * np.mean(y * y):
        return (
            f"{asset.name} follows {market.name} exactly{where}, with a beta of {number(line.beta)}, so there is "
            "nothing to estimate. Choose two different series."
        )
    return ""


def resolves_beta(x: Vector, alpha: bool) -> bool:
    """Whether these market returns can settle a beta that starts wholly unknown."""
    return bool(np.ptp(x) > _FLAT * np.abs(x).max() if alpha else x.any())


def pairing_warnings(asset: Series, market: Series, train: int) -> tuple[Message, ...]:
    warnings = short_sample(train, FEW)
    for series in (asset, market):
        sizes = np.abs(series.values)
        zeros = train - int(np.count_nonzero(sizes[:train]))
        if zeros > _STALE_SHARE * train:
            text = (
                f"{zeros:,} of the {train:,} returns of {series.name} are exactly zero. "
                "If its prices were stale, beta is biased towards zero."
            )
            warnings.append(Message(zeros_code(series.values), text))
        worst, typical = int(sizes.argmax()), float(np.median(sizes[sizes > 0]))
        if sizes[worst] > _WILD * typical:
            text = (
                f"The return of {series.name} at {TimeLabels(series.times)[worst]} is "
                f"{number(sizes[worst] / typical, 2)} times its typical one. If that is a split or a bad price, "
                "correct it: it distorts the whole fit."
            )
            warnings.append(Message("outlier", text))
    return tuple(warnings)
