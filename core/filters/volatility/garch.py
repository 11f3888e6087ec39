"""The GARCH recursion, its log-likelihood and their exact derivatives.

    e_t = y_t - mu        h_t = omega + sum_i alpha_i e_{t-i}^2 + gamma I_{t-1} e_{t-1}^2 + sum_j beta_j h_{t-j}

I_t is 1 if e_t < 0, and e_t / sqrt(h_t) is normal or Student-t with variance 1. Before the data, e^2 and h are the
mean of e_t^2 over the training sample, and I is 1/2. Arrays over time begin with max(p, q) such periods.

`values` is (mu, omega, alpha_1..p, gamma, beta_1..q, nu), less what the model lacks. `shape` is (has mu, p, has
gamma, q, has nu, split). With `split`, gamma's place holds alpha_1 + gamma, the weight of a fall.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel, summing_kernel

_BLOCK = 128
_EXPLODED = 1e250
"""From here an explosive variance is infinite: it could not be annualised, and its overflow soon leaves NaN."""


class GarchCoefficients(NamedTuple):
    mu: float
    omega: float
    alpha: Vector
    gamma: float
    beta: Vector
    nu: float
    """Infinite for normal errors."""


@kernel
def unpack(values: Vector, shape: Vector) -> GarchCoefficients:
    """A gamma below -alpha_1 counts as -alpha_1, which keeps every variance positive."""
    a, p, o, q = int(shape[0]) + 1, int(shape[1]), int(shape[2]), int(shape[3])
    gamma = max(values[a + p] - shape[5] * values[a], -values[a]) if o else 0.0
    mu, nu = values[0] if shape[0] else 0.0, values[-1] if shape[4] else math.inf
    return GarchCoefficients(mu, values[a - 1], values[a : a + p], gamma, values[a + p + o : a + p + o + q], nu)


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
def _add(x: Vector, weight: float, y: Vector) -> None:
    for t in range(len(x)):
        x[t] += weight * y[t]


@kernel
def _remember(x: Vector, beta: Vector, L: int) -> None:
    """x_t += sum_j beta_j x_{t-j}, in place, from t = L."""
    if len(beta) == 1:
        # Two periods a turn, so that each waits for only one multiplication of the turn before.
        b, last, rest = beta[0], x[L - 1], x[L:]
        for k in range(len(rest) // 2):
            first, second = rest[2 * k], rest[2 * k + 1]
            rest[2 * k] = first + b * last
            rest[2 * k + 1] = last = (second + b * first) + b * b * last
        if len(rest) % 2:
            rest[-1] += b * last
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
def run(
    values: Vector, y: Vector, train: int, shape: Vector
) -> tuple[GarchCoefficients, Vector, Vector, Vector, float]:
    """The coefficients, the arrays of `recursion`, and the largest e^2 / h."""
    c = unpack(values, shape)
    E, N, h = recursion(y, train, c)
    for t in range(len(h)):
        h[t] = h[t] if h[t] < _EXPLODED else math.inf
    worst = 0.0
    for t in range(len(E)):
        if E[t] > worst * h[t]:
            worst = E[t] / h[t]
    return c, E, N, h, worst


@kernel
def log_constant(nu: float) -> float:
    """The log density at 0 of an error with variance 1."""
    if math.isinf(nu):
        return -0.5 * math.log(2 * math.pi)
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))


@summing_kernel
def _misfit(E: Vector, h: Vector, nu: float) -> float:
    """Sum e^2 / h, or for Student-t errors (nu + 1) ln(1 + e^2 / ((nu - 2) h))."""
    if math.isinf(nu):
        total = 0.0
        for t in range(len(E)):
            total += E[t] / h[t]
        return total
    ratios = np.empty(len(E))
    for t in range(len(E)):
        ratios[t] = 1 + E[t] / ((nu - 2) * h[t])
    return (nu + 1) * _sum_of_logs(ratios, 1.0)


@kernel
def objective(values: Vector, y: Vector, shape: Vector) -> float:
    """The log-likelihood, and -inf where the variance overflows."""
    c = unpack(values, shape)
    E, _, h = recursion(y, len(y), c)
    L = len(E) - len(y)
    loglik = len(y) * log_constant(c.nu) - 0.5 * (_sum_of_logs(h[L:-1], h[0]) + _misfit(E[L:], h[L:], c.nu))
    return loglik if math.isfinite(loglik) else -math.inf


@kernel
def _polygammas(x: float) -> tuple[float, float]:
    """Digamma and trigamma, by their asymptotic series. SciPy's cannot be called from a cached kernel."""
    first = second = 0.0
    while x < 20:
        first, second, x = first - 1 / x, second + 1 / (x * x), x + 1
    u = 1 / (x * x)
    first += math.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240)))
    return first, second + 0.5 * u + (1 + u * (1 / 6 - u * (1 / 30 - u * (1 / 42 - u / 30)))) / x


@kernel
def _tangents(y: Vector, c: GarchCoefficients, shape: Vector) -> tuple[Vector, Matrix, Matrix]:
    """h; D, the derivatives of h with one row for each parameter but nu; and S, those of e^2 and I e^2 by mu."""
    E, N, h = recursion(y, len(y), c)
    T, L, a, p, o = len(y), len(E) - len(y), int(shape[0]) + 1, len(c.alpha), int(shape[2])
    D, S = np.zeros((a + p + o + len(c.beta), L + T)), np.empty((2, L + T))
    if shape[0]:
        start = -2 * _moments(y, c.mu)[0]
        for t in range(L):
            D[0, t], S[0, t], S[1, t] = start, start, start / 2
        squares, falls = S[0, L:], S[1, L:]
        for t in range(T):
            squares[t], falls[t] = 2 * (c.mu - y[t]), 2 * max(c.mu - y[t], 0.0)
        for i in range(p):
            _add(D[0, L:], c.alpha[i], S[0, L - 1 - i :])
        if o:
            _add(D[0, L:], c.gamma, S[1, L - 1 :])
    D[a - 1, L:].fill(1.0)
    for i in range(p):
        _add(D[a + i, L:], 1.0, E[L - 1 - i :])
    if o:
        _add(D[a + p, L:], 1.0, N[L - 1 :])
    for j in range(len(c.beta)):
        _add(D[a + p + o + j, L:], 1.0, h[L - 1 - j :])
    for k in range(len(D)):
        _remember(D[k], c.beta, L)
    return h[L:-1], D, S


@summing_kernel
def _partials(y: Vector, h: Vector, mu: float, nu: float) -> tuple[Matrix, float, float, float]:
    """Derivatives of the log density: rows by h, h h, mu, mu h and nu h; sums by mu mu, mu nu and nu nu."""
    P = np.empty((5, len(y)))
    by_h, by_hh, by_mu, by_mu_h, by_nu_h = P[0], P[1], P[2], P[3], P[4]
    mu_mu = mu_nu = nu_nu = 0.0
    if math.isinf(nu):
        for t in range(len(y)):
            u = 1 / h[t]
            w = (y[t] - mu) * u
            by_h[t], by_hh[t], by_mu[t], by_mu_h[t] = 0.5 * (w * w - u), (0.5 * u - w * w) * u, w, -w * u
            mu_mu -= u
        return P, mu_mu, mu_nu, nu_nu
    m, a = nu - 2, (nu + 1) / 2
    for t in range(len(y)):
        e, u = y[t] - mu, 1 / h[t]
        d = 1 / (m * h[t] + e * e)
        w, share = e * d, h[t] * d
        by_h[t], by_hh[t] = nu / 2 * u - a * m * d, a * (m * d) ** 2 - nu / 2 * u * u
        by_mu[t], by_mu_h[t], by_nu_h[t] = 2 * a * w, -2 * a * m * w * d, (u - m * d) / 2 - a * w * w
        mu_mu += 2 * a * (2 * w * w - d)
        mu_nu += w * (1 - 2 * a * share)
        nu_nu += share * (a * share - 1)
    constant = (_polygammas(a)[1] - _polygammas(nu / 2)[1]) / 4 + 1 / m + (0.5 - a) / m**2
    return P, mu_mu, mu_nu, nu_nu + len(y) * constant


@kernel
def _nu_scores(y: Vector, h: Vector, mu: float, nu: float, out: Vector) -> None:
    m, a = nu - 2, (nu + 1) / 2
    constant = (_polygammas(a)[0] - _polygammas(nu / 2)[0]) / 2 + (a - 0.5) / m
    for t in range(len(y)):
        ratio = 1 + (y[t] - mu) ** 2 / (m * h[t])
        out[t] = constant - 0.5 * math.log(ratio) - a / (m * ratio)


@kernel
def scores(values: Vector, y: Vector, shape: Vector) -> Matrix:
    """Each observation's gradient, one row a parameter."""
    c = unpack(values, shape)
    h, D, _ = _tangents(y, c, shape)
    P = _partials(y, h, c.mu, c.nu)[0]
    out, by_h = np.empty((len(values), len(y))), P[0]
    for k in range(len(D)):
        row, tangent = out[k], D[k, -len(y) :]
        for t in range(len(y)):
            row[t] = by_h[t] * tangent[t]
    if shape[0]:
        _add(out[0], 1.0, P[2])
    if shape[4]:
        _nu_scores(y, h, c.mu, c.nu, out[-1])
    if shape[5]:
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


@kernel
def derivatives(values: Vector, y: Vector, shape: Vector, gradient: Vector, hessian: Matrix) -> bool:
    """Fill in the gradient and the Hessian. The adjoint spares a recursion for each second derivative of h."""
    c = unpack(values, shape)
    h, D, S = _tangents(y, c, shape)
    P, mu_mu, mu_nu, nu_nu = _partials(y, h, c.mu, c.nu)
    T, n, a, p, q = len(y), len(values), int(shape[0]) + 1, len(c.alpha), len(c.beta)
    L, lam, work, by_hh = max(p, q), _adjoint(P[0], c.beta), np.empty(T), P[1]
    H = np.zeros((n, n))  # The Hessian is H + H'.
    for k in range(len(D)):
        tangent = D[k, L:]
        gradient[k] = _dot(P[0], tangent)
        for t in range(T):
            work[t] = by_hh[t] * tangent[t]
        for j in range(k + 1):
            H[k, j] += _dot(work, D[j, L:]) * (0.5 if j == k else 1.0)
        for j in range(q):
            H[k, len(D) - q + j] += _dot(lam, D[k, L - 1 - j :])
        if shape[0]:
            H[k, 0] += _dot(P[3], tangent)
        if shape[4]:
            H[k, -1] += _dot(P[4], tangent)
    if shape[0]:
        gradient[0] += T * _moments(P[2], 0.0)[0]
        H[0, 0] += mu_mu / 2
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
    if shape[4]:
        _nu_scores(y, h, c.mu, c.nu, work)
        gradient[-1] = T * _moments(work, 0.0)[0]
        H[-1, -1] += nu_nu / 2
        H[0, -1] += shape[0] * mu_nu
    if shape[5]:
        gradient[a] -= gradient[a + p]
        _add(H[a], -1.0, H[a + p])
        for k in range(n):
            H[k, a] -= H[k, a + p]
    for k in range(n):
        for j in range(n):
            hessian[k, j] = H[k, j] + H[j, k]
    return True
