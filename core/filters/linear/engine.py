"""The linear Gaussian engine: likelihood, filter, smoothers and EM for a `LinearSystem`.

y has shape (n, p) and NaN for a missing cell; a forecast is the filter run on rows of NaN. A system whose H, Q
or P1 is no covariance matrix gives NaN throughout, and data that it rules out give a likelihood of -inf.
"""

from functools import cache

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.filters.linear.backward import Noise, retrace, retrace_diffuse, sweep
from core.filters.linear.forward import Record, recurse
from core.filters.linear.passes import Backward, Disturbances, Forward, LinearSystem
from core.filters.linear.start import diffuse_directions, stationary_moments

__all__ = ["em_covariances", "loglik", "run_filter", "run_smoother", "stationary_moments", "undetermined"]


def loglik(y: Matrix, system: LinearSystem) -> float:
    """The exact diffuse log-likelihood, in memory that does not grow with n."""
    return _recurse(*_checked(y, system), _no_record())[0]


def run_filter(y: Matrix, system: LinearSystem) -> Forward:
    """The recursion of `loglik`, with every step recorded."""
    y, system = _checked(y, system)
    record = _record(y.shape[1], len(system.a1), steps=len(y), diffuse=len(y) if system.P_inf.any() else 0)
    k = _recurse(y, system, record)[1]
    forward = record.forward._replace(
        predicted_diffuse=_squared(record.forward.predicted_diffuse[: max(k, 0)]),
        diffuse=_squared(record.forward.diffuse[: max(k, 0)]),
    )
    if k < 0:
        for part in forward:
            part.fill(np.nan)
    return forward


def run_smoother(y: Matrix, system: LinearSystem, forward: Forward) -> tuple[Backward, Disturbances]:
    """States and noises given all the data. No noise leads into the first step: its mean and covariance are 0."""
    backward, noises, _ = _smooth(*_checked(y, system), forward)
    return backward, noises


def undetermined(y: Matrix, system: LinearSystem, forward: Forward) -> np.ndarray:
    """(n, m): true where all the data leave a state's variance infinite, so that its smoothed value means nothing."""
    y, system = _checked(y, system)
    k, (n, m) = len(forward.diffuse), forward.mean.shape
    found = np.zeros((n, m), bool)
    if k:
        replay = _record(y.shape[1], m, diffuse=n)
        _recurse(y, system, replay)
        steps = np.arange(min(k, n - 1))
        given = _given_next_state(system, steps, forward.covariance[steps], replay.forward.diffuse[steps])
        infinite = forward.diffuse.copy()
        retrace_diffuse(given.gain, _transposed(given.gain), _squared(given.diffuse), infinite)
        found[:k] = np.diagonal(infinite, axis1=1, axis2=2) > 0
    return found


def em_covariances(y: Matrix, system: LinearSystem) -> tuple[Matrix, Matrix]:
    """One EM update of a constant H and Q: the mean of E[eps eps' | y] and of E[eta eta' | y].

    The likelihood cannot fall while the start stays as it is. For a diagonal H or Q, take the diagonal.
    """
    y, system = _checked(y, system)
    if len(system.H) > 1 or len(system.Q) > 1 or len(y) < 2:
        raise ValueError("EM needs two steps or more, and an H and a Q that do not vary with time.")
    _, noises, eps_covariance = _smooth(y, system, run_filter(y, system))
    # A row with no observation would only pull H back to where it was.
    seen = ~np.isnan(y).all(axis=1)
    H = _second_moment(noises.observation[seen], eps_covariance[seen]) if seen.any() else system.H[0].copy()
    return H, _second_moment(noises.state[1:], noises.state_covariance[1:])


def _second_moment(mean: Matrix, covariance: Stack) -> Matrix:
    moment = mean.T @ mean / len(mean) + covariance.mean(axis=0)
    return (moment + moment.T) / 2


def _checked(y: Matrix, system: LinearSystem) -> tuple[Matrix, LinearSystem]:
    """Kernels check no bounds and are compiled for one kind of array, so both are settled here."""
    y, system = _plain(y), LinearSystem(*map(_plain, system))
    if y.ndim != 2:
        raise ValueError(f"y has shape {y.shape}, but needs one row a step and one column a series.")
    (n, p), m, r = y.shape, len(system.a1), system.Q.shape[-1]
    shapes = ((p,), (p, m), (p, p), (m,), (m, m), (m, r), (r, r), (m,), (m, m), (m, m))
    for index, (part, shape) in enumerate(zip(system, shapes, strict=True)):
        allowed = ((1, *shape), (n, *shape)) if index < 7 else (shape,)
        if part.shape not in allowed:
            raise ValueError(f"{system._fields[index]} has shape {part.shape}, not {' or '.join(map(str, allowed))}.")
    return y, system


def _plain(values: np.ndarray) -> np.ndarray:
    values = np.ascontiguousarray(values, dtype=np.float64)
    return values if values.flags.writeable else values.copy()


def _record(p: int, m: int, steps: int = 0, diffuse: int = 0, precision: int = 0) -> Record:
    shapes = ((m,), (m, m), (p,), (p,), (p, p), (m, p), (m,), (m, m), ())
    parts = [np.zeros((steps, *shape)) for shape in shapes] + [np.zeros((diffuse, m, m)) for _ in range(2)]
    return Record(Forward(*parts), np.zeros((precision, p, p)))


@cache
def _no_record() -> Record:
    return _record(0, 0)


def _recurse(y: Matrix, system: LinearSystem, record: Record) -> tuple[float, int]:
    return recurse(y, *system[:8], system.P1[None], diffuse_directions(system.P_inf)[None], record)


def _transposed(stack: Stack) -> Stack:
    return np.ascontiguousarray(stack.swapaxes(1, 2))


def _squared(directions: Stack) -> Stack:
    return directions.swapaxes(1, 2) @ directions


def _at(part: Stack, steps: np.ndarray) -> Stack:
    return part if len(part) == 1 else part[steps]


def _smooth(y: Matrix, system: LinearSystem, forward: Forward) -> tuple[Backward, Disturbances, Stack]:
    """Also return the whole covariance of eps, (n, p, p)."""
    (n, p), m, r = y.shape, len(system.a1), system.Q.shape[1]
    forward = Forward(*map(_plain, forward))
    if forward.gain.shape != (n, m, p):
        raise ValueError("The forward pass belongs to other data or to another system.")
    # Inverting the recorded F would lose what the cell-by-cell update keeps, so that is replayed for F^-1.
    replay = _record(p, m, diffuse=n if system.P_inf.any() else 0, precision=n)
    k = _recurse(y, system, replay)[1]
    if k < 0:
        return _no_answer(n, p, m, r)
    backward = Backward(np.empty((n, m)), np.empty((n, m, m)))
    QRt = system.Q @ _transposed(system.R)
    noise = Noise(np.zeros((n, p)), np.zeros((n, p, p)), np.zeros((n, r)), np.zeros((n, r, r)), np.zeros(n, bool))
    T, Tt = system.T, _transposed(system.T)
    sweep(system.Z, system.H, T, Tt, _transposed(QRt), QRt, forward, replay.precision, backward, noise)
    eps, eps_explained, eta, eta_explained, doubtful = noise
    doubtful[:k] |= replay.forward.diffuse[:k].any(axis=(1, 2))
    steps = np.flatnonzero(doubtful[:-1])
    if len(steps):
        directions = replay.forward.diffuse[steps] if k else np.zeros((len(steps), m, m))
        given = _given_next_state(system, steps, forward.covariance[steps], directions)
        retrace(steps, given.gain, _transposed(given.gain), given.covariance, forward, backward)

    eps_residual = np.where(np.isnan(y), np.nan, _standardised(eps, eps_explained))
    eta_residual = _standardised(eta, eta_explained)
    eps_covariance, eta_covariance = _remaining(system.H, eps_explained), _remaining(system.Q, eta_explained)
    eta_covariance[:1] = 0.0
    eps_variance = np.diagonal(eps_covariance, axis1=1, axis2=2).copy()
    noises = Disturbances(eps, eps_variance, eps_residual, eta, eta_covariance, eta_residual)
    return backward, noises, eps_covariance


def _no_answer(n: int, p: int, m: int, r: int) -> tuple[Backward, Disturbances, Stack]:
    def blank(*shape: int) -> np.ndarray:
        return np.full((n, *shape), np.nan)

    noises = Disturbances(blank(p), blank(p), blank(p), blank(r), blank(r, r), blank(r))
    return Backward(blank(m), blank(m, m)), noises, blank(p, p)


def _given_next_state(system: LinearSystem, steps: np.ndarray, P: Stack, directions: Stack) -> Forward:
    """Update each filtered x_t with x_{t+1} = T x_t + R eta as its observation, by the filter's own recursion."""
    count, m = len(steps), len(system.a1)
    R = _at(system.R, steps + 1)
    noise = R @ _at(system.Q, steps + 1) @ _transposed(R)
    record, row, unused = _record(m, m, steps=count, diffuse=count), np.zeros((1, m)), np.zeros((1, m, m))
    design = _at(system.T, steps + 1)
    recurse(np.zeros((count, m)), row, design, noise, row, unused, unused, unused, row[0], P, directions, record)
    return record.forward


def _remaining(prior: Stack, explained: Stack) -> Stack:
    """The covariance of a noise given the data, written over the variance of its estimate."""
    covariance = np.subtract(prior, explained, out=explained)
    steps, known = np.nonzero(np.diagonal(covariance, axis1=1, axis2=2) <= 0)
    covariance[steps, known, :] = covariance[steps, :, known] = 0.0
    return covariance


def _standardised(mean: Matrix, covariance: Stack) -> Matrix:
    variance: Vector = np.diagonal(covariance, axis1=1, axis2=2)
    return mean / np.sqrt(np.where(variance > 0, variance, np.nan))
