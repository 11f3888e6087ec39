"""A day's risk in brief: what a morning job and a committee's summary put first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Breach:
    time: np.datetime64 | np.int64
    """The end of the period in which the loss came."""
    level: float
    horizon: int
    loss: float
    value_at_risk: float


@dataclass(frozen=True)
class Bulletin:
    """Losses are positive, in money or as a share of the position."""

    subject: str
    """The series or the portfolio."""
    as_of: str
    figure: str
    """The level and the horizon of the leading value at risk, such as "99%, 1 trading day"."""
    value_at_risk: float
    expected_shortfall: float
    write: Callable[[float], str]
    """Gives a loss as text, with its unit."""
    previous: float | None = None
    """The same value at risk as of the period before."""
    limit: float | None = None
    passed: bool | None = None
    """The verdict of the backtest. None if there is none."""
    verdict: str = ""
    breaches: tuple[Breach, ...] = ()
    """All of the backtest's, oldest first."""
    doubted: bool = False
    """The backtest has passed, with doubts."""
    name: str = ""
    """What a reader calls the subject, if its heading does not say whose prices they are."""
