"""FIGARCH(1, d, 1) as a weighted sum of the last n squared shocks, and its adjoint.

    h_t = omega / (1 - beta) + sum_i max(lambda_i, 0) e_{t-i}^2
    lambda_i = beta lambda_{i-1} + delta_i - phi delta_{i-1},    delta_i = delta_{i-1} (i - 1 - d) / i

lambda_0 and delta_0 are -1. Before the data, e^2 is its training mean. `c` is (omega, phi, d, beta), and then room
for 4 n numbers: the weights from lag 1 to lag n, the same from lag n to lag 1, the lambdas and the deltas.
"""

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.volatility.family.rows import DRIVE, OWN, SHOCK, VARIANCE
from core.jit.kernel import kernel, kernel_step, summing_kernel

SQUARE, _LATER = OWN, OWN + 1
"""The adjoint keeps the slopes by h in `_LATER`, moved left so that n zeros follow them."""
VALUES = 4
_BLOCK = 1024
_HALVINGS = 2
_CORNER = 1e-3


@summing_kernel
def _add_products(out: Vector, w: Vector, x: Vector) -> None:
    """out_t += sum_k w_k x_{t+k}. Four sums a turn share their loads, over a block of w that stays in the cache."""
    if len(w) == 1:
        weight = w[0]
        for t in range(len(out)):
            out[t] += weight * x[t]
        return
    whole = len(out) // 16 * 16
    for first in range(0, len(w), _BLOCK):
        block = w[first : first + _BLOCK]
        for turn in range(whole // 4):
            t = turn // 4 * 16 + turn % 4
            y, a, b, c, d = x[first + t :], out[t], out[t + 4], out[t + 8], out[t + 12]
            for k in range(len(block)):
                weight = block[k]
                a, b, c, d = a + weight * y[k], b + weight * y[k + 4], c + weight * y[k + 8], d + weight * y[k + 12]
            out[t], out[t + 4], out[t + 8], out[t + 12] = a, b, c, d
        for t in range(whole, len(out)):
            y, total = x[first + t :], 0.0
            for k in range(len(block)):
                total += block[k] * y[k]
            out[t] += total


@kernel
def _halved(W: Matrix, X: Matrix) -> tuple[Matrix, Matrix]:
    """For each row's correlation, three of half its length: one that even and odd t share, and one for each of them."""
    V, Y = np.empty((3 * len(W), W.shape[1] // 2)), np.zeros((3 * len(W), X.shape[1] // 2))
    for row in range(len(W)):
        w, x, both, even, odd = W[row], X[row], Y[3 * row], Y[3 * row + 1], Y[3 * row + 2]
        for k in range(V.shape[1]):
            V[3 * row, k], V[3 * row + 1, k], V[3 * row + 2, k] = w[2 * k] + w[2 * k + 1], w[2 * k], w[2 * k + 1]
        for k in range(len(both) - 1):
            both[k], even[k], odd[k] = x[2 * k + 1], x[2 * k] - x[2 * k + 1], x[2 * k + 2] - x[2 * k + 1]
    return V, Y


@kernel
def _correlate(out: Vector, w: Vector, x: Vector) -> None:
    """As `_add_products`, with a quarter fewer products for each halving, by Karatsuba's method.

    Unlike a Fourier transform, it lets no later x change even the rounding of a sum.
    """
    if min(len(out), len(w)) < 128:
        _add_products(out, w, x)
        return
    front, count = -len(w) % 2**_HALVINGS, len(out) + -len(out) % 2**_HALVINGS
    W, X = np.zeros((1, front + len(w))), np.zeros((1, front + len(w) + count))
    _add_products(W[0, front:], np.ones(1), w)
    _add_products(X[0, front : front + len(w) + len(out) - 1], np.ones(1), x)
    for _ in range(_HALVINGS):
        W, X = _halved(W, X)
    sums = np.zeros((len(W), count >> _HALVINGS))
    for row in range(len(W)):
        _add_products(sums[row], W[row], X[row])
    for _ in range(_HALVINGS):
        halves, sums = sums, np.empty((len(sums) // 3, 2 * sums.shape[1]))
        for row in range(len(sums)):
            joined, both, even, odd = sums[row], halves[3 * row], halves[3 * row + 1], halves[3 * row + 2]
            for t in range(len(both)):
                joined[2 * t], joined[2 * t + 1] = both[t] + even[t], both[t] + odd[t]
    _add_products(out, np.ones(1), sums[0])


@kernel_step
def _positive(weight: float, lag: int) -> tuple[float, float]:
    """max(weight, 0) and its slope. The corner is rounded, so that a search can settle on it."""
    reach = _CORNER / (lag * lag * lag)
    slope = min(max((weight + reach) / (2 * reach), 0.0), 1.0)
    return weight if slope == 1 else reach * slope * slope, slope


@kernel
def weigh(c: Vector) -> Matrix:
    """Fill the room in `c`, and return it as its four rows."""
    phi, d, beta, room = c[1], c[2], c[3], c[VALUES:].reshape(4, -1)
    weight = delta = -1.0
    for i in range(room.shape[1]):
        following = delta * ((i - d) / (i + 1))
        weight, delta = beta * weight + following - phi * delta, following
        room[0, i] = room[1, -1 - i] = _positive(weight, i + 1)[0]
        room[2, i], room[3, i] = weight, delta
    return room


@summing_kernel
def begin(c: Vector, path: Matrix, first: int, last: int) -> None:
    weigh(c)
    shocks, total = path[SHOCK, first:last], 0.0
    for t in range(len(shocks)):
        total += shocks[t] * shocks[t]
    path[SQUARE, :first].fill(total / len(shocks))


@kernel
def advance(c: Vector, path: Matrix, first: int, last: int) -> None:
    n = (len(c) - VALUES) // 4
    shocks, squares = path[SHOCK, max(first - 1, n) : last - 1], path[SQUARE, max(first - 1, n) :]
    for t in range(len(shocks)):
        squares[t] = shocks[t] * shocks[t]
    h, drive, base = path[VARIANCE, first:last], path[DRIVE, first:last], c[0] / (1 - c[3])
    for t in range(len(h)):
        h[t] = base + drive[t]
    _correlate(h, c[VALUES + n : VALUES + 2 * n], path[SQUARE, first - n :])


@kernel
def retreat(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    """The slope by the squares before the data waits for `begin_back`."""
    n, total = (len(c) - VALUES) // 4, 0.0
    for t in range(first, last):
        by_path[_LATER, t - n] = slope = by_path[VARIANCE, t]
        by_path[DRIVE, t] += slope
        total += slope
    by_c[0] += total / (1 - c[3])
    by_c[3] += total * c[0] / (1 - c[3]) ** 2
    _correlate(by_c[VALUES + n : VALUES + 2 * n], by_path[VARIANCE, first:last], path[SQUARE, first - n :])
    start = max(first - 1, n)
    by_squares, shocks, by_shocks = by_path[SQUARE, start : last - 1], path[SHOCK, start:], by_path[SHOCK, start:]
    _correlate(by_squares, c[VALUES : VALUES + n], by_path[_LATER, start + 1 - n :])
    for t in range(len(by_squares)):
        by_shocks[t] += 2 * shocks[t] * by_squares[t]


@kernel
def begin_back(c: Vector, path: Matrix, by_c: Vector, by_path: Matrix, first: int, last: int) -> None:
    phi, d, beta, room, n = c[1], c[2], c[3], c[VALUES:].reshape(4, -1), first
    by_reversed, by_h = by_c[VALUES + n :], by_path[_LATER]
    by_weight = by_delta = by_mean = tail = 0.0
    for i in range(n - 1, -1, -1):
        weight, delta = (room[2, i - 1], room[3, i - 1]) if i else (-1.0, -1.0)
        by_weight = beta * by_weight + by_reversed[n - 1 - i] * _positive(room[2, i], i + 1)[1]
        by_delta += by_weight
        by_c[1] -= by_weight * delta
        by_c[2] -= by_delta * delta / (i + 1)
        by_c[3] += by_weight * weight
        by_delta = by_delta * ((i - d) / (i + 1)) - phi * by_weight
        tail += room[0, i]
        by_mean += tail * by_h[i]
    shocks, by_shocks, share = path[SHOCK, first:last], by_path[SHOCK, first:last], 2 * by_mean / (last - first)
    for t in range(len(shocks)):
        by_shocks[t] += share * shocks[t]
