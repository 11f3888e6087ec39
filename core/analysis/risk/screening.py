"""One period's risk and its backtest from a track that is already fitted, quickly enough for hundreds of series."""

import numpy as np

from core.analysis.risk.case import Case
from core.analysis.risk.figures import RiskFigure
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.position import Method, Position
from core.arrays import Vector
from core.models.volatility.track import Track


def one_period_risk(
    track: Track, returns: Vector, train: int, position: Position, level: float = 0.99, method: Method = "filtered"
) -> tuple[RiskFigure, Case]:
    """The figure for the period after the data, and the backtest of the returns from index `train` on."""
    count = len(returns)
    train = min(train, count)
    value_at_risk, shortfall = Forecaster(track, returns, method, position).one_period(slice(train, count + 1), level)
    case = Case(level, 1, np.arange(train, count), position.gain(returns[train:]), value_at_risk[:-1], shortfall[:-1])
    return RiskFigure(level, 1, float(value_at_risk[-1]), float(shortfall[-1])), case
