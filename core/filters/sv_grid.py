"""Bayes' recursion for stochastic volatility on the lattice h = mu + k spacing, for every whole k.

    posterior_t(k) = prior_t(k) f(y_t | h_k) / L_t           L_t = sum_k prior_t(k) f(y_t | h_k)
    prior_{t+1}(j) = sum_k posterior_t(k) N(h_j; m_t(k), s^2) spacing
    m_t(k) = mu + phi (h_k - mu) + sigma rho e_t(k)          e_t(k) = y_t exp(-h_k / 2)       s^2 = sigma^2 (1 - rho^2)

The sums are trapezoid rules for smooth bells, so their error falls like exp(-2 pi^2 s^2 / spacing^2). The lattice has
no ends. Only masses above exp(-depth) are kept, so a law is a window that follows the data: the index of its first
point, and its masses. y has shape (T,), and a NaN in it is a step without an observation and without leverage.

Indices in inner loops are unsigned, which spares the test for a negative index that would prevent vectorising.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from core.arrays import Indices, Matrix, Vector
from core.filters.jit import kernel

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52
"""Adding this leaves the nearest whole number in the low bits."""
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(11, -1, -1))
_LOG_SERIES = tuple(2 / n for n in range(17, 0, -2))
_MARGIN = 14.0
"""A step is sound while the masses that were dropped would still be below exp(-_MARGIN)."""


class Grid(NamedTuple):
    mu: float
    phi: float
    sigma: float
    rho: float
    nu: float
    """Infinite for normal errors."""
    log_constant: float
    """The log density of e at zero."""
    cap: float
    """The largest |e| that leverage passes on."""
    spacing: float
    depth: float


class Laws(NamedTuple):
    """Windows of unequal widths. Law n has the masses `mass[ends[n]:ends[n + 1]]`, from lattice point `first[n]`."""

    first: Indices
    ends: Indices
    mass: Vector


@kernel
def _exp(x: float) -> float:
    """exp(x) to 14 digits for x up to 700, and 0 below -700. Unlike the library's, it vectorises."""
    bounded = min(max(x, -700.0), 700.0)
    rounded = bounded * (1 / _LN2) + _ROUNDER
    rest = bounded - (rounded - _ROUNDER) * _LN2
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return series * power if x > -700.0 else 0.0


@kernel
def _log(x: float) -> float:
    """ln x for a finite x of at least 1, in a form that vectorises."""
    bits = np.float64(x).view(np.int64)
    power = uint64(bits - _ROOT_HALF_BITS) >> uint64(52)
    mantissa = np.int64(bits - np.int64(power << uint64(52))).view(np.float64)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _LOG_SERIES:
        series = series * (z * z) + coefficient
    return z * series + np.int32(power) * _LN2


@kernel
def _errors(y: float, g: Grid, first: int, n: int, e: Vector) -> None:
    """e = y exp(-h / 2) at n points, kept small enough to square and to add up."""
    size, sign = math.log(abs(y)) - 0.5 * (g.mu + first * g.spacing), math.copysign(1.0, y)
    for i in range(n):
        e[i] = sign * _exp(min(size - 0.5 * g.spacing * np.int32(i), 300.0))


@kernel
def _weigh(y: float, g: Grid, first: int, n: int, e: Vector, weight: Vector) -> float:
    """Fill `weight` with f(y | h) / exp(scale) and return the scale, which lifts the largest to about exp(depth)."""
    normal, inverse, power = math.isinf(g.nu), 1 / (g.nu - 2), 0.5 * (g.nu + 1)
    if normal:
        for i in range(n):
            weight[i] = -0.5 * (g.spacing * np.int32(i) + e[i] * e[i])
    else:
        for i in range(n):
            weight[i] = -0.5 * g.spacing * np.int32(i) - power * _log(1.0 + e[i] * e[i] * inverse)
    peak = math.log(e[0] * e[0] / (1 - 2 / g.nu)) / g.spacing
    top = weight[int(min(max(peak + 0.5, 0.0), n - 1.0))]
    if abs(e[0]) > 1e130:
        top = weight[:n].max()
    for i in range(n):
        weight[i] = _exp((weight[i] - top) + g.depth)
    return g.log_constant - 0.5 * (g.mu + first * g.spacing) + top - g.depth


@kernel
def _bell(g: Grid, sd: float) -> tuple[float, Vector]:
    """c and the masses exp(-c j^2) sqrt(c / pi) of a shock of j = 0, 1, ... points, down to the depth."""
    c = 0.5 * (g.spacing / sd) ** 2
    j = np.arange(int(math.sqrt(g.depth / c)) + 1)
    return c, np.exp(-c * j * j) * math.sqrt(c / math.pi)


@kernel
def _aim(g: Grid, lean: float, c: float, first: int, n: int, e: Vector, work: Matrix) -> None:
    """Split each m(k) into its nearest point and a fraction f, in rows 0 to 2 of `work`.

    They get the point, exp(-c f^2) and exp(2 c f), because exp(-c (j - f)^2) = exp(-c j^2) exp(-c f^2) exp(2 c f)^j.
    """
    for i in range(n):
        target = g.phi * (float(first) + np.int32(i)) + lean * min(max(e[i], -g.cap), g.cap)
        nearest = (target + _ROUNDER) - _ROUNDER
        work[0, i], work[2, i] = nearest, target - nearest
    for i in range(n):
        f = work[2, i]
        work[1, i], work[2, i] = _exp(-c * f * f), _exp(2 * c * f)


@kernel
def _trim(mass: Vector, n: int, floor: float) -> tuple[int, int]:
    low, high = 0, n
    while low < high - 1 and mass[low] < floor:
        low += 1
    while high > low + 1 and mass[high - 1] < floor:
        high -= 1
    return low, high - low


@kernel
def _total(mass: Vector, n: int) -> float:
    even = odd = 0.0
    for i in range(n // 2):
        even += mass[2 * i]
        odd += mass[2 * i + 1]
    return even + odd + (mass[n - 1] if n % 2 else 0.0)


@kernel
def _with_room(values: Vector, needed: int) -> Vector:
    larger = np.zeros(2 * needed)
    larger[: len(values)] = values
    return larger


@kernel
def _store(laws: Laws, row: int, first: int, mass: Vector, n: int) -> Laws:
    start = laws.ends[row]
    kept = laws.mass if start + n <= len(laws.mass) else _with_room(laws.mass, start + n)
    for i in range(n):
        kept[uint64(start + i)] = mass[i]
    laws.first[row], laws.ends[row + 1] = first, start + n
    return Laws(laws.first, laws.ends, kept)


@kernel
def advance(
    y: Vector, g: Grid, first: int, prior: Vector, strain: Vector, terms: Vector, record: bool
) -> tuple[int, Laws]:
    """Filter y from a prior, and write ln L_t into `terms`. Return how many steps were sound, and the laws.

    With `record` these are prior, posterior, prior, ..., 2 T + 1 in all. Without it there is only the last prior.
    `strain`, updated in place, is how far (in logs) the data have lifted the masses at the window's two edges.
    """
    rows = 2 * len(y) + 1 if record else 1
    laws = Laws(np.empty(rows, np.int64), np.zeros(rows + 1, np.int64), np.empty(rows * 48))
    observed, skipped = _bell(g, g.sigma * math.sqrt(1 - g.rho * g.rho)), _bell(g, g.sigma)
    n, sound, floor = len(prior), len(y), math.exp(-g.depth)
    mass, out = _with_room(prior, n), np.empty(2 * n)
    e, work = np.zeros(2 * n), np.empty((3, 2 * n))
    for t in range(len(y)):
        if record:
            laws = _store(laws, 2 * t, first, mass, n)
        seen = not math.isnan(y[t])
        terms[t] = 0.0
        if seen:
            _errors(y[t], g, first, n, e)
            scale = _weigh(y[t], g, first, n, e, out)
            left, right = out[0], out[n - 1]
            for i in range(n):
                out[i] *= mass[i]
            total = _total(out, n)
            terms[t] = scale + math.log(total)
            left, right = max(strain[0] + math.log(left / total), 0.0), max(strain[1] + math.log(right / total), 0.0)
            if max(left, right) > g.depth - _MARGIN:
                sound = min(sound, t)
            strain[0], strain[1] = (g.phi * left, g.phi * right) if g.phi > 0 else (-g.phi * right, -g.phi * left)
            low, n = _trim(out, n, floor * total)
            first += low
            for i in range(n):
                mass[i] = out[uint64(low + i)] * (1 / total)
            if g.rho != 0:
                for i in range(n):
                    e[i] = e[uint64(low + i)]
        if record:
            laws = _store(laws, 2 * t + 1, first, mass, n)

        c, bell = observed if seen else skipped
        _aim(g, g.sigma * g.rho / g.spacing * seen, c, first, n, e, work)
        lowest = highest = int(work[0, 0])
        for i in range(n):
            lowest, highest = min(lowest, int(work[0, i])), max(highest, int(work[0, i]))
        reach = len(bell) - 1
        first, width = lowest - reach, highest - lowest + 2 * reach + 1
        if width > len(out):
            out = np.empty(2 * width)
        for i in range(width):
            out[i] = 0.0
        for i in range(n):
            centre = uint64(int(work[0, i]) - first)
            up = down = mass[i] * work[1, i]
            ratio, inverse = work[2, i], 1 / work[2, i]
            out[centre] += up * bell[0]
            for j in range(uint64(1), uint64(len(bell))):
                up *= ratio
                down *= inverse
                out[centre + j] += up * bell[j]
                out[centre - j] += down * bell[j]
        low, n = _trim(out, width, floor)
        first += low
        if n > len(mass):
            mass, e, work = np.empty(2 * n), np.zeros(2 * n), np.empty((3, 2 * n))
            out = _with_room(out, len(out))
        for i in range(n):
            mass[i] = out[uint64(low + i)]
    return sound, _store(laws, rows - 1, first, mass, n)


@kernel
def smooth(y: Vector, g: Grid, laws: Laws, after: Vector) -> tuple[Laws, Vector]:
    """The backward pass over the laws that `advance` recorded: T smoothed laws, each on its posterior's window.

        smoothed_t(k) = posterior_t(k) sum_j N(h_j; m_t(k), s^2) spacing smoothed_{t+1}(j) / prior_{t+1}(j)

    `after` is the last ratio on the last prior's window: all ones at the end of the data. The first is returned.
    """
    ends = np.zeros(len(y) + 1, np.int64)
    ends[1:] = np.cumsum(np.diff(laws.ends)[1::2])
    smoothed = Laws(laws.first[1::2].copy(), ends, np.empty(ends[-1]))
    observed, skipped = _bell(g, g.sigma * math.sqrt(1 - g.rho * g.rho)), _bell(g, g.sigma)
    widest = np.diff(ends).max()
    e, work = np.zeros(widest), np.empty((3, widest))
    for t in range(len(y) - 1, -1, -1):
        first, mass = smoothed.first[t], smoothed.mass[ends[t] : ends[t + 1]]
        n, seen = len(mass), not math.isnan(y[t])
        if seen:
            _errors(y[t], g, first, n, e)
        c, bell = observed if seen else skipped
        _aim(g, g.sigma * g.rho / g.spacing * seen, c, first, n, e, work)
        for i in range(n):
            centre, ratio = int(work[0, i]) - laws.first[2 * t + 2], work[2, i]
            inverse, up, down = 1 / ratio, 1.0, 1.0
            ahead = bell[0] * after[centre] if 0 <= centre < len(after) else 0.0
            for j in range(1, len(bell)):
                up *= ratio
                down *= inverse
                if uint64(centre + j) < uint64(len(after)):
                    ahead += up * bell[j] * after[uint64(centre + j)]
                if uint64(centre - j) < uint64(len(after)):
                    ahead += down * bell[j] * after[uint64(centre - j)]
            mass[i] = laws.mass[laws.ends[2 * t + 1] + i] * work[1, i] * ahead
        mass /= _total(mass, n)
        start, low = laws.ends[2 * t], first - laws.first[2 * t]
        after = np.zeros(laws.ends[2 * t + 1] - start)
        for i in range(n):
            after[low + i] = mass[i] / max(laws.mass[start + low + i], 1e-300)
    return smoothed, after
