"""The starts of the linear engine: stationary moments, and the directions of a diffuse start."""

import numpy as np

from core.arrays import Matrix, Vector

_UNIT_ROOT = 1e-10
"""An eigenvalue this close to the unit circle is on it."""
_CANCELLED = 1e-12
_DOUBLINGS = 64


def stationary_moments(T: Matrix, c: Vector, RQR: Matrix) -> tuple[Vector, Matrix]:
    """Solve a = c + T a and P = T P T' + RQR; NaN unless every eigenvalue of T is inside the unit circle.

    The sums over T^j c and T^j RQR T^j' double their number of terms at each round. Nothing is inverted or
    subtracted, so P is a covariance and the states may have any units.
    """
    power, mean, covariance = (np.array(part, dtype=np.float64) for part in (T, c, RQR))
    if np.isfinite(power).all() and np.abs(np.linalg.eigvals(power)).max(initial=0.0) < 1 - _UNIT_ROOT:
        with np.errstate(all="ignore"):
            for _ in range(_DOUBLINGS):
                longer = mean + power @ mean, covariance + power @ covariance @ power.T
                if (longer[0] == mean).all() and (longer[1] == covariance).all():
                    return mean, (covariance + covariance.T) / 2
                (mean, covariance), power = longer, power @ power
    return np.full_like(mean, np.nan), np.full_like(covariance, np.nan)


def diffuse_directions(P_inf: Matrix) -> Matrix:
    """A square A with A'A = P_inf, which has as many rows that are not zero as P_inf has rank."""
    own = P_inf.diagonal()
    if not own.min(initial=0.0) >= 0:
        raise ValueError("P_inf is not a covariance matrix.")
    if np.count_nonzero(P_inf) == np.count_nonzero(own):
        return np.sqrt(P_inf)
    left, directions = P_inf.copy(), np.zeros_like(P_inf)
    for row in directions:
        share = left.diagonal() / np.where(own > 0, own, 1.0)
        pivot = share.argmax()
        if share[pivot] <= _CANCELLED:
            break
        row[:] = np.where(share > _CANCELLED, left[pivot], 0.0) / np.sqrt(left[pivot, pivot])
        left -= np.outer(row, row)
    return directions
