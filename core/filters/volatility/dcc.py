"""Engle's dynamic conditional correlation of standardised returns z:

    Q_{t+1} = (1 - a - b) target + a S_t + b Q_t,   Q_1 = target,   R_t = Q_t scaled to a unit diagonal.

The news S_t is z_t z_t'. Where returns are missing, z_t holds their expected values and S_t adds their covariance.
A day's term of the log-likelihood is -(ln |R_t| + z_t' R_t^-1 z_t - z_t' z_t) / 2, over the returns that it has.
"""

import math

import numpy as np

from core.arrays import Indices, Mask, Matrix, Stack, Vector
from core.jit.kernel import kernel, summing_kernel

_PAIRS_A_LOG = 16
"""So many determinants are multiplied before one logarithm is taken."""


@kernel
def paths(news: Matrix, target: Vector, a: float, b: float) -> Matrix:
    """Some elements of Q, one a column, for T + 1 days, from the same elements of S for T days."""
    Q = np.empty((len(news) + 1, len(target)))
    for k in range(len(target)):
        Q[0, k] = target[k]
    for t in range(len(news)):
        for k in range(len(target)):
            Q[t + 1, k] = (1 - a - b) * target[k] + a * news[t, k] + b * Q[t, k]
    return Q


@kernel
def full_terms(news: Stack, z: Matrix, seen: Mask, target: Matrix, a: float, b: float, out: Matrix) -> None:
    """Fill the two rows of `out` with ln |R| and z' R^-1 z - z' z for each day, by Cholesky's factor L of Q."""
    n = len(target)
    Q, L, w, present = target.copy(), np.empty((n, n)), np.empty(n), np.empty(n, np.int64)
    for t in range(len(z)):
        m, determinant, excess = 0, 1.0, 0.0
        for i in range(n):
            if not seen[t, i]:
                continue
            present[m], pivot, rest = i, Q[i, i], z[t, i] * math.sqrt(Q[i, i])
            for j in range(m):
                entry = Q[i, present[j]]
                for k in range(j):
                    entry -= L[m, k] * L[j, k]
                L[m, j] = entry / L[j, j]
                pivot -= L[m, j] * L[m, j]
                rest -= L[m, j] * w[j]
            L[m, m] = math.sqrt(pivot)
            w[m] = rest / L[m, m]
            determinant *= pivot / Q[i, i]
            excess += w[m] * w[m] - z[t, i] * z[t, i]
            m += 1
        out[0, t], out[1, t] = math.log(determinant), excess
        for i in range(n):
            for j in range(i + 1):
                Q[i, j] = (1 - a - b) * target[i, j] + a * news[t, i, j] + b * Q[i, j]


@kernel
def pair_terms(news: Stack, seen: Mask, target: Matrix, a: float, b: float, out: Matrix) -> None:
    """As `full_terms`, averaged over P pairs. `news` is (T, 3, P) and `target` (3, P): the elements ii, jj and ij."""
    pairs = target.shape[1]
    Q, determinants, excesses = target.copy(), np.empty(pairs), np.empty(pairs)
    for t in range(len(news)):
        for p in range(pairs):
            rho = Q[2, p] / math.sqrt(Q[0, p] * Q[1, p]) if seen[t, p] else 0.0
            determinants[p] = 1 - rho * rho
            excesses[p] = rho * (rho * (news[t, 0, p] + news[t, 1, p]) - 2 * news[t, 2, p]) / (1 - rho * rho)
        logs, product, excess = 0.0, 1.0, 0.0
        for p in range(pairs):
            product *= determinants[p] if determinants[p] > 0 else math.nan
            excess += excesses[p]
            if (p + 1) % _PAIRS_A_LOG == 0:
                logs, product = logs + math.log(product), 1.0
        out[0, t], out[1, t] = (logs + math.log(product)) / pairs, excess / pairs
        for k in range(3):
            for p in range(pairs):
                Q[k, p] = (1 - a - b) * target[k, p] + a * news[t, k, p] + b * Q[k, p]


@summing_kernel
def advance(
    Q: Matrix, target: Matrix, z: Matrix, missing: Indices, unknown: Matrix, a: float, b: float, x: Matrix, out: Vector
) -> None:
    """Carry the lower triangle of Q through days that lack the same assets, whose covariance is `unknown`.

    `out` gets x_t' R_t x_t, from before each day's update.
    """
    n = len(Q)
    u = np.empty(n)
    for t in range(len(z)):
        total, today = 0.0, z[t]
        for i in range(n):
            row, mean, weight, cross = Q[i], target[i], a * today[i], 0.0
            u[i] = x[t, i] / math.sqrt(row[i])
            for j in range(i + 1):
                cross += row[j] * u[j]
                row[j] = (1 - a - b) * mean[j] + weight * today[j] + b * row[j]
            total += 2 * u[i] * cross - x[t, i] * x[t, i]
        out[t] = total
        for i in range(len(missing)):
            for j in range(i + 1):
                Q[missing[i], missing[j]] += a * unknown[i, j]
