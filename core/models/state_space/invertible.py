"""The invertible twin of a moving average, found from the system's matrices and not from how it was written.

Turning a root of a moving average inside out, and rescaling its noise, leaves the likelihood as it is. Of those twins
one is invertible: its noise is the error of the best prediction from the past. So the response of the series to that
error, which a settled Kalman filter gives, is the response to the noise that the twin must have.
"""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
from scipy.optimize import least_squares

from core.arrays import Matrix, Vector
from core.estimation.parameters import Parameter
from core.filters.linear.passes import LinearSystem

_ALIKE = 1e-3
_MOST_STEPS = 4000


def twins(
    system_at: Callable[[Vector], LinearSystem], parameters: Sequence[Parameter], values: Vector, held: Collection[int]
) -> Iterator[tuple[Vector, list[int]]]:
    """For each noise that is not invertible, values at which it is, and the positions of those that shape it.

    The other parameters are left as they were, and only the likelihood can tell whether the twin is a true one.
    """
    system = system_at(values)
    series, noises = system.Z.shape[1], system.Q.shape[1]
    for group in [[k] for k in range(noises)] + [list(range(noises))] * bool(1 < noises <= series):
        if twin := _twin(system_at, parameters, values, held, group):
            yield twin


def _twin(
    system_at: Callable[[Vector], LinearSystem],
    parameters: Sequence[Parameter],
    values: Vector,
    held: Collection[int],
    group: list[int],
) -> tuple[Vector, list[int]] | None:
    Z, T, shock = _channel(system_at(values), group)
    seen = np.einsum("ij,jk,ik->i", Z, shock, Z) > 0
    if not seen.any():
        return None
    wanted = _shape(Z[seen], T, _settled(Z[seen], T, shock))

    def misfit(at: Vector) -> Vector:
        Z, T, shock = _channel(system_at(at), group)
        return np.nan_to_num(_shape(Z[seen], T, shock) - wanted, nan=1e10, posinf=1e10, neginf=-1e10)

    def placed(x: Sequence[float] | Vector, which: Sequence[int]) -> Vector:
        at = values.copy()
        at[which] = [parameters[i].from_coordinate(min(each, 700.0)) for i, each in zip(which, x, strict=True)]
        return at

    before = misfit(values)
    if not _ALIKE < np.abs(before).max() < 1e10:
        return None
    x = {i: p.to_coordinate(values[i]) for i, p in enumerate(parameters) if i not in held}
    shaping = [i for i in x if np.abs(misfit(placed([x[i] + 1e-3], [i])) - before).max() > 1e-10]
    if not shaping:
        return None
    found = least_squares(lambda x: misfit(placed(x, shaping)), [x[i] for i in shaping], x_scale="jac", max_nfev=100)
    return (placed(found.x, shaping), shaping) if np.abs(found.fun).max() < np.abs(before).max() / 10 else None


def _channel(system: LinearSystem, group: list[int]) -> tuple[Matrix, Matrix, Matrix]:
    """Z, T, and the covariance that these noises give the states at the first step at which a series shows them."""
    Z, T, R = system.Z[-1], system.T[-1], system.R[-1][:, group]
    shock = R @ system.Q[-1][np.ix_(group, group)] @ R.T
    for _ in range(len(T)):
        if (Z @ shock @ Z.T).any():
            break
        shock = T @ shock @ T.T
    return Z, T, shock


def _settled(Z: Matrix, T: Matrix, shock: Matrix) -> Matrix:
    """The covariance of the predicted state after a long past without observation noise."""
    P = shock
    for _ in range(len(T)):
        P = T @ P @ T.T + shock
    Z = Z / np.sqrt(np.einsum("ij,jk,ik->i", Z, P, Z))[:, None]
    for _ in range(_MOST_STEPS):
        if not np.isfinite(F := Z @ P @ Z.T).all():
            break
        kept = T - T @ P @ Z.T @ np.linalg.pinv(F, 1e-10, hermitian=True) @ Z
        P, before = kept @ P @ kept.T + shock, P
        if np.abs(P - before).max() <= 1e-10 * np.abs(P).max():
            break
    return P


def _shape(Z: Matrix, T: Matrix, shock: Matrix) -> Vector:
    """How large a shock is in each series, and how it carries on into the later steps, free of units."""
    sizes = np.sqrt(np.einsum("ij,jk,ik->i", Z, shock, Z))
    carried, responses = shock @ Z.T / sizes, []
    for _ in range(2 * len(T) + 1):
        responses.append(Z @ carried / sizes[:, None])
        carried = T @ carried
    return np.append(np.log(sizes), responses)
