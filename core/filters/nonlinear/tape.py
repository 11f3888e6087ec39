"""Typed equations as a tape of instructions, its interpreter, and the recursions that call it at every step.

They share a file because a kernel calls only kernels of its own file. A new model is new data for the same machine
code, so nothing is compiled for it. The registers hold, in order: the m states, the noises, one row of data, and
then parameters, constants and intermediate results.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.arrays import Matrix, Stack, Vector
from core.filters.linear.passes import Forward
from core.jit.kernel import kernel

Indices = NDArray[np.int64]

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, EXP, LOG, SQRT, SIN, COS, TANH, ABS, LOGISTIC, SIGN = range(15)
NOT_NEGATIVE = 15  # its argument, or NaN if that is negative
TIMES_LOG = 16  # a log(b), and 0 where a is 0

_ROUNDING = 1e-14
_RESOLUTION = 1e-9  # a spread or a miss below this share of a value is taken as none


class Tape(NamedTuple):
    """k functions f(x, w) of m states and s noises, with their derivatives."""

    code: Indices  # (length, 4): operation, register of the result, registers of the two arguments
    value_length: int  # so many instructions give f; the rest give its derivatives
    outputs: Indices  # (k, 1 + m + s): the registers of f, df/dx and df/dw
    data: Matrix  # (n, columns): row t is loaded at step t
    data_register: int
    additive: bool  # df/dw depends on neither x nor w


class NonlinearSystem(NamedTuple):
    """x_t = f(x_{t-1}, eta_t), y_t = g(x_t, eps_t), x_1 ~ N(a1, P1). Q and H have n rows, or 1 if constant."""

    f: Tape
    g: Tape
    registers: Vector  # with the parameters, and all that follows from them alone, in place
    Q: Stack  # (n, r, r): the covariance of eta
    H: Stack  # (n, q, q): the covariance of eps
    a1: Vector  # (m,)
    P1: Matrix  # (m, m)
    unobservable: NDArray[np.bool_]  # (n, p): cells of y that count as missing because g lacks an input there


class Linearisation(NamedTuple):
    """The linear model that the filter used at each step, in the letters of LinearSystem with R = I."""

    d: Matrix  # (n, p): NaN for a missing cell that has no prediction, where Z and H are 0
    Z: Stack  # (n, p, m)
    H: Stack  # (n, p, p)
    c: Matrix  # (n, m): row 0 of c, T and Q is 0
    T: Stack  # (n, m, m)
    Q: Stack  # (n, m, m)
    # The prediction of y and its variance from the past alone. Forward has the same, except in the iterated filter,
    # whose last linearisation has seen y_t.
    prediction: Matrix  # (n, p)
    prediction_variance: Matrix  # (n, p)


@kernel
def execute(code: Indices, length: int, v: Vector) -> None:
    """v[result] = operation(v[a], v[b]) for the first `length` instructions. Outside a domain the result is NaN."""
    for i in range(length):
        operation, a, b = code[i, 0], v[code[i, 2]], v[code[i, 3]]
        if operation == ADD:
            result = a + b
        elif operation == MULTIPLY:
            result = a * b
        elif operation == SUBTRACT:
            result = a - b
        elif operation == DIVIDE:
            result = a / b
        elif operation == POWER:
            result = a * a if b == 2.0 else a**b
        elif operation == NEGATE:
            result = -a
        elif operation == EXP:
            result = math.exp(a)
        elif operation == LOG:
            result = math.log(a)
        elif operation == SQRT:
            result = math.sqrt(a)
        elif operation == SIN:
            result = math.sin(a)
        elif operation == COS:
            result = math.cos(a)
        elif operation == TANH:
            result = math.tanh(a)
        elif operation == ABS:
            result = abs(a)
        elif operation == LOGISTIC:
            result = 1.0 / (1.0 + math.exp(-a))
        elif operation == SIGN:
            result = 1.0 if a > 0.0 else -1.0 if a < 0.0 else a
        elif operation == NOT_NEGATIVE:
            result = a if a >= 0.0 else math.nan
        else:
            result = 0.0 if a == 0.0 else a * math.log(b)
        v[code[i, 1]] = result


@kernel
def tabulate(code: Indices, outputs: Indices, v: Vector, data: Matrix, data_register: int, out: Matrix) -> None:
    """out[t, j] = register outputs[j] after the code has run on row t of the data. out is (n, len(outputs))."""
    for t in range(out.shape[0]):
        for j in range(data.shape[1]):
            v[data_register + j] = data[t, j]
        if code.shape[0]:
            execute(code, code.shape[0], v)
        for j in range(outputs.shape[0]):
            out[t, j] = v[outputs[j]]


@kernel
def _load(tape: Tape, t: int, v: Vector) -> None:
    for j in range(tape.data.shape[1]):
        v[tape.data_register + j] = tape.data[t, j]


@kernel
def simulate(f: Tape, g: Tape, v: Vector, eta: Matrix, eps: Matrix, feedback: Indices, x: Matrix, y: Matrix) -> None:
    """x_t = f(x_{t-1}, eta_t) from the given x[0], and y_t = g(x_t, eps_t), into x (n, m) and y (n, p).

    A row (column, series, lag) of `feedback` says that this column of the data is an earlier value of y itself.
    """
    n, m = x.shape
    for t in range(n):
        for observing in range(0 if t else 1, 2):
            tape, noise, out, source = (g, eps, y, t) if observing else (f, eta, x, t - 1)
            _load(tape, t, v)
            for j in range(feedback.shape[0]):
                if t >= feedback[j, 2]:
                    v[tape.data_register + feedback[j, 0]] = y[t - feedback[j, 2], feedback[j, 1]]
            for j in range(m):
                v[j] = x[source, j]
            for j in range(noise.shape[1]):
                v[m + j] = noise[t, j]
            execute(tape.code, tape.value_length, v)
            for j in range(out.shape[1]):
                out[t, j] = v[tape.outputs[j, 0]]


@kernel
def _expand(tape: Tape, v: Vector, x: Vector, L: Matrix, S: Matrix, mean: Vector, J: Matrix, A: Matrix) -> None:
    """First order about (x, 0): mean = f, J = df/dx (k, m), and A = [J L, df/dw S, 0], so that A A' = Var f.

    L (m, m) and S (s, s) are the lower roots of the covariances of the state and of the noise.
    """
    (k, m), s, outputs = J.shape, S.shape[0], tape.outputs
    for j in range(m + s):
        v[j] = x[j] if j < m else 0.0
    execute(tape.code, tape.code.shape[0], v)
    for i in range(k):
        mean[i] = v[outputs[i, 0]]
        for j in range(A.shape[1]):
            A[i, j] = 0.0
        for j in range(m):
            J[i, j] = slope = v[outputs[i, 1 + j]]
            for e in range(j + 1):
                if L[j, e] != 0.0:
                    A[i, e] += slope * L[j, e]
        for j in range(s):
            for e in range(j + 1):
                if S[j, e] != 0.0:
                    A[i, m + e] += v[outputs[i, 1 + m + j]] * S[j, e]
        for j in range(m):
            # An infinite slope is harmless along a state that is known exactly.
            if not math.isfinite(J[i, j]):
                J[i, j] = 0.0


@kernel
def _unscent(tape: Tape, v: Vector, x: Vector, L: Matrix, S: Matrix, mean: Vector, J: Matrix, A: Matrix) -> None:
    """Turn the results of `_expand` into those of the unscented transform, with J the regression of f on x.

    Points lie at the centre and at +-h times each column of L, and of S unless the noise is additive. For N columns
    h^2 = max(N, 3), and the weights 1 - N / h^2 and 1 / (2 h^2) are never negative. A gets the odd part of each pair
    of points, then from column m + s their even parts, and last the centre.
    """
    (k, m), s = J.shape, S.shape[0]
    N = m if tape.additive else m + s
    h, even, centre = math.sqrt(max(N, 3)), m + s, 2 * (m + s)
    for e in range(N):
        for i in range(k):
            A[i, e] = 0.0
        for sign in range(-1, 2, 2):
            for j in range(m):
                v[j] = x[j] + (sign * h * L[j, e] if e < m else 0.0)
            for j in range(s):
                v[m + j] = sign * h * S[j, e - m] if e >= m else 0.0
            execute(tape.code, tape.value_length, v)
            for i in range(k):
                change = v[tape.outputs[i, 0]] - mean[i]
                A[i, e] += sign * change / (2.0 * h)
                A[i, even + e] += change / 2.0
    for i in range(k):
        shift = 0.0
        for e in range(N):
            shift += A[i, even + e] / (h * h)
        mean[i] += shift
        for e in range(N):
            A[i, even + e] = (A[i, even + e] - shift) / h
        A[i, centre] = shift * math.sqrt(max(3 - N, 0) / 3.0)
        # Solve J L = A. Where the points are too close to tell a slope, the derivative stays.
        for e in range(m - 1, -1, -1):
            rest = 0.0
            for j in range(e + 1, m):
                rest += J[i, j] * L[j, e]
            if L[e, e] > _RESOLUTION * abs(x[e]):
                J[i, e] = (A[i, e] - rest) / L[e, e]
            else:
                A[i, e] = rest + J[i, e] * L[e, e]


@kernel
def _dot(A: Matrix, i: int, j: int, first: int | np.int64) -> float:
    """Rows i and j of A multiplied, from column `first` on."""
    total = 0.0
    for e in range(first, A.shape[1]):
        total += A[i, e] * A[j, e]
    return total


@kernel
def _triangulate(A: Matrix, L: Matrix) -> None:
    """The lower L with L L' = A A', by modified Gram-Schmidt, which uses up A. A dependent row gets a zero column."""
    first = np.int64(0)  # a literal 0 would compile `_dot` a second time
    for i in range(L.shape[0]):
        remaining, explained = _dot(A, i, i, first), 0.0
        for j in range(i):
            explained += L[i, j] * L[i, j]
        independent = not remaining <= _ROUNDING**2 * explained  # true for NaN, which must spread
        L[i, i] = norm = math.sqrt(remaining) if independent else 0.0
        for j in range(i + 1, L.shape[0]):
            L[j, i] = 0.0
            if independent:
                share = _dot(A, i, j, first) / remaining
                L[j, i] = share * norm
                for e in range(A.shape[1]):
                    A[j, e] -= share * A[i, e]


@kernel
def _square(A: Matrix, first: int | np.int64, out: Matrix) -> None:
    """out = B B', where B is A from column `first` on."""
    for i in range(out.shape[0]):
        for j in range(i + 1):
            out[i, j] = out[j, i] = _dot(A, i, j, first)


@kernel
def _keep(A: Matrix, J: Matrix, x: Vector, mean: Vector, intercept: Vector, slopes: Matrix, noise: Matrix) -> None:
    """Record f = intercept + slopes x + a noise with this covariance."""
    _square(A, J.shape[1], noise)
    for i in range(J.shape[0]):
        intercept[i] = mean[i]
        for j in range(J.shape[1]):
            slopes[i, j] = J[i, j]
            intercept[i] -= J[i, j] * x[j]


@kernel
def _update(y: Vector, expected: Vector, G: Matrix, a: Vector, L: Matrix, B: Matrix, C: Matrix, u: Vector) -> float:
    """Triangulate B = [G; L 0] into C = [F^1/2, 0; K F^1/2, root of the new P], and return the log density of y.

    G is the A of the observation, with zero rows in B for missing cells. u gets F^-1/2 (y - expected), then the mean.
    """
    p, m = len(y), len(a)
    for e in range(B.shape[1]):
        for i in range(p):
            B[i, e] = 0.0 if math.isnan(y[i]) else G[i, e]
        for i in range(m):
            B[p + i, e] = L[i, e] if e < m else 0.0
    _triangulate(B, C)
    density = 0.0
    for i in range(p):
        u[i] = 0.0
        if not math.isnan(y[i]):
            miss = y[i] - expected[i]
            for j in range(i):
                miss -= C[i, j] * u[j]
            if C[i, i] != 0.0:
                u[i] = miss / C[i, i]
                density -= 0.5 * (math.log(2.0 * math.pi) + u[i] * u[i]) + math.log(C[i, i])
            elif not (math.isfinite(miss) and abs(miss) <= _RESOLUTION * (abs(y[i]) + abs(expected[i]))):
                density = -math.inf
    for i in range(m):
        u[p + i] = a[i]
        for j in range(p):
            u[p + i] += C[p + i, j] * u[j]
        if not math.isfinite(u[p + i] + C[p + i, p + i]):
            density = math.nan
    return density


@kernel
def recurse(
    y: Matrix, system: NonlinearSystem, unscented: bool, iterations: int, out: Forward, lin: Linearisation
) -> tuple[float, int]:
    """The square-root filter: the log-likelihood, and the number of steps before a divergence (n if there is none).

    Here Q, H and P1 of the system hold lower roots, and P1 and the registers are written over. Records with no rows
    are not kept.
    """
    f, g, v, Q, H, a1, L, _ = system
    (n, p), m, keeping = y.shape, len(a1), len(out.loglik) > 0
    r, q = Q.shape[1], H.shape[1]
    A = np.zeros((m, 2 * (m + r) + 1 if unscented else m + r))
    G = np.zeros((p, 2 * (m + q) + 1 if unscented else m + q))
    B, C, T, Z = np.zeros((p + m, G.shape[1])), np.zeros((p + m, p + m)), np.zeros((m, m)), np.zeros((p, m))
    a, x, expected, u = a1.copy(), np.zeros(m), np.zeros(p), np.zeros(p + m)
    total, first = 0.0, np.int64(0)
    for t in range(n):
        if t:
            S = Q[min(t, len(Q) - 1)]
            _load(f, t, v)
            _expand(f, v, x, L, S, a, T, A)
            if unscented:
                _unscent(f, v, x, L, S, a, T, A)
            if keeping:
                _keep(A, T, x, a, lin.c[t], lin.T[t], lin.Q[t])
            _triangulate(A, L)
        S, y_t, density = H[min(t, len(H) - 1)], y[t], 0.0
        _load(g, t, v)
        for i in range(m):
            x[i] = a[i]
        for iteration in range(iterations):
            _expand(g, v, x, L, S, expected, Z, G)
            if unscented:
                _unscent(g, v, x, L, S, expected, Z, G)
            for i in range(p):
                for j in range(m):
                    expected[i] += Z[i, j] * (a[j] - x[j])
                if keeping and iteration == 0:
                    lin.prediction[t, i], lin.prediction_variance[t, i] = expected[i], _dot(G, i, i, first)
            density = _update(y_t, expected, G, a, L, B, C, u)
            if not math.isfinite(density):
                return density, t
            for i in range(m):
                x[i] = u[p + i]
        total += density
        if keeping:
            _keep(G, Z, a, expected, lin.d[t], lin.Z[t], lin.H[t])
            _square(L, first, out.predicted_covariance[t])
            _square(G, first, out.innovation_covariance[t])
            _square(C[p:], p, out.covariance[t])
            out.loglik[t] = density
            for j in range(p):
                out.expected[t, j] = expected[j]
            for i in range(m):
                out.predicted_mean[t, i], out.mean[t, i] = a[i], x[i]
                for j in range(p - 1, -1, -1):
                    rest = C[p + i, j]
                    for e in range(j + 1, p):
                        rest -= out.gain[t, i, e] * C[e, j]
                    out.gain[t, i, j] = rest / C[j, j] if C[j, j] != 0.0 else 0.0
        for i in range(m):
            for j in range(m):
                L[i, j] = C[p + i, p + j]
    return total, n
