"""The smoothed noises: their moments given all the data, and their t statistics as shocks are taken out."""

import numpy as np

from core.arrays import Matrix, Stack
from core.filters.linear.backward import SmoothingErrors, States, Transition, innovate, sweep
from core.filters.linear.passes import Backward, CellUpdates, Disturbances, LinearSystem
from core.filters.linear.recording import checked, plain, replay

_CANCELLED = 1e-12
_NOTHING = Backward(np.zeros((0, 0)), np.zeros((0, 0, 0)))
NO_STATES = States(_NOTHING, _NOTHING, np.zeros(0, bool), np.zeros(0, np.int64))
NO_ERRORS = SmoothingErrors(*_NOTHING, *_NOTHING)


def blank_errors(y: Matrix, system: LinearSystem) -> SmoothingErrors:
    (n, p), r = y.shape, system.Q.shape[1]
    return SmoothingErrors(np.zeros((n, p)), np.zeros((n, p, p)), np.zeros((n, r)), np.zeros((n, r, r)))


def disturbances(
    y: Matrix, system: LinearSystem, cells: CellUpdates, errors: SmoothingErrors
) -> tuple[Disturbances, Stack]:
    """From the errors that a sweep with `loadings` of Q wrote. Also the whole covariance of eps, (n, p, p)."""
    spread = _spread(system.H, cells)
    eps, explained = _times(spread, errors.cell), _explained(spread, errors.cell_variance)
    eps_residual = np.where(np.isnan(y), np.nan, eps / _deviation(_diagonal(explained)))
    eta_residual = errors.state / _deviation(_diagonal(errors.state_variance))
    eps_covariance, eta_covariance = _remaining(system.H, explained), _remaining(system.Q, errors.state_variance)
    eta_covariance[:1] = 0.0
    eps_variance = _diagonal(eps_covariance).copy()
    return Disturbances(eps, eps_variance, eps_residual, errors.state, eta_covariance, eta_residual), eps_covariance


class AuxiliaryResiduals:
    """The t statistics of a one-off shock at each step: to each of the p series, and then to each state noise.

    A shock has the shape of a row of `H` or of `Q`, whose scale does not matter. These need not be the system's
    own, so a noise of variance 0 can be tested too, and `Q` may have only some of its rows. Gains and variances do not
    depend on the data, so taking shocks out costs only a pass over the means.
    """

    def __init__(self, y: Matrix, system: LinearSystem, H: Stack, Q: Stack) -> None:
        y, system = checked(y, system)
        (n, p), r = y.shape, Q.shape[1]
        self._H, self._B, self._move = H, loadings(Q, system), Transition.of(system.T)
        self.residuals = np.full((n, p + r), np.nan)
        """(n, p + r), with NaN where the data say nothing."""
        if (replayed := replay(y, system)) is None:
            return
        self._cells, self._diffuse_steps = replayed[0], len(replayed[1])
        self._spread = _spread(H, self._cells) if len(self._cells.mixing) else None
        D = np.zeros((n, p, 1 if self._spread is None else p))
        errors = SmoothingErrors(np.zeros((n, p)), D, np.zeros((n, r)), np.zeros((n, r, 1)))
        means = self._means(self._cells, errors)
        own = _diagonal(H) ** 2 * D[:, :, 0] if self._spread is None else _diagonal(_explained(self._spread, D))
        self._deviations = _deviation(np.hstack([np.where(np.isnan(y), 0.0, own), errors.state_variance[:, :, 0]]))
        self.residuals = means / self._deviations

    @np.errstate(all="ignore")  # A typed variance may be near the smallest number.
    def shock(self, step: int, k: int) -> np.ndarray:
        """What the k-th noise is estimated to have added there: to the series if k < p, or else to the states."""
        p = self._H.shape[1]
        shapes, row = (self._H, k) if k < p else (self._B, k - p)
        return np.asarray(self.residuals[step, k] / self._deviations[step, k] * shapes[min(step, len(shapes) - 1), row])

    def take_out(self, places: list[tuple[int, int]]) -> None:
        """Make the residuals those of a model that has the present `shock` at each of these places."""
        cells, (n, p, m) = self._cells, self._cells.gain.shape
        v, c = np.zeros((n, p)), np.zeros((n, m))
        for step, k in places:
            shock = self.shock(step, k)
            if k >= p:
                c[step] += shock
            else:
                v[step] -= cells.mixing[step] @ shock if len(cells.mixing) else shock
        innovate(cells, self._move, c, v)
        errors = NO_ERRORS._replace(cell=np.zeros((n, p)), state=np.zeros((n, self._B.shape[1])))
        self.residuals += self._means(cells._replace(innovation=v), errors) / self._deviations

    def _means(self, cells: CellUpdates, errors: SmoothingErrors) -> Matrix:
        sweep(cells, self._move, self._B, errors, NO_STATES, self._diffuse_steps)
        own = _diagonal(self._H) * errors.cell if self._spread is None else _times(self._spread, errors.cell)
        return np.hstack([own, errors.state])


def loadings(Q: Stack, system: LinearSystem) -> Stack:
    """Q R', which turns r into the state noises."""
    return plain(Q @ system.R.swapaxes(1, 2))


def _spread(H: Stack, cells: CellUpdates) -> Stack:
    """What turns the cells' u into the observation noises."""
    return H @ cells.mixing.swapaxes(1, 2) if len(cells.mixing) else H


def _times(B: Stack, x: Matrix) -> Matrix:
    return np.einsum("tij,tj->ti", B, x)


def _diagonal(stack: Stack) -> Matrix:
    return np.diagonal(stack, axis1=1, axis2=2)


def _deviation(variance: Matrix) -> Matrix:
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def _explained(B: Stack, D: Stack) -> Stack:
    """B D B', with zeros where only rounding is left."""
    variance = B @ D @ B.swapaxes(1, 2)
    return _cleared(variance, _CANCELLED * _times(np.abs(B), np.sqrt(_diagonal(D))) ** 2)


def _remaining(prior: Stack, explained: Stack) -> Stack:
    """The covariance of a noise given the data, written over the variance of its estimate."""
    return _cleared(np.subtract(prior, explained, out=explained), 0.0)


def _cleared(covariance: Stack, least: Matrix | float) -> Stack:
    steps, known = np.nonzero(_diagonal(covariance) <= least)
    covariance[steps, known, :] = covariance[steps, :, known] = 0.0
    return covariance
