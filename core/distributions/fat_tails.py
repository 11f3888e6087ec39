"""The log densities of the Student-t, the skewed t and the GED, and their derivatives, as `Distribution` describes.

They share a file because they share kernels.
"""

import math

import numpy as np
from numba import uint64

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel, kernel_step, summing_kernel

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_SERIES = tuple(2 / n for n in range(17, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_TIP = 1e-4
"""Within this distance of 0 the GED's log density is a parabola, so that a search can settle on its kink."""
_PEAK = 0.05
"""Within this distance of 0 the GED's curvature is taken at its average: at one point it may be 0 or infinite."""


@kernel
def student_constant(nu: float) -> float:
    """ln Gamma((nu + 1) / 2) - ln Gamma(nu / 2) - ln(pi nu) / 2: the log density at 0 of a t of scale 1.

    By Stirling's series at nu + 2 k, because the rounding of two large log gammas would drown the slope in nu.
    """
    above = below = 1.0
    while 0 < nu < 30:
        above, below, nu = above * (nu * (nu + 2)), below * (nu + 1) ** 2, nu + 2
    u = 1 / (nu * nu)
    series = (-1 / 4 + u * (1 / 24 - u * (1 / 20 - u * (17 / 112 - u * 31 / 36)))) / nu
    return series + 0.5 * math.log(above / (2 * math.pi * below))


@kernel_step
def _log(x: float) -> float:
    """ln x for a finite x of at least 1, in a form that vectorises."""
    bits = np.float64(x).view(np.int64)
    power = uint64(bits - _ROOT_HALF_BITS) >> uint64(52)
    mantissa = np.int64(bits - np.int64(power << uint64(52))).view(np.float64)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _LOG_SERIES:
        series = series * (z * z) + coefficient
    return z * series + np.int32(power) * math.log(2)


@kernel_step
def _exp(x: float) -> float:
    """exp(x) for x within 700 of 0, and beyond that as at the nearer end, in a form that vectorises."""
    x = min(max(x, -700.0), 700.0)
    twos = np.floor(x * (1 / math.log(2)) + 0.5)
    rest, series = x - twos * math.log(2), 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    return series * np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)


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
def student_log_density(z: Vector, theta: Vector) -> None:
    nu = theta[0]
    inverse, power = 1 / (nu - 2), (nu + 1) / 2
    constant = student_constant(nu) + 0.5 * math.log(nu * inverse)
    for t in range(len(z)):
        ratio = 1 + z[t] * z[t] * inverse
        z[t] = constant - power * (_log(ratio) if ratio < math.inf else ratio)


@summing_kernel
def student_partials(z: Vector, theta: Vector, rows: Matrix, sums: Matrix) -> None:
    nu, by_z, by_zz, by_nu, by_z_nu = theta[0], rows[0], rows[1], rows[2], rows[3]
    m, a = nu - 2, (nu + 1) / 2
    upper, lower = _polygammas(a), _polygammas(nu / 2)
    constant, total = (upper[0] - lower[0]) / 2 + (a - 0.5) / m, 0.0
    for t in range(len(z)):
        d = 1 / (m + z[t] * z[t])
        w = z[t] * d
        by_z[t], by_zz[t], by_z_nu[t] = -2 * a * w, 2 * a * (2 * w * w - d), w * (2 * a * d - 1)
        by_nu[t] = constant - a * d
        total += d * (a * d - 1)
    for t in range(len(z)):
        by_nu[t] -= 0.5 * _log(1 + z[t] * z[t] / m)
    sums[0, 0] = total + len(z) * ((upper[1] - lower[1]) / 4 + 1 / m + (0.5 - a) / m**2)


@kernel_step
def _stretch(z: Vector, size: float, skew: float, x: Vector) -> tuple[float, float]:
    """Fill x with the Student-t's value (b z + a) / (1 ± skew), and return a and b. `size` is its E|x|."""
    a = 2 * skew * size
    b, left, right = math.sqrt(1 + 3 * skew * skew - a * a), 1 / (1 - skew), 1 / (1 + skew)
    for t in range(len(z)):
        shifted = b * z[t] + a
        x[t] = shifted * (left if shifted < 0 else right)
    return a, b


@kernel
def _student_size(nu: float) -> float:
    """E|x| of a Student-t of variance 1."""
    return 2 * math.exp(student_constant(nu)) * math.sqrt(nu * (nu - 2)) / (nu - 1)


@kernel
def skewed_log_density(z: Vector, theta: Vector) -> None:
    log_b = math.log(_stretch(z, _student_size(theta[0]), theta[1], z)[1])
    student_log_density(z, theta)
    for t in range(len(z)):
        z[t] += log_b


@summing_kernel
def skewed_partials(z: Vector, theta: Vector, rows: Matrix, sums: Matrix) -> None:
    """By the chain rule from those of the Student-t at x. The suffixes n and s mark derivatives by nu and by skew."""
    nu, skew, x = theta[0], theta[1], rows[5]
    m, upper, lower = _student_size(nu), _polygammas((nu + 1) / 2), _polygammas(nu / 2)
    a, b = _stretch(z, m, skew, x)
    student_partials(x, theta, rows, sums)
    growth = (upper[0] - lower[0] + 1 / (nu - 2)) / 2 - 1 / (nu - 1)
    bend = growth**2 + (upper[1] - lower[1]) / 4 - 0.5 / (nu - 2) ** 2 + 1 / (nu - 1) ** 2
    a_n, a_s, a_nn, a_ns = a * growth, 2 * m, a * bend, 2 * m * growth
    b_n, b_s = -a * a_n / b, (3 * skew - a * a_s) / b
    b_nn, b_ns = -(a_n**2 + a * a_nn + b_n**2) / b, -(a_n * a_s + a * a_ns + b_n * b_s) / b
    b_ss, left, right = (3 - a_s**2 - b_s**2) / b, 1 / (1 - skew), 1 / (1 + skew)
    by_z, by_zz, by_n, by_s, by_zn = rows[0], rows[1], rows[2], rows[3], rows[4]
    nn = ns = ss = 0.0
    for t in range(len(z)):
        slope, curve, mixed, at = by_z[t], by_zz[t], by_s[t], z[t]
        w, signed = (left, -left) if x[t] < 0 else (right, right)
        x_z, x_n, x_s = b * w, (b_n * at + a_n) * w, (b_s * at + a_s) * w - signed * x[t]
        slope_n = curve * x_n + mixed
        nn += (slope_n + mixed) * x_n + slope * (b_nn * at + a_nn) * w
        ns += slope_n * x_s + slope * ((b_ns * at + a_ns) * w - signed * x_n)
        ss += curve * x_s * x_s + slope * (b_ss * at * w - 2 * signed * x_s)
        by_z[t], by_zz[t] = slope * x_z, curve * x_z * x_z
        by_n[t], by_s[t] = by_n[t] + slope * x_n + b_n / b, slope * x_s + b_s / b
        by_zn[t], x[t] = slope_n * x_z + slope * b_n * w, curve * x_s * x_z + slope * (b_s * w - signed * x_z)
    sums[0, 0] += nn + len(z) * (b_nn - b_n * b_n / b) / b
    sums[0, 1] = sums[1, 0] = ns + len(z) * (b_ns - b_n * b_s / b) / b
    sums[1, 1] = ss + len(z) * (b_ss - b_s * b_s / b) / b


@kernel
def _log_gamma(k: float, nu: float) -> tuple[float, float, float]:
    """ln Gamma(k / nu), and its first two derivatives by nu."""
    x = k / nu
    first, second = _polygammas(x)
    return math.lgamma(x), -x * first / nu, x * (2 * first + x * second) / nu**2


@kernel
def ged_log_density(z: Vector, theta: Vector) -> None:
    """ln f = ln(nu / (2 s Gamma(1 / nu))) - |z / s|^nu, where s^2 = Gamma(1 / nu) / Gamma(3 / nu)."""
    nu = theta[0]
    one = math.lgamma(1 / nu)
    log_s = (one - math.lgamma(3 / nu)) / 2
    constant, shift = math.log(nu / 2) - log_s - one, math.log(_TIP) - log_s
    for t in range(len(z)):
        tips = abs(z[t]) * (1 / _TIP)
        power = _exp(nu * (_log(max(tips, 1.0)) + shift)) * (1 + nu / 2 * (min(tips * tips, 1.0) - 1))
        z[t] = constant - (power if tips < math.inf else tips)


@summing_kernel
def ged_partials(z: Vector, theta: Vector, rows: Matrix, sums: Matrix) -> None:
    """The gradient is exact. The curvature in z is averaged over the peak, except for values that tie at its tip."""
    nu, by_z, by_zz, by_nu, by_z_nu = theta[0], rows[0], rows[1], rows[2], rows[3]
    one, three = _log_gamma(1.0, nu), _log_gamma(3.0, nu)
    log_s, s_n, s_nn = (one[0] - three[0]) / 2, (one[1] - three[1]) / 2, (one[2] - three[2]) / 2
    shift, constant, ties = math.log(_TIP) - log_s, 1 / nu - s_n - one[1], 0
    for t in range(len(z)):
        by_nu[t] = _log(max(abs(z[t]) * (1 / _TIP), 1.0)) + shift
        ties += abs(z[t]) < _TIP
    for t in range(len(z)):
        by_zz[t] = _exp(nu * by_nu[t])
    average, total = -nu * math.exp(nu * (math.log(_PEAK) - log_s)) / _PEAK**2, 0.0
    tip = -nu * math.exp(nu * shift) / _TIP**2 if ties > 2 + len(z) * 5 * _TIP else average
    for t in range(len(z)):
        power, growth, square = by_zz[t], by_nu[t] - nu * s_n, z[t] * z[t]
        weight, inside = power / max(square, _TIP**2), min(square * _TIP**-2, 1.0) - 1
        by_z[t], by_z_nu[t] = -nu * weight * z[t], -weight * z[t] * (1 + nu * growth)
        by_zz[t] = nu * (1 - nu) * weight if square > _PEAK**2 else tip if inside < 0 else average
        by_nu[t] = constant - power * (growth + inside * (1 + nu * growth) / 2)
        total += power * ((growth * growth - 2 * s_n - nu * s_nn) * (1 + nu / 2 * inside) + growth * inside)
    sums[0, 0] = -total - len(z) * (1 / nu**2 + s_nn + one[2])
