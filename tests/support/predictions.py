"""Probabilities, tails and tables of what a volatility model predicts."""

from collections.abc import Sequence

import pandas as pd

from core.analysis.risk.figures import risk_figures
from core.analysis.risk.methods import Forecaster
from core.analysis.risk.predictive import _by_block, _centred_quantile, _errors_at, _partial_mean
from core.arrays import Matrix, Vector
from core.job import Job
from core.models.volatility.track import Predictive
from core.workspace.analyses.volatility.forecast import figures_table, forecast
from core.workspace.analyses.volatility.study import VolatilityStudy


def distribution(predictive: Predictive, returns: Vector) -> Vector:
    """The probability of a return no higher than each of these. It is uniform if the model is right."""
    return _by_block(_cdf, predictive, returns - predictive.location[: len(returns)])


def _cdf(block: Predictive, x: Matrix) -> Vector:
    return (block.weights * block.errors.cdf(_errors_at(block, x))).sum(axis=1)


def tail(predictive, probability, upper=False):
    """For every row, the edge of the lower or the upper tail of this probability, and the mean return in it."""
    edge = _centred_quantile(predictive, 1 - probability if upper else probability)
    mean = _by_block(_partial_mean, predictive, edge) / (-probability if upper else probability)
    return predictive.location + edge, predictive.location + mean


def forecast_table(study: VolatilityStudy, horizon: int, seed: int = 0) -> pd.DataFrame:
    """For each period ahead: the mean variance, its annualised root, and a band at the study's coverage."""
    return forecast(study, horizon, seed, Job()).table()


def risk_table(study: VolatilityStudy, levels: Sequence[float], horizons: Sequence[int], seed: int = 0) -> pd.DataFrame:
    """VaR and expected shortfall as of the last date, as positive losses in the units of the returns."""
    return figures_table(risk_figures(Forecaster(study.track, study.series.values, seed=seed), levels, horizons, Job()))
