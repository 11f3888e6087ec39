"""Kalman filters for a drifting regression in which one noise has a GARCH variance s_t.

    y_t = alpha_t + x_t beta_t + zeta_t       alpha_t = alpha_{t-1} + w_t       beta_t = c + phi beta_{t-1} + u_t
    s_{t+1} = omega + a e_t^2 + b s_t         where the noise e is either zeta or u

Nobody sees e. `filtered_noise` puts its expected square in its place; `advance` draws many paths of s instead.
The moments are the tuple (alpha, beta, P_aa, P_ab, P_bb).

The diffuse start depends on x alone, so it comes ready-made: row t of `diffuse`, of shape (k, 3), holds F_inf and
the two limiting gains of step t, and F_inf = 0 marks an ordinary step.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.jit.kernel import kernel

RESAMPLE_BELOW = 0.5
"""The share of the paths under which their effective number calls for resampling."""
ALPHA, BETA, P_AA, P_AB, P_BB, VARIANCE, WEIGHT, PRIOR_BETA, PRIOR_WEIGHT = range(9)
"""The columns of a cloud, which has one row a path. Weights are logarithms, and their exponentials sum to 1."""
LOGLIK, EFFECTIVE, SPREAD = range(6, 9)
"""The columns of a summary, after the moments and the prior mean of s: the step's log-likelihood, the effective number
of paths, and the variance among their betas."""
_LOG_2PI = math.log(2 * math.pi)

Moments = tuple[float, float, float, float, float]


class NoiseModel(NamedTuple):
    """The variance of the GARCH noise is its long-run value, at which s starts."""

    var_obs: float
    var_alpha: float
    var_beta: float
    phi: float
    c: float
    first_beta: float
    first_variance: float
    """The finite part of beta's prior at the first step."""
    omega: float
    a: float
    b: float
    in_state: bool


@kernel
def _predict(moments: Moments, s: float, model: NoiseModel) -> Moments:
    alpha, beta, Paa, Pab, Pbb = moments
    q = s if model.in_state else model.var_beta
    return alpha, model.c + model.phi * beta, Paa + model.var_alpha, model.phi * Pab, model.phi * model.phi * Pbb + q


@kernel
def _update(
    moments: Moments, y: float, x: float, H: float, F_inf: float, Ka: float, Kb: float
) -> tuple[Moments, float, float, float]:
    """The posterior, v, F and the log-likelihood. Joseph's form serves the diffuse gains (Ka, Kb) too."""
    alpha, beta, Paa, Pab, Pbb = moments
    Ma, Mb = Paa + x * Pab, Pab + x * Pbb
    v, F = y - alpha - x * beta, Ma + x * Mb + H
    if F_inf > 0:
        term = -0.5 * (_LOG_2PI + math.log(F_inf))
    else:
        Ka, Kb = Ma / F, Mb / F
        term = -0.5 * (_LOG_2PI + math.log(F) + v * v / F)
    Aaa, Aab, Aba, Abb = Paa - Ka * Ma, Pab - Ka * Mb, Pab - Kb * Ma, Pbb - Kb * Mb
    ra, rb = Ka * H - Aaa - x * Aab, Kb * H - Aba - x * Abb
    return (alpha + Ka * v, beta + Kb * v, Aaa + ra * Ka, Aab + ra * Kb, Abb + rb * Kb), v, F, term


@kernel
def _diffuse_row(diffuse: Matrix, t: int) -> tuple[float, float, float]:
    return (diffuse[t, 0], diffuse[t, 1], diffuse[t, 2]) if t < len(diffuse) else (0.0, 0.0, 0.0)


@kernel
def filtered_noise(y: Vector, x: Vector, diffuse: Matrix, model: NoiseModel, record: Matrix) -> float:
    """The quasi-log-likelihood of Harvey, Ruiz and Sentana (1992), in which E[e_t^2 | y_1..t] feeds the recursion.

    With g = cov(e_t, y_t), which is s_t or x_t s_t, that is (g v / F)^2 + s_t - g^2 / F. Unless `record` is empty,
    its row t of n gets s_t, the mean and the variance of e_t, s_{t+1} and the step's log-likelihood.
    """
    moments = (0.0, model.first_beta, 0.0, 0.0, model.first_variance)
    s, total = model.var_beta if model.in_state else model.var_obs, 0.0
    for t in range(len(y)):
        F_inf, Ka, Kb = _diffuse_row(diffuse, t)
        moments, v, F, term = _update(moments, y[t], x[t], model.var_obs if model.in_state else s, F_inf, Ka, Kb)
        mean, variance = 0.0, s
        if F_inf == 0:
            g = x[t] * s if model.in_state else s
            mean, variance = g / F * v, max(s - g / F * g, 0.0)
        following = model.omega + model.a * (mean * mean + variance) + model.b * s
        if len(record):
            record[t, 0], record[t, 1], record[t, 2], record[t, 3], record[t, 4] = s, mean, variance, following, term
        s, total = following, total + term
        moments = _predict(moments, s, model)
    return total


@kernel
def ancestors(cloud: Matrix, uniform: float) -> Indices:
    """Systematic resampling: the path that each new one copies."""
    N = len(cloud)
    chosen, j, reached = np.empty(N, np.int64), 0, math.exp(cloud[0, WEIGHT])
    for i in range(N):
        while reached < (i + uniform) / N and j < N - 1:
            j += 1
            reached += math.exp(cloud[j, WEIGHT])
        chosen[i] = j
    return chosen


@kernel
def _resample(cloud: Matrix, uniform: float) -> None:
    chosen, old = ancestors(cloud, uniform), cloud.copy()
    for i in range(len(cloud)):
        for k in range(WEIGHT):
            cloud[i, k] = old[chosen[i], k]
        cloud[i, WEIGHT] = -math.log(len(cloud))


@kernel
def _summarise(cloud: Matrix, w: Vector, row: Vector) -> None:
    """The moments of the mixture with weights w: its covariance includes the spread of the means."""
    alpha = beta = Paa = Pab = Pbb = spread = squares = 0.0
    for i in range(len(w)):
        alpha += w[i] * cloud[i, ALPHA]
        beta += w[i] * cloud[i, BETA]
    for i in range(len(w)):
        da, db = cloud[i, ALPHA] - alpha, cloud[i, BETA] - beta
        Paa += w[i] * (cloud[i, P_AA] + da * da)
        Pab += w[i] * (cloud[i, P_AB] + da * db)
        Pbb += w[i] * cloud[i, P_BB]
        spread += w[i] * db * db
        squares += w[i] * w[i]
    row[ALPHA], row[BETA], row[P_AA], row[P_AB], row[P_BB] = alpha, beta, Paa, Pab, Pbb + spread
    row[EFFECTIVE], row[SPREAD] = 1 / squares, spread


@kernel
def advance(
    y: Vector,
    x: Vector,
    diffuse: Matrix,
    model: NoiseModel,
    weighted: bool,
    first: int,
    normals: Matrix,
    uniforms: Vector,
    cloud: Matrix,
    summary: Matrix,
) -> None:
    """Take a cloud of N Kalman filters, in place, through the k steps from `first`, and fill those rows of `summary`.

    Each has its own path s_t = omega + (a z^2 + b) s_{t-1}, with z from `normals` (k, N). If `weighted`, a path's
    weight follows its likelihood, and a step begins by resampling a cloud that the last one left too uneven.
    """
    N = len(cloud)
    w = np.empty(N)
    for k in range(len(normals)):
        t = first + k
        F_inf, Ka, Kb = _diffuse_row(diffuse, t)
        if t > 0 and summary[t - 1, EFFECTIVE] < RESAMPLE_BELOW * N:
            _resample(cloud, uniforms[k])
        top, expected, total = -math.inf, 0.0, 0.0
        for i in range(N):
            if t == 0:
                s = model.var_beta if model.in_state else model.var_obs
                moments = (0.0, model.first_beta, 0.0, 0.0, model.first_variance)
                cloud[i, WEIGHT] = -math.log(N)
            else:
                s = model.omega + (model.a * normals[k, i] * normals[k, i] + model.b) * cloud[i, VARIANCE]
                last = (cloud[i, ALPHA], cloud[i, BETA], cloud[i, P_AA], cloud[i, P_AB], cloud[i, P_BB])
                moments = _predict(last, s, model)
            cloud[i, VARIANCE], cloud[i, PRIOR_BETA], cloud[i, PRIOR_WEIGHT] = s, moments[1], cloud[i, WEIGHT]
            moments, _, _, term = _update(moments, y[t], x[t], model.var_obs if model.in_state else s, F_inf, Ka, Kb)
            cloud[i, ALPHA], cloud[i, BETA], cloud[i, P_AA], cloud[i, P_AB], cloud[i, P_BB] = moments
            expected += s * (math.exp(cloud[i, WEIGHT]) if weighted else 1 / N)
            w[i] = cloud[i, WEIGHT] + term
            top = max(top, w[i])
        for i in range(N):
            if weighted:
                cloud[i, WEIGHT] = w[i] - top
            w[i] = math.exp(w[i] - top)
            total += w[i]
        log_total = math.log(total)
        for i in range(N):
            w[i] = w[i] / total if weighted else 1 / N
            if weighted:
                cloud[i, WEIGHT] -= log_total
        summary[t, VARIANCE], summary[t, LOGLIK] = expected, top + log_total
        _summarise(cloud, w, summary[t])
