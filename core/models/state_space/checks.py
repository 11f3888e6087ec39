"""What a state-space model asks of its data, and whether a filter has lost them."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Matrix, Times
from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.filters.linear.passes import Forward
from core.messages import Message
from core.models.state_space.language import Program
from core.wording import counted

_FAR = 5.0
_WINDOW = 10
"""A filter is lost when all but one of this many successive errors exceed `_FAR` predicted standard deviations."""
LARGEST_RECORD = 1e9
"""Bytes."""


def check_values(y: Matrix, subjects: Sequence[str]) -> None:
    """Each series needs a value to be filtered. `subjects` name the series in a sentence."""
    for subject, column in zip(subjects, y.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"{subject} has no value that the model can use.")
        if (largest := np.nanmax(np.abs(column))) and not 1e-40 < largest < 1e40:
            raise InputError(f"{subject} has values too large or too small to work with. Rescale them.")


def check_observations(y: Matrix, subjects: Sequence[str], needed: int) -> None:
    """For an estimate there must be `needed` cells in all, and each series must vary."""
    cells, cure = int((~np.isnan(y)).sum()), "With every parameter fixed, it can still be filtered."
    for subject, column in zip(subjects, y.T, strict=True):
        present = column[~np.isnan(column)]
        if len(present) < 2 or cells < needed:
            least = needed if cells < needed else 2
            raise InputError(
                f"{subject} has only {counted(len(present), 'value')}. This model needs at least {least}. {cure}"
            )
        if np.ptp(present) <= 1e-13 * np.abs(present).max():
            raise InputError(
                f"{subject} is constant: all {len(present):,} values are {present[0]:.6g}. There is nothing to fit. "
                + cure
            )


def check_size(program: Program, steps: int) -> None:
    """Refuse a run whose record, of three state covariances a step and the smaller parts, would fill the memory."""
    m, p, r = len(program.states), len(program.observed), len(program.state_noises)
    numbers = 3 * m * m + p * p + 2 * m * p + 12 * (m + p)
    if not program.is_linear:
        numbers += 5 * m * m + p * p + r * r
    if (size := 8 * numbers * steps) <= LARGEST_RECORD:
        return
    kept = counted(m, "state") + f" and {p:,} series" * bool(p > 1)
    advice = ""
    if len(program.hidden_states) > m / 2:
        advice = " Each lag is a state, so a long season needs fewer in trigonometric form, with a few harmonics."
    raise InputError(
        f"Keeping {kept} over {steps:,} steps would take {size / 1e9:.2f} GB of memory, and the limit is "
        f"{LARGEST_RECORD / 1e9:g} GB. Use fewer {'series' if p > m else 'states'}, or at most "
        f"{int(LARGEST_RECORD / (8 * numbers)):,} steps.{advice}"
    )


def divergence(forward: Forward, y: Matrix, times: Times) -> Message | None:
    """A warning that says where a non-linear run went wrong, or None if it did not."""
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
