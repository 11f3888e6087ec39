"""Kalman filters for the masses at option strikes, with one scalar update a price.

Element 0 of the state is the call price at the top strike, and element j is the mass at `strikes[j]`. The extended
filter holds their logarithms. The state is a random walk, so a step costs one pass over the covariance.
"""

import math

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel

_LARGEST_LOG_PRICE = 50.0
"""Far above any price. A filter that has lost its way stays finite, so that its errors can be measured."""


@kernel
def transform(extended: bool, state: Vector, values: Vector) -> None:
    """Fill `values` with the top price and the masses: the state itself, or its exponential and softmax."""
    size = len(state)
    if not extended:
        for j in range(size):
            values[j] = state[j]
        return
    values[0] = math.exp(min(state[0], _LARGEST_LOG_PRICE))
    largest, total = state[1], 0.0
    for j in range(2, size):
        largest = max(largest, state[j])
    for j in range(1, size):
        values[j] = math.exp(state[j] - largest)
        total += values[j]
    scale = 1.0 / total
    for j in range(1, size):
        values[j] *= scale


@kernel
def measure(extended: bool, strikes: Vector, strike: float, values: Vector, row: Vector) -> float:
    """The call's price at the transformed state `values`. `row` receives its derivative by the state."""
    payoff = 0.0
    for j in range(1, len(strikes)):
        row[j] = max(strikes[j] - strike, 0.0)
        payoff += row[j] * values[j]
    row[0] = values[0] if extended else 1.0
    if extended:
        for j in range(1, len(strikes)):
            row[j] = values[j] * (row[j] - payoff)
    return values[0] + payoff


@kernel
def advance(
    extended: bool,
    strikes: Vector,
    strike: Vector,
    price: Vector,
    var_price: Vector,
    var_state: float,
    state: Vector,
    covariance: Matrix,
    predicted: Vector,
    variance: Vector,
    rows: Matrix,
    gains: Matrix,
) -> float:
    """Move `state` and `covariance` through the calls, and return the sum of the state's squared steps.

    Fills `predicted` and `variance`, and also `rows` and `gains` unless they are empty. Each update's decrease of the
    covariance, the outer product of `owed`, waits for the next step's pass over the matrix. That pass takes four rows
    at a time, padded with zeros, because short loops cost more to enter than to run. The four come from different
    quarters of the matrix: with neighbouring rows the compiler fears an overlap and uses no vector instructions.
    """
    size = len(state)
    quarter = (size + 3) // 4
    padded = 4 * quarter
    work = np.zeros((padded, padded))
    values, row, owed, cross = np.zeros(padded), np.zeros(padded), np.zeros(padded), np.zeros(padded)
    for i in range(size):
        for j in range(size):
            work[i, j] = covariance[i, j]
    moved = 0.0
    for t in range(len(price)):
        transform(extended, state, values)
        predicted[t] = measure(extended, strikes, strike[t], values, row)
        for j in range(padded):
            cross[j] = var_state * row[j]
        for i in range(quarter):
            k, m, n = i + quarter, i + 2 * quarter, i + 3 * quarter
            w0, w1, w2, w3 = owed[i], owed[k], owed[m], owed[n]
            h0, h1, h2, h3 = row[i], row[k], row[m], row[n]
            for j in range(padded):
                w = owed[j]
                a, b, c, d = work[i, j] - w0 * w, work[k, j] - w1 * w, work[m, j] - w2 * w, work[n, j] - w3 * w
                work[i, j], work[k, j], work[m, j], work[n, j] = a, b, c, d
                cross[j] += (a * h0 + b * h1) + (c * h2 + d * h3)
        spread = 0.0
        for j in range(size):
            work[j, j] += var_state
            spread += row[j] * cross[j]
        variance[t] = max(spread, 0.0) + var_price[t]
        # Only rounding makes the spread negative, and then the covariance has nothing left to give.
        root = 1.0 / math.sqrt(variance[t]) if spread > 0 else 0.0
        surprise = (price[t] - predicted[t]) * root
        length = 0.0
        for j in range(size):
            owed[j] = cross[j] * root
            state[j] += owed[j] * surprise
            length += owed[j] * owed[j]
        moved += length * surprise * surprise
        if len(rows):
            for j in range(size):
                rows[t, j], gains[t, j] = row[j], owed[j] * root
    for i in range(size):
        for j in range(size):
            covariance[i, j] = work[i, j] - owed[i] * owed[j]
    return moved


@kernel
def retreat(rows: Matrix, gains: Matrix, surprise: Vector, variance: Vector, score: Vector, curvature: Matrix) -> None:
    """Move the smoother's sums back over the steps, which inverts no matrix.

    With the filter's state a and covariance P after a step, and the sums r and N over all later steps, the smoothed
    state is a + P r and its covariance is P - P N P.
    """
    size = len(score)
    pull = np.zeros(size)
    for t in range(len(surprise) - 1, -1, -1):
        row, gain = rows[t], gains[t]
        news, weight = surprise[t] / variance[t], 1.0 / variance[t]
        for j in range(size):
            news -= gain[j] * score[j]
            pull[j] = 0.0
        for i in range(size):
            share = gain[i]
            for j in range(size):
                pull[j] += curvature[i, j] * share
        for j in range(size):
            weight += gain[j] * pull[j]
        for j in range(size):
            score[j] += row[j] * news
            pull[j] -= 0.5 * weight * row[j]
        for i in range(size):
            row_i, pull_i = row[i], pull[i]
            for j in range(size):
                curvature[i, j] -= row_i * pull[j] + pull_i * row[j]
