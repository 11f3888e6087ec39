"""The likelihood of GARCH with a constant mean, and its exact Hessian, which `family` has no means to give.

    e_t = y_t - mu        h_t = omega + sum_i alpha_i e_{t-i}^2 + gamma I_{t-1} e_{t-1}^2 + sum_j beta_j h_{t-j}

I_t is 1 if e_t < 0, and z_t = e_t / sqrt(h_t) has a `Distribution` with the parameters theta. Before the data, e^2 and
h are the mean of e_t^2 over the training sample, and I is 1/2 whatever the distribution, as in arch. Arrays over time
begin with max(p, q) such periods.

`values` is (mu, omega, alpha_1..p, gamma, beta_1..q, theta), less what the model lacks. `shape` is (has mu, p, has
gamma, q, split, and the addresses of the distribution's log density and partials). With `split`, gamma's place holds
alpha_1 + gamma, the weight of a fall.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel, summing_kernel
from core.jit.pointers import log_density_at, partials_at

_BLOCK = 128


class GarchCoefficients(NamedTuple):
    mu: float
    omega: float
    alpha: Vector
    gamma: float
    beta: Vector
    theta: Vector


@kernel
def unpack(values: Vector, shape: Vector) -> GarchCoefficients:
    """A gamma below -alpha_1 counts as -alpha_1, which keeps every variance positive."""
    a, p, o, q = int(shape[0]) + 1, int(shape[1]), int(shape[2]), int(shape[3])
    gamma = max(values[a + p] - shape[4] * values[a], -values[a]) if o else 0.0
    mu, b = values[0] if shape[0] else 0.0, a + p + o
    return GarchCoefficients(mu, values[a - 1], values[a : a + p], gamma, values[b : b + q], values[b + q :])


@summing_kernel
def _dot(x: Vector, y: Vector) -> float:
    """Over the length of x."""
    total = 0.0
    for t in range(len(x)):
        total += x[t] * y[t]
    return total


@summing_kernel
def _moments(y: Vector, mu: float) -> tuple[float, float]:
    first = second = 0.0
    for t in range(len(y)):
        first += y[t] - mu
        second += (y[t] - mu) * (y[t] - mu)
    return first / len(y), second / len(y)


@summing_kernel
def _sum_of_logs(x: Vector, unit: float) -> float:
    """Sum ln x_t, with one logarithm a block while the product of x_t / unit stays in range."""
    total, inverse = len(x) * math.log(unit), 1 / unit
    for first in range(0, len(x), _BLOCK):
        block, product = x[first : first + _BLOCK], 1.0
        for t in range(len(block)):
            product *= block[t] * inverse
        if 1e-250 < product < 1e250:
            total += math.log(product)
        else:
            for t in range(len(block)):
                total += math.log(block[t] * inverse)
    return total


@kernel
def _set(x: Vector, weight: float, y: Vector) -> None:
    for t in range(len(x)):
        x[t] = weight * y[t]


@kernel
def _add(x: Vector, weight: float, y: Vector) -> None:
    for t in range(len(x)):
        x[t] += weight * y[t]


@kernel
def _remember(x: Vector, beta: Vector, L: int) -> None:
    """x_t += sum_j beta_j x_{t-j}, in place, from t = L."""
    if len(beta) == 1:
        # Four periods a turn, so that each waits for only one multiplication of the turn before.
        b, last, rest = beta[0], x[L - 1], x[L:]
        for k in range(len(rest) // 4):
            first, second, third, fourth = rest[4 * k], rest[4 * k + 1], rest[4 * k + 2], rest[4 * k + 3]
            rest[4 * k] = now = first + b * last
            rest[4 * k + 1] = now = second + b * now
            rest[4 * k + 2] = third + b * now
            rest[4 * k + 3] = last = (fourth + b * (third + b * (second + b * first))) + (b * b) * (b * b) * last
        for t in range(len(rest) // 4 * 4, len(rest)):
            rest[t] = last = rest[t] + b * last
    elif len(beta):
        for t in range(L, len(x)):
            total = x[t]
            for j in range(len(beta), 0, -1):
                total += beta[j - 1] * x[np.uint64(t - j)]
            x[t] = total


@kernel
def recursion(y: Vector, train: int, c: GarchCoefficients) -> tuple[Vector, Vector, Vector]:
    """e^2 and I e^2, of length L + T, and h, which goes one period further. L is max(p, q)."""
    T, L = len(y), max(len(c.alpha), len(c.beta))
    start = _moments(y[:train], c.mu)[1]
    E, N, h = np.empty(L + T), np.empty(L + T), np.empty(L + T + 1)
    for t in range(L):
        E[t], N[t], h[t] = start, start / 2, start
    squares, falls, later, alpha = E[L:], N[L:], h[L + 1 :], c.alpha[0]
    h[L] = c.omega + (alpha + c.gamma / 2) * start
    for t in range(T):
        e = y[t] - c.mu
        squares[t], falls[t] = e * e, e * min(e, 0.0)
        later[t] = c.omega + (alpha + c.gamma if e < 0 else alpha) * (e * e)
    for i in range(1, len(c.alpha)):
        _add(h[L:], c.alpha[i], E[L - 1 - i :])
    _remember(h, c.beta, L)
    return E, N, h


@kernel
def objective(values: Vector, y: Vector, shape: Vector) -> float:
    """The log-likelihood, and -inf where the variance overflows."""
    c = unpack(values, shape)
    E, _, variances = recursion(y, len(y), c)
    h, z = variances[-len(y) - 1 : -1], E[: len(y)]  # The squares have served, so z takes their room.
    for t in range(len(y)):
        z[t] = (y[t] - c.mu) / math.sqrt(h[t])
    log_density_at(int(shape[5]))(z, c.theta)
    loglik = len(y) * _moments(z, 0.0)[0] - 0.5 * _sum_of_logs(h, variances[0])
    return loglik if math.isfinite(loglik) else -math.inf


@kernel
def _tangents(y: Vector, c: GarchCoefficients, shape: Vector) -> tuple[Vector, Matrix, Matrix]:
    """h; D, the derivatives of h with one row for each value before theta; S, those of e^2 and I e^2 by mu."""
    E, N, h = recursion(y, len(y), c)
    T, L, a, p, o = len(y), len(E) - len(y), int(shape[0]) + 1, len(c.alpha), int(shape[2])
    D, S = np.empty((a + p + o + len(c.beta), L + T)), np.empty((2, L + T))
    for k in range(len(D)):
        D[k, :L].fill(0.0)
    if shape[0]:
        start = -2 * _moments(y, c.mu)[0]
        for t in range(L):
            D[0, t], S[0, t], S[1, t] = start, start, start / 2
        squares, falls = S[0, L:], S[1, L:]
        for t in range(T):
            squares[t], falls[t] = 2 * (c.mu - y[t]), 2 * max(c.mu - y[t], 0.0)
        _set(D[0, L:], c.alpha[0], S[0, L - 1 :])
        for i in range(1, p):
            _add(D[0, L:], c.alpha[i], S[0, L - 1 - i :])
        if o:
            _add(D[0, L:], c.gamma, S[1, L - 1 :])
    D[a - 1, L:].fill(1.0)
    for i in range(p):
        _set(D[a + i, L:], 1.0, E[L - 1 - i :])
    if o:
        _set(D[a + p, L:], 1.0, N[L - 1 :])
    for j in range(len(c.beta)):
        _set(D[a + p + o + j, L:], 1.0, h[L - 1 - j :])
    for k in range(len(D)):
        _remember(D[k], c.beta, L)
    return h[L:-1], D, S


@summing_kernel
def _partials(y: Vector, h: Vector, c: GarchCoefficients, shape: Vector) -> tuple[Matrix, Matrix, Vector]:
    """Derivatives of ln f(z) - ln(h) / 2, by the chain rule from those of ln f.

    First, rows by h, h h, each theta, h and each theta, mu, and mu h. Second, sums by each pair of thetas.
    Third, sums by mu mu, and by mu and each theta.
    """
    m = len(c.theta)
    P, by_thetas, mu_sums = np.empty((4 + 2 * m, len(y))), np.empty((m, m)), np.empty(1 + m)
    # The last two rows hold z and 1 / sqrt(h) until the last loop.
    by_h, by_hh, z, root = P[0], P[1], P[-2], P[-1]
    for t in range(len(y)):
        root[t] = 1 / math.sqrt(h[t])
        z[t] = (y[t] - c.mu) * root[t]
    partials_at(int(shape[6]))(z, c.theta, P, by_thetas)
    for k in range(m):
        mixed = P[2 + m + k]
        mu_sums[1 + k] = -_dot(root, mixed)
        for t in range(len(y)):
            mixed[t] *= -0.5 * z[t] * root[t] * root[t]
    total = 0.0
    for t in range(len(y)):
        slope, bend, x, s = by_h[t], by_hh[t], z[t], root[t]
        u = s * s
        by_h[t], by_hh[t] = -0.5 * u * (1 + x * slope), 0.25 * u * u * (2 + x * (3 * slope + x * bend))
        z[t], root[t] = -s * slope, 0.5 * s * u * (slope + x * bend)
        total += u * bend
    mu_sums[0] = total
    return P, by_thetas, mu_sums


@kernel
def scores(values: Vector, y: Vector, shape: Vector) -> Matrix:
    """Each observation's gradient, one row a parameter."""
    c = unpack(values, shape)
    h, D, _ = _tangents(y, c, shape)
    P = _partials(y, h, c, shape)[0]
    out, by_h = np.empty((len(values), len(y))), P[0]
    for k in range(len(D)):
        row, tangent = out[k], D[k, -len(y) :]
        for t in range(len(y)):
            row[t] = by_h[t] * tangent[t]
    if shape[0]:
        _add(out[0], 1.0, P[-2])
    for k in range(len(c.theta)):
        _set(out[len(D) + k], 1.0, P[2 + k])
    if shape[4]:
        a = int(shape[0]) + 1
        _add(out[a], -1.0, out[a + len(c.alpha)])
    return out


@kernel
def _adjoint(by_h: Vector, beta: Vector) -> Vector:
    """lambda_t = by_h_t + sum_j beta_j lambda_{t+j}: what the likelihood gains by a unit added to h_t."""
    T, q = len(by_h), len(beta)
    backward, forward = np.zeros(q + T), np.empty(T)
    for t in range(T):
        backward[np.uint64(q + t)] = by_h[np.uint64(T - 1 - t)]
    _remember(backward, beta, q)
    for t in range(T):
        forward[t] = backward[np.uint64(q + T - 1 - t)]
    return forward


@summing_kernel
def _along(d: Vector, P: Matrix, work: Vector) -> tuple[float, float, float]:
    """For a derivative d of h, the sums of by_h d, by_hh d^2 and by_mu_h d, in one pass. `work` takes by_hh d."""
    by_h, by_hh, by_mu_h = P[0], P[1], P[-1]
    slope = bend = mixed = 0.0
    for t in range(len(d)):
        work[t] = weighted = by_hh[t] * d[t]
        slope, bend, mixed = slope + by_h[t] * d[t], bend + weighted * d[t], mixed + by_mu_h[t] * d[t]
    return slope, bend, mixed


@kernel
def derivatives(values: Vector, y: Vector, shape: Vector, gradient: Vector, hessian: Matrix) -> bool:
    """Fill in the gradient and the Hessian. The adjoint spares a recursion for each second derivative of h."""
    c = unpack(values, shape)
    h, D, S = _tangents(y, c, shape)
    P, by_thetas, mu_sums = _partials(y, h, c, shape)
    T, n, a, p, q, m = len(y), len(values), int(shape[0]) + 1, len(c.alpha), len(c.beta), len(c.theta)
    L, lam, work = max(p, q), _adjoint(P[0], c.beta), np.empty(T)
    H = np.zeros((n, n))  # The Hessian is H + H'.
    for k in range(len(D)):
        tangent = D[k, L:]
        gradient[k], bend, mixed = _along(tangent, P, work)
        H[k, k] += bend / 2
        H[k, 0] += shape[0] * mixed
        for j in range(k):
            H[k, j] += _dot(work, D[j, L:])
        for j in range(q):
            H[k, len(D) - q + j] += _dot(lam, D[k, L - 1 - j :])
        for j in range(m):
            H[k, len(D) + j] += _dot(P[2 + m + j], tangent)
    if shape[0]:
        gradient[0] += T * _moments(P[-2], 0.0)[0]
        H[0, 0] += mu_sums[0] / 2
        total = T * _moments(lam, 0.0)[0]
        for i in range(p):
            H[0, a + i] += _dot(lam, S[0, L - 1 - i :])
            H[0, 0] += c.alpha[i] * total
        for j in range(q):
            for t in range(j + 1):
                H[0, 0] += c.beta[j] * lam[t]
        if shape[2]:
            H[0, a + p] += _dot(lam, S[1, L - 1 :])
            work[0] = 0.5
            for t in range(T - 1):
                work[t + 1] = y[t] < c.mu
            H[0, 0] += c.gamma * _dot(lam, work)
    for k in range(m):
        gradient[len(D) + k] = T * _moments(P[2 + k], 0.0)[0]
        H[0, len(D) + k] += shape[0] * mu_sums[1 + k]
        _add(H[len(D) + k, len(D) :], 0.5, by_thetas[k])
    if shape[4]:
        gradient[a] -= gradient[a + p]
        _add(H[a], -1.0, H[a + p])
        for k in range(n):
            H[k, a] -= H[k, a + p]
    for k in range(n):
        for j in range(n):
            hessian[k, j] = H[k, j] + H[j, k]
    return True
