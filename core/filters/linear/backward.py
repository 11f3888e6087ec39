"""The backward recursions of the linear engine. Shapes are those of passes.py."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Mask, Matrix, Stack, Vector
from core.filters.linear.passes import Backward, Forward
from core.jit.kernel import kernel, kernel_step

_CANCELLED = 1e-12
"""A variance this small beside the terms that made it is zero."""
_SHRUNK, _SWAMPED = 1e-3, 1e-6
"""P - P N P is not trusted below these shares of P and of the terms of P N P."""
_VANISHED = 1e-24
"""The square of a rounding error, as a share of the infinite variance that was there before smoothing."""
_BLAS_FROM = 300
"""The number of multiplications from which a product goes to BLAS."""


class Noise(NamedTuple):
    """What `sweep` writes besides the states. NumPy makes these zeros, because it asks the system for large pages."""

    eps: Matrix
    eps_variance: Stack  # of the estimate
    eta: Matrix
    eta_variance: Stack  # of the estimate
    doubtful: Mask  # the steps at which V lost too many digits


@kernel_step
def _multiply(B: Matrix, C: Matrix, out: Matrix) -> None:
    """out <- B C."""
    for i in range(B.shape[0]):
        for j in range(C.shape[1]):
            total = 0.0
            for g in range(B.shape[1]):
                total += B[i, g] * C[g, j]
            out[i, j] = total


@kernel
def _sandwich(B: Matrix, Bt: Matrix, S: Matrix, work: Matrix, out: Matrix) -> None:
    """out <- B S B', exactly symmetric. work has the shape of B, and out may be S.

    Bt is B' as an array of its own: BLAS has a quick route for small matrices, unless one is transposed.
    """
    rows, columns = B.shape
    if rows * columns * columns >= _BLAS_FROM:
        np.dot(B, S, work)
        np.dot(work, Bt, out)
        for i in range(rows):
            for j in range(i):
                out[j, i] = out[i, j]
        return
    _multiply(B, S, work)
    for i in range(rows):
        for j in range(i + 1):
            total = 0.0
            for g in range(columns):
                total += work[i, g] * B[j, g]
            out[i, j] = out[j, i] = total


@kernel_step
def _is_diagonal(B: Stack) -> bool:
    diagonal = B.shape[1] == B.shape[2]
    for t in range(len(B)):
        for i in range(B.shape[1]):
            for j in range(B.shape[2]):
                diagonal &= i == j or B[t, i, j] == 0
    return diagonal


@kernel_step
def _explain_diagonal(B: Matrix, r: Vector, N: Matrix, mean: Vector, out: Matrix) -> None:
    """`_explain` for a diagonal B."""
    for i in range(len(B)):
        mean[i] = B[i, i] * r[i]
        for j in range(len(B)):
            out[i, j] = B[i, i] * B[j, j] * N[i, j]


@kernel_step
def _size(B: Matrix, i: int, root: Vector) -> float:
    """A bound on the terms of (B N B')[i, i], where root holds the square roots of N's diagonal."""
    total = 0.0
    for j in range(len(root)):
        total += abs(B[i, j]) * root[j]
    return total * total


@kernel_step
def _clear(S: Matrix, i: int) -> None:
    for j in range(len(S)):
        S[i, j] = S[j, i] = 0.0


@kernel
def _explain(
    B: Matrix, Bt: Matrix, r: Vector, N: Matrix, root: Vector, work: Matrix, mean: Vector, out: Matrix
) -> None:
    """mean <- B r and out <- B N B', its variance, with zeros where only rounding is left."""
    _sandwich(B, Bt, N, work, out)
    for i in range(len(B)):
        total = 0.0
        for j in range(len(r)):
            total += B[i, j] * r[j]
        mean[i] = total
        if out[i, i] <= _CANCELLED * _size(B, i, root):
            _clear(out, i)


@kernel
def sweep(
    Z: Stack, H: Stack, T: Stack, Tt: Stack, RQ: Stack, QRt: Stack,
    forward: Forward, precision: Stack, backward: Backward, noise: Noise,
) -> None:  # fmt: skip
    """The smoother of de Jong, Durbin and Koopman, which inverts no state covariance. Tt is T' and QRt is Q R'.

        x = a + P r            V = P - P N P                    (a and P are filtered)
        u = F^-1 v - K'r       D = F^-1 + K'N K                 eps = H u, of variance H D H
        r += Z'u               N += Z'D Z - Z'K'N - N K Z       eta = Q R'r, of variance Q R'N R Q
        r <- T'r               N <- T'N T

    The noises are exact at diffuse steps too, where K and F^-1 are limits; the states there are left to `retrace`.
    """
    n, m, p = forward.gain.shape
    noises = QRt.shape[1]
    eps, eps_variance, eta, eta_variance, doubtful = noise
    r, root, spare, u, root_D = np.zeros(m), np.zeros(m), np.zeros(m), np.zeros(p), np.zeros(p)
    N, PNP, D = np.zeros((m, m)), np.zeros((m, m)), np.zeros((p, p))
    Kt, KN, Zt, B = np.zeros((p, m)), np.zeros((p, m)), np.zeros((p, m)), np.zeros((p, m))
    work_m, work_p, work_r = np.zeros((m, m)), np.zeros((p, p)), np.zeros((noises, m))
    diagonal_T, diagonal_QR = _is_diagonal(Tt), _is_diagonal(QRt)

    for t in range(n - 1, -1, -1):
        P = forward.covariance[t]
        _sandwich(P, P, N, work_m, PNP)
        for i in range(m):
            x = forward.mean[t, i]
            for j in range(m):
                x += P[i, j] * r[j]
                backward.covariance[t, i, j] = P[i, j] - PNP[i, j]
            backward.mean[t, i] = x
            if P[i, i] - PNP[i, i] < max(_SHRUNK * P[i, i], _SWAMPED * _size(P, i, root)):
                doubtful[t] = True

        for i in range(p):
            x, missing = 0.0, math.isnan(forward.innovation[t, i])
            for j in range(p):
                if precision[t, i, j] != 0:
                    x += precision[t, i, j] * forward.innovation[t, j]
            for j in range(m):
                Kt[i, j] = forward.gain[t, j, i]
                Zt[i, j] = 0.0 if missing else Z[min(t, len(Z) - 1), i, j]
                x -= Kt[i, j] * r[j]
            u[i] = x
        _sandwich(Kt, forward.gain[t], N, KN, D)
        for i in range(p):
            for j in range(p):
                D[i, j] += precision[t, i, j]
            root_D[i] = math.sqrt(precision[t, i, i] + _size(Kt, i, root))
        Ht = H[min(t, len(H) - 1)]
        _explain(Ht, Ht, u, D, root_D, work_p, eps[t], eps_variance[t])
        if t == 0:
            break

        _multiply(D, Zt, B)
        for g in range(p):
            for i in range(m):
                r[i] += Zt[g, i] * u[g]
                B[g, i] = 0.5 * B[g, i] - KN[g, i]
            for i in range(m):
                for j in range(i + 1):
                    N[i, j] = N[j, i] = N[i, j] + Zt[g, i] * B[g, j] + B[g, i] * Zt[g, j]
        for i in range(m):
            # A diffuse cell takes all that later data say about its direction, and leaves only rounding.
            if N[i, i] <= (_CANCELLED * root[i] ** 2 if t < len(forward.diffuse) else 0.0):
                _clear(N, i)
            root[i] = math.sqrt(N[i, i])
        tQ, tT = min(t, len(QRt) - 1), min(t, len(Tt) - 1)
        if diagonal_QR:
            _explain_diagonal(QRt[tQ], r, N, eta[t], eta_variance[t])
        else:
            _explain(QRt[tQ], RQ[tQ], r, N, root, work_r, eta[t], eta_variance[t])
        if diagonal_T:
            _explain_diagonal(Tt[tT], r, N, spare, N)
        else:
            _explain(Tt[tT], T[tT], r, N, root, work_m, spare, N)
        for i in range(m):
            r[i], root[i] = spare[i], math.sqrt(N[i, i])


@kernel
def retrace(steps: np.ndarray, J: Stack, Jt: Stack, C: Stack, forward: Forward, backward: Backward) -> None:
    """Redo the given steps, last first, in the form of Rauch, Tung and Striebel that subtracts no variances.

        x_t = a_t + J (x_{t+1} - predicted a_{t+1})        V_t = C + J V_{t+1} J'

    J and C, (len(steps), m, m), are the gain and the covariance of x_t given x_{t+1} and the data up to t.
    """
    m = J.shape[1]
    work = np.zeros((m, m))
    for s in range(len(steps) - 1, -1, -1):
        t = steps[s]
        _sandwich(J[s], Jt[s], backward.covariance[t + 1], work, backward.covariance[t])
        for i in range(m):
            x = forward.mean[t, i]
            for j in range(m):
                x += J[s, i, j] * (backward.mean[t + 1, j] - forward.predicted_mean[t + 1, j])
                backward.covariance[t, i, j] += C[s, i, j]
            backward.mean[t, i] = x


@kernel
def retrace_diffuse(J: Stack, Jt: Stack, C: Stack, V: Stack) -> None:
    """Turn the filtered infinite parts V, (k, m, m), into smoothed ones: V_t = C_t + J_t V_{t+1} J_t'."""
    m = V.shape[1]
    later, work, root, zero = np.zeros((m, m)), np.zeros((m, m)), np.zeros(m), np.zeros(m)
    for t in range(len(J) - 1, -1, -1):
        if t + 1 < len(V):
            for i in range(m):
                root[i] = math.sqrt(V[t + 1, i, i])
            _explain(J[t], Jt[t], zero, V[t + 1], root, work, zero, later)
        for i in range(m):
            if later[i, i] <= _VANISHED * V[t, i, i] or V[t, i, i] == 0:
                _clear(later, i)
        for i in range(m):
            for j in range(m):
                V[t, i, j] = C[t, i, j] + later[i, j]
