"""Whether a non-linear filter has lost its data."""

import numpy as np

from core.arrays import Matrix, Times
from core.data.series.calendar import TimeLabels
from core.filters.linear.passes import Forward
from core.messages import Message

_FAR = 5.0
_WINDOW = 10
"""A filter is lost when all but one of this many successive errors exceed `_FAR` predicted standard deviations."""


def divergence(forward: Forward, y: Matrix, times: Times) -> Message | None:
    """A warning that says where the run went wrong, or None if it did not."""
    cure = "so the results from there on mean nothing. Try another filter, other values or another start."
    broken = ~(np.isfinite(forward.mean).all(axis=1) & np.isfinite(forward.covariance).all(axis=(1, 2)))
    broken |= ~np.isfinite(forward.loglik)
    end = int(broken.argmax()) if broken.any() else len(y)
    steps = np.flatnonzero(~np.isnan(y[:end]).all(axis=1))
    if len(steps) >= _WINDOW:
        variances = np.einsum("tpp->tp", forward.innovation_covariance)[steps]
        far = (np.abs(forward.innovation[steps]) > _FAR * np.sqrt(np.abs(variances))).any(axis=1)
        lost = np.convolve(far, np.ones(_WINDOW), "valid") >= _WINDOW - 1
        if lost.any():
            start = int(lost.argmax())
            when = TimeLabels(times)[int(steps[start + far[start:].argmax()])]
            return Message(
                "diverged",
                f"The filter diverged at {when}: its errors stay beyond {_FAR:g} standard deviations, {cure}",
            )
    if end < len(y):
        return Message(
            "diverged", f"The filter diverged at {TimeLabels(times)[end]}: the equations gave no finite value, {cure}"
        )
    return None
