"""Any mean, variance process and distribution together: their path, their likelihood and its exact gradient.

    y_t = mu + b' x_t + lambda sqrt(h_t) + u_t        u_t = sum_i ar_i u_{t-i} + sum_j ma_j e_{t-j} + e_t

Before the data u and e are 0. The process makes h_t from the earlier shocks and the drive d' v_t, and e_t / sqrt(h_t)
has a `Distribution` with the parameters theta.

`values` is (mu, ar, ma, lambda, b, the process's own, d, theta), less what the model lacks. `X` has T + 1 columns, and
the rows y, x, v and the process's inputs; `data` is X flattened. `shape` has the entries named below, and then the
process's constants. The gradient comes from one pass backward through the same steps, whatever the number of values.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from core.arrays import Matrix, Stack, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, TERM, VARIANCE
from core.jit.kernel import kernel, kernel_step, summing_kernel
from core.jit.pointers import backward_at, forward_at, log_density_at, partials_at

_MU, _AR, _MA, _IN_MEAN, _MEAN_REGRESSORS, _OWN_VALUES, _VARIANCE_REGRESSORS, _INPUTS, _ROWS, _LEAD = range(10)
_BEGIN, _ADVANCE, _BEGIN_BACK, _RETREAT, _LOG_DENSITY, _PARTIALS, _CONSTANTS = range(10, 17)
"""Counts, and then the addresses of kernels."""
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_EXPLODED = 1e250
"""From here an explosive variance is infinite: it could not be annualised, and its overflow soon leaves NaN."""


class Pass(NamedTuple):
    c: Vector
    """The process's own values, and then its constants."""
    path: Matrix
    opening: Matrix
    """The path as the process's `begin` left it."""
    deviations: Vector
    """u."""


@kernel_step
def _places(shape: Vector) -> tuple[int, int, int, int, int, int, int]:
    """Where ar, ma, lambda, b, the process's own, d and theta begin among the values."""
    ar = int(shape[_MU])
    ma = ar + int(shape[_AR])
    lam = ma + int(shape[_MA])
    b = lam + int(shape[_IN_MEAN])
    own = b + int(shape[_MEAN_REGRESSORS])
    d = own + int(shape[_OWN_VALUES])
    return ar, ma, lam, b, own, d, d + int(shape[_VARIANCE_REGRESSORS])


@kernel_step
def _pass_room(shape: Vector, T: int) -> int:
    """How many numbers the path and u take."""
    return (OWN + int(shape[_ROWS])) * (int(shape[_LEAD]) + T + 1) + T


def gradient_room(shape: Vector, T: int, thetas: int) -> int:
    """How many numbers `gradient` needs: for a pass, for the derivatives by it, and for those of the density."""
    return 2 * _pass_room(shape, T) + (3 + 2 * thetas) * T


@kernel_step
def _clear(x: Vector) -> None:
    for t in range(len(x)):
        x[t] = 0.0


@kernel_step
def _lags(weights: Vector, x: Vector, t: int, step: int, most: int) -> float:
    """sum_i weights_i x_{t + step i}, for i from 1 up to `most`."""
    total = 0.0
    for i in range(min(len(weights), most)):
        total += weights[i] * x[uint64(t + step * (i + 1))]
    return total


@kernel_step
def _add_to(x: Vector, weight: float, y: Vector) -> None:
    for t in range(len(x)):
        x[t] += weight * y[t]


@summing_kernel
def _inner(x: Vector, y: Vector) -> float:
    total = 0.0
    for t in range(min(len(x), len(y))):
        total += x[t] * y[t]
    return total


@summing_kernel
def _total(x: Vector) -> float:
    total = 0.0
    for t in range(len(x)):
        total += x[t]
    return total


@kernel_step
def _step(advance: int, c: Vector, path: Matrix, t: int, repair: bool) -> float:
    """The variance of column t. With `repair`, a drive that leaves no positive variance is dropped."""
    forward_at(advance)(c, path, t, t + 1)
    if repair and not path[VARIANCE, t] > 0 and path[DRIVE, t]:
        path[DRIVE, t] = 0.0
        forward_at(advance)(c, path, t, t + 1)
    return path[VARIANCE, t]


@kernel_step
def _in_turn(
    advance: int, c: Vector, path: Matrix, u: Vector, ars: Vector, mas: Vector, premium: float, repair: bool
) -> None:
    """Each variance and then its shock, where the shock needs the variance or the variance may need repair."""
    L = path.shape[1] - len(u) - 1
    e = path[SHOCK, L:]
    for t in range(len(u)):
        h = _step(advance, c, path, L + t, repair)
        u[t] = shock = u[t] - (premium * math.sqrt(h) if h < _EXPLODED else 0.0)
        if len(ars) + len(mas):
            shock -= _lags(ars, u, t, -1, t) + _lags(mas, e, t, -1, t)
        e[t] = shock
    _step(advance, c, path, L + len(u), repair)


@kernel_step
def _back_in_turn(
    retreat: int,
    c: Vector,
    path: Matrix,
    by_c: Vector,
    by_path: Matrix,
    by_u: Vector,
    root: Vector,
    ars: Vector,
    mas: Vector,
    premium: float,
) -> float:
    """The adjoint of `_in_turn`, where `root` is 1 / sqrt(h). It gives the slope by the premium."""
    T, L, by_premium = len(by_u), path.shape[1] - len(by_u) - 1, 0.0
    h, by_e, by_h = path[VARIANCE, L:], by_path[SHOCK, L:], by_path[VARIANCE, L:]
    for t in range(T - 1, -1, -1):
        now = uint64(t)
        slope = by_e[now]
        if len(ars) + len(mas):
            by_e[now] = slope = slope - _lags(mas, by_e, t, 1, T - 1 - t)
            slope -= _lags(ars, by_e, t, 1, T - 1 - t)
        by_u[now] = slope
        by_premium -= slope * h[now] * root[now]
        by_h[now] -= slope * (0.5 * premium * root[now])
        backward_at(retreat)(c, path, by_c, by_path, L + t, L + t + 1)
    return by_premium


@kernel
def _forward(values: Vector, X: Matrix, train: int, shape: Vector, repair: bool, room: Vector) -> Pass:
    """`room`, of the length `_pass_room`, becomes u and the path."""
    ar, ma, lam, b, own, d, theta = _places(shape)
    T, L, advance = X.shape[1] - 1, int(shape[_LEAD]), int(shape[_ADVANCE])
    c, path = np.zeros(d - own + len(shape) - _CONSTANTS), room[T:].reshape((-1, L + T + 1))
    _clear(room[T:])
    _add_to(c[: d - own], 1.0, values[own:])
    _add_to(c[d - own :], 1.0, shape[_CONSTANTS:])
    for k in range(theta - d):
        _add_to(path[DRIVE, L:], values[d + k], X[1 + own - b + k])
    for k in range(int(shape[_INPUTS])):
        _add_to(path[OWN + k, L:], 1.0, X[1 + own - b + theta - d + k])
    y, u, e, mu = X[0], room[:T], path[SHOCK, L:], values[0] if ar else 0.0
    ars, mas, premium = values[ar:ma], values[ma:lam], values[lam] if b > lam else 0.0
    for t in range(T):
        e[t] = u[t] = y[t] - mu
    for k in range(own - b):
        _add_to(u, -values[b + k], X[1 + k])
    if b > lam:  # The shocks need the variances, so the start makes do with the returns less their mean.
        average = _total(y[:train]) / train
        for t in range(train):
            e[t] = y[t] - average
    elif own > ar:
        for t in range(T):
            e[t] = u[t]
        for i in range(len(ars)):
            _add_to(e[i + 1 : T], -ars[i], u)
        for t in range(T if len(mas) else 0):
            e[t] -= _lags(mas, e, t, -1, t)
    forward_at(int(shape[_BEGIN]))(c, path, L, L + train)
    opening = path.copy() if b > lam else path
    if b > lam or repair:
        _in_turn(advance, c, path, u, ars, mas, premium, repair)
    else:
        forward_at(advance)(c, path, L, L + T + 1)
    return Pass(c, path, opening, u)


@kernel
def _repaired(values: Vector, X: Matrix, train: int, shape: Vector) -> Pass:
    """The pass with every drive, unless one of them leaves no positive variance."""
    room = np.empty(_pass_room(shape, X.shape[1] - 1))
    found = _forward(values, X, train, shape, bool(shape[_IN_MEAN] * shape[_VARIANCE_REGRESSORS]), room)
    if shape[_VARIANCE_REGRESSORS]:
        for h in found.path[VARIANCE, int(shape[_LEAD]) :]:
            if not h > 0:
                return _forward(values, X, train, shape, bool(shape[_VARIANCE_REGRESSORS]), room)
    return found


@kernel
def run(values: Vector, X: Matrix, train: int, shape: Vector) -> tuple[Vector, Matrix, Vector, float]:
    """c, the path, u, and the largest e^2 / h."""
    c, path, _, u = _repaired(values, X, train, shape)
    e, h, worst = path[SHOCK, int(shape[_LEAD]) :], path[VARIANCE, int(shape[_LEAD]) :], 0.0
    for t in range(len(h)):
        h[t] = h[t] if 0 < h[t] < _EXPLODED else math.inf
    for t in range(len(u)):
        if e[t] * e[t] > worst * h[t]:
            worst = e[t] * e[t] / h[t]
    return c, path, u, worst


@summing_kernel
def _sum_logs(x: Vector) -> float:
    """Of positive numbers, with one logarithm for 64 of them where their product stays in range."""
    total = 0.0
    for first in range(0, len(x), 64):
        block, product = x[first : first + 64], 1.0
        inverse = 1 / block[0]
        for t in range(len(block)):
            product *= block[t] * inverse
        if 1e-200 < product < 1e200:
            total += math.log(product) + len(block) * math.log(block[0])
        else:
            for h in block:
                total += math.log(h)
    return total


@kernel_step
def _quick_log(x: float) -> float:
    """ln x for a finite x > 0, by the series of atanh after taking out the power of 2. It vectorises."""
    twos = (np.float64(x).view(np.int64) - _ROOT_HALF) >> 52
    w = 1 - 2 / (1 + np.int64(np.float64(x).view(np.int64) - (twos << 52)).view(np.float64))
    v = w * w
    odd = 1 / 3 + v * (1 / 5 + v * (1 / 7 + v * (1 / 9 + v * (1 / 11 + v * (1 / 13 + v * (1 / 15 + v * (1 / 17)))))))
    return 2 * (w + w * v * odd) + np.int32(twos) * math.log(2)


@kernel
def _loglik(path: Matrix, theta: Vector, shape: Vector, work: Matrix, terms: Vector) -> float:
    """The rows of `work` take 1 / sqrt(h), z and ln f(z). `terms` takes each period's share, unless it is empty."""
    L = int(shape[_LEAD])
    e, h, extra, root, z, density = path[SHOCK, L:], path[VARIANCE, L:-1], path[TERM, L:-1], work[0], work[1], work[2]
    for t in range(len(h)):
        root[t] = 1 / math.sqrt(h[t])
    for t in range(len(h)):
        z[t] = density[t] = e[t] * root[t]
    log_density_at(int(shape[_LOG_DENSITY]))(density, theta)
    for t in range(len(terms)):
        terms[t] = density[t] + _quick_log(root[t]) + extra[t]
    loglik = _total(density) + _sum_logs(root) + _total(extra)
    return loglik if math.isfinite(loglik) else -math.inf


@kernel
def objective(values: Vector, data: Vector, shape: Vector) -> float:
    """The log-likelihood, and -inf where the variance overflows."""
    X = data.reshape((1 + int(shape[_MEAN_REGRESSORS] + shape[_VARIANCE_REGRESSORS] + shape[_INPUTS]), -1))
    T = X.shape[1] - 1
    return _loglik(_repaired(values, X, T, shape).path, values[_places(shape)[6] :], shape, np.empty((3, T)), data[:0])


@kernel
def gradient(values: Vector, data: Vector, shape: Vector, room: Vector, slopes: Vector, terms: Vector) -> float:
    """The log-likelihood, and -inf where a drive would have to be dropped. An empty `slopes` or `terms` is spared."""
    ar, ma, lam, b, own, d, theta = _places(shape)
    X = data.reshape((1 + own - b + theta - d + int(shape[_INPUTS]), -1))
    T, L, m, retreat = X.shape[1] - 1, int(shape[_LEAD]), len(values) - theta, int(shape[_RETREAT])
    size = _pass_room(shape, T)
    c, path, opening, u = _forward(values, X, T, shape, T < 0, room[:size])
    backward, work = room[size : 2 * size - T], room[2 * size - T :].reshape((4 + 2 * m, T))
    loglik = _loglik(path, values[theta:], shape, work, terms)
    if not len(slopes) or loglik == -math.inf:
        return loglik
    partials_at(int(shape[_PARTIALS]))(work[1], values[theta:], work[2:], np.empty((m, m)))
    for k in range(m):
        slopes[theta + k] = _total(work[4 + k])
    by_c, by_path = np.zeros(len(c)), backward.reshape(path.shape)
    _clear(backward)
    root, z, by_z, by_u = work[0], work[1], work[2], work[3]
    e, by_e, by_h = path[SHOCK, L:], by_path[SHOCK, L:-1], by_path[VARIANCE, L:]
    for t in range(T):
        by_e[t], by_h[t] = by_z[t] * root[t], -0.5 * (1 + z[t] * by_z[t]) * root[t] * root[t]
    ars, mas = values[ar:ma], values[ma:lam]
    backward_at(retreat)(c, path, by_c, by_path, L + T * (b > lam), L + T + 1)
    if b == lam:
        backward_at(int(shape[_BEGIN_BACK]))(c, opening, by_c, by_path, L, L + T)
        for t in range(T - 1 if len(mas) else -1, -1, -1):
            by_e[t] -= _lags(mas, by_e, t, 1, T - 1 - t)
        for t in range(T):
            by_u[t] = by_e[t]
        for i in range(len(ars)):
            _add_to(by_u[: max(T - 1 - i, 0)], -ars[i], by_e[i + 1 :])
    else:
        slopes[lam] = _back_in_turn(retreat, c, path, by_c, by_path, by_u, root, ars, mas, values[lam])
    for i in range(ma - ar):
        slopes[ar + i] = -_inner(by_e[i + 1 :], u)
    for j in range(lam - ma):
        slopes[ma + j] = -_inner(by_e[j + 1 :], e)
    if b > lam:
        backward_at(int(shape[_BEGIN_BACK]))(c, opening, by_c, by_path, L, L + T)
    if ar:
        slopes[0] = -_total(by_u)
    for k in range(own - b):
        slopes[b + k] = -_inner(by_u, X[1 + k])
    for k in range(d - own):
        slopes[own + k] = by_c[k]
    for k in range(theta - d):
        slopes[d + k] = _inner(by_path[DRIVE, L:], X[1 + own - b + k])
    return loglik


@kernel
def onward(
    values: Vector, shape: Vector, c: Vector, path: Matrix, past: Matrix, level: Vector, z: Matrix, inputs: Stack
) -> tuple[Matrix, Matrix]:
    """The variances and returns that the shocks z, of shape (horizon, paths), lead to.

    `path` has `lead` + horizon columns: the history, the first variance, and every drive. `past` has the rows u and e,
    with the history and then room for the horizon. `level` is mu + b' x. Both matrices are overwritten.
    """
    ar, ma, lam, b = _places(shape)[:4]
    horizon, L, advance = len(z), int(shape[_LEAD]), int(shape[_ADVANCE])
    variances, returns, drive, A = np.empty(z.shape), np.empty(z.shape), path[DRIVE].copy(), past.shape[1] - horizon
    u, e, ars, mas = past[0], past[1], values[ar:ma], values[ma:lam]
    for n in range(z.shape[1]):
        for t in range(horizon):
            path[DRIVE, L + t] = drive[L + t]
            h = _step(advance, c, path, L + t, horizon > 0) if t else path[VARIANCE, L]
            variances[t, n] = h = h if 0 < h < _EXPLODED else math.inf
            path[SHOCK, L + t] = e[A + t] = math.sqrt(h) * z[t, n]
            u[A + t] = e[A + t] + _lags(ars, u, A + t, -1, A) + _lags(mas, e, A + t, -1, A)
            returns[t, n] = level[t] + u[A + t] + (values[lam] * math.sqrt(h) if b > lam else 0.0)
            for k in range(len(inputs)):
                path[OWN + k, L + t] = inputs[k, t, n]
    return variances, returns
