"""Densities, probabilities, quantiles and shortfalls of a model's one-step law, all exact."""

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.volatility import mixture
from core.models.volatility.predictive import Predictive


def rows(predictive: Predictive, steps: slice) -> Predictive:
    """The laws of some steps alone. Nothing is copied."""
    variances, weights = _components(predictive)
    nu = predictive.nu[steps] if isinstance(predictive.nu, np.ndarray) else predictive.nu
    return Predictive(predictive.location[steps], variances[steps], weights[steps], nu)


def log_density(predictive: Predictive, returns: Vector) -> Vector:
    """The log density of each return under its own row, and NaN where the model cannot predict."""
    laws = rows(predictive, slice(len(returns)))
    return mixture.log_density(returns - laws.location, *_arrays(laws))


def distribution(predictive: Predictive, returns: Vector) -> Vector:
    """The probability of a return no higher than each of these. It is uniform if the model is right."""
    laws = rows(predictive, slice(len(returns)))
    return mixture.distribution(returns - laws.location, *_arrays(laws))


def quantile(predictive: Predictive, probability: float) -> Vector:
    """For every row, the return that has this probability below it."""
    return predictive.location + _centred_quantile(predictive, probability)


def tail_losses(predictive: Predictive, level: float) -> tuple[Vector, Vector]:
    """For every row, the value at risk and the expected shortfall at a level such as 0.99. A loss is positive."""
    edge = _centred_quantile(predictive, 1 - level)
    beyond = mixture.tail_mean(edge, *_arrays(predictive)) / (1 - level)
    return -edge - predictive.location, beyond - predictive.location


def _centred_quantile(predictive: Predictive, probability: float) -> Vector:
    from scipy.special import ndtri, stdtrit

    if not 0 < probability < 1:
        raise ValueError(f"A quantile needs a probability between 0 and 1, not {probability}.")
    variances, weights, nu = _arrays(predictive)
    tail = min(probability, 1 - probability)
    distinct, places = np.unique(np.where(nu > 2, nu, np.nan), return_inverse=True)
    single = np.where(np.isinf(distinct), ndtri(tail), stdtrit(distinct, tail) * np.sqrt(1 - 2 / distinct))
    return np.sign(probability - 0.5) * mixture.reach(tail, np.abs(single)[places], variances, weights, nu)


def _components(predictive: Predictive) -> tuple[Matrix, Matrix]:
    shape = len(predictive.location), predictive.variances.shape[1]
    return np.broadcast_to(predictive.variances, shape), np.broadcast_to(predictive.weights, shape)


def _arrays(predictive: Predictive) -> tuple[Matrix, Matrix, Vector]:
    """What the kernels take. A normal law is a Student-t with infinite degrees of freedom."""
    nu = np.full(len(predictive.location), np.inf if predictive.nu is None else predictive.nu, dtype=float)
    return *_components(predictive), nu
