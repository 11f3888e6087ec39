"""The Kalman filter of two factors of log variance that returns push, with its smoother and exact gradient.

    y_t = mu + a1_t + a2_t + w x_t + noise (variance H)
    ai_{t+1} = phi_i ai_t + l_i e_t + shock (variance q_i)
    e_t = 6 tanh(z_t / 6),  z_t = r_t / sqrt(E[exp(mu + a1_t + a2_t) | data to t])

`data` is y, x and r end to end, each of shape (T,). y is NaN for a gap, and r is on the scale of exp(y / 2).
`theta` is (mu, phi1, phi2, q1, q2, l1, l2, H, w). The start is the stationary distribution when e has variance 1.
Inside the kernels the factors are a and b, with variances A and B and covariance C.

A likelihood's `values` are some entries of theta, and the others are 0. Its `constants` are a `FactorForm` and then the
place in theta of each value.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel, kernel_step

CAP = 6.0
"""No return pushes the factors by more than this many times the leverage."""
SIZE = 9
_MU, _PHI1, _PHI2, _Q1, _Q2, _L1, _L2, _H, _W = range(SIZE)
_LOG_TAU = math.log(math.tau)
_SETTLED = 1e-14
"""A covariance that moves by a smaller share of the innovation variance is in its steady state."""
_STEP = 1e-7


class FactorForm(IntEnum):
    """How the values give the shocks, and which curvature `derivatives` returns."""

    SIGMAS = 0
    """Standard deviations, and the Hessian."""
    VARIANCES = 1
    """Variances, and the Hessian."""
    SCORING = 2
    """Variances, and minus the information matrix, which takes one pass and is never indefinite."""


_SIGMAS, _SCORING = int(FactorForm.SIGMAS), int(FactorForm.SCORING)


class FactorForward(NamedTuple):
    """A row is a time. Means are (a1, a2), and covariances are (var a1, var a2, cov)."""

    moments: Matrix
    """The predicted mean and covariance side by side, with a last row for the period after the data."""
    mean: Matrix
    covariance: Matrix
    gain: Matrix
    innovation: Vector
    """NaN for a gap."""
    innovation_variance: Vector
    standardised: Vector
    """z."""
    push: Vector
    """e."""
    loglik: Vector

    @property
    def predicted_mean(self) -> Matrix:
        return self.moments[:, :2]


class FactorBackward(NamedTuple):
    pull: Matrix
    """The slope, in each filtered factor, of the log-likelihood of all later observations with e held."""
    revision: Matrix
    """The smoothed factors less the filtered ones."""
    narrowing: Vector
    """The filtered variance of their sum less the smoothed one."""


@kernel_step
def _start(theta: Vector) -> tuple[float, float, float]:
    phi1, phi2, l1, l2 = theta[_PHI1], theta[_PHI2], theta[_L1], theta[_L2]
    return (
        (theta[_Q1] + l1 * l1) / (1 - phi1 * phi1),
        (theta[_Q2] + l2 * l2) / (1 - phi2 * phi2),
        l1 * l2 / (1 - phi1 * phi2),
    )


@kernel_step
def _push(r: float, log_variance: float) -> tuple[float, float]:
    """z and e. The hyperbolic tangent is written out, since the library's takes twice as long."""
    z = r * math.exp(-0.5 * max(log_variance, -600.0))
    return z, CAP - 2 * CAP / (math.exp(z * (2 / CAP)) + 1)


@kernel
def unpack(values: Vector, constants: Vector) -> Vector:
    """theta."""
    theta = np.zeros(SIZE)
    for i in range(len(values)):
        theta[int(constants[1 + i])] = values[i]
    if constants[0] == _SIGMAS:
        theta[_Q1], theta[_Q2] = theta[_Q1] ** 2, theta[_Q2] ** 2
    return theta


@kernel
def _filter(theta: Vector, data: Vector, record: Matrix) -> float:
    """The log-likelihood. A `record` of T + 1 rows takes the fields of `FactorForward`; an empty one nothing."""
    T, recording = len(data) // 3, len(record) > 0
    mu, phi1, phi2, q1, q2, l1, l2, H, w = theta
    a = b = total = last_F = log_F = 0.0
    A, B, C = _start(theta)
    for t in range(T + 1):
        if recording:
            record[t, 0], record[t, 1], record[t, 2], record[t, 3], record[t, 4] = a, b, A, B, C
        if t == T:
            break
        F, v = A + B + 2 * C + H, data[t] - w * data[T + t] - mu - a - b
        k1 = k2 = term = 0.0
        if not math.isnan(data[t]):
            if last_F != F:
                last_F, log_F = F, math.log(F)
            inverse = 1 / F
            k1, k2, term = (A + C) * inverse, (B + C) * inverse, -0.5 * (_LOG_TAU + log_F + v * v * inverse)
            a, b, A, B, C = a + k1 * v, b + k2 * v, A - k1 * k1 * F, B - k2 * k2 * F, C - k1 * k2 * F
        z, e = _push(data[2 * T + t], mu + 0.5 * (A + B) + C + a + b)
        total += term
        if recording:
            for column, value in enumerate((a, b, A, B, C, k1, k2, v, F, z, e, term)):
                record[t, 5 + column] = value
        a, b = phi1 * a + l1 * e, phi2 * b + l2 * e
        A, B, C = phi1 * phi1 * A + q1, phi2 * phi2 * B + q2, phi1 * phi2 * C
        if B < 1e-100:  # Without a shock they fade into subnormal numbers, whose arithmetic is very slow.
            B = C = 0.0
        if A < 1e-100:
            A = C = 0.0
    return total


@kernel
def objective(values: Vector, data: Vector, constants: Vector) -> float:
    return _filter(unpack(values, constants), data, np.empty((0, 0)))


def forward(theta: Vector, data: Vector) -> FactorForward:
    record = np.empty((len(data) // 3 + 1, 17))
    _filter(theta, data, record)
    steps = record[:-1]
    return FactorForward(record[:, :5], steps[:, 5:7], steps[:, 7:10], steps[:, 10:12], *steps[:, 12:].T)


@kernel
def _smooth(theta: Vector, record: Matrix) -> Matrix:
    """Durbin and Koopman's form, which inverts no covariance: that of a factor without a shock is singular.

    A row of `record` is the filtered covariance, the gains, v and F. A row of the result is a row of `FactorBackward`.
    """
    phi1, phi2 = theta[_PHI1], theta[_PHI2]
    found = np.empty((len(record), 5))
    u1 = u2 = N1 = N2 = N12 = 0.0
    for t in range(len(record) - 1, -1, -1):
        A, B, C, k1, k2, v, F = record[t]
        g1, g2 = A + C, B + C
        found[t, 0], found[t, 1], found[t, 2], found[t, 3] = u1, u2, A * u1 + C * u2, C * u1 + B * u2
        found[t, 4] = g1 * g1 * N1 + 2 * g1 * g2 * N12 + g2 * g2 * N2
        if not math.isnan(v):
            news, n1, n2 = v / F - k1 * u1 - k2 * u2, N1 * k1 + N12 * k2, N12 * k1 + N2 * k2
            D = 1 / F + k1 * n1 + k2 * n2
            u1, u2, N1, N2, N12 = u1 + news, u2 + news, N1 - 2 * n1 + D, N2 - 2 * n2 + D, N12 - n1 - n2 + D
        u1, u2, N1, N2, N12 = phi1 * u1, phi2 * u2, phi1 * phi1 * N1, phi2 * phi2 * N2, phi1 * phi2 * N12
    return found


def backward(theta: Vector, run: FactorForward) -> FactorBackward:
    found = _smooth(theta, np.column_stack([run.covariance, run.gain, run.innovation, run.innovation_variance]))
    return FactorBackward(found[:, :2], found[:, 2:4], found[:, 4])


@kernel
def _gradient(theta: Vector, data: Vector, information: Matrix, scores: Matrix) -> Vector:
    """The gradient by theta, carried forward with the filter. dX is the gradient of X.

    Unless they are empty, `information` gains the lower half of the information matrix, and column t of `scores`
    takes the gradient of step t. Between gaps, a covariance that has settled is no longer updated.
    """
    T = len(data) // 3
    mu, phi1, phi2, q1, q2, l1, l2, H, w = theta
    rows = np.zeros((11, SIZE))
    da, db, dA, dB, dC, dF = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    dk1, dk2, dhalf, dv, gradient = rows[6], rows[7], rows[8], rows[9], rows[10]
    A, B, C = _start(theta)
    first, second, both = 1 / (1 - phi1 * phi1), 1 / (1 - phi2 * phi2), 1 / (1 - phi1 * phi2)
    dA[_PHI1], dA[_Q1], dA[_L1] = 2 * phi1 * A * first, first, 2 * l1 * first
    dB[_PHI2], dB[_Q2], dB[_L2] = 2 * phi2 * B * second, second, 2 * l2 * second
    dC[_PHI1], dC[_PHI2], dC[_L1], dC[_L2] = phi2 * C * both, phi1 * C * both, l2 * both, l1 * both
    a = b = k1 = k2 = inverse = half = 0.0
    settled = False
    for t in range(T):
        seen = not math.isnan(data[t])
        if not (settled and seen):
            F, g1, g2 = A + B + 2 * C + H, A + C, B + C
            inverse = 1 / F if seen else 0.0
            k1, k2 = g1 * inverse, g2 * inverse
            An, Bn, Cn = A - k1 * g1, B - k2 * g2, C - k1 * g2
            half, moved = mu + 0.5 * (An + Bn) + Cn, 0.0
            for i in range(SIZE):
                dg1, dg2 = dA[i] + dC[i], dB[i] + dC[i]
                moved = max(moved, abs(dg1 + dg2 + (i == _H) - dF[i]))
                dF[i] = dg1 + dg2 + (i == _H)
                dk1[i], dk2[i] = (dg1 - k1 * dF[i]) * inverse, (dg2 - k2 * dF[i]) * inverse
                dAn, dBn = dA[i] - dk1[i] * g1 - k1 * dg1, dB[i] - dk2[i] * g2 - k2 * dg2
                dCn = dC[i] - dk1[i] * g2 - k1 * dg2
                dhalf[i] = (i == _MU) + 0.5 * (dAn + dBn) + dCn
                dA[i], dB[i], dC[i] = phi1 * phi1 * dAn, phi2 * phi2 * dBn, phi1 * phi2 * dCn
            dA[_PHI1] += 2 * phi1 * An
            dB[_PHI2] += 2 * phi2 * Bn
            dC[_PHI1] += phi2 * Cn
            dC[_PHI2] += phi1 * Cn
            dA[_Q1] += 1
            dB[_Q2] += 1
            An, Bn, Cn = phi1 * phi1 * An + q1, phi2 * phi2 * Bn + q2, phi1 * phi2 * Cn
            settled = seen and abs(An - A) + abs(Bn - B) + abs(Cn - C) + 1e-3 * moved < _SETTLED * F
            A, B, C = An, Bn, Cn
        v = data[t] - w * data[T + t] - mu - a - b if seen else 0.0
        a, b = a + k1 * v, b + k2 * v
        z, e = _push(data[2 * T + t], half + a + b)
        by_v, by_F = -v * inverse, 0.5 * inverse * (v * v * inverse - 1)
        by_level = -0.5 * z * (1 - e * e * (1 / CAP**2))
        for i in range(SIZE):
            dv[i] = -da[i] - db[i] - (i == _MU) - (i == _W) * data[T + t]
            gradient[i] += by_v * dv[i] + by_F * dF[i]
            dan, dbn = da[i] + dk1[i] * v + k1 * dv[i], db[i] + dk2[i] * v + k2 * dv[i]
            de = by_level * (dhalf[i] + dan + dbn)
            da[i] = phi1 * dan + l1 * de + (i == _PHI1) * a + (i == _L1) * e
            db[i] = phi2 * dbn + l2 * de + (i == _PHI2) * b + (i == _L2) * e
        a, b = phi1 * a + l1 * e, phi2 * b + l2 * e
        if len(information):
            for i in range(SIZE):
                of_mean, of_variance = dv[i] * inverse, 0.5 * dF[i] * inverse * inverse
                for j in range(i + 1):
                    information[i, j] += of_mean * dv[j] + of_variance * dF[j]
        for i in range(len(scores)):
            scores[i, t] = by_v * dv[i] + by_F * dF[i]
    return gradient


@kernel_step
def _is_sigma(place: int, constants: Vector) -> bool:
    return constants[0] == _SIGMAS and _Q1 <= place <= _Q2


@kernel
def derivatives(values: Vector, data: Vector, constants: Vector, gradient: Vector, hessian: Matrix) -> bool:
    """The exact gradient. The Hessian is from differences of it."""
    theta, nothing, scoring = unpack(values, constants), np.empty((0, 0)), constants[0] == _SCORING
    bends = np.zeros((SIZE, SIZE))
    here = _gradient(theta, data, bends if scoring else nothing, nothing)
    for i in range(0 if scoring else len(values)):
        p, moved = int(constants[1 + i]), theta.copy()
        moved[p] += _STEP
        there = _gradient(moved, data, nothing, nothing)
        for q in range(SIZE):
            bends[p, q] = (there[q] - here[q]) / _STEP
    for i in range(len(values)):
        p = int(constants[1 + i])
        slope = 2 * values[i] if _is_sigma(p, constants) else 1.0
        gradient[i] = here[p] * slope
        for j in range(len(values)):
            q = int(constants[1 + j])
            bend = -bends[max(p, q), min(p, q)] if scoring else 0.5 * (bends[p, q] + bends[q, p])
            hessian[i, j] = bend * slope * (2 * values[j] if _is_sigma(q, constants) else 1.0)
        hessian[i, i] += 2 * here[p] * _is_sigma(p, constants)
    return True


def scores(values: Vector, data: Vector, constants: Vector) -> Matrix:
    """Each step's gradient, one row a value. The `FactorForm` is SIGMAS."""
    found, places = np.empty((SIZE, len(data) // 3)), constants[1:].astype(int)
    _gradient(unpack(values, constants), data, np.empty((0, 0)), found)
    return found[places] * np.where((places == _Q1) | (places == _Q2), 2 * values, 1.0)[:, None]
