"""Bayes' recursion for stochastic volatility on the lattice h = mu + k spacing, for every whole k.

    posterior_t(k) = prior_t(k) f(y_t | h_k) / L_t           L_t = sum_k prior_t(k) f(y_t | h_k)
    prior_{t+1}(j) = sum_k posterior_t(k) N(h_j; m_t(k), s^2) spacing
    m_t(k) = mu + phi (h_k - mu) + sigma rho e_t(k)          e_t(k) = y_t exp(-h_k / 2)       s^2 = sigma^2 (1 - rho^2)

The sums are trapezoid rules for smooth bells, so their error falls like exp(-2 pi^2 s^2 / spacing^2). The lattice has
no ends. Only masses above exp(-depth) are kept, so a distribution is a window that follows the data: the index of
its first point, and its masses. y has shape (T,), and a NaN in it is a step without an observation and without
leverage.

Indices in inner loops are unsigned, which spares the test for a negative index that would prevent vectorising.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from core.arrays import Indices, Matrix, Vector
from core.jit.kernel import kernel, kernel_step
from core.jit.pointers import log_density_at

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52
"""Adding this leaves the nearest whole number in the low bits."""
_EXP_SERIES = tuple((1 / math.factorial(n), 1 / math.factorial(n + 1)) for n in range(10, -1, -2))
_HUGE = 1e130
"""The largest |e| that can safely be squared. Any lower h counts as the h that gives it."""
_NEAREST, _HEIGHT, _RATIO, _ROOT = range(4)
"""The rows of a table that has a column for each lattice point."""
_BUNDLE = 7
"""Diagonals that are summed in one pass over a window."""
_LANES = 8
"""Loops run on to a multiple of this, because points left over by vector instructions are slow. Arrays have that much
room to spare, and what is written there is never used."""
_MARGIN = 14.0
"""A step is sound while the masses that were dropped would still be below exp(-_MARGIN)."""


class Lattice(NamedTuple):
    mu: float
    phi: float
    sigma: float
    rho: float
    errors: Vector
    """The distribution of e, packed."""
    likeliest: tuple[float, float]
    """ln e^2 at its likeliest size of a fall, and of a rise."""
    spacing: float
    depth: float


class Windows(NamedTuple):
    """Of unequal widths. Window n has the masses `mass[ends[n]:ends[n + 1]]`, from lattice point `first[n]`."""

    first: Indices
    ends: Indices
    mass: Vector


@kernel_step
def _exp(x: float) -> float:
    """exp(x) to 14 digits for x up to 700, and 0 below -700. Unlike the library's, it vectorises."""
    bounded = min(max(x, -700.0), 700.0)
    rounded = bounded * (1 / _LN2) + _ROUNDER
    rest = bounded - (rounded - _ROUNDER) * _LN2
    even = odd = 0.0
    for a, b in _EXP_SERIES:
        even, odd = even * (rest * rest) + a, odd * (rest * rest) + b
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return (even + rest * odd) * power if x > -700.0 else 0.0


@kernel_step
def _whole(n: int) -> int:
    return (n + _LANES - 1) & -_LANES


@kernel_step
def _weigh(y: float, g: Lattice, first: int, table: Matrix, at: int, n: int, weight: Vector) -> float:
    """Fill `weight` with f(y | h) / exp(scale) and return the scale, which lifts the largest to about exp(depth)."""
    edge, log_square = g.mu + first * g.spacing, 2 * math.log(abs(y))
    peak = log_square - (g.likeliest[1] if y > 0 else g.likeliest[0]) - edge
    lowest = log_square - 2 * math.log(_HUGE) - edge
    for i in range(_whole(n)):
        weight[i] = min(max(y * table[_ROOT, uint64(at + i)], -_HUGE), _HUGE)
    log_density_at(int(g.errors[0]))(weight[: _whole(n)], g.errors[1:])
    best = int(min(max(peak / g.spacing + 0.5, 0.0), n - 1.0))
    top = weight[best] - 0.5 * max(g.spacing * best, lowest)
    for i in range(_whole(n)):
        weight[i] = _exp(((weight[i] - 0.5 * max(g.spacing * np.int32(i), lowest)) - top) + g.depth)
    return top - 0.5 * edge - g.depth


@kernel
def _bell(g: Lattice, sd: float) -> tuple[float, Vector]:
    """c and the masses exp(-c j^2) sqrt(c / pi) of a shock of j = 0, 1, ... points, down to the depth."""
    c = 0.5 * (g.spacing / sd) ** 2
    bell = np.empty(int(math.sqrt(g.depth / c)) + 1)
    for j in range(len(bell)):
        bell[j] = math.exp(-c * j * j) * math.sqrt(c / math.pi)
    return c, bell


@kernel_step
def _softened(e: float) -> float:
    """The e that leverage passes on: itself up to 15 in size, and then levelling off smoothly at 20."""
    u = min(max(0.1 * abs(e) - 1.5, 0.0), 1.0)
    return math.copysign(min(abs(e), 15.0) + u * (10 + u * u * (5 * u - 10)), e)


@kernel_step
def _aim(y: float, g: Lattice, c: float, first: int, table: Matrix, at: int, n: int) -> None:
    """Split each m(k) into its nearest point and a fraction f, and tabulate that point, exp(-c f^2) and exp(2 c f).

    A transition then needs no more of exp, because exp(-c (j - f)^2) = exp(-c j^2) exp(-c f^2) exp(2 c f)^j.
    """
    lean, y = g.sigma * g.rho / g.spacing, 0.0 if math.isnan(y) else y
    for i in range(_whole(n)):
        k = uint64(at + i)
        target = g.phi * (float(first) + np.int32(i)) + lean * _softened(y * table[_ROOT, k])
        nearest = (target + _ROUNDER) - _ROUNDER
        f = target - nearest
        table[_NEAREST, k], table[_HEIGHT, k], table[_RATIO, k] = nearest, _exp(-c * f * f), _exp(2 * c * f)


@kernel
def _tabulate(g: Lattice, c: float, first: int, n: int) -> tuple[int, Matrix]:
    """A table for a window and as much again on each side, and its first point. Without leverage it serves any step."""
    table = np.empty((4, 3 * n + _LANES))
    for i in range(3 * n + _LANES):
        table[_ROOT, i] = _exp(-0.5 * (g.mu + (first - n + i) * g.spacing))
    _aim(math.nan, g, c, first - n, table, n - n, 3 * n)  # a literal 0 would compile _aim a second time
    return first - n, table


@kernel_step
def _trim(mass: Vector, n: int, floor: float) -> tuple[int, int]:
    low, high = 0, n
    while low < high - 1 and mass[low] < floor:
        low += 1
    while high > low + 1 and mass[high - 1] < floor:
        high -= 1
    return low, high - low


@kernel_step
def _total(mass: Vector, n: int) -> float:
    a = b = c = d = 0.0
    for i in range(0, n - 3, 4):
        a, b, c, d = a + mass[uint64(i)], b + mass[uint64(i + 1)], c + mass[uint64(i + 2)], d + mass[uint64(i + 3)]
    for i in range(n & -4, n):
        a += mass[uint64(i)]
    return (a + b) + (c + d)


@kernel_step
def _take(values: Vector, low: int, n: int, factor: float, out: Vector) -> None:
    for i in range(uint64(_whole(n))):
        out[i] = values[uint64(low) + i] * factor


@kernel
def _with_room(values: Vector, needed: int) -> Vector:
    larger = np.empty(2 * needed + _LANES)
    for i in range(len(values)):
        larger[i] = values[i]
    return larger


@kernel_step
def _spread(mass: Vector, n: int, bell: Vector, table: Matrix, at: int, first: int, out: Vector) -> None:
    """Add each mass, spread by the bell around its target, to the window `out` that begins at `first`."""
    for i in range(n):
        k = uint64(at + i)
        centre, ratio = uint64(int(table[_NEAREST, k]) - first), table[_RATIO, k]
        up = down = mass[i] * table[_HEIGHT, k]
        inverse = 1 / ratio
        out[centre] += up * bell[0]
        for j in range(uint64(1), uint64(len(bell))):
            up *= ratio
            down *= inverse
            share = bell[j]
            out[centre + j] += up * share
            out[centre - j] += down * share


@kernel
def _diagonals(g: Lattice, c: float, reach: int, base: int, size: int) -> tuple[int, Matrix]:
    """The transition from a table's points as a band, if it is the same at every step and narrow. Else no rows.

    Of D diagonals, entry [d, x] leads from the point base + x + d - (D - 1) to the point base + x + shift.
    """
    most, least = (g.phi - 1) * base, (g.phi - 1) * (base + size)
    shift = math.floor(least + 0.5) - reach
    if g.rho != 0 or most - least > 4 * reach:
        return shift, np.empty((0, 0))
    count = (math.floor(most + 0.5) + reach - shift) // _BUNDLE * _BUNDLE + _BUNDLE
    band, height = np.empty((count, size + count + _LANES)), math.sqrt(c / math.pi)
    for d in range(count):
        gap = base + shift - g.phi * (base + d - count + 1)
        for x in range(size + count + _LANES):
            band[d, x] = height * _exp(-c * (gap + (1 - g.phi) * np.int32(x)) ** 2)
    return shift, band


@kernel_step
def _convolve(mass: Vector, n: int, band: Matrix, at: int, padded: Vector, out: Vector) -> None:
    """What `_spread` does, along the diagonals, where neighbouring points can be summed side by side."""
    margin = len(band) - 1
    for i in range(uint64(_whole(n))):
        padded[uint64(margin) + i] = mass[i]
    for i in range(margin):
        padded[uint64(margin + n + i)] = 0.0
    for top in range(0, len(band), _BUNDLE):
        for x in range(_whole(n + margin)):
            total = out[x]
            for d in range(_BUNDLE):
                total += band[uint64(top + d), uint64(at + x)] * padded[uint64(x + top + d)]
            out[x] = total


@kernel
def _store(windows: Windows, row: int, first: int, mass: Vector, n: int) -> Windows:
    start = windows.ends[row]
    kept = windows.mass if start + n <= len(windows.mass) else _with_room(windows.mass, start + n)
    for i in range(n):
        kept[uint64(start + i)] = mass[i]
    windows.first[row], windows.ends[row + 1] = first, start + n
    return Windows(windows.first, windows.ends, kept)


@kernel
def advance(
    y: Vector, g: Lattice, first: int, prior: Vector, strain: Vector, terms: Vector, record: bool
) -> tuple[int, Windows]:
    """Filter y from a prior, and write ln L_t into `terms`. Return how many steps were sound, and the distributions.

    With `record` these are prior, posterior, prior, ..., 2 T + 1 in all. Without it there is only the last prior.
    `strain`, updated in place, is how far (in logs) the data have lifted the masses at the window's two edges.
    """
    rows = 2 * len(y) + 1 if record else 1
    windows = Windows(np.empty(rows, np.int64), np.zeros(rows + 1, np.int64), np.empty(rows * 48))
    (c, bell), (skipped_c, skipped_bell) = _bell(g, g.sigma * math.sqrt(1 - g.rho * g.rho)), _bell(g, g.sigma)
    n, sound, floor = len(prior), len(y), math.exp(-g.depth)
    mass, out = _with_room(prior, n), np.empty(2 * n + _LANES)
    base, table, shift, band, padded = 0, np.empty((4, 0)), 0, np.empty((0, 0)), np.empty(0)
    for t in range(len(y)):
        if record:
            windows = _store(windows, 2 * t, first, mass, n)
        if first < base or first + n + _LANES > base + table.shape[1]:
            base, table = _tabulate(g, c, first, n)
            shift, band = _diagonals(g, c, len(bell) - 1, base, 3 * n)
            padded = np.zeros(3 * n + 2 * len(band) + _LANES)
        seen = not math.isnan(y[t])
        terms[t] = 0.0
        if seen:
            scale = _weigh(y[t], g, first, table, first - base, n, out)
            left, right = out[0], out[n - 1]
            for i in range(uint64(_whole(n))):
                out[i] *= mass[i]
            total = _total(out, n)
            terms[t] = scale + math.log(total)
            left, right = max(strain[0] + math.log(left / total), 0.0), max(strain[1] + math.log(right / total), 0.0)
            if max(left, right) > g.depth - _MARGIN:
                sound = min(sound, t)
            strain[0], strain[1] = (g.phi * left, g.phi * right) if g.phi > 0 else (-g.phi * right, -g.phi * left)
            low, n = _trim(out, n, floor * total)
            first += low
            _take(out, low, n, 1 / total, mass)
        if record:
            windows = _store(windows, 2 * t + 1, first, mass, n)

        at = first - base
        if len(band):
            first, width = first + shift, n + len(band) - 1
        else:
            if g.rho != 0:
                _aim(y[t], g, c if seen else skipped_c, first, table, at, n)
            lowest = highest = int(table[_NEAREST, at])
            for i in range(n):
                target = int(table[_NEAREST, uint64(at + i)])
                lowest, highest = min(lowest, target), max(highest, target)
            reach = (len(bell) if seen else len(skipped_bell)) - 1
            first, width = lowest - reach, highest - lowest + 2 * reach + 1
        if width + _LANES > len(out):
            out = np.empty(2 * width + _LANES)
        for i in range(uint64(_whole(width))):
            out[i] = 0.0
        if len(band):
            _convolve(mass, n, band, at, padded, out)
        else:
            _spread(mass, n, bell if seen else skipped_bell, table, at, first, out)
        low, n = _trim(out, width, floor)
        first += low
        if n + _LANES > len(mass):
            mass = np.empty(2 * n + _LANES)
        _take(out, low, n, 1.0, mass)
    return sound, _store(windows, rows - 1, first, mass, n)


@kernel_step
def _gather(values: Vector, centre: int, ratio: float, bell: Vector) -> float:
    """The converse of `_spread` for one point: the sum of `values` under its bell."""
    inverse, up, down = 1 / ratio, 1.0, 1.0
    total = bell[0] * values[centre] if 0 <= centre < len(values) else 0.0
    for j in range(1, len(bell)):
        up *= ratio
        down *= inverse
        above = values[uint64(centre + j)] if uint64(centre + j) < uint64(len(values)) else 0.0
        below = values[uint64(centre - j)] if uint64(centre - j) < uint64(len(values)) else 0.0
        total += up * bell[j] * above + down * bell[j] * below
    return total


@kernel
def smooth(y: Vector, g: Lattice, windows: Windows, after: Vector) -> tuple[Windows, Vector]:
    """The backward pass over the windows that `advance` recorded: T smoothed ones, each on its posterior's window.

        smoothed_t(k) = posterior_t(k) sum_j N(h_j; m_t(k), s^2) spacing smoothed_{t+1}(j) / prior_{t+1}(j)

    `after` is the last ratio on the last prior's window: all ones at the end of the data. The first is returned.
    """
    firsts, ends = np.empty(len(y), np.int64), np.zeros(len(y) + 1, np.int64)
    for t in range(len(y)):
        firsts[t], ends[t + 1] = windows.first[2 * t + 1], ends[t] + windows.ends[2 * t + 2] - windows.ends[2 * t + 1]
    smoothed = Windows(firsts, ends, np.empty(ends[-1]))
    observed, skipped = _bell(g, g.sigma * math.sqrt(1 - g.rho * g.rho)), _bell(g, g.sigma)
    base, table = 0, np.empty((4, 0))
    for t in range(len(y) - 1, -1, -1):
        first, mass, n = firsts[t], smoothed.mass[ends[t] : ends[t + 1]], ends[t + 1] - ends[t]
        c, bell = skipped if math.isnan(y[t]) else observed
        if first < base or first + n + _LANES > base + table.shape[1]:
            base, table = _tabulate(g, c, first, n)
        if g.rho != 0:
            _aim(y[t], g, c, first, table, first - base, n)
        for i in range(n):
            k = first - base + i
            ahead = _gather(after, int(table[_NEAREST, k]) - windows.first[2 * t + 2], table[_RATIO, k], bell)
            mass[i] = windows.mass[windows.ends[2 * t + 1] + i] * table[_HEIGHT, k] * ahead
        total, start, low = _total(mass, n), windows.ends[2 * t], first - windows.first[2 * t]
        after = np.zeros(windows.ends[2 * t + 1] - start)
        for i in range(n):
            mass[i] /= total
            after[low + i] = mass[i] / max(windows.mass[start + low + i], 1e-300)
    return smoothed, after
